//! The values of d in a job, numbered from 0 across all its ranges.

use std::collections::BTreeMap;

use rug::{Assign, Integer};
use serde::{Deserialize, Serialize};

use super::span::{Cursor, Span};
use crate::math::primes;

/// One `[[range]]`.
pub struct Range {
    pub values: Values,
    pub only: Option<Only>,
    pub solutions: u64,
}

pub enum Values {
    Interval { from: Integer, step: Integer, count: u64 },
    List(List),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Only {
    Prime,
    /// Only for d < 2⁶⁴.
    Squarefree,
}

impl Only {
    pub const NAMES: [(&str, Self); 2] = [("prime", Self::Prime), ("squarefree", Self::Squarefree)];
}

/// Why a value has no rows, before anything is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excluded {
    Square,
    Filtered,
}

impl Range {
    /// As `solutions`: every one up to `max_x`.
    pub const ALL: u64 = u64::MAX;

    pub fn len(&self) -> u64 {
        match &self.values {
            Values::Interval { count, .. } => *count,
            Values::List(list) => list.words.len() as u64,
        }
    }

    /// Sets `d` to the value at `offset` in this range.
    #[inline]
    pub fn read(&self, offset: u64, d: &mut Integer) {
        match &self.values {
            Values::Interval { from, step, .. } => match (from.as_limbs(), step.as_limbs()) {
                (&[from], &[step]) => {
                    d.assign(u128::from(from) + u128::from(step) * u128::from(offset));
                }
                _ => {
                    d.assign(step * offset);
                    *d += from;
                }
            },
            Values::List(list) => list.read(offset as usize, d),
        }
    }

    pub fn get(&self, offset: u64) -> Integer {
        let mut d = Integer::new();
        self.read(offset, &mut d);
        d
    }

    /// The largest value, or 0.
    pub fn largest(&self) -> Integer {
        match &self.values {
            Values::Interval { count, .. } => self.get(count - 1),
            Values::List(list) => (list.large.values().max().cloned())
                .unwrap_or_else(|| list.words.iter().copied().max().unwrap_or(0).into()),
        }
    }

    #[inline]
    pub fn admits(&self, d: &Integer) -> Result<(), Excluded> {
        if d.is_perfect_square() {
            return Err(Excluded::Square);
        }
        let wanted = self.only.is_none_or(|only| match only {
            Only::Prime => primes::is_prime(d),
            Only::Squarefree => primes::is_squarefree(d.to_u64_wrapping()),
        });
        if wanted { Ok(()) } else { Err(Excluded::Filtered) }
    }
}

/// Non-negative values in eight bytes each, unless they need more.
#[derive(Default)]
pub struct List {
    /// `u64::MAX` stands for an entry of `large`.
    words: Vec<u64>,
    large: BTreeMap<usize, Integer>,
}

impl List {
    /// Returns the bytes of memory that the value takes.
    pub fn push(&mut self, value: Integer) -> usize {
        let word = value.to_u64().unwrap_or(u64::MAX);
        self.words.push(word);
        if word < u64::MAX {
            return 8;
        }
        let bytes = 80 + value.capacity() / 8;
        self.large.insert(self.words.len() - 1, value);
        bytes
    }

    fn read(&self, offset: usize, d: &mut Integer) {
        match self.words[offset] {
            u64::MAX => d.assign(&self.large[&offset]),
            word => d.assign(word),
        }
    }
}

/// The ranges of a job, one after another.
#[derive(Default)]
pub struct Ranges {
    ranges: Vec<Range>,
    /// The index of each range's first value.
    starts: Vec<u64>,
    len: u64,
}

impl Ranges {
    /// The most values in one job.
    const MAX_LEN: u64 = 10_000_000_000_000_000_000;

    /// None if the job would pass [`Self::MAX_LEN`].
    pub fn push(&mut self, range: Range) -> Option<()> {
        let len = self.len.checked_add(range.len()).filter(|&len| len <= Self::MAX_LEN)?;
        self.starts.push(std::mem::replace(&mut self.len, len));
        self.ranges.push(range);
        Some(())
    }

    pub fn iter(&self) -> impl Iterator<Item = &Range> {
        self.ranges.iter()
    }

    /// All of the job.
    pub fn span(&self) -> Span {
        Span { start: Cursor::default(), end: Cursor::before(self.len) }
    }

    /// The range that holds the value at `index`, and the offset in it.
    #[inline]
    pub fn locate(&self, index: u64) -> (&Range, u64) {
        let found = self.starts.partition_point(|&start| start <= index) - 1;
        (&self.ranges[found], index - self.starts[found])
    }

    /// Sets `d` to the value at `index`, and returns its range.
    #[inline]
    pub fn read(&self, index: u64, d: &mut Integer) -> &Range {
        let (range, offset) = self.locate(index);
        range.read(offset, d);
        range
    }

    /// Two intervals that share a value, by their numbers from 1.
    pub fn overlap(&self) -> Option<(usize, usize)> {
        let intervals: Vec<_> = (self.iter().enumerate())
            .filter_map(|(index, range)| match &range.values {
                Values::Interval { from, step, .. } => {
                    Some((index + 1, from, step, range.largest()))
                }
                Values::List(_) => None,
            })
            .collect();
        intervals.iter().enumerate().find_map(|(at, (later, from, step, last))| {
            let meets = |(_, other_from, other_step, other_last): &&(_, &Integer, &Integer, _)| {
                // Progressions in different residue classes never meet, as odd and even d.
                *from <= other_last
                    && *other_from <= last
                    && from.is_congruent(other_from, &step.gcd_ref(other_step).into())
            };
            intervals[..at].iter().find(meets).map(|(earlier, ..)| (*earlier, *later))
        })
    }
}

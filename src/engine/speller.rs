//! The text of x and y, by the cheapest of three ways.
//!
//! In a run of solutions, a number comes from the two before it. Otherwise a long solution for
//! N = ±1 is computed again in decimal, and any other is converted. Each way ends in a tie to the
//! integer that the text stands for.

use rug::Integer;

use super::doubling::{Converters, Doubling};
use crate::arith::is_worth_sharing;
use crate::column;
use crate::decimal::recurrence::{self, Trace};
use crate::decimal::{Converter, WrongDigit};
use crate::equation::failure::{Failure, Result};
use crate::equation::family::Family;
use crate::equation::unit::Located;
use crate::job::Job;
use crate::math::infrastructure::cycle::Cycle;
use crate::math::rhs::Rhs;
use crate::math::surd::Surd;

/// From this many limbs on, doubling is faster than converting; half of it does as well.
const MIN_DOUBLED_LIMBS: usize = 100;

/// With a shorter ε, the recurrence does not repay its start within three rows.
const MIN_PAIRED_LIMBS: usize = 14;

pub struct Speller<'a> {
    rhs: &'a Rhs,
    /// For x and for y.
    is_written: [bool; 2],
    converters: [Converter; 2],
    doubling: Doubling,
    /// The rows of this run so far.
    count: u64,
    /// The T of the run's recurrence, once a row has needed it.
    has_trace: bool,
    trace: Trace,
    spare: Converter,
}

impl From<WrongDigit> for Failure {
    fn from(_: WrongDigit) -> Self {
        Self::Wrong("the decimal text does not match the verified integer")
    }
}

impl<'a> Speller<'a> {
    pub fn new(job: &'a Job) -> Self {
        let doubling = Doubling::default();
        #[cfg(test)]
        let doubling = super::tests::sabotaged_doubling(job, doubling);
        Self {
            rhs: &job.problem.rhs,
            is_written: [&column::X, &column::Y].map(|part| job.columns.contains(&part)),
            converters: Default::default(),
            doubling,
            count: 0,
            has_trace: false,
            trace: Trace::default(),
            spare: Converter::default(),
        }
    }

    /// The coming numbers follow no recurrence.
    #[inline]
    pub fn begin_apart(&mut self) {
        self.converters.iter_mut().for_each(Converter::begin_apart);
        self.has_trace = false;
    }

    /// The coming numbers are `count` consecutive solutions, from the `first` on.
    #[inline]
    pub fn begin(&mut self, family: &Family, first: &Integer, count: u64) {
        self.begin_apart();
        if count == 1 || !family.has_recurrence() {
            return;
        }
        let limbs = family.unit.limbs();
        // The row before ε is (1, 0). Elsewhere two rows and T must be converted first.
        let is_from_unit = family.starts_with_unit() && *first == 1;
        let repays = count > 3 || is_from_unit && limbs >= MIN_PAIRED_LIMBS;
        if !repays || limbs > recurrence::MAX_LIMBS {
            return;
        }
        let before = if is_from_unit { [Some(1), Some(0)] } else { [None, None] };
        self.count = 0;
        for (converter, term) in self.converters.iter_mut().zip(before) {
            converter.begin_recurrence(term);
        }
    }

    /// Makes the text of the next solution, which has been checked.
    #[inline(always)]
    pub fn solution(&mut self, row: &Surd, family: &Family) -> Result<()> {
        let follows = self.converters.iter().any(Converter::has_two_terms);
        if follows && !self.has_trace {
            self.find_trace(&family.unit.x);
        }
        self.count += 1;
        if !follows
            && row.limbs() >= MIN_DOUBLED_LIMBS
            && self.rhs.is_unit()
            && let Some(cycle) = Cycle::new(&family.numbering.core)
        {
            let out = written(&mut self.converters, self.is_written);
            return self.doubling.text_of(row, &cycle, self.rhs.value(), out);
        }
        Ok(self.convert(row)?)
    }

    /// As [`Doubling::minimal`].
    pub fn minimal(&mut self, unit: &Located) -> Result<bool> {
        self.begin_apart();
        let out = written(&mut self.converters, self.is_written);
        self.doubling.minimal(unit, self.rhs.value(), out)
    }

    /// Makes the text of any two numbers: long ones on two threads.
    #[inline(always)]
    pub fn convert(&mut self, row: &Surd) -> std::result::Result<(), WrongDigit> {
        let trace = self.has_trace.then_some(&self.trace);
        let [for_x, for_y] = &mut self.converters;
        let Surd { x, y } = row;
        match self.is_written {
            [true, true] if is_worth_sharing(row.limbs()) => {
                for_x.prepare(x);
                let (x, y) = rayon::join(|| for_x.convert(x, trace), || for_y.convert(y, trace));
                x.and(y)
            }
            [true, true] => Converter::convert_both(&mut self.converters, [x, y], trace),
            [true, false] => for_x.convert(x, trace),
            [false, true] => for_y.convert(y, trace),
            [false, false] => Ok(()),
        }
    }

    /// Appends x (0) or y (1).
    #[inline]
    pub fn append(&self, index: usize, out: &mut Vec<u8>) {
        self.converters[index].append_to(out);
    }

    fn find_trace(&mut self, unit_x: &Integer) {
        // Only ε is followed by the recurrence after a single row.
        let for_x = &self.converters[0];
        let is_latest = self.count == 1 && for_x.has_two_terms();
        self.trace.set_to_twice(if is_latest {
            for_x.groups()
        } else {
            self.spare.groups_of(unit_x)
        });
        self.has_trace = true;
    }
}

fn written([for_x, for_y]: &mut [Converter; 2], is_written: [bool; 2]) -> Converters<'_> {
    [is_written[0].then_some(for_x), is_written[1].then_some(for_y)]
}

//! One number after another to checked text, in the same memory.

use std::mem::MaybeUninit;

use fearless_simd::Simd;
use rayon::prelude::*;
use rug::Integer;

use super::basecase::{self, Pieces};
use super::blocks::{self, Block};
use super::digits::Digits;
use super::recurrence::Trace;
use super::{split, tie};
use crate::arith::simd::vectorised;

/// The text that was made does not stand for its integer. Only a fault in the program or the
/// hardware can cause this.
#[derive(Debug, PartialEq, Eq)]
pub struct WrongDigit;

/// Room for a text of this length is taken by all threads, so much at a time.
const SHARED_BYTES: usize = 1 << 21;

/// Holds the text of the latest number.
#[derive(Default)]
pub struct Converter {
    pieces: Pieces,
    /// The groups of the last three numbers, latest first, each between two blocks of zeros.
    terms: [Vec<Block>; 3],
    /// How many terms of a recurrence are known; none if the numbers follow no recurrence.
    known: Option<usize>,
    /// The latest number's blocks; 0 if it is `short`, and left to the `itoa` crate.
    blocks: usize,
    short: u128,
    /// Its digits, after `zeros` leading zeros, and two more blocks of anything.
    text: Vec<[u8; 64]>,
    zeros: usize,
}

impl Converter {
    /// The coming numbers follow no recurrence.
    #[inline]
    pub fn begin_apart(&mut self) {
        self.known = None;
    }

    /// The coming numbers obey tₙ = T·tₙ₋₁ − tₙ₋₂. The term `before` them may be given.
    #[inline]
    pub fn begin_recurrence(&mut self, before: Option<u8>) {
        self.known = Some(0);
        if let Some(term) = before {
            let block = &mut self.advance(1)[0];
            *block = [0.0; 8];
            block[0] = term.into();
        }
    }

    /// Whether the next number can be had from the recurrence.
    #[inline]
    pub fn has_two_terms(&self) -> bool {
        self.known >= Some(2)
    }

    /// Those of the latest number, which must be a term of a recurrence.
    pub fn groups(&self) -> &[f64] {
        self.terms[0][1..=self.blocks].as_flattened()
    }

    /// Finds the groups of a number, and no text.
    pub fn groups_of(&mut self, value: &Integer) -> &[f64] {
        vectorised!(simd => {
            self.sum(simd, value.as_limbs(), None);
            blocks::carry(simd, &mut self.terms[0][1..=self.blocks]);
        });
        self.groups()
    }

    /// Makes the tables that converting a number will need, which its neighbours share.
    pub fn prepare(&self, value: &Integer) {
        if !self.has_two_terms() {
            split::prepare(value.as_limbs());
        }
    }

    /// Makes and checks the text of |value| in each converter; by the recurrence, if its T is given.
    ///
    /// For a short number each stage is one long chain of dependent instructions. Taking the
    /// numbers through the stages side by side lets the CPU overlap their chains.
    #[inline]
    pub fn convert<const N: usize>(
        all: [(&mut Self, &Integer); N],
        trace: Option<&Trace>,
    ) -> Result<(), WrongDigit> {
        Self::convert_then(all, trace, |_| ())
    }

    /// [`Self::convert`], with a step between conversion and check in which tests damage the text.
    #[inline(always)]
    pub(super) fn convert_then<const N: usize>(
        all: [(&mut Self, &Integer); N],
        trace: Option<&Trace>,
        mut tamper: impl FnMut(&mut [u8]),
    ) -> Result<(), WrongDigit> {
        let mut long =
            all.map(|(this, value)| (!this.takes_short(value)).then_some((this, value.as_limbs())));
        let holds = long.iter().all(Option::is_none)
            || vectorised!(simd => {
                for (this, limbs) in long.iter_mut().flatten() {
                    this.sum(simd, limbs, trace);
                }
                for (this, _) in long.iter_mut().flatten() {
                    blocks::carry(simd, &mut this.terms[0][1..=this.blocks]);
                }
                for (this, _) in long.iter_mut().flatten() {
                    blocks::spell(simd, &this.terms[0][1..=this.blocks], &mut this.text);
                    tamper(this.text[..this.blocks].as_flattened_mut());
                }
                let mut holds = true;
                for (this, limbs) in long.iter_mut().flatten() {
                    this.zeros = blocks::leading_zeros(simd, &this.text[0], &this.text[1]);
                    holds &= tie::holds(simd, &this.text[..this.blocks], tie::of_limbs(limbs));
                }
                holds
            });
        if holds { Ok(()) } else { Err(WrongDigit) }
    }

    /// Makes the text of a positive number that was computed in decimal, and checks it against the
    /// number's residue modulo 2⁶¹ − 1.
    pub fn spell(&mut self, digits: &Digits, residue: u64) -> Result<(), WrongDigit> {
        self.spell_then(digits, residue, |_| ())
    }

    #[inline(always)]
    pub(super) fn spell_then(
        &mut self,
        digits: &Digits,
        residue: u64,
        mut tamper: impl FnMut(&mut [u8]),
    ) -> Result<(), WrongDigit> {
        let pairs = digits.coefficients().as_chunks::<2>().0;
        // The top coefficient may have a carry to hand on.
        self.advance(pairs.len() / 8 + 1);
        let Self { terms: [groups, ..], text, blocks, zeros, .. } = self;
        let groups = &mut groups[1..=*blocks];
        groups[*blocks - 1] = [0.0; 8];
        let holds = vectorised!(simd => {
            for (group, [low, high]) in groups.as_flattened_mut().iter_mut().zip(pairs) {
                *group = low + high * 1e4;
            }
            blocks::carry(simd, groups);
            let top = groups.iter().rposition(|block| *block != [0.0; 8]);
            *blocks = top.map_or(1, |top| top + 1);
            blocks::spell(simd, &groups[..*blocks], text);
            tamper(text[..*blocks].as_flattened_mut());
            *zeros = blocks::leading_zeros(simd, &text[0], &text[1]);
            tie::holds(simd, &text[..*blocks], residue)
        });
        if holds { Ok(()) } else { Err(WrongDigit) }
    }

    /// Appends the latest number.
    #[inline]
    pub fn append_to(&self, out: &mut Vec<u8>) {
        if self.blocks == 0 {
            let mut buffer = itoa::Buffer::new();
            let text = match u64::try_from(self.short) {
                Ok(word) => buffer.format(word),
                Err(_) => buffer.format(self.short),
            };
            return out.extend_from_slice(text.as_bytes());
        }
        // Whole blocks, so that no branch waits for the count of zeros, which is known last.
        let text = &self.text.as_flattened()[self.zeros..][..64 * self.blocks];
        if text.len() >= SHARED_BYTES {
            take_pages(out, text.len());
        }
        out.extend_from_slice(text);
        out.truncate(out.len() - self.zeros);
    }

    #[inline(always)]
    fn takes_short(&mut self, value: &Integer) -> bool {
        self.short = match *value.as_limbs() {
            [] => 0,
            [word] => word.into(),
            [low, high] => u128::from(high) << 64 | u128::from(low),
            _ => return false,
        };
        self.blocks = 0;
        self.known = self.known.and(Some(0));
        true
    }

    /// Makes room for a number of so many blocks as the latest term, and returns them.
    #[inline(always)]
    fn advance(&mut self, blocks: usize) -> &mut [Block] {
        let [next, latest, before] = &mut self.terms;
        let padded = blocks + 2;
        self.blocks = blocks;
        if let Some(known) = &mut self.known {
            *known += 1;
            std::mem::swap(latest, before);
            std::mem::swap(next, latest);
            next.truncate(padded - 1);
        }
        if next.len() < padded {
            next.resize(padded, [0.0; 8]);
        }
        if self.text.len() < padded {
            self.text.resize(padded, [0; 64]);
        }
        &mut next[1..=blocks]
    }

    /// Makes a number the latest term, and finds its groups before carrying.
    #[inline(always)]
    fn sum<S: Simd>(&mut self, simd: S, limbs: &[u64], trace: Option<&Trace>) {
        let trace = trace.filter(|_| self.has_two_terms());
        self.advance(blocks::blocks_for(limbs));
        let [next, latest, before] = &mut self.terms;
        let sums = &mut next[1..=self.blocks];
        match trace {
            Some(trace) => trace.step(simd, latest, before, sums),
            None if limbs.len() <= basecase::LIMBS => {
                basecase::sum(simd, limbs, &mut self.pieces, sums)
            }
            None => split::sum(limbs, sums),
        }
    }
}

/// Touches the room for so many more bytes. Fresh pages cost more than the copy that fills them.
#[cold]
fn take_pages(out: &mut Vec<u8>, len: usize) {
    const PAGE: usize = 4096;
    out.reserve(len);
    out.spare_capacity_mut()[..len].par_chunks_mut(SHARED_BYTES).for_each(|share| {
        share.iter_mut().step_by(PAGE).for_each(|byte| *byte = MaybeUninit::new(0));
    });
}

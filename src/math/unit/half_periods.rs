//! The strides of many small d, found in [`lanes`] and recorded for later.
//!
//! Each burst gives each lane one matrix. A lane sits out the rest of a burst when another partial
//! quotient might take its matrix beyond 2⁵³.

use fearless_simd::prelude::*;

use crate::math::fraction::form::{Form, Matrix};
use crate::math::fraction::lanes::{self, Accumulator, LANES, Midpoint, PerLane, Vector};
use crate::math::fraction::walk::Walk;

/// Only d below this are recorded, since a recorded walk is never given up, and is multiplied out in
/// quadratic time. Their half periods have some 4000 steps at most.
pub const MAX_D: u64 = 10_000_000;

#[derive(Default)]
pub struct HalfPeriods {
    /// The entries of the matrices that are being made, and how large the first may grow.
    entries: [PerLane; 4],
    limit: PerLane,
    /// The burst in which each lane's walk began.
    start: [usize; LANES],
    bursts: Vec<[PerLane; 4]>,
    periods: Vec<HalfPeriod>,
    /// The one that is taken next.
    next: usize,
}

/// Where the first half of one period is; nowhere if `period` is 0.
#[derive(Clone, Copy, Default)]
struct HalfPeriod {
    d: u64,
    period: u64,
    lane: usize,
    start: usize,
    end: usize,
    form: Form,
}

const IDENTITY: [PerLane; 4] =
    [PerLane([1.0; LANES]), PerLane([0.0; LANES]), PerLane([0.0; LANES]), PerLane([1.0; LANES])];

impl HalfPeriods {
    /// Records non-square `values`, which must be taken in this order.
    pub fn record(&mut self, values: &[u64]) {
        let values: Vec<_> = values.iter().copied().filter(|&d| d < MAX_D).collect();
        self.periods = values.iter().map(|&d| HalfPeriod { d, ..HalfPeriod::default() }).collect();
        self.bursts.clear();
        self.bursts.reserve(values.len() / 6);
        self.entries = IDENTITY;
        self.next = 0;
        lanes::walk(&values, self);
    }

    /// The strides of half of d's period, and the walk after them, if d is next and was recorded.
    #[inline(always)]
    pub fn take(&mut self, d: u64) -> Option<(impl Iterator<Item = Matrix>, Walk)> {
        let HalfPeriod { period, lane, start, end, form, .. } =
            *self.periods.get(self.next).filter(|half| half.d == d)?;
        self.next += 1;
        let matrix = move |entries: &[PerLane; 4]| {
            Matrix(entries.each_ref().map(|row| row.0[lane % LANES] as i64 as u64))
        };
        let root = (d as i64 as f64).sqrt() as i64 as u64;
        (period > 0).then(|| {
            (self.bursts[start..end].iter().map(matrix), Walk::at_middle(root, form, period))
        })
    }
}

impl Accumulator for HalfPeriods {
    const STANDS_STILL: bool = true;

    #[inline(always)]
    fn start(&mut self, lane: usize, d: f64) {
        // a + 1 ≤ 2√d + 1 ≤ 3√d.
        self.limit.0[lane] = 2f64.powi(53) / (3.0 * d.sqrt());
        self.start[lane] = self.bursts.len();
    }

    #[inline(always)]
    fn has_room<S: Simd>(&self, lanes: Vector<S>) -> S::mask64s {
        lanes.load(&self.entries[0]).simd_lt(lanes.load(&self.limit))
    }

    #[inline(always)]
    fn step<S: Simd>(&mut self, lanes: Vector<S>, a: S::f64s) {
        let [m00, m01, m10, m11] = &mut self.entries;
        lanes.advance(a, m00, m01);
        lanes.advance(a, m10, m11);
    }

    #[inline(always)]
    fn pause(&mut self) -> u64 {
        self.bursts.push(std::mem::replace(&mut self.entries, IDENTITY));
        0
    }

    #[inline(always)]
    fn finish(&mut self, Midpoint { position, lane, period, d, p, q, q_prev }: Midpoint) {
        let [d, p, q, q_prev] = [d, p, q, q_prev].map(|value| value as i64 as u64);
        let start = self.start[lane];
        let end = self.bursts.len();
        self.periods[position] =
            HalfPeriod { d, period, lane, start, end, form: Form { p, q, q_prev } };
    }
}

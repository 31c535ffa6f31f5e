//! The cost of one d: the model behind batches, progress, shards and `plan`.
//!
//! Change it freely: shards that exist carry their own [cuts](super::cutting). But machines that
//! start the first shards of a job must agree, so use only operations that IEEE 754 defines exactly:
//! no `ln`, no `powf`.
//!
//! Times are seconds of one core of a recent CPU with AVX-512. Only their ratios matter: `plan`
//! rescales them to the machine that it runs on.

use std::f64::consts::{LN_10, LOG10_2};
use std::ops::Range;

use super::Job;
use super::filter::Filter;
use super::range::Only;
use crate::column::Digits;
use crate::equation::method::{self, Method, Route, Rows};
use crate::equation::problem::{Need, Problem};
use crate::math::infrastructure::regulator;
use crate::math::logarithm::{approximate, bits};

/// Peak bytes of memory for each digit of one huge x, at the least favourable size and N.
pub const MEMORY_PER_DIGIT: u64 = 26;

/// The model's ceiling on the digits of a minimal x.
const MOST_DIGITS: f64 = 1e19;

/// The size of the solutions for one d.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub d: f64,
    /// Steps in half a period.
    pub steps: f64,
    /// Digits of the first x.
    pub digits: f64,
    /// Digits that each further row adds.
    pub growth: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub seconds: f64,
    pub bytes: f64,
    pub rows: f64,
}

impl Cost {
    /// Of looking at a value, and finding that it is not wanted.
    pub const PASSED_OVER: Self = Self { seconds: 30e-9, bytes: 0.0, rows: 0.0 };

    /// This cost and `count` times `each`.
    pub fn plus(self, each: Self, count: f64) -> Self {
        Self {
            seconds: self.seconds + each.seconds * count,
            bytes: self.bytes + each.bytes * count,
            rows: self.rows + each.rows * count,
        }
    }
}

/// log₂, linear between powers of two, and 1 at least.
fn log2(value: f64) -> f64 {
    (value.max(2.0).to_bits() - 1f64.to_bits()) as f64 / (1u64 << 52) as f64
}

impl Size {
    /// The digits of the n-th x.
    pub fn digits_of(&self, n: f64) -> f64 {
        self.digits + self.growth * (n - 1.0)
    }

    pub fn is_wide(&self) -> bool {
        method::is_wide(self.d)
    }

    /// The time of one step of the scalar walk.
    pub fn step_seconds(&self) -> f64 {
        if self.is_wide() { 12e-9 + 2e-11 * log2(self.d) } else { 5e-9 }
    }

    /// The time of the regulator by giant steps, which grows as d^(3/16).
    pub fn giant_seconds(&self) -> f64 {
        let eighth_root = self.d.sqrt().sqrt().sqrt();
        3e-6 + 60e-9 * eighth_root * eighth_root.sqrt()
    }

    /// The time of deciding by giant steps whether another N has solutions, which grows as √R.
    pub fn classes_seconds(&self) -> f64 {
        100e-6 + 2.0 * self.giant_seconds() + 30e-9 * self.steps.sqrt()
    }

    /// The memory of its table, which grows as d^(1/8) up to a limit.
    pub fn giant_bytes(&self) -> f64 {
        (2e3 * self.d.sqrt().sqrt().sqrt()).min(regulator::MAX_BYTES as f64)
    }

    fn chain_seconds(&self) -> f64 {
        0.2e-6 * log2(self.digits / 8.0)
    }

    /// The mean size around d, and the share of values that `only` lets through.
    pub fn expected(d: f64, only: Option<Only>) -> (Self, f64) {
        let d = d.clamp(2.0, f64::MAX);
        let (per_root, share) = match only {
            None => (0.08 + 2.1 / log2(d), 1.0),
            Some(Only::Squarefree) => (0.1 + 2.4 / log2(d), 0.608),
            Some(Only::Prime) => (0.62, (1.44 / log2(d)).min(1.0)),
        };
        let digits = (per_root * d.sqrt()).min(MOST_DIGITS);
        (Self { d, steps: 0.8 * digits, digits, growth: digits }, share)
    }
}

impl Job {
    /// The mean cost of a value near d, in a range with these keys.
    pub fn expected_cost(&self, d: f64, only: Option<Only>, solutions: u64) -> Cost {
        let (size, share) = Size::expected(d, only);
        // Sizes spread widely, and cost grows faster than size. Two sizes stand for the spread.
        let spread = [(0.25, 3.0), (0.75, 1.0 / 3.0)];
        let passing = self.filter.as_ref().map_or(1.0, Filter::share);
        let mut sum = Cost::PASSED_OVER;
        for (weight, factor) in spread {
            let [steps, digits, growth] =
                [size.steps, size.digits, size.growth].map(|mean| mean * factor);
            let size = Size { steps, digits, growth, ..size };
            sum = sum.plus(self.filter_cost(size, solutions), share * weight);
            sum = sum.plus(self.cost(size, 0..solutions), share * weight * passing);
        }
        sum
    }

    /// The cost of solving a d and making some of its rows.
    pub fn cost(&self, size: Size, mut rows: Range<u64>) -> Cost {
        if let Some(max_x) = &self.problem.max_x {
            let further = (LOG10_2 * bits(max_x) as f64 - size.digits) / size.growth.max(1e-9);
            rows.end = rows.end.min((further + 2.0 - approximate(&self.problem.first)) as u64);
        }
        self.cost_of_rows_that_exist(size, rows)
    }

    /// The same, where the rows are known to be within `max_x`.
    pub fn cost_of_rows_that_exist(&self, size: Size, rows: Range<u64>) -> Cost {
        let cost = if rows.is_empty() { Cost::default() } else { self.rows_cost(size, rows) };
        Cost { seconds: cost.seconds + Self::solving_seconds(&self.problem, size), ..cost }
    }

    /// The cost of testing some rows of a d against `where`.
    pub fn filter_cost(&self, size: Size, rows: u64) -> Cost {
        let Some(filter) = &self.filter else { return Cost::default() };
        let rows = if filter.tells_rows_apart() && self.problem.max_x.is_none() {
            rows as f64
        } else {
            1.0
        };
        let method = Method::choose(&filter.problem, size.d);
        // A screen's time over that of the regulator and its chain, from searches at 10⁹ to 10¹⁴.
        let share = match method.is_screened {
            true if method.screens_in_lanes(size.d) => 0.25,
            true => 0.8,
            false => 1.0,
        };
        Cost {
            seconds: share * Self::solving_seconds(&filter.problem, size) + 100e-9 * rows,
            ..Cost::default()
        }
    }

    fn solving_seconds(problem: &Problem, size: Size) -> f64 {
        let Problem { needs, max_x, .. } = problem;
        let method = Method::choose(problem, size.d);
        let step = size.step_seconds();
        if let Some(max_x) = max_x {
            let search = if method.has_classes { 1.5e-6 } else { 0.15e-6 };
            return search + step * (2.0 * size.steps).min(0.6 * bits(max_x) as f64);
        }
        let walk = 200e-9 + step * size.steps;
        let regulator = match method.route {
            Route::Lanes => 40e-9 + 0.3e-9 * size.steps,
            Route::Walk => walk,
            Route::GiantSteps => size.giant_seconds(),
        };
        let mut seconds = if method.needs_regulator { regulator } else { 0.0 };
        if needs.has(Need::Period) && method.route == Route::GiantSteps {
            seconds += walk;
        }
        if needs.has(Need::Compact) {
            seconds += 3e-6 * log2(size.digits);
        }
        if needs.has(Need::ClassNumber) {
            seconds += 10e-6 + 0.3 * size.giant_seconds();
        }
        if needs.has_any(&[Need::Discriminant, Need::FieldUnit, Need::ClassNumber]) {
            seconds += 1e-6;
        }
        if method.has_classes {
            seconds += 2e-6 + if size.is_wide() { walk } else { walk.min(size.classes_seconds()) };
        }
        let built = size.digits * per_digit(size.digits);
        let is_short = method.route == Route::Lanes && method.prefers_tree(LN_10 * size.digits);
        if method.has_tree || is_short {
            let is_in_lanes = method::records_in_lanes(size.d, is_short);
            let walk = step * size.steps * if is_in_lanes { 0.2 } else { 1.0 };
            seconds + 120e-9 + walk + 0.5 * built
        } else if method.rows == Rows::Full {
            seconds + size.chain_seconds() + 0.2 * built
        } else {
            let is_chained = method.route == Route::GiantSteps && needs.has(Need::ResidueModD);
            seconds
                + if is_chained || method.rows == Rows::Residues {
                    2.0 * size.chain_seconds()
                } else {
                    0.0
                }
        }
    }

    /// The cost of some of a d's rows, counted from 0.
    pub fn rows_cost(&self, size: Size, rows: Range<u64>) -> Cost {
        let count = (rows.end - rows.start) as f64;
        let offset = (rows.start + rows.end - 1) as f64 / 2.0;
        let middle = approximate(&self.problem.first).min(1e300) + offset;
        let digits = self.digits(size, middle);
        let bytes: f64 = self.columns.iter().map(|column| (column.width)(&digits) + 1.0).sum();
        let index_bits = log2(middle).max(bits(&self.problem.first) as f64) - 1.0;
        let (each, jump) = match Method::choose(&self.problem, size.d).rows {
            Rows::Full => {
                // Later rows get their text from the recurrence.
                let share = 0.45 + 0.55 / (1.0 + offset / 2.0);
                (100e-9 + share * digits.x * per_digit(digits.x), 0.0)
            }
            Rows::Residues => (400e-9 + 20e-9 * digits.x, index_bits * self.squaring_seconds(size)),
            Rows::ModuloD | Rows::Unbuilt => {
                let powers = f64::from(self.problem.needs.has(Need::ResidueModD));
                (
                    15e-9 * self.columns.len() as f64
                        + powers * index_bits * self.squaring_seconds(size),
                    0.0,
                )
            }
        };
        // Doubles cannot tell the length of a row that far out.
        let is_far = self.problem.needs.has(Need::Lengths) && index_bits > 40.0;
        let logarithms = if is_far { 1e-4 + 3e-10 * index_bits * index_bits } else { 0.0 };
        Cost { seconds: count * (each + logarithms) + jump, bytes: count * bytes, rows: count }
    }

    /// One bit of a binary powering, modulo the job's modulus and d.
    fn squaring_seconds(&self, size: Size) -> f64 {
        let limbs = (self.problem.modulus.as_ref().map_or(0, bits) as f64 + log2(size.d)) / 64.0;
        100e-9 + 20e-9 * limbs * limbs.sqrt()
    }

    /// Of the n-th row.
    fn digits(&self, size: Size, n: f64) -> Digits {
        let length = |value: f64| LOG10_2 * log2(value) + 0.5;
        let x = size.digits_of(n).min(1e300);
        let most =
            self.problem.modulus.as_ref().map_or(1e18, |modulus| LOG10_2 * bits(modulus) as f64);
        Digits {
            d: length(size.d),
            n: length(n).floor().max(1.0),
            x: (x + 0.5).min(most),
            y: (x + 0.75 - length(size.d) / 2.0).max(1.0).min(most),
            period: length(2.0 * size.steps),
            regulator: length(2.3 * size.digits).max(f64::from(self.problem.precision) + 1.0),
            length: length(x),
        }
    }
}

/// The time for each digit of x to power, check and print a row.
fn per_digit(digits: f64) -> f64 {
    let log = log2(digits);
    0.5e-9 + 1.8e-13 * (log * log) * (log * log)
}

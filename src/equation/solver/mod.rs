//! Solves one d after another, each by its method and within the limits, in the same memory.

mod classes;

use std::f64::consts::{LN_10, LOG10_2};
use std::iter::repeat;

use rug::{Assign, Integer};

use super::failure::{Failure, Result};
use super::family::Family;
use super::limits::{Limits, Unsolved};
use super::method::{CHAIN_FROM, Method, Route, Rows, records_in_lanes};
use super::problem::{Problem, Verify};
use super::solved::{Solutions, Solved, exponent};
use super::unit::{self, Unit, Walked};
use crate::math::invariants::in_lanes;
use crate::math::logarithm::{approximate, bits};
use crate::math::power::Powers;
use crate::math::power::check::Checker;
use crate::math::rhs::Rhs;
use crate::math::surd::Surd;
use crate::math::unit::UnitFinder;

pub struct Solver<'a> {
    problem: &'a Problem,
    /// The method of the smallest d, for which choosing it each time would show in a profile.
    uniform: Method,
    finder: UnitFinder,
    /// What lanes have found for the coming values.
    ahead: std::vec::IntoIter<Option<Walked>>,
    checker: Checker,
    /// The d's count of rows, and the index of the last.
    count: u64,
    last: Integer,
    spare: Option<Box<Family>>,
}

impl<'a> Solver<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            uniform: Method::choose(problem, 2.0),
            finder: UnitFinder::default(),
            ahead: vec![].into_iter(),
            checker: Checker::default(),
            count: 1,
            last: problem.first.clone(),
            spare: None,
        }
    }

    #[inline(always)]
    fn method(&self, d: f64) -> Method {
        if d < CHAIN_FROM { self.uniform } else { Method::choose(self.problem, d) }
    }

    /// Announces the d that [`Self::enter`] will be given, so that they can be walked in lanes.
    pub fn look_ahead(&mut self, values: &[u64]) {
        let Some(&most) = values.iter().max() else { return };
        let is_in_lanes = |method: Method| method.route == Route::Lanes && method.needs_regulator;
        if most as f64 >= CHAIN_FROM {
            let word = |&d: &u64| if is_in_lanes(self.method(d as f64)) { d } else { u64::MAX };
            self.find_invariants(&values.iter().map(word).collect::<Vec<_>>());
        } else if is_in_lanes(self.uniform) {
            self.find_invariants(values);
        }
        if self.uniform.builds_powers() && self.problem.max_x.is_none() {
            let walks = self.ahead.as_slice().iter().map(Option::as_ref).chain(repeat(None));
            let is_recorded = |&(&d, walked): &(&u64, Option<&Walked>)| {
                records_in_lanes(d as f64, self.prefers_tree(self.uniform, walked))
            };
            let recorded: Vec<_> =
                values.iter().zip(walks).filter(is_recorded).map(|(&d, _)| d).collect();
            self.finder.look_ahead(recorded);
        }
    }

    /// Lanes pass over a word that is too large for them.
    fn find_invariants(&mut self, values: &[u64]) {
        if let Some(&least) = values.iter().min().filter(|&&d| d < u64::MAX) {
            let request = unit::request(self.problem, self.method(least as f64));
            self.ahead = in_lanes::invariants(values, request).into_iter();
        }
    }

    /// For a d that has solutions, and that lanes have walked.
    #[inline]
    fn prefers_tree(&self, method: Method, walked: Option<&Walked>) -> bool {
        let Some(Ok(walked)) = walked else { return false };
        method.prefers_tree(walked.regulator) && (self.problem.rhs.is_one() || walked.is_negative())
    }

    /// Turns to the next d, which `solved` has been given. Its unit can then be asked about.
    #[inline(always)]
    pub fn enter(&mut self, solved: &mut Solved) {
        if self.method(approximate(&solved.unit.d)) != solved.method {
            *solved = Solved::new(self.problem, std::mem::take(&mut solved.unit.d), solved.count);
        }
        solved.unit.reset(self.ahead.next().flatten());
    }

    #[inline]
    fn set_count(&mut self, count: u64) {
        if count != self.count {
            self.count = count;
            self.last.assign(&self.problem.first + (count - 1));
        }
    }

    /// Finds the solutions. With `max_x`, the count of rows may fall.
    #[inline]
    pub fn solve(&mut self, solved: &mut Solved) -> Result<()> {
        let Problem { rhs, first, verify, max_x, .. } = self.problem;
        if let Solutions::Built(family) =
            std::mem::replace(&mut solved.solutions, Solutions::Powers)
        {
            self.spare = Some(family);
        }
        if rhs.rules_out(&solved.unit.d) {
            return Err(Unsolved::Insoluble.into());
        }
        self.set_count(solved.count);
        let method = solved.method;
        solved.solutions = if method.has_classes {
            self.of_classes(solved)?
        } else if method.has_tree || self.prefers_tree(method, solved.unit.in_lanes()) {
            self.by_tree(&solved.unit.d, 1, rhs, method)?
        } else {
            require_norm(rhs, &solved.unit)?;
            Solutions::Powers
        };
        if let (Some(max_x), Solutions::Built(family)) = (max_x, &solved.solutions) {
            let available = Integer::from(family.count_up_to(max_x) + 1) - first;
            let available = available.to_u64().filter(|&count| count > 0);
            solved.count = solved.count.min(available.ok_or(Unsolved::Insoluble)?);
            self.set_count(solved.count);
        }
        if method.is_limited {
            self.judge(solved)?;
        }
        // A minimal solution that is all that is wanted may never be needed in binary.
        let is_left = || match solved.solutions {
            Solutions::Powers => self.last == 1,
            Solutions::Chained(_) => false,
            Solutions::Built(_) => true,
        };
        if method.rows == Rows::Full && !is_left() {
            let family = solved.family(self.problem, &self.last, None)?.into_owned();
            solved.solutions = Solutions::Built(family.into());
        }
        let rows_are_checked_in_full = method.rows == Rows::Full && *verify == Verify::Exact;
        match &solved.solutions {
            Solutions::Built(family)
                if !rows_are_checked_in_full && !family.minimal_holds(&mut self.checker) =>
            {
                Err(Failure::EQUATION)
            }
            _ => Ok(()),
        }
    }

    /// The row whose x the limits bind: the last one if all are built, and else the minimal one.
    #[inline]
    fn judged(&self, method: Method) -> &Integer {
        if method.rows == Rows::Full { &self.last } else { Integer::ONE }
    }

    /// The limits before anything is built. `max_x` bounds the work by itself.
    #[inline]
    fn early_limits(&self, method: Method) -> Limits {
        let limits = self.problem.limits;
        let binds = method.is_limited && self.problem.max_x.is_none();
        if binds { limits } else { Limits::new(u64::MAX, limits.memory_digits) }
    }

    /// Holds the exact length of x to the limits. A rough bound spares nearly every d that count.
    #[inline]
    fn judge(&self, solved: &Solved) -> Result<()> {
        let mut limits = self.problem.limits;
        let n = self.judged(solved.method);
        if solved.method.rows != Rows::Full {
            limits.memory_digits = u64::MAX;
        }
        let rough_bits = match &solved.solutions {
            Solutions::Built(family) if family.starts_with_unit() => bits(&family.unit.x),
            // The square of the unit has 2R/ln 2 bits.
            Solutions::Powers => (3.0 * solved.unit.regulator()? + 1.0) as u64,
            _ => u64::MAX,
        };
        if limits.easily_admit(rough_bits, n) {
            return Ok(());
        }
        let digits = solved.ln(self.problem, n)? / LN_10;
        if limits.admit(digits * (1.0 + 1e-9) + 2.0).is_ok() {
            return Ok(());
        }
        // If N < 0, y√d is the larger part, but by less than √|N|.
        limits.admit(digits * (1.0 - 1e-9) - 11.0)?;
        let [x_digits, _] = solved.lengths(self.problem, n)?.to_integers();
        if x_digits > limits.max_digits && limits.max_digits < u64::MAX {
            return Err(Unsolved::Oversize.into());
        }
        Ok(limits.admit(x_digits.to_f64().min(limits.max_digits as f64))?)
    }

    /// An empty family, in the memory of the one before.
    #[inline]
    fn family(&mut self, core: &Integer, scale: u64, rhs: &Rhs) -> Box<Family> {
        let mut family = self.spare.take().unwrap_or_default();
        family.numbering.core.assign(core);
        family.numbering.scale = scale;
        family.numbering.norm.assign(rhs.value());
        family.numbering.classes = 1;
        family.unit.x.assign(0);
        family.seeds.clear();
        family
    }

    /// For N = ±1: walks half the period, and multiplies it out unless it is too long.
    #[inline(always)]
    fn by_tree(&mut self, d: &Integer, scale: u64, rhs: &Rhs, method: Method) -> Result<Solutions> {
        let limits = self.early_limits(method);
        let affordable = limits.storable_digits().saturating_mul(3);
        let (max_bits, gave_up) = match &self.problem.max_x {
            Some(max_x) => (bits(max_x) + 2, Unsolved::Insoluble),
            None if affordable < limits.walk_bits(rhs) => (affordable, Unsolved::Memory),
            None => (limits.walk_bits(rhs), Limits::beyond_walk(rhs)),
        };
        let Some(middle) = &self.finder.walk(d, max_bits) else { return Err(gave_up.into()) };
        let is_negative = middle.period % 2 == 1;
        if rhs.value().is_negative() && !is_negative {
            return Err(Unsolved::Insoluble.into());
        }
        let judged = self.judged(method);
        if middle.bits > 0
            && self.problem.max_x.is_none()
            && !limits.easily_admit(middle.bits, judged)
        {
            let exponent = exponent(rhs.value(), judged, is_negative).to_f64();
            limits.admit((exponent * middle.bits as f64 - 1.0) * LOG10_2)?;
        }
        let mut family = self.family(d, scale, rhs);
        if !is_negative {
            self.finder.build(d, middle, &mut family.unit);
            return Ok(Solutions::Built(family));
        }
        let mut eta = Surd::default();
        self.finder.build(d, middle, &mut eta);
        if rhs.is_one() || self.last > 1 {
            Powers::of_unit(&eta, d, true).square(&mut family.unit);
        }
        family.seeds.extend((!rhs.is_one()).then_some(eta));
        Ok(Solutions::Built(family))
    }
}

/// For N = ±1: an error unless the unit's powers have that norm.
#[inline]
fn require_norm(rhs: &Rhs, unit: &Unit) -> Result<()> {
    if rhs.is_one() || unit.is_negative()? { Ok(()) } else { Err(Unsolved::Insoluble.into()) }
}

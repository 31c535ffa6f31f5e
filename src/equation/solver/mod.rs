//! Solves one d after another, each by its method and within the limits, in the same memory.

use std::f64::consts::{LN_10, LOG10_2};

use rug::{Assign, Integer};

use super::failure::{Failure, Result};
use super::family::{Family, Numbering};
use super::limits::{Limits, Unsolved};
use super::method::{Method, Route, Rows, UNIFORM_BELOW};
use super::problem::{Problem, Verify};
use super::solved::{Chained, Solutions, Solved, exponent};
use super::unit::{self, Unit, Walked};
use crate::math::fraction::walk::WORD_BITS;
use crate::math::invariants::in_lanes;
use crate::math::logarithm::{approximate, bits, ln};
use crate::math::power::check::Checker;
use crate::math::power::{self, Powers};
use crate::math::rhs::classes::{self, Goal, Outcome};
use crate::math::rhs::{Rhs, reduced, seeds};
use crate::math::surd::Surd;
use crate::math::unit::{UnitFinder, fundamental_unit};

pub struct Solver<'a> {
    problem: &'a Problem,
    /// The method of the smallest d, for which choosing it each time would show in a profile.
    uniform: Method,
    finder: UnitFinder,
    /// What lanes have found for the coming values.
    ahead: std::vec::IntoIter<Option<Walked>>,
    checker: Checker,
    /// The index of the d's last row.
    last: Integer,
    spare: Family,
}

impl<'a> Solver<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (finder, ahead, checker, last, spare) = Default::default();
        Self { problem, uniform: Method::choose(problem, 2.0), finder, ahead, checker, last, spare }
    }

    #[inline(always)]
    fn method(&self, d: f64) -> Method {
        if d < UNIFORM_BELOW { self.uniform } else { Method::choose(self.problem, d) }
    }

    /// Announces the d that [`Self::enter`] will be given, so that they can be walked in lanes.
    pub fn look_ahead(&mut self, values: &[u64]) {
        let (Some(&least), Some(&most)) = (values.iter().min(), values.iter().max()) else {
            return;
        };
        let is_in_lanes = |method: Method| method.route == Route::Lanes && method.needs_regulator;
        let is_uniform = (most as f64) < UNIFORM_BELOW;
        if !is_uniform || is_in_lanes(self.uniform) {
            let in_lanes = self.select(values, is_in_lanes);
            if let Some(&d) = in_lanes.iter().min().filter(|&&d| d < u64::MAX) {
                let request = unit::request(self.problem, self.method(d as f64));
                self.ahead = in_lanes::invariants(&in_lanes, request).into_iter();
            }
        }
        let method = self.method(least as f64);
        if method.has_tree && !method.has_classes && self.problem.max_x.is_none() {
            self.finder.look_ahead(&self.select(values, |method| method.has_tree));
        }
    }

    /// The values, with a word that lanes pass over for each whose method fails the test.
    fn select(&self, values: &[u64], test: impl Fn(Method) -> bool) -> Vec<u64> {
        values.iter().map(|&d| if test(self.method(d as f64)) { d } else { u64::MAX }).collect()
    }

    /// Turns to the next d, which `solved` has been given. Its unit can then be asked about.
    #[inline(always)]
    pub fn enter(&mut self, solved: &mut Solved) {
        solved.method = self.method(approximate(&solved.unit.d));
        solved.unit.reset(self.problem, solved.method, self.ahead.next().flatten());
    }

    /// Finds the solutions. With `max_x`, the count of rows may fall.
    #[inline]
    pub fn solve(&mut self, solved: &mut Solved) -> Result<()> {
        let Problem { rhs, first, verify, max_x, .. } = self.problem;
        if let Solutions::Built(family) =
            std::mem::replace(&mut solved.solutions, Solutions::Powers)
        {
            self.spare = family;
        }
        if rhs.rules_out(&solved.unit.d) {
            return Err(Unsolved::Insoluble.into());
        }
        self.last.assign(first + (solved.count - 1));
        let method = solved.method;
        solved.solutions = if method.has_classes {
            self.of_classes(solved)?
        } else if method.has_tree {
            self.by_tree(&solved.unit.d, 1, rhs, method)?
        } else {
            require_norm(rhs, &solved.unit)?;
            Solutions::Powers
        };
        if let (Some(max_x), Solutions::Built(family)) = (max_x, &solved.solutions) {
            let available = Integer::from(family.count_up_to(max_x) + 1) - first;
            solved.count = solved
                .count
                .min(available.to_u64().filter(|&count| count > 0).ok_or(Unsolved::Insoluble)?);
            self.last.assign(first + (solved.count - 1));
        }
        if method.is_limited {
            self.judge(solved)?;
        }
        // A minimal solution that is all that is wanted may never be needed in binary.
        let is_left = match solved.solutions {
            Solutions::Powers => self.last == 1,
            Solutions::Chained(_) => false,
            Solutions::Built(_) => true,
        };
        if method.rows == Rows::Full && !is_left {
            let family = solved.family(self.problem, &self.last, None)?.into_owned();
            solved.solutions = Solutions::Built(family);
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
        let (mut limits, n) = (self.problem.limits, self.judged(solved.method));
        if solved.method.rows != Rows::Full {
            limits.memory_digits = u64::MAX;
        }
        let rough_bits = match &solved.solutions {
            Solutions::Built(Family { numbering, unit, seeds })
                if numbering.scale == 1 && seeds.is_empty() =>
            {
                bits(&unit.x)
            }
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
    fn family(&mut self, core: &Integer, scale: u64, rhs: &Rhs) -> Family {
        let mut family = std::mem::take(&mut self.spare);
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
        let middle = self.finder.walk(d, max_bits).ok_or(gave_up)?;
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
            self.finder.build(d, &middle, &mut family.unit);
            return Ok(Solutions::Built(family));
        }
        let mut eta = Surd::default();
        self.finder.build(d, &middle, &mut eta);
        if rhs.is_one() || self.last > 1 {
            power::double(&mut family.unit, &eta, Integer::NEG_ONE);
        }
        family.seeds.extend((!rhs.is_one()).then_some(eta));
        Ok(Solutions::Built(family))
    }

    /// For other N: a walk, and giant steps if that would be long.
    fn of_classes(&mut self, solved: &Solved) -> Result<Solutions> {
        let (problem, method) = (self.problem, solved.method);
        let (scale, rhs) = problem.rhs.without_common_square(&solved.unit.d);
        let core = Integer::from(&solved.unit.d / (scale * scale));
        let is_wide = bits(&core) > WORD_BITS;
        let core_method = Method::choose(problem, approximate(&core));
        let unit = (scale > 1).then(|| Unit::new(problem, core_method, core.clone()));
        let chained = |unit, seeds: Vec<_>| {
            let (core, norm) = (core.clone(), rhs.value().clone());
            let numbering = Numbering { core, scale, norm, classes: seeds.len().max(1) as u64 };
            Solutions::Chained(Chained { numbering, unit, seeds }.into())
        };
        if rhs.is_unit() {
            if core_method.has_tree || is_wide {
                return self.by_tree(&core, scale, &rhs, method);
            }
            require_norm(&rhs, unit.as_ref().unwrap_or(&solved.unit))?;
            return Ok(chained(unit, vec![]));
        }
        let roots = reduced::all(&core, &rhs);
        // As long as giant steps would take, and long enough to leave room for their table.
        let patience = 20_000.0 + 20.0 * approximate(&core).powf(0.2) + 200.0 * roots.len() as f64;
        let goal = Goal {
            wanted: self.last.to_usize().unwrap_or(usize::MAX),
            // x + y√d < 2x + √|N|.
            max_height: problem.max_x.as_ref().map_or(f64::INFINITY, |max_x| ln(max_x) + 2.0),
            max_bits: match problem.max_x {
                Some(_) => u64::MAX,
                None if is_wide => problem.limits.walk_bits(&rhs),
                None => patience as u64,
            },
        };
        match classes::search(&core, &rhs, &roots, goal) {
            Outcome::GivenUp if is_wide => Err(Unsolved::Unit.into()),
            Outcome::GivenUp => {
                let located = unit.as_ref().unwrap_or(&solved.unit).located()?;
                let seeds = seeds::all(&located.cycle, &core, &rhs, &roots, &located.ideal)?;
                if seeds.is_empty() {
                    Err(Unsolved::Insoluble.into())
                } else {
                    Ok(chained(unit, seeds))
                }
            }
            Outcome::Least(least) => {
                let [lowest, highest] = least.heights();
                let height = if method.rows == Rows::Full { highest } else { lowest };
                self.admit_seeds(method, height, least.count() as f64 * highest)?;
                let mut family = self.family(&core, scale, &rhs);
                family.seeds = least.build(&core);
                family.numbering.classes = family.seeds.len() as u64;
                if family.seeds.is_empty() {
                    Err(Unsolved::Insoluble.into())
                } else {
                    Ok(Solutions::Built(family))
                }
            }
            Outcome::Classes(classes) if classes.count() == 0 => Err(Unsolved::Insoluble.into()),
            Outcome::Classes(classes) => {
                let mut family = self.family(&core, scale, &rhs);
                family.numbering.classes = classes.count() as u64;
                let (laps, class) = family.numbering.locate(self.judged(method));
                let height = classes.height(class) + laps.to_f64() * classes.ln_unit();
                let wanted = goal.wanted.min(classes.count());
                self.admit_seeds(method, height, wanted as f64 * classes.height(wanted - 1))?;
                family.seeds = classes.seeds(&core, &rhs, wanted);
                if self.last > classes.count() {
                    let exponent = Integer::from(1 + u32::from(classes.negative));
                    family.unit =
                        Powers::of_unit(&fundamental_unit(&core), &core, classes.negative)
                            .nth(&exponent);
                }
                Ok(Solutions::Built(family))
            }
        }
    }

    /// Before seeds are built: the height of the row that is judged, and the sum of theirs.
    fn admit_seeds(&self, method: Method, height: f64, total: f64) -> Result<()> {
        let limits = self.early_limits(method);
        if self.problem.max_x.is_none() {
            limits.admit(height / LN_10 - 12.0)?;
        }
        if total / LN_10 > limits.storable_digits() as f64 {
            Err(Unsolved::Memory.into())
        } else {
            Ok(())
        }
    }
}

/// For N = ±1: an error unless the unit's powers have that norm.
#[inline]
fn require_norm(rhs: &Rhs, unit: &Unit) -> Result<()> {
    if rhs.is_one() || unit.is_negative()? { Ok(()) } else { Err(Unsolved::Insoluble.into()) }
}

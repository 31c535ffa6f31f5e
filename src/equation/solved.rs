//! A d that is solved, and what follows for its n-th solution.

use std::borrow::Cow;

use rug::Integer;

use super::failure::{Failure, Result};
use super::family::{Family, Numbering};
use super::method::Method;
use super::problem::Problem;
use super::unit::Unit;
use crate::math::invariants::lengths::{Element, Lengths, UnitMultiple};
use crate::math::logarithm::approximate;
use crate::math::power::Powers;
use crate::math::power::check::checked_residue;
use crate::math::rhs::seeds::Seed;
use crate::math::surd::Surd;

/// All that the rows of one d are made from.
pub struct Solved {
    pub unit: Unit,
    /// The index of its last row is that of the first plus this, less 1.
    pub count: u64,
    pub method: Method,
    pub solutions: Solutions,
}

pub enum Solutions {
    /// N = ±1, and each is a power of the unit.
    Powers,
    /// For other N, by giant steps.
    Chained(Box<Chained>),
    Built(Box<Family>),
}

pub struct Chained {
    pub numbering: Numbering,
    /// Of the core, if that is not d itself.
    pub unit: Option<Unit>,
    /// None when N/scale² = ±1.
    pub seeds: Vec<Seed>,
}

/// Solutions that are not built, in either form.
struct Unbuilt<'a> {
    unit: &'a Unit,
    scale: u64,
    norm: &'a Integer,
    seeds: &'a [Seed],
}

/// For N = ±1, the e for which the n-th solution is ηᵉ. There must be solutions.
#[inline]
pub fn exponent<'a>(norm: &Integer, n: &'a Integer, unit_is_negative: bool) -> Cow<'a, Integer> {
    static TWO: std::sync::LazyLock<Integer> = std::sync::LazyLock::new(|| 2.into());
    match (unit_is_negative, *n == 1) {
        (false, _) => Cow::Borrowed(n),
        (true, true) => Cow::Borrowed(if norm.is_negative() { n } else { &TWO }),
        (true, false) => Cow::Owned(Integer::from(n << 1) - u32::from(norm.is_negative())),
    }
}

impl Solved {
    /// A d that is still to be solved.
    pub fn new(problem: &Problem, d: Integer, count: u64) -> Self {
        let method = Method::choose(problem, approximate(&d));
        Self { unit: Unit::new(problem, method, d), count, method, solutions: Solutions::Powers }
    }

    #[inline]
    fn parts<'a>(&'a self, problem: &'a Problem) -> std::result::Result<&'a Family, Unbuilt<'a>> {
        match &self.solutions {
            Solutions::Built(family) => Ok(family),
            Solutions::Powers => {
                Err(Unbuilt { unit: &self.unit, scale: 1, norm: problem.rhs.value(), seeds: &[] })
            }
            Solutions::Chained(chained) => {
                let Chained { numbering, unit, seeds } = &**chained;
                let unit = unit.as_ref().unwrap_or(&self.unit);
                Err(Unbuilt { unit, scale: numbering.scale, norm: &numbering.norm, seeds })
            }
        }
    }

    /// The number of classes, and whether any solution after the first of each can be had.
    pub fn classes(&self) -> (u64, bool) {
        match &self.solutions {
            Solutions::Powers => (1, true),
            Solutions::Chained(chained) => (chained.numbering.classes, true),
            Solutions::Built(family) => (family.numbering.classes, !family.unit.x.is_zero()),
        }
    }

    /// Hands over the n-th solution as a seed times a power of a unit.
    #[inline]
    fn with_multiple<T>(
        &self,
        problem: &Problem,
        n: &Integer,
        take: impl FnOnce(UnitMultiple) -> T,
    ) -> Result<T> {
        let unbuilt = match self.parts(problem) {
            Ok(Family { numbering, unit, seeds }) => {
                let Numbering { core: d, scale, norm, .. } = numbering;
                let (exponent, class) =
                    if seeds.is_empty() { (n.clone(), 0) } else { numbering.locate(n) };
                let seed = seeds.get(class).map(|seed| seed as &dyn Element);
                let exponent = &exponent;
                let norm = approximate(norm);
                return Ok(take(UnitMultiple { d, unit, seed, exponent, norm, scale: *scale }));
            }
            Err(unbuilt) => unbuilt,
        };
        let Unbuilt { unit, scale, norm, seeds } = unbuilt;
        let (exponent, seed) = if seeds.is_empty() {
            (exponent(norm, n, unit.is_negative()?), None)
        } else {
            let (laps, class) = Integer::from(n - 1u32).div_rem(seeds.len().into());
            let seed: &dyn Element = &seeds[class.to_usize_wrapping()];
            (Cow::Owned(laps << u32::from(unit.is_negative()?)), Some(seed))
        };
        let d = &unit.d;
        let exponent = &*exponent;
        let norm = approximate(norm);
        Ok(take(UnitMultiple { d, unit: unit.element()?, seed, exponent, norm, scale }))
    }

    /// ln(x + y√d) of the n-th solution, nearly; infinite if that is beyond a double.
    pub fn ln(&self, problem: &Problem, n: &Integer) -> Result<f64> {
        self.with_multiple(problem, n, |row| row.ln() + (row.scale as f64).ln())
    }

    /// The digits of the n-th x and y.
    #[inline]
    pub fn lengths(&self, problem: &Problem, n: &Integer) -> Result<Lengths> {
        Ok(self.with_multiple(problem, n, |row| row.lengths())??)
    }

    /// The numbers that make the solutions up to the `last`: in full, or at least modulo `modulus`.
    #[inline]
    pub fn family<'a>(
        &'a self,
        problem: &'a Problem,
        last: &Integer,
        modulus: Option<&Integer>,
    ) -> Result<Cow<'a, Family>> {
        match self.parts(problem) {
            Ok(family) => Ok(Cow::Borrowed(family)),
            Err(unbuilt) => unbuilt.build(last, modulus).map(Cow::Owned),
        }
    }

    /// The n-th solution modulo `modulus`, checked.
    pub fn residue(&self, problem: &Problem, n: &Integer, modulus: &Integer) -> Result<Surd> {
        let find = |wider: &Integer| {
            self.family(problem, n, Some(wider)).map(|family| family.nth(n, Some(wider)))
        };
        checked_residue(&self.unit.d, problem.rhs.value(), modulus, find)?.ok_or(Failure::EQUATION)
    }

    pub fn y_mod_d(&self, problem: &Problem, n: &Integer) -> Result<Cow<'_, Integer>> {
        let d = &self.unit.d;
        if let Solutions::Powers = self.solutions
            && let Some(unit) = self.unit.walked_residue()?
        {
            let is_negative = self.unit.is_negative()?;
            let exponent = exponent(problem.rhs.value(), n, is_negative);
            if *exponent == 1 {
                return Ok(Cow::Borrowed(&unit.y));
            }
            return Ok(Cow::Owned(
                Powers::of_unit(unit, d, is_negative).modulo(Some(d)).nth(&exponent).y,
            ));
        }
        Ok(Cow::Owned(self.residue(problem, n, d)?.y))
    }
}

impl Unbuilt<'_> {
    fn build(self, last: &Integer, modulus: Option<&Integer>) -> Result<Family> {
        let Self { unit, scale, norm, seeds } = self;
        let d = &unit.d;
        let numbering = Numbering {
            core: d.clone(),
            scale,
            norm: norm.clone(),
            classes: seeds.len().max(1) as u64,
        };
        let wanted = seeds.iter().take(last.to_usize().unwrap_or(usize::MAX));
        let mut seeds =
            wanted.map(|seed| Ok(seed.evaluate(d, modulus)?)).collect::<Result<Vec<_>>>()?;
        let has_laps = *norm == 1 || *last > numbering.classes;
        let mut epsilon = Surd::default();
        if has_laps || seeds.is_empty() {
            let eta = unit.chained()?.evaluate(d, modulus)?;
            if !unit.is_negative()? {
                return Ok(Family { numbering, unit: eta, seeds });
            }
            if has_laps {
                Powers::of_unit(&eta, d, true).modulo(modulus).square(&mut epsilon);
            }
            seeds.extend((*norm == -1).then_some(eta));
        }
        Ok(Family { numbering, unit: epsilon, seeds })
    }
}

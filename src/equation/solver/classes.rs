//! Right-hand sides other than ±1: a walk, and giant steps if that would be long.

use std::f64::consts::LN_10;

use rug::Integer;

use super::{Solver, require_norm};
use crate::equation::failure::Result;
use crate::equation::family::Numbering;
use crate::equation::limits::Unsolved;
use crate::equation::method::{self, Method, Rows};
use crate::equation::solved::{Chained, Solutions, Solved};
use crate::equation::unit::Unit;
use crate::math::fraction::walk::WORD_BITS;
use crate::math::logarithm::{approximate, bits, ln};
use crate::math::power::Powers;
use crate::math::rhs::classes::{self, Classes, Goal, Least, Outcome};
use crate::math::rhs::seeds::{self, Seed};
use crate::math::rhs::{Rhs, reduced};
use crate::math::unit::fundamental_unit;

/// The equation that is left when the largest common square of d and N has been divided out.
struct Core {
    d: Integer,
    rhs: Rhs,
    /// The root of that square.
    scale: u64,
    /// None if that is 1, so that the unit is d's own.
    unit: Option<Unit>,
}

impl Core {
    fn is_wide(&self) -> bool {
        bits(&self.d) > WORD_BITS
    }

    fn unit<'a>(&'a self, solved: &'a Solved) -> &'a Unit {
        self.unit.as_ref().unwrap_or(&solved.unit)
    }

    fn chained(self, seeds: Vec<Seed>) -> Solutions {
        let Self { d: core, rhs, scale, unit } = self;
        let classes = seeds.len().max(1) as u64;
        let numbering = Numbering { core, scale, norm: rhs.value().clone(), classes };
        Solutions::Chained(Chained { numbering, unit, seeds }.into())
    }
}

impl Solver<'_> {
    pub(super) fn of_classes(&mut self, solved: &Solved) -> Result<Solutions> {
        let (scale, rhs) = self.problem.rhs.without_common_square(&solved.unit.d);
        let d = Integer::from(&solved.unit.d / (scale * scale));
        let method = if scale > 1 { self.method(approximate(&d)) } else { solved.method };
        let unit = (scale > 1).then(|| Unit::new(self.problem, method, d.clone()));
        let core = Core { d, rhs, scale, unit };
        if !core.rhs.is_unit() {
            self.search(solved, core)
        } else if method.has_tree || core.is_wide() {
            self.by_tree(&core.d, scale, &core.rhs, solved.method)
        } else {
            require_norm(&core.rhs, core.unit(solved))?;
            Ok(core.chained(vec![]))
        }
    }

    fn search(&mut self, solved: &Solved, core: Core) -> Result<Solutions> {
        let problem = self.problem;
        let roots = reduced::all(&core.d, &core.rhs);
        let goal = Goal {
            wanted: self.wanted(),
            // x + y√d < 2x + √|N|.
            max_distance: problem.max_x.as_ref().map_or(f64::INFINITY, |max_x| ln(max_x) + 2.0),
            max_bits: match problem.max_x {
                Some(_) => u64::MAX,
                None if core.is_wide() => problem.limits.walk_bits(&core.rhs),
                None => method::patience(approximate(&core.d), roots.len()),
            },
        };
        match classes::search(&core.d, &core.rhs, &roots, goal) {
            Outcome::Least(least) => self.build_least(&core, least, solved.method),
            Outcome::Classes(classes) => self.build_classes(&core, &classes, solved.method),
            Outcome::GivenUp if core.is_wide() => Err(Unsolved::Unit.into()),
            Outcome::GivenUp => {
                let unit = core.unit(solved).located()?;
                let seeds = seeds::all(&unit.cycle, &core.d, &core.rhs, &roots, &unit.ideal)?;
                if seeds.is_empty() {
                    return Err(Unsolved::Insoluble.into());
                }
                Ok(core.chained(seeds))
            }
        }
    }

    fn wanted(&self) -> usize {
        self.last.to_usize().unwrap_or(usize::MAX)
    }

    /// The walk has stopped early, as it has met all the solutions that are wanted.
    fn build_least(&mut self, core: &Core, least: Least, method: Method) -> Result<Solutions> {
        let [lowest, highest] = least.distances();
        let distance = if method.rows == Rows::Full { highest } else { lowest };
        self.admit_seeds(method, distance, least.count() as f64 * highest)?;
        let seeds = least.build(&core.d);
        if seeds.is_empty() {
            return Err(Unsolved::Insoluble.into());
        }
        let mut family = self.family(&core.d, core.scale, &core.rhs);
        family.numbering.classes = seeds.len() as u64;
        family.seeds = seeds;
        Ok(Solutions::Built(family))
    }

    /// The walk has found all classes.
    fn build_classes(
        &mut self,
        core: &Core,
        classes: &Classes,
        method: Method,
    ) -> Result<Solutions> {
        if classes.count() == 0 {
            return Err(Unsolved::Insoluble.into());
        }
        let mut family = self.family(&core.d, core.scale, &core.rhs);
        family.numbering.classes = classes.count() as u64;
        let (laps, class) = family.numbering.locate(self.judged(method));
        let distance = classes.distance(class) + laps.to_f64() * classes.ln_unit();
        let wanted = self.wanted().min(classes.count());
        self.admit_seeds(method, distance, wanted as f64 * classes.distance(wanted - 1))?;
        family.seeds = classes.seeds(&core.d, &core.rhs, wanted);
        if self.last > classes.count() {
            let eta = fundamental_unit(&core.d);
            let exponent = Integer::from(1 + u32::from(classes.negative));
            family.unit = Powers::of_unit(&eta, &core.d, classes.negative).nth(&exponent);
        }
        Ok(Solutions::Built(family))
    }

    /// Before seeds are built: the distance of the row that is judged, and the sum of theirs.
    fn admit_seeds(&self, method: Method, distance: f64, total: f64) -> Result<()> {
        let limits = self.early_limits(method);
        if self.problem.max_x.is_none() {
            limits.admit(distance / LN_10 - 12.0)?;
        }
        if total / LN_10 > limits.storable_digits() as f64 {
            return Err(Unsolved::Memory.into());
        }
        Ok(())
    }
}

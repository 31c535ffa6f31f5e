//! The choice of method. The solver, the printer, the cost model, `plan` and `verify` follow it.

use super::problem::{Need, Problem};
use crate::math::fraction::lanes;
use crate::math::fraction::walk::WORD_BITS;
use crate::math::infrastructure::in_lanes;

/// From here on giant steps beat a walk in lanes. For a survey they are level near 5·10⁹ with AVX2,
/// and with AVX-512 near 3·10¹⁰, or later with `y_mod_d`. Other jobs have too few walks in a batch to
/// keep the lanes as busy, and a d that is walked alone, as in `verify`, changes sooner still.
const GIANT_STEPS_IN_SURVEYS_FROM: f64 = 4e10;
const GIANT_STEPS_FROM: f64 = 8e9;
const GIANT_STEPS_ALONE_FROM: f64 = 2e9;

/// A search for d | y takes its giant steps in lanes too. Here they are level with walks for
/// squarefree d, and nearly twice as fast for primes.
const GIANT_STEPS_IN_SEARCHES_FROM: f64 = 3e8;

/// From here on it pays to find the regulator first, and to reach the long solutions along a chain.
/// With AVX2 and with AVX-512 that is level with the tree near 4·10⁶, and 5 to 10% faster at 7·10⁶.
/// No other threshold is lower, so below this one a problem has the same method for all d.
pub const CHAIN_FROM: f64 = 5e6;

/// Below this, a second walk in lanes and its product cost less than a chain. At d = 5·10⁷ that saves
/// an eighth of a run, and a bound that is a third lower or higher costs up to 3%.
const MAX_SHORT_REGULATOR: f64 = 2000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Method {
    pub rows: Rows,
    /// Whether the solutions fall into classes that must be looked for, as for N ≠ ±1.
    pub has_classes: bool,
    /// Whether the unit is multiplied out from its walk. If not, it is reached along a chain,
    /// unless the method [prefers the tree](Self::prefers_tree) for it.
    pub has_tree: bool,
    /// How the regulator is found, and whether it is needed for nearly every d.
    pub route: Route,
    pub needs_regulator: bool,
    /// Whether `max_digits` binds.
    pub is_limited: bool,
    /// Whether some unit is looked for first, to rule out that d divides y.
    pub is_screened: bool,
}

/// How much of each solution is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rows {
    Full,
    /// Modulo the problem's modulus.
    Residues,
    /// Only for `y_mod_d`, where no formula gives it from the unit.
    ModuloD,
    Unbuilt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// Half a period, beside the walks of other d.
    Lanes,
    /// Half a period.
    Walk,
    GiantSteps,
}

impl Route {
    /// For a d below 2¹²⁴ that has no others beside it.
    pub fn alone(d: f64) -> Self {
        if d < GIANT_STEPS_ALONE_FROM { Self::Walk } else { Self::GiantSteps }
    }
}

impl Method {
    /// `d` need only be as near as a double is, and must not have been rounded up to 2¹²⁴.
    #[inline]
    pub fn choose(problem: &Problem, d: f64) -> Self {
        let Problem { needs, limits, rhs, .. } = problem;
        let has_classes = !rhs.is_unit();
        let rows = match (needs.has(Need::Solution), &problem.modulus) {
            (true, None) => Rows::Full,
            (true, Some(_)) => Rows::Residues,
            (false, _) if has_classes && needs.has(Need::ResidueModD) => Rows::ModuloD,
            (false, _) => Rows::Unbuilt,
        };
        let is_wide = is_wide(d);
        let is_limited =
            limits.is_given || rows == Rows::Full || needs.has(Need::Period) || is_wide;
        let walk = if d < lanes::MAX_D as f64 { Route::Lanes } else { Route::Walk };
        let giant_steps_from = match rows {
            _ if problem.is_audit => GIANT_STEPS_ALONE_FROM,
            _ if problem.seeks_divisors => GIANT_STEPS_IN_SEARCHES_FROM,
            Rows::Unbuilt if !has_classes => GIANT_STEPS_IN_SURVEYS_FROM,
            _ => GIANT_STEPS_FROM,
        };
        let is_small = d < giant_steps_from;
        // A walk ends after about max_digits steps, and giant steps cost as much as 15·d^(1/5).
        let ends_soon =
            || is_limited && rhs.is_one() && fifth_power(limits.max_digits as f64 / 15.0) < d;
        let walks_anyway = needs.has(Need::Period) && walk == Route::Lanes;
        let route = if is_small || is_wide || walks_anyway || ends_soon() {
            walk
        } else {
            Route::GiantSteps
        };
        let has_tree = problem.max_x.is_some()
            || match rows {
                Rows::Full => d < CHAIN_FROM || is_wide || ends_soon(),
                Rows::Residues => d < CHAIN_FROM || is_wide,
                Rows::ModuloD | Rows::Unbuilt => false,
            };
        let is_asked = needs.has_any(&[
            Need::Regulator,
            Need::Period,
            Need::Compact,
            Need::FieldUnit,
            Need::ClassNumber,
        ]);
        let is_implied = !has_tree
            && !has_classes
            && (is_limited
                || !rhs.is_one()
                || needs.has_any(&[Need::Lengths, Need::ResidueModD, Need::Solution]));
        let needs_regulator = problem.max_x.is_none() && (is_asked || is_implied);
        // Which d slip through a screen depends on its unit, so no limit may wait behind one.
        let is_screened = problem.seeks_divisors && route == Route::GiantSteps && !is_limited;
        Self { rows, has_classes, has_tree, route, needs_regulator, is_limited, is_screened }
    }

    /// Whether d is screened, and beside other d.
    pub fn screens_in_lanes(self, d: f64) -> bool {
        self.is_screened && d < in_lanes::MAX_D as f64
    }

    /// Whether solutions are built from a unit that has no classes beside it.
    #[inline]
    pub fn builds_powers(self) -> bool {
        !self.has_classes && matches!(self.rows, Rows::Full | Rows::Residues)
    }

    /// The one choice that waits for more than the size of d: a unit that lanes have found to be
    /// short is multiplied out after all.
    #[inline]
    pub fn prefers_tree(self, regulator: f64) -> bool {
        self.builds_powers() && regulator < MAX_SHORT_REGULATOR
    }
}

/// Whether the walk for a tree is recorded in lanes: for small d, and for a unit that is
/// [known to be short](Method::prefers_tree).
#[inline]
pub fn records_in_lanes(d: f64, is_short: bool) -> bool {
    d < CHAIN_FROM || is_short
}

/// Whether d is beyond words, and so beyond giant steps.
#[inline]
pub fn is_wide(d: f64) -> bool {
    d >= (1u128 << WORD_BITS) as f64
}

/// For other N: the bits of a walk after which giant steps take over. That is as long as they would
/// take for so many ideals, and long enough to leave room for their table.
pub fn patience(d: f64, ideals: usize) -> u64 {
    (20_000.0 + 20.0 * d.powf(0.2) + 200.0 * ideals as f64) as u64
}

/// By products, which come out the same on every machine.
fn fifth_power(value: f64) -> f64 {
    (value * value) * (value * value) * value
}

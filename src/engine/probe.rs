//! The true sizes of some values of d, with nothing large built.

use std::f64::consts::{LN_2, LN_10};
use std::ops::Range;

use rug::Integer;

use crate::equation::divisors::Screen;
use crate::equation::failure::Failure;
use crate::equation::limits::{Limits, Unsolved};
use crate::equation::method::{Method, Route, Rows};
use crate::equation::problem::Problem;
use crate::equation::solved::{Solutions, Solved};
use crate::equation::solver::Solver;
use crate::job::Job;
use crate::job::cost::{Cost, Size};
use crate::job::filter::Filter;
use crate::job::span::Span;
use crate::math::fraction::lanes;
use crate::math::logarithm::{approximate, ln};

/// A d that would take longer than this is guessed at.
const PATIENCE_SECONDS: f64 = 0.1;

/// What one value adds to a job.
#[derive(Clone, Copy, Default)]
pub struct Probe {
    /// The model's cost at the true size.
    pub cost: Cost,
    /// The digits of the longest x that is built.
    pub longest: f64,
    /// The bytes of a table of baby steps.
    pub table: f64,
    pub oversize: bool,
    /// It was not solved, and the size is a guess.
    pub guessed: bool,
    /// It was not left out before any work.
    pub is_admitted: bool,
}

/// The time that [`probe`] takes for a d of this size.
pub fn seconds(job: &Job, size: Size) -> f64 {
    let method = Method::choose(&job.problem, size.d);
    let walk = size.steps * size.step_seconds();
    let seconds = match method.route {
        _ if job.problem.max_x.is_some() || !needs_unit(job, size) => job.cost(size, 0..0).seconds,
        Route::Lanes if !method.has_classes => walk / 8.0,
        _ if size.is_wide() => walk,
        _ if method.has_classes => 2e-6 + walk.min(size.classes_seconds()),
        _ => size.giant_seconds(),
    };
    (seconds + 3.0 * job.filter_cost(size, 1).seconds).max(1e-7)
}

/// Columns such as `d` and `discriminant` cost the same whatever the unit is.
fn needs_unit(job: &Job, size: Size) -> bool {
    let method = Method::choose(&job.problem, size.d);
    method.needs_regulator || method.has_tree || method.has_classes
}

/// The probes of the values at `indices`, for their rows within `span`.
pub fn probe(job: &Job, span: Span, indices: &[u64]) -> Vec<Probe> {
    let mut probes = vec![Probe { cost: Cost::PASSED_OVER, ..Probe::default() }; indices.len()];
    let mut admitted = vec![];
    for (slot, &index) in indices.iter().enumerate() {
        let (range, offset) = job.ranges.locate(index);
        let d = range.get(offset);
        if range.admits(&d).is_ok() && !job.problem.rhs.rules_out(&d) {
            let (expected, _) = Size::expected(approximate(&d), range.only);
            admitted.push((slot, d, expected, span.rows(index, range.solutions)));
        }
    }
    let problem = job.problem.for_lengths();
    // A large d may still have a short period, which a short walk shows.
    let brief = Limits {
        unit_digits: BRIEF_DIGITS,
        ..Limits::new(BRIEF_DIGITS, problem.limits.memory_digits)
    };
    let brief = Problem { limits: brief, ..problem.clone() };
    let mut solver = Solver::new(&problem);
    let words: Vec<_> = admitted.iter().map(|(_, d, ..)| lanes::word(d)).collect();
    if admitted.iter().any(|&(_, _, expected, _)| needs_unit(job, expected)) {
        solver.look_ahead(&words);
    }
    let mut screen = Screen::before(job.first_problem(), &words);
    for (slot, d, expected, mut rows) in admitted {
        let mut solved = Solved::new(&problem, d, rows.end.max(1));
        solver.enter(&mut solved);
        let is_slow = seconds(job, expected) > PATIENCE_SECONDS;
        let tested = job.filter_cost(expected, rows.end - rows.start);
        let passing = match &job.filter {
            Some(filter) if is_slow => filter.share(),
            Some(filter) => passing_share(filter, &mut screen, &solved.unit.d, rows.clone()),
            None => 1.0,
        };
        if passing == 0.0 || !needs_unit(job, expected) {
            let cost = tested.plus(job.cost(expected, rows), passing);
            probes[slot] = Probe { cost, is_admitted: true, ..Probe::default() };
            continue;
        }
        let outcome = if !is_slow {
            solver.solve(&mut solved)
        } else if problem.rhs.is_one() || expected.is_wide() {
            solved = Solved::new(&brief, solved.unit.d, solved.count);
            Solver::new(&brief).solve(&mut solved)
        } else {
            Err(Unsolved::Oversize.into())
        };
        rows.end = rows.end.min(solved.count);
        probes[slot] = match outcome {
            Ok(()) => judge(job, size_of(&problem, &solved), rows),
            Err(Failure::Unsolved(Unsolved::Insoluble)) => {
                Probe { cost: job.cost(expected, 0..0), ..Probe::default() }
            }
            Err(_) => Probe { guessed: true, ..judge(job, expected, rows) },
        };
        probes[slot].cost = tested.plus(probes[slot].cost, passing);
        probes[slot].is_admitted = true;
    }
    probes
}

/// Of some rows, judged by the first thousand.
fn passing_share(filter: &Filter, screen: &mut Screen, d: &Integer, rows: Range<u64>) -> f64 {
    let mut solved = Solved::new(&filter.problem, d.clone(), rows.end.max(1));
    let tested = rows.start..rows.end.min(rows.start + 1000);
    let runs = filter
        .passing(&mut Solver::new(&filter.problem), screen, &mut solved, tested.clone())
        .unwrap_or_default();
    let passed: u64 = runs.iter().map(|run| run.end - run.start).sum();
    passed as f64 / tested.end.min(solved.count).saturating_sub(tested.start).max(1) as f64
}

const BRIEF_DIGITS: u64 = 30_000;

/// The size of a d that is solved.
pub fn size_of(problem: &Problem, solved: &Solved) -> Size {
    let (classes, has_laps) = solved.classes();
    let (digits, growth) = match &solved.solutions {
        // ε is about 2x, and this is asked of every small d that has several rows.
        Solutions::Built(family) if family.starts_with_unit() && has_laps => {
            let digits = (ln(&family.unit.x) + LN_2) / LN_10;
            (digits, digits)
        }
        _ => {
            let digits_of = |n: u64| solved.ln(problem, &n.into()).map_or(0.0, |ln| ln / LN_10);
            match (digits_of(1), classes + u64::from(has_laps)) {
                (digits, ..2) => (digits, 2.0 * digits),
                (digits, later) => (digits, (digits_of(later) - digits) / (later - 1) as f64),
            }
        }
    };
    let steps = (0.8 * growth * classes as f64).max(1.0);
    Size { d: approximate(&solved.unit.d), steps, digits, growth }
}

fn judge(job: &Job, size: Size, rows: Range<u64>) -> Probe {
    let method = Method::choose(&job.problem, size.d);
    let last = approximate(&job.problem.first).min(1e300) + rows.end as f64 - 1.0;
    let judged = size.digits_of(if method.rows == Rows::Full { last } else { 1.0 });
    let table = if method.route == Route::GiantSteps { size.giant_bytes() } else { 0.0 };
    let limit = job.problem.limits.max_digits as f64;
    if method.is_limited && judged > limit {
        let walked = Size { steps: size.steps.min(limit), digits: 0.0, ..size };
        return Probe { cost: job.cost(walked, 0..0), oversize: true, table, ..Probe::default() };
    }
    let longest = if method.rows == Rows::Full || method.has_tree { judged } else { 0.0 };
    Probe { cost: job.cost_of_rows_that_exist(size, rows), longest, table, ..Probe::default() }
}

//! What the user is told when a d stops a run.

use rug::Integer;

use crate::equation::failure::Failure;
use crate::equation::limits::Unsolved;
use crate::equation::method::{Route, Rows};
use crate::equation::problem::Problem;
use crate::equation::solved::Solved;
use crate::equation::solver::Solver;
use crate::error::{Error, excerpt};
use crate::math::infrastructure::cycle::Cycle;

/// `n` is the index of the row that was being made.
pub fn error(problem: &Problem, solved: &Solved, n: &Integer, failure: Failure) -> Error {
    let d = excerpt(&solved.unit.d);
    let limits = problem.limits;
    let oversize = |cause: String| {
        Error::Input(format!("d = {d}: {cause}"))
            .avoidable("to leave such d out", &["--oversize", "skip"])
    };
    match failure {
        Failure::Wrong(what) => Error::Failed(format!(
            "verification failed for d = {d}, n = {}: {what}. The row was not written. This is a fault \
             in pellbatch or in this machine: run again, and report it if it repeats",
            excerpt(n)
        )),
        Failure::Unsolved(Unsolved::Memory) => Error::Input(format!(
            "d = {d}: x needs more memory than this process has, which is enough for {} digits; use \
             a larger machine, or set max_digits below that and oversize = \"skip\"",
            limits.memory_digits
        )),
        Failure::Unsolved(Unsolved::Unit) => oversize(format!(
            "the fundamental unit has more than {} digits, and `period` means walking all of it, as \
             does finding the solutions of a d beyond 2^124; raise max_digits (--max-digits)",
            limits.unit_digits
        )),
        Failure::Unsolved(_) => {
            let is_far = solved.method.rows == Rows::Full && problem.first > 1;
            let less = if is_far { "lower `first` or " } else { "" };
            let limit = limits.max_digits;
            let Some(digits) = x_digits(problem, solved) else {
                return oversize(format!(
                    "x would have more than max_digits = {limit} digits; {less}raise max_digits (--max-digits)"
                ));
            };
            let unlimited = if limits.is_given { ", without max_digits" } else { "" };
            let why = if solved.method.rows == Rows::Full || limits.is_given {
                ""
            } else {
                ", and `period` takes about as many steps"
            };
            let compact = if problem.rhs.is_unit() { "compact, " } else { "" };
            let remedy = if solved.method.rows == Rows::Full && digits > limits.memory_digits {
                let less = if is_far { "; lower `first`" } else { "" };
                format!(", and memory is enough for {}{less}", limits.memory_digits)
            } else {
                format!("{why}; {less}raise max_digits (--max-digits)")
            };
            oversize(format!(
                "x would have more than max_digits = {limit} digits: it has {}{remedy}. \
                 These serve at any length{unlimited}: the columns {compact}regulator, \
                 negative, x_digits, y_digits and y_mod_d, and x and y with a `modulus`",
                excerpt(digits)
            ))
        }
    }
}

/// The length of the x that was beyond the limit, unless only a longer walk could tell.
fn x_digits(problem: &Problem, solved: &Solved) -> Option<Integer> {
    let Solved { unit, count, method, .. } = solved;
    let n = if method.rows == Rows::Full {
        Integer::from(&problem.first + (count - 1))
    } else {
        1.into()
    };
    let length = |problem: &Problem, solved: &Solved| {
        Some(solved.lengths(problem, &n).ok()?.to_integers()[0].clone())
    };
    if method.route == Route::GiantSteps && !method.has_classes {
        return length(problem, solved);
    }
    Cycle::new(&unit.d)?;
    let problem = &problem.for_lengths();
    let mut again = Solved::new(problem, unit.d.clone(), *count);
    Solver::new(problem).solve(&mut again).ok()?;
    length(problem, &again)
}

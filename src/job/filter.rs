//! `where`: which rows of a d are written. Nothing is built to find that out.

use std::ops::Range;

use rug::Integer;

use crate::column::condition::Condition;
use crate::column::value::Kind;
use crate::column::{self, Source};
use crate::equation::divisors::Screen;
use crate::equation::failure::Result;
use crate::equation::limits::Limits;
use crate::equation::problem::{Need, Problem};
use crate::equation::row::{Known, Row};
use crate::equation::solved::Solved;
use crate::equation::solver::Solver;
use crate::math::infrastructure::cycle::Cycle;

pub struct Filter {
    /// The cheapest first.
    pub conditions: Vec<Condition>,
    /// What they need of each d.
    pub problem: Problem,
}

impl Filter {
    /// None without conditions. `problem` is that of the rows.
    pub fn new(mut conditions: Vec<Condition>, problem: &Problem) -> Option<Self> {
        conditions.sort_by_key(|condition| (condition.column.need, condition.to_string()));
        conditions.dedup();
        let needs = conditions.iter().map(|condition| condition.column.need).collect();
        // A limit that the user has given is for the rows that are written.
        let limits = Limits { is_given: false, ..problem.limits };
        let seeks_divisors = conditions.iter().any(asks_for_divisor)
            && problem.rhs.is_one()
            && problem.max_x.is_none();
        let problem = Problem { needs, limits, modulus: None, seeks_divisors, ..problem.clone() };
        (!conditions.is_empty()).then_some(Self { conditions, problem })
    }

    /// Whether the rows of one d may fare differently.
    pub fn tells_rows_apart(&self) -> bool {
        self.conditions.iter().any(|condition| matches!(condition.column.source, Source::Row(_)))
    }

    /// A guess at the share of rows that pass, for the cost model.
    pub fn share(&self) -> f64 {
        let is_rare =
            |condition: &Condition| condition.is_equality() && condition.column.kind != Kind::Truth;
        if self.conditions.iter().any(is_rare) { 1e-3 } else { 0.5 }
    }

    /// Those of some `rows`, counted from 0, that meet all conditions, in runs. `solved` is new or has
    /// entered the solver, and both are for [`Self::problem`]. `screen` need not have been told of
    /// this d.
    pub fn passing(
        &self,
        solver: &mut Solver,
        screen: &mut Screen,
        solved: &mut Solved,
        rows: Range<u64>,
    ) -> Result<Vec<Range<u64>>> {
        let mut runs = vec![rows];
        let mut is_solved = false;
        let mut awaits_screen = solved.method.is_screened;
        for condition in &self.conditions {
            // The screen costs less than any fact of the fundamental unit.
            if condition.column.need >= Need::Regulator && std::mem::take(&mut awaits_screen) {
                runs = self.screen(screen, solved, runs)?;
            }
            if runs.is_empty() {
                break;
            }
            match condition.column.source {
                Source::Unit(value) if !condition.holds(&value(&solved.unit)?) => runs.clear(),
                Source::Unit(_) | Source::Part(_) => {}
                Source::Row(value) => {
                    if !std::mem::replace(&mut is_solved, true) {
                        solver.solve(solved)?;
                    }
                    runs = retain(runs, solved.count, |row| {
                        let n = self.index(row);
                        let row = Row::new(&self.problem, solved, &n, Known::Nothing);
                        Ok(condition.holds(&value(&row)?))
                    })?;
                }
            }
        }
        Ok(runs)
    }

    /// Drops the rows whose y some unit shows d not to divide.
    fn screen(
        &self,
        screen: &mut Screen,
        solved: &Solved,
        runs: Vec<Range<u64>>,
    ) -> Result<Vec<Range<u64>>> {
        let d = &solved.unit.d;
        let Some(cycle) = Cycle::new(d).filter(|_| !runs.is_empty()) else { return Ok(runs) };
        let twice_y = screen.twice_y(&cycle)?;
        retain(runs, solved.count, |row| Ok((self.index(row) * &twice_y).is_divisible(d)))
    }

    fn index(&self, row: u64) -> Integer {
        Integer::from(&self.problem.first + row)
    }
}

fn asks_for_divisor(condition: &Condition) -> bool {
    condition.column == &column::Y_MOD_D && condition.is_equality() && condition.value == 0
}

/// The rows before `end` that pass a test.
fn retain(
    runs: Vec<Range<u64>>,
    end: u64,
    passes: impl Fn(u64) -> Result<bool>,
) -> Result<Vec<Range<u64>>> {
    let mut kept: Vec<Range<u64>> = vec![];
    for row in runs.into_iter().flatten().take_while(|&row| row < end) {
        if passes(row)? {
            match kept.last_mut() {
                Some(run) if run.end == row => run.end += 1,
                _ => kept.push(row..row + 1),
            }
        }
    }
    Ok(kept)
}

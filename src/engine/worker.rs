//! How one batch of work becomes text.

use std::ops::{ControlFlow, Range};

use rug::Integer;

use super::printer::Printer;
use super::probe::size_of;
use super::stop;
use super::tally::Tally;
use crate::equation::divisors::Screen;
use crate::equation::failure::{Failure, Result};
use crate::equation::limits::Unsolved;
use crate::equation::problem::Problem;
use crate::equation::solved::{Solutions, Solved};
use crate::equation::solver::Solver;
use crate::error::Error;
use crate::job::filter::Filter;
use crate::job::range::Excluded;
use crate::job::span::{Cursor, Span};
use crate::job::{Job, Oversize};
use crate::math::fraction::lanes;

/// The text of a slice of one d's rows. Its jump and its first two conversions cost as much as
/// a dozen further rows.
pub const SLICE_BYTES: f64 = (4 << 20) as f64;

/// The rows of one d that a batch tests against `where`, one by one.
const MAX_TESTED_ROWS: u64 = 1 << 14;

/// A d that is solved.
pub struct Ready {
    pub solved: Solved,
    /// Its rows that meet `where`; none for all.
    passing: Option<Passing>,
}

/// What came of a batch.
pub struct Done {
    /// The part that is done.
    pub span: Span,
    pub tally: Tally,
    /// What stops the run at the end of the span.
    pub error: Option<Error>,
    /// The d after it, if that has too many rows for one batch, and then what has not been begun.
    pub long: Option<(Span, Ready)>,
    pub rest: Span,
}

/// What is known of a value before it is solved.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Square,
    Filtered,
    /// The right-hand side rules it out.
    Insoluble,
    Wanted,
}

/// The rows of a d that meet `where`, in runs.
type Passing = Vec<Range<u64>>;

pub struct Worker<'a> {
    job: &'a Job,
    /// The whole batch.
    span: Span,
    printer: Printer<'a>,
    text: &'a mut Vec<u8>,
    pub done: Done,
}

impl<'a> Worker<'a> {
    pub fn new(job: &'a Job, span: Span, text: &'a mut Vec<u8>) -> Self {
        let rest = Span { start: span.end, ..span };
        let done = Done { span, tally: Tally::default(), error: None, long: None, rest };
        Self { job, span, printer: Printer::new(job), text, done }
    }

    pub fn values(&mut self) {
        let job = self.job;
        let (verdicts, mut wanted) = self.admit();
        let mut tested =
            job.filter.as_ref().map(|filter| self.test(filter, &verdicts, &mut wanted).into_iter());
        let mut solver = Solver::new(&job.problem);
        solver.look_ahead(&wanted);
        let mut ready =
            Ready { solved: Solved::new(&job.problem, Integer::new(), 1), passing: None };
        for (index, verdict) in self.done.span.values().zip(verdicts) {
            if self.text.len() > SLICE_BYTES as usize {
                return self.end_at(self.cursor(index));
            }
            match verdict {
                Verdict::Square => self.done.tally.squares += self.once(index),
                Verdict::Filtered => self.done.tally.filtered += self.once(index),
                Verdict::Insoluble => self.done.tally.insoluble += self.once(index),
                Verdict::Wanted => {
                    if let Some(outcome) = tested.as_mut().and_then(Iterator::next) {
                        ready.passing = self.take_tested(index, outcome);
                    }
                    let has_rows = tested.is_none() || ready.passing.is_some();
                    if has_rows && self.solve_and_print(&mut solver, &mut ready, index).is_break() {
                        return self.hand_back(index, ready);
                    }
                    if self.done.error.is_some() {
                        return;
                    }
                }
            }
        }
    }

    /// A verdict on each value, and the d that are wanted, as lanes take them.
    fn admit(&self) -> (Vec<Verdict>, Vec<u64>) {
        let mut wanted = vec![];
        let mut d = Integer::new();
        let judge = |index| match self.job.ranges.read(index, &mut d).admits(&d) {
            Err(Excluded::Square) => Verdict::Square,
            Err(Excluded::Filtered) => Verdict::Filtered,
            Ok(()) if self.job.problem.rhs.rules_out(&d) => Verdict::Insoluble,
            Ok(()) => {
                wanted.push(lanes::word(&d));
                Verdict::Wanted
            }
        };
        (self.span.values().map(judge).collect(), wanted)
    }

    /// Tests the d that are wanted against `where`. Only those that have rows to write stay wanted.
    fn test(
        &mut self,
        filter: &Filter,
        verdicts: &[Verdict],
        wanted: &mut Vec<u64>,
    ) -> Vec<Result<Passing>> {
        let mut solver = Solver::new(&filter.problem);
        solver.look_ahead(wanted);
        let mut screen = Screen::before(&filter.problem, wanted);
        wanted.clear();
        let mut solved = Solved::new(&filter.problem, Integer::new(), 1);
        let mut outcomes = vec![];
        // `max_x` leaves few enough rows.
        let may_cut = filter.tells_rows_apart() && filter.problem.max_x.is_none();
        let values = self.span.values().zip(verdicts);
        for (index, _) in values.filter(|(_, verdict)| **verdict == Verdict::Wanted) {
            solved.count = self.job.ranges.read(index, &mut solved.unit.d).solutions;
            let mut rows = self.span.rows(index, solved.count);
            let is_cut = may_cut && rows.end - rows.start > MAX_TESTED_ROWS;
            if is_cut {
                rows.end = rows.start + MAX_TESTED_ROWS;
                self.end_at(Cursor { value: index, row: rows.end });
            }
            solver.enter(&mut solved);
            let runs = filter.passing(&mut solver, &mut screen, &mut solved, rows);
            if runs.as_ref().is_ok_and(|runs| !runs.is_empty()) {
                wanted.push(lanes::word(&solved.unit.d));
            }
            outcomes.push(runs);
            if is_cut {
                break;
            }
        }
        outcomes
    }

    /// Settles a d that has been tested, unless it has rows to write.
    fn take_tested(&mut self, index: u64, outcome: Result<Passing>) -> Option<Passing> {
        let job = self.job;
        let may_pass_later = index == self.done.span.end.value && job.tests_each_row();
        match outcome {
            Ok(runs) if !runs.is_empty() => return Some(runs),
            Ok(_) if may_pass_later => self.done.tally.solved += self.once(index),
            Ok(_) => self.done.tally.rejected += self.once(index),
            Err(failure) => {
                let (range, offset) = job.ranges.locate(index);
                let solved = Solved::new(job.first_problem(), range.get(offset), 1);
                self.fail(index, job.first_problem(), &solved, Integer::ONE, failure);
            }
        }
        None
    }

    /// Breaks off if the d has too many rows for one batch.
    #[inline(always)]
    fn solve_and_print(
        &mut self,
        solver: &mut Solver,
        ready: &mut Ready,
        index: u64,
    ) -> ControlFlow<()> {
        let (job, Ready { solved, passing }) = (self.job, &mut *ready);
        solved.count = job.ranges.read(index, &mut solved.unit.d).solutions;
        if let Some([.., last]) = passing.as_deref()
            && job.tests_each_row()
        {
            solved.count = last.end;
        }
        solver.enter(solved);
        match solver.solve(solved) {
            Err(failure) => self.fail(index, &job.problem, solved, Integer::ONE, failure),
            Ok(()) if solved.count > 1 && self.is_long(solved, index) => {
                return ControlFlow::Break(());
            }
            Ok(()) => self.print(ready, index),
        }
        ControlFlow::Continue(())
    }

    fn is_long(&self, solved: &Solved, index: u64) -> bool {
        let rows = self.done.span.rows(index, solved.count);
        rows.end - rows.start > 1
            && !self.is_surely_short(solved, rows.end)
            && self.job.rows_cost(size_of(&self.job.problem, solved), rows).bytes > SLICE_BYTES
    }

    /// Spares small d the cost model. The n-th x has some 20n digits for each limb of ε at most.
    fn is_surely_short(&self, solved: &Solved, rows: u64) -> bool {
        let Solutions::Built(family) = &solved.solutions else { return false };
        let bytes = 20.0 * family.unit.limbs() as f64 * (rows as f64).powi(2);
        family.starts_with_unit() && self.job.problem.first == 1 && bytes < SLICE_BYTES / 16.0
    }

    #[inline(always)]
    pub fn print(&mut self, Ready { solved, passing }: &Ready, index: u64) {
        let rows = self.done.span.rows(index, solved.count);
        let len = self.text.len();
        let mut count = 0;
        for run in passing.as_deref().unwrap_or(std::slice::from_ref(&rows)) {
            let run = run.start.max(rows.start)..run.end.min(rows.end);
            if run.is_empty() {
                continue;
            }
            count += run.end - run.start;
            if let Err(failure) = self.printer.print(solved, run, self.text) {
                self.text.truncate(len);
                let n = self.printer.n().clone();
                return self.fail(index, &self.job.problem, solved, &n, failure);
            }
        }
        self.done.tally.solved += self.once(index);
        self.done.tally.rows += count;
    }

    /// Where this batch enters the value at `index`.
    fn cursor(&self, index: u64) -> Cursor {
        Cursor::before(index).max(self.span.start)
    }

    /// What the value at `index` adds to a count: it is counted by whoever has its row 0.
    #[inline]
    fn once(&self, index: u64) -> u64 {
        u64::from(self.span.start.row == 0 || index != self.span.start.value)
    }

    fn fail(
        &mut self,
        index: u64,
        problem: &Problem,
        solved: &Solved,
        n: &Integer,
        failure: Failure,
    ) {
        let cursor = self.cursor(index);
        let once = self.once(index);
        let Done { span, tally, error, rest, .. } = &mut self.done;
        match failure {
            Failure::Unsolved(Unsolved::Insoluble) => tally.insoluble += once,
            Failure::Unsolved(Unsolved::Oversize | Unsolved::Unit)
                if self.job.oversize == Oversize::Skip =>
            {
                tally.oversize += once;
                // Named even from a later row: a lowered limit may have cut this d short.
                tally.skipped.push(solved.unit.d.to_string());
            }
            _ => {
                span.end = cursor;
                rest.start = rest.end;
                *error = Some(stop::error(problem, solved, n, failure));
            }
        }
    }

    fn end_at(&mut self, cursor: Cursor) {
        self.done.span.end = cursor;
        self.done.rest.start = cursor;
    }

    /// Ends the batch before the value at `index`, which is to be cut into slices.
    fn hand_back(&mut self, index: u64, ready: Ready) {
        let span = Span {
            start: self.cursor(index),
            end: Cursor::before(index + 1).min(self.done.span.end),
        };
        self.done.span.end = span.start;
        self.done.rest.start = span.end;
        self.done.long = Some((span, ready));
    }
}

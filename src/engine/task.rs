//! Batches of work.
//!
//! A batch is cut to its expected cost, but a d can be 10⁵ times its neighbour's size. So a batch
//! that outgrows its budget stops early and hands back the rest, and a d with many rows is handed
//! back solved, to be cut into slices of known size.

use std::ops::Range;
use std::sync::Arc;

use super::probe::size_of;
use super::tally::Tally;
use super::worker::{Done, Ready, SLICE_BYTES, Worker};
use crate::equation::method::{Method, Route, Rows};
use crate::error::Error;
use crate::job::Job;
use crate::job::cost::{Cost, MEMORY_PER_DIGIT, Size};
use crate::job::span::{Cursor, Span};
use crate::job::workload::Workload;
use crate::math::fraction::lanes::LANES;
use crate::math::infrastructure::in_lanes;

/// The expected cost of a batch. Handing one over takes some 10 µs, and the last ones of a run leave
/// threads idle for half their length: 2 ms keeps both near one percent of a 0.1 s job.
const BATCH: Cost = Cost { seconds: 2e-3, bytes: SLICE_BYTES / 4.0, rows: f64::INFINITY };

/// The times that a batch fills its lanes, at least. The last walks of a survey leave most lanes
/// idle, and the last group of a search half of them.
const SURVEY_FILLS: usize = 32;
const SEARCH_FILLS: usize = 8;

/// Work that has not begun.
pub struct Task {
    pub span: Span,
    /// The d that the span lies in, if it is solved.
    ready: Option<Arc<Ready>>,
}

/// What came of a task.
pub struct Outcome {
    /// The part that is done.
    pub span: Span,
    pub tally: Tally,
    /// What stops the run at the end of the span.
    pub error: Option<Error>,
    /// The part that is not.
    pub rest: Vec<Task>,
}

impl Task {
    pub fn new(span: Span) -> Self {
        Self { span, ready: None }
    }

    /// About the digits of the longest x in the next batch; three times the mean, if it is unsolved.
    /// A table of baby steps counts as digits that take as much memory.
    pub fn peak_digits(&self, job: &Job) -> f64 {
        let Cursor { value, row } = self.span.start;
        let (range, offset) = job.ranges.locate(value);
        let d = range.get(offset).to_f64();
        let (method, (size, _)) = (Method::choose(&job.problem, d), Size::expected(d, range.only));
        let table = if method.route == Route::GiantSteps || job.filter.is_some() {
            size.giant_bytes()
        } else {
            0.0
        };
        let index = match method.rows {
            Rows::Full => job.problem.first.to_f64() + row as f64,
            _ => f64::from(method.has_tree),
        };
        let digits = match &self.ready {
            _ if index == 0.0 || job.problem.max_x.is_some() => 0.0,
            Some(ready) => size_of(&job.problem, &ready.solved).digits_of(index),
            None => 3.0 * size.digits * index,
        };
        let limits = job.problem.limits;
        digits.min(limits.max_digits.min(limits.memory_digits) as f64)
            + table / MEMORY_PER_DIGIT as f64
    }

    /// Cuts one batch off the front, and returns it with the bytes that it is expected to make.
    pub fn take_batch(&mut self, job: &Job, workload: &Workload, threads: usize) -> (Self, usize) {
        let Span { start, end } = self.span;
        let (cut, bytes) = match &self.ready {
            Some(ready) => {
                let solved = &ready.solved;
                let rows = self.span.rows(start.value, solved.count);
                // Towards the end the slices shrink, so that the threads finish together.
                let size = size_of(&job.problem, solved);
                let fair = job.rows_cost(size, rows.clone()).bytes / (2 * threads) as f64;
                let (row, bytes) =
                    slice(job, size, rows.clone(), fair.clamp(BATCH.bytes, SLICE_BYTES));
                (if row == rows.end { end } else { Cursor { row, ..start } }, bytes)
            }
            None => {
                let count = values_in_batch(job, workload, self.span, threads);
                (Cursor::before(start.value.saturating_add(count)).min(end), BATCH.bytes)
            }
        };
        self.span.start = cut;
        (Self { span: Span { start, end: cut }, ready: self.ready.clone() }, bytes as usize)
    }

    /// Appends whole rows to `text`.
    pub fn run(self, job: &Job, text: &mut Vec<u8>) -> Outcome {
        let mut worker = Worker::new(job, self.span, text);
        match &self.ready {
            Some(ready) => worker.print(ready, self.span.start.value),
            None => worker.values(),
        }
        let Done { span, tally, error, long, rest } = worker.done;
        let long = long.map(|(span, ready)| Self { span, ready: Some(Arc::new(ready)) });
        Outcome { span, tally, error, rest: long.into_iter().chain([Self::new(rest)]).collect() }
    }
}

fn values_in_batch(job: &Job, workload: &Workload, span: Span, threads: usize) -> u64 {
    let start = span.start.value;
    let count = workload.values_within(start, BATCH);
    let (range, offset) = job.ranges.locate(start);
    let d = range.get(offset);
    let method = Method::choose(job.first_problem(), d.to_f64());
    let (lanes, fills) = if method.screens_in_lanes(d.to_f64()) {
        (in_lanes::LANES, SEARCH_FILLS)
    } else if method.route == Route::Lanes && method.needs_regulator {
        (LANES, SURVEY_FILLS)
    } else {
        return count;
    };
    // Lanes want many d; but towards the end, every thread should still get some.
    let (_, share) = Size::expected(d.to_f64(), range.only);
    let fair = span.values().count().div_ceil(2 * threads) as f64;
    let wanted = fair.clamp(lanes as f64 / share, (fills * lanes) as f64 / share) as u64;
    let bytes = if method.rows == Rows::Full { SLICE_BYTES / 2.0 } else { BATCH.bytes };
    let most = Cost { seconds: 1.0, bytes, ..BATCH };
    count.max(wanted.min(workload.values_within(start, most)))
}

/// The end of the longest slice at the start of `rows` that fits the `budget`, and its bytes.
fn slice(job: &Job, size: Size, rows: Range<u64>, budget: f64) -> (u64, f64) {
    let mut count = rows.end - rows.start;
    loop {
        let Cost { bytes, .. } = job.rows_cost(size, rows.start..rows.start + count);
        if bytes <= budget || count == 1 {
            return (rows.start + count, bytes);
        }
        count = ((count as f64 * (budget / bytes).sqrt()) as u64).clamp(1, count - 1);
    }
}

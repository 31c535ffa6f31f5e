//! What a job will cost: the cost model, corrected by a sample of the job itself.
//!
//! The model knows only the mean size around a d. Solving a sample gives the ratio of true to
//! expected cost, and running a few short pieces gives this machine's speed.

use std::time::{Duration, Instant};

use rayon::prelude::*;
use rug::Integer;

use super::pipeline::{WINDOW_PER_THREAD, thread_pool};
use super::probe::{self, Probe, probe};
use super::task::Task;
use crate::error::Result;
use crate::job::Job;
use crate::job::cost::{Cost, MEMORY_PER_DIGIT, Size};
use crate::job::span::{Cursor, Span};
use crate::job::workload::Workload;
use crate::machine;

/// Sizes spread by about 1.5 times their mean, so this many give the bytes within 2%.
const ENOUGH: u64 = 8000;

/// With fewer, an error of 15% is within two standard deviations.
const THIN: u64 = 400;

/// Up to this many values are sampled without repeats, so that a small job is measured whole.
const MAX_DRAWS: u64 = 200_000;

/// The memory of the program itself, and of a thread's buffers.
const BASE_MEMORY: f64 = 8e6;
const THREAD_MEMORY: f64 = 5e6;

/// What a file system is taken to accept each second. A plan writes nothing, so it cannot measure.
const WRITE_RATE: f64 = 1.5e9;

#[derive(Debug)]
pub struct Estimate {
    pub rows: f64,
    /// As stored.
    pub bytes: f64,
    /// Wall time on `threads` threads.
    pub seconds: f64,
    pub memory_bytes: f64,
    pub threads: usize,
    /// The values of d whose size was measured.
    pub sampled: u64,
    /// Whether they were too few to go by.
    pub thin: bool,
    /// Whether the sample held a d that is beyond `max_digits`, or likely to be.
    pub oversize: bool,
}

/// Estimates a span in about `budget`. `pack` compresses text as the run would.
pub fn estimate(
    job: &Job,
    workload: &Workload,
    span: Span,
    budget: Duration,
    pack: &(dyn Fn(&mut Vec<u8>) + Sync),
) -> Result<Estimate> {
    let threads = job.thread_count();
    let pool = thread_pool(threads.min(machine::cpus()))?;
    let sample = pool.install(|| Sample::take(job, workload, span, budget.mul_f64(0.6)));
    let trial =
        thread_pool(1)?.install(|| Trial::run(job, workload, span, budget.mul_f64(0.3), pack));

    let expected = workload.of_span(job, span);
    let scaled = |part: fn(&Cost) -> f64| match part(&sample.expected) {
        _ if sample.is_whole => part(&sample.actual),
        0.0 => part(&expected),
        sampled => part(&expected) * part(&sample.actual) / sampled,
    };
    let rows = scaled(|cost| cost.rows);
    let text = scaled(|cost| cost.bytes) * trial.text_factor;
    let bytes = (text
        + job.columns.iter().map(|column| column.name.len() + 1).sum::<usize>() as f64)
        * trial.packed_share;
    let busy = (threads as f64).min(4.0 * rows.max(1.0));
    let computing = scaled(|cost| cost.seconds) * trial.slowness / busy;
    let writing = if job.output.is_some() { bytes / WRITE_RATE } else { 0.0 };
    let window =
        if sample.longest == 0.0 { 0.0 } else { text.min(busy * WINDOW_PER_THREAD as f64) };
    let numbers = sample.longest * MEMORY_PER_DIGIT as f64 * busy.min(rows.max(1.0));
    Ok(Estimate {
        rows,
        bytes,
        seconds: computing.max(writing) + 0.003,
        memory_bytes: BASE_MEMORY + busy * (THREAD_MEMORY + sample.table) + window + numbers,
        threads,
        sampled: sample.measured,
        thin: sample.guessed * 20 > sample.measured || (!sample.is_whole && sample.measured < THIN),
        oversize: sample.oversize,
    })
}

/// Weighted sums over the values drawn.
#[derive(Default)]
struct Sample {
    actual: Cost,
    expected: Cost,
    measured: u64,
    guessed: u64,
    longest: f64,
    table: f64,
    oversize: bool,
    is_whole: bool,
}

impl Sample {
    fn take(job: &Job, workload: &Workload, span: Span, budget: Duration) -> Self {
        let start = Instant::now();
        let values = span.values();
        let count = values.end - values.start;
        let before = workload.before(job, span.start);
        let seconds = workload.of_span(job, span).seconds;
        let draw = |number: u64| {
            if count <= MAX_DRAWS {
                // A prime stride visits each value once.
                return (values.start + number * 2_654_435_761 % count, 1.0);
            }
            // Multiples of the golden ratio spread evenly over the work, and the jitter breaks up
            // any pattern in d.
            let hash = (number + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let (index, _) =
                workload.value_at(before.seconds + seconds * hash as f64 / 2f64.powi(64));
            let index = (index ^ (hash >> 20 & 63)).clamp(values.start, values.end - 1);
            (index, 1.0 / workload.of_value(index).seconds)
        };
        let mut sample = Self::default();
        let mut drawn = 0;
        let most = count.min(MAX_DRAWS);
        while drawn < most && sample.measured < ENOUGH && start.elapsed() < budget {
            let batch = batch_size(job, draw(drawn).0, drawn);
            let end = most.min(drawn + batch * rayon::current_num_threads() as u64);
            let (indices, weights): (Vec<_>, Vec<_>) = (drawn..end).map(draw).unzip();
            let batches = indices.par_chunks(batch as usize);
            let probes: Vec<_> =
                batches.flat_map_iter(|indices| probe(job, span, indices)).collect();
            for ((index, weight), probe) in indices.into_iter().zip(weights).zip(probes) {
                sample.add(probe, workload.of_value(index), weight);
            }
            drawn = end;
        }
        Self { is_whole: drawn == count, ..sample }
    }

    fn add(&mut self, probe: Probe, expected: Cost, weight: f64) {
        self.actual = self.actual.plus(probe.cost, weight);
        self.expected = self.expected.plus(expected, weight);
        self.guessed += u64::from(probe.guessed);
        self.measured += u64::from(!probe.guessed && probe.is_admitted);
        self.longest = self.longest.max(probe.longest);
        self.table = self.table.max(probe.table);
        self.oversize |= probe.oversize;
    }
}

/// As many values as take about 0.05 s to probe, and no more than doubles the sample, in case the
/// values ahead are larger.
fn batch_size(job: &Job, index: u64, drawn: u64) -> u64 {
    let fit = 0.05 / probe_seconds(job, index);
    (fit as u64).min(2 * drawn).clamp(1, 2048)
}

/// The mean time of probing a value near this one.
fn probe_seconds(job: &Job, index: u64) -> f64 {
    let (range, offset) = job.ranges.locate(index);
    let (size, share) = Size::expected(range.get(offset).to_f64(), range.only);
    probe::seconds(job, size) * share
}

/// What running a few pieces of the job on one thread has shown.
struct Trial {
    /// Measured time over the model's.
    slowness: f64,
    /// Bytes of text over the model's.
    text_factor: f64,
    /// Stored bytes over bytes of text.
    packed_share: f64,
}

impl Trial {
    fn run(
        job: &Job,
        workload: &Workload,
        span: Span,
        budget: Duration,
        pack: &dyn Fn(&mut Vec<u8>),
    ) -> Self {
        const PIECES: u32 = 6;
        let start = Instant::now();
        let budget_seconds = budget.as_secs_f64();
        let before = workload.before(job, span.start);
        let seconds = workload.of_span(job, span).seconds;
        // A prior of 1 ms at the model's speed stands in where no piece is small enough.
        let mut measured = 1e-3;
        let mut modelled = Cost { seconds: measured, ..Cost::default() };
        let mut text_bytes = 0;
        let mut packed_bytes = 0;
        for number in (0..PIECES).take_while(|_| start.elapsed() < budget && !span.is_empty()) {
            let at = before.seconds + seconds * (f64::from(number) + 0.5) / f64::from(PIECES);
            let piece = piece_at(job, workload, span, at, budget_seconds / f64::from(2 * PIECES));
            let probes = probe(job, piece, &piece.values().collect::<Vec<_>>());
            let model = probes.iter().fold(Cost::default(), |sum, probe| sum.plus(probe.cost, 1.0));
            if model.seconds > budget_seconds
                || probes.iter().any(|probe| probe.guessed || probe.oversize)
            {
                continue;
            }
            let clock = Instant::now();
            let mut tasks = vec![Task::new(piece)];
            let mut text = vec![];
            while let Some(mut task) = tasks.pop() {
                if !task.span.is_empty() {
                    let (batch, _) = task.take_batch(job, workload, 1);
                    tasks.push(task);
                    tasks.extend(batch.run(job, &mut text).rest);
                    text_bytes += text.len();
                    pack(&mut text);
                    packed_bytes += text.len();
                    text.clear();
                }
            }
            measured += clock.elapsed().as_secs_f64();
            modelled = modelled.plus(model, 1.0);
        }
        let text_factor = (text_bytes as f64 + 1.0) / (modelled.bytes + 1.0);
        if text_bytes < 1000 {
            // Digits that are as random as a solution's.
            let mut text = Integer::from(Integer::u_pow_u(3, 100_000)).to_string().into_bytes();
            text_bytes = text.len();
            pack(&mut text);
            packed_bytes = text.len();
        }
        Self {
            slowness: measured / modelled.seconds,
            text_factor,
            packed_share: packed_bytes as f64 / text_bytes as f64,
        }
    }
}

/// About `seconds` of the span's work from `at` on, and one row at least.
fn piece_at(job: &Job, workload: &Workload, span: Span, at: f64, seconds: f64) -> Span {
    let nearest = workload.cursor_at(job, at);
    let last = Cursor::before(span.values().end - 1).max(span.start);
    let start = if nearest < span.end { nearest.max(span.start) } else { last };
    let next_row = match start.row + 1 {
        row if row < job.ranges.locate(start.value).0.solutions => Cursor { row, ..start },
        _ => Cursor::before(start.value + 1),
    };
    // The piece is probed too, which may take longer than running it.
    let probed = ((2.0 * seconds / probe_seconds(job, start.value)) as u64).clamp(1, MAX_DRAWS);
    let most = Cursor::before(start.value.saturating_add(probed)).min(span.end);
    Span { start, end: workload.cursor_at(job, at + seconds).clamp(next_row, most) }
}

//! Runs a span's batches on a rayon pool, and hands their chunks back in order.
//!
//! There is no scheduler thread and no barrier. A worker that finishes files its chunk and starts
//! the earliest work that waits. Nothing blocks inside the pool, so a thread without a batch is free
//! to take part of a huge number from another. Memory is bounded by a window in bytes: while it is
//! full, only the batch that the reader waits for may start.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::tally::Tally;
use super::task::{Outcome, Task};
use super::worker::SLICE_BYTES;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::job::span::{Cursor, Span};
use crate::job::workload::Workload;

/// The window, for each thread. It lets the others run on for about 40 ms of work while one thread
/// has a large d or the writer waits for the disk.
pub const WINDOW_PER_THREAD: usize = 16 << 20;

/// Consecutive rows.
pub struct Chunk<S> {
    /// Where the next chunk starts.
    pub end: Cursor,
    pub tally: Tally,
    /// The rows, as the finishing step has left them.
    pub bytes: Vec<u8>,
    /// What the finishing step returned.
    pub seal: S,
    /// What stops the run after these rows.
    pub error: Option<Error>,
}

/// What [`Pipeline::next`] found.
pub enum Next<S> {
    Chunk(Chunk<S>),
    Waiting,
    Finished,
}

/// A run in progress. Dropping it starts no further batches, and does not wait for those under way.
pub struct Pipeline<S>(Arc<Shared<S>>);

type Finish<S> = Box<dyn Fn(&mut Vec<u8>) -> S + Send + Sync>;

struct Shared<S> {
    job: Arc<Job>,
    workload: Arc<Workload>,
    finish: Finish<S>,
    pool: ThreadPool,
    state: Mutex<State<S>>,
    head_is_ready: Condvar,
}

struct State<S> {
    /// The chunks before its start have been handed over.
    left: Span,
    /// Tasks and chunks, by where they start.
    waiting: BTreeMap<Cursor, Task>,
    ready: BTreeMap<Cursor, Chunk<S>>,
    running: usize,
    /// The digits of the longest numbers of all running batches, on which their memory depends.
    digits: u64,
    /// Bytes in ready chunks, and expected from running batches.
    held: usize,
    /// Nothing starts at or after this, since the run will stop there.
    horizon: Cursor,
    /// Buffers to use again: fresh ones cost a page fault for every 4 KiB.
    spare: Vec<Vec<u8>>,
}

/// A pool of `threads` workers.
pub fn thread_pool(threads: usize) -> Result<ThreadPool> {
    ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        Error::Failed(format!("cannot start {threads} threads: {error}; try fewer, with -j"))
    })
}

impl<S: Send + 'static> Pipeline<S> {
    /// Starts on `span`. The workers apply `finish` to each chunk's text, to compress or sum it.
    pub fn start(
        job: Arc<Job>,
        workload: Arc<Workload>,
        span: Span,
        finish: impl Fn(&mut Vec<u8>) -> S + Send + Sync + 'static,
    ) -> Result<Self> {
        let state = Mutex::new(State {
            left: span,
            waiting: BTreeMap::from([(span.start, Task::new(span))]),
            ready: BTreeMap::new(),
            running: 0,
            digits: 0,
            held: 0,
            horizon: span.end,
            spare: vec![],
        });
        let pool = thread_pool(job.thread_count())?;
        let finish = Box::new(finish);
        let head_is_ready = Condvar::new();
        let shared = Arc::new(Shared { job, workload, finish, pool, state, head_is_ready });
        shared.dispatch(&mut shared.lock());
        Ok(Self(shared))
    }

    /// The next chunk, if it comes within `patience`.
    pub fn next(&self, patience: Duration) -> Next<S> {
        let is_behind = |state: &mut State<S>| {
            !state.left.is_empty() && !state.ready.contains_key(&state.left.start)
        };
        let waited = self.0.head_is_ready.wait_timeout_while(self.0.lock(), patience, is_behind);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let head = state.left.start;
        match state.ready.remove(&head) {
            Some(chunk) => {
                state.left.start = chunk.end;
                Next::Chunk(chunk)
            }
            None if state.left.is_empty() => Next::Finished,
            None => Next::Waiting,
        }
    }

    /// Takes back the bytes of a chunk, which makes room for more. Every chunk must come back.
    pub fn release(&self, mut bytes: Vec<u8>) {
        let mut state = self.0.lock();
        state.held -= weight(&bytes);
        if bytes.capacity() as f64 <= 2.0 * SLICE_BYTES && state.spare.len() <= 2 * state.running {
            bytes.clear();
            state.spare.push(bytes);
        }
        self.0.dispatch(&mut state);
    }
}

impl<S> Drop for Pipeline<S> {
    fn drop(&mut self) {
        self.0.lock().horizon = Cursor::default();
    }
}

/// What a chunk counts for in the window. Empty ones count too, or they could pile up for ever.
fn weight(bytes: &Vec<u8>) -> usize {
    bytes.capacity() + 4096
}

impl<S> Shared<S> {
    fn lock(&self) -> MutexGuard<'_, State<S>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<S: Send + 'static> Shared<S> {
    /// Starts batches while threads, memory and the window allow.
    fn dispatch(self: &Arc<Self>, state: &mut State<S>) {
        let threads = self.pool.current_num_threads();
        while state.running < threads {
            let has_room = state.held < threads * WINDOW_PER_THREAD;
            let may_start =
                |start: Cursor| start < state.horizon && (has_room || start == state.left.start);
            let Some(entry) = state.waiting.first_entry().filter(|entry| may_start(*entry.key()))
            else {
                return;
            };
            let digits = entry.get().peak_digits(&self.job) as u64;
            if state.running > 0 && state.digits + digits > self.job.problem.limits.memory_digits {
                return;
            }
            let mut task = entry.remove();
            let (batch, expected) = task.take_batch(&self.job, &self.workload, threads);
            state.put_back(task);
            state.running += 1;
            state.held += expected;
            state.digits += digits;
            let shared = self.clone();
            let buffer = state.spare.pop().unwrap_or_default();
            self.pool.spawn(move || shared.work(batch, expected, digits, buffer));
        }
    }

    fn work(self: Arc<Self>, batch: Task, expected: usize, digits: u64, mut bytes: Vec<u8>) {
        let Outcome { span, tally, error, rest } = batch.run(&self.job, &mut bytes);
        let seal = (self.finish)(&mut bytes);
        // A buffer that is mostly empty would take room in the window for nothing.
        if bytes.len() < bytes.capacity() / 4 {
            bytes.shrink_to_fit();
        }
        let mut state = self.lock();
        state.running -= 1;
        state.held -= expected;
        state.digits -= digits;
        rest.into_iter().for_each(|task| state.put_back(task));
        if error.is_some() {
            state.horizon = state.horizon.min(span.end);
        }
        let is_head = span.start == state.left.start;
        if !span.is_empty() || error.is_some() {
            state.held += weight(&bytes);
            state.ready.insert(span.start, Chunk { end: span.end, tally, bytes, seal, error });
        }
        self.dispatch(&mut state);
        drop(state);
        if is_head {
            self.head_is_ready.notify_one();
        }
    }
}

impl<S> State<S> {
    fn put_back(&mut self, task: Task) {
        if !task.span.is_empty() {
            self.waiting.insert(task.span.start, task);
        }
    }
}

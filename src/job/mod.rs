//! What to compute: a config and flags become one validated [`Job`] before any work starts.
//!
//! | Module | Job |
//! |---|---|
//! | `draft`, `config` | Keys and values as they were written, and where |
//! | `validate`, `list`, `path` | From a draft to a job, or to an error that names the place |
//! | `range`, `span` | The values of d, and positions among their rows |
//! | `filter` | Which of those rows are written |
//! | `identity`, `snapshot` | The job as a manifest records it, and as a config again |
//! | `cost`, `workload` | The cost of one d, and of the whole: batches, progress, new shards |
//! | `cutting/` | Where shards end, by a numbered rule |

pub mod config;
pub mod cost;
pub mod cutting;
pub mod draft;
pub mod filter;
pub mod identity;
pub mod list;
mod path;
pub mod range;
pub mod snapshot;
pub mod span;
pub mod validate;
pub mod workload;

use std::path::PathBuf;
use std::time::Duration;

use self::filter::Filter;
use self::range::Ranges;
use crate::column::Column;
use crate::column::condition::Condition;
use crate::equation::problem::Problem;

/// A job that is known to make sense.
pub struct Job {
    pub ranges: Ranges,
    pub problem: Problem,
    pub columns: Vec<&'static Column>,
    pub filter: Option<Filter>,

    pub oversize: Oversize,
    /// None for stdout.
    pub output: Option<PathBuf>,
    /// None for all CPUs.
    pub threads: Option<usize>,
    pub checkpoint: Duration,

    /// The config and the lists that the job was read from.
    pub inputs: Vec<PathBuf>,
    /// What the user must hear of how they were read.
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Oversize {
    Stop,
    Skip,
}

impl Oversize {
    pub const NAMES: [(&str, Self); 2] = [("stop", Self::Stop), ("skip", Self::Skip)];
}

impl Job {
    pub fn conditions(&self) -> &[Condition] {
        self.filter.as_ref().map_or(&[], |filter| &filter.conditions)
    }

    /// What is asked of a d first: by `where`, if there is one.
    pub fn first_problem(&self) -> &Problem {
        self.filter.as_ref().map_or(&self.problem, |filter| &filter.problem)
    }

    /// Whether `where` may keep some rows of a d and not others.
    pub fn tests_each_row(&self) -> bool {
        self.filter.as_ref().is_some_and(Filter::tells_rows_apart)
    }

    pub fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(crate::machine::cpus)
    }
}

#[cfg(test)]
mod tests;

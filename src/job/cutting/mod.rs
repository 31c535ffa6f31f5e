//! Where a job's shards end. Users have stored shards, so a rule never changes once it has a number.
//!
//! | Rule | Cuts |
//! |---|---|
//! | 1 | Where the cost model of version 0.1.0 did, which `first_rule` preserves |
//! | 2 | Where each shard's manifest says. The first shard of a job takes them from the live model |

mod first_rule;

use serde::{Deserialize, Serialize};

use super::Job;
use super::span::{Cursor, Shard, Span};
use super::workload::Workload;

/// The most cuts that a manifest records. More shards divide the stretches between them evenly.
const MAX_CUTS: u32 = 1000;

/// Part of the manifest format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cutting {
    pub rule: u32,
    /// For rule 2, the end of every shard whose index is a multiple of [`stride`], but the last one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cuts: Vec<(u64, u64)>,
}

fn stride(count: u32) -> u32 {
    count.div_ceil(MAX_CUTS)
}

impl Cutting {
    pub const FIRST: Self = Self { rule: 1, cuts: vec![] };

    /// Into `count` shards of about equal cost.
    pub fn new(job: &Job, workload: &Workload, count: u32) -> Self {
        let cut = |index: u32| {
            let cursor = workload.cursor_at_share(job, f64::from(index) / f64::from(count));
            (cursor.value, cursor.row)
        };
        Self {
            rule: 2,
            cuts: (0..count).step_by(stride(count) as usize).skip(1).map(cut).collect(),
        }
    }

    pub fn span(&self, job: &Job, Shard { index, count }: Shard) -> Span {
        let end_of = |index: u32| match index {
            0 => Cursor::default(),
            _ if index == count => job.ranges.span().end,
            _ if self.rule == 1 => first_rule::cut(job, index, count),
            _ => self.recorded(job, index, count),
        };
        Span { start: end_of(index - 1), end: end_of(index) }
    }

    fn recorded(&self, job: &Job, index: u32, count: u32) -> Cursor {
        let stride = stride(count);
        let end = job.ranges.span().end;
        let cut = |number: u32| match number.checked_sub(1) {
            None => Cursor::default(),
            Some(at) => self
                .cuts
                .get(at as usize)
                .map_or(end, |&(value, row)| Cursor { value, row }.min(end)),
        };
        let low = cut(index / stride);
        let high = cut(index / stride + 1).max(low);
        let parts = stride.min(count - index / stride * stride);
        let between = |low: u64, high: u64| {
            low + (u128::from(high - low) * u128::from(index % stride) / u128::from(parts)) as u64
        };
        if low.value == high.value {
            return Cursor { row: between(low.row, high.row), ..low };
        }
        Cursor::before(between(low.value, high.value)).max(low)
    }
}

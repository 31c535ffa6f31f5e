//! What became of a job's values of d.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

/// Part of the manifest format.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    pub rows: u64,
    /// Values with rows, and those whose rows were too many to be tested against `where` at once.
    pub solved: u64,
    pub squares: u64,
    /// Left out by `only`.
    pub filtered: u64,
    /// Without a solution for this right-hand side.
    pub insoluble: u64,
    /// Examined, and left out by `where`.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub rejected: u64,
    /// Left out as too large.
    pub oversize: u64,
    /// The first of those.
    pub skipped: Vec<String>,
}

/// The skipped d are listed in up to this many characters, as every checkpoint writes them anew.
const MAX_LISTED_BYTES: usize = 1 << 20;

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Tally {
    /// The values that a search has settled.
    pub fn examined(&self) -> u64 {
        self.solved + self.rejected + self.insoluble
    }

    pub fn names_all_skipped(&self) -> bool {
        self.skipped.len() as u64 >= self.oversize
    }
}

impl AddAssign<&Self> for Tally {
    fn add_assign(&mut self, other: &Self) {
        if !other.skipped.is_empty() && self.names_all_skipped() {
            let mut bytes: usize = self.skipped.iter().map(String::len).sum();
            // Shards that share an oversize d each name it.
            let repeated = other.skipped.len() as u64 > other.oversize
                && self.skipped.last() == other.skipped.first();
            let fitting = other.skipped[usize::from(repeated)..].iter().take_while(|d| {
                bytes += d.len();
                bytes <= MAX_LISTED_BYTES
            });
            self.skipped.extend(fitting.cloned());
        }
        self.rows += other.rows;
        self.solved += other.solved;
        self.squares += other.squares;
        self.filtered += other.filtered;
        self.insoluble += other.insoluble;
        self.rejected += other.rejected;
        self.oversize += other.oversize;
    }
}

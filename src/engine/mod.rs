//! From a job to its rows: in parallel, in order, verified.
//!
//! | Module | Job |
//! |---|---|
//! | `printer` | The rows of one solved d: power, verify, print |
//! | `speller`, `doubling` | The text of x and y; a long solution, computed in decimal |
//! | `stop`, `tally` | What the user is told of a d that has none |
//! | `task`, `worker` | A batch of work, and how it becomes a chunk of text |
//! | `pipeline` | Batches on all threads, chunks back in order, in bounded memory |
//! | `probe`, `estimate` | What a job will cost, from a sample of its d |

mod doubling;
pub mod estimate;
pub mod pipeline;
mod printer;
mod probe;
mod speller;
pub mod stop;
pub mod tally;
mod task;
mod worker;

#[cfg(test)]
mod tests;

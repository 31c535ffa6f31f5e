//! Each fast path against the textbook.

mod fields;
mod giant_steps;
mod in_lanes;
mod invariants;
mod units;

use rug::Integer;

use crate::testing::{non_squares, short_period_d};

/// (2ⁿ + 3)² − 8 has a period of 2n + 1, and partial quotients of every size.
fn shanks_d(n: u32) -> Integer {
    ((Integer::from(1) << n) + 3u32).square() - 8
}

/// 211²·(k² + 1) for an n-bit k: the unit is a power of k + √(k² + 1), and the period has hundreds
/// of small partial quotients between huge ones.
fn long_period_d(n: u32) -> Integer {
    (crate::testing::scrambled(8, 1).keep_bits(n).square() + 1u32) * (211 * 211)
}

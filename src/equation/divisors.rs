//! The search for a d that divides its y, without the proof that a unit is the least.
//!
//! Let x + y√d be any unit above 1. The y of the n-th solution for N = 1 divides that of the unit's
//! 2n-th power, which is 2n·y times a unit modulo d. So d ∤ 2ny rules out the n-th row.

use num_modular::Normalized2by1Divisor;
use rug::Integer;

use super::failure::{Failure, Result};
use crate::decimal::tie;
use crate::math::infrastructure::chain::Chain;
use crate::math::infrastructure::cycle::Cycle;
use crate::math::infrastructure::regulator::{Tuning, multiple};
use crate::math::power::check::holds_modulo;
use crate::math::surd::Surd;

/// 2y modulo d for some unit, whose equation is checked modulo d and a large prime as a row's is.
pub fn twice_y(cycle: &Cycle, d: &Integer) -> Result<Integer> {
    let unit = multiple(cycle, Tuning::of(cycle))?;
    let chain = Chain::to(cycle, &unit)?;
    let norm = if unit.is_negative { Integer::NEG_ONE } else { Integer::ONE };
    let checked = |residue: Surd, modulus: &Integer| {
        if holds_modulo(&residue, d, norm, modulus) {
            Ok(residue.y << 1)
        } else {
            Err(Failure::EQUATION)
        }
    };
    let Some(word) = d.to_u64().filter(|&word| word < 1 << 61) else {
        let modulus = Integer::from(d * tie::PRIME);
        return checked(chain.evaluate(Some(&modulus)), &modulus);
    };
    let chain = chain.ending_in_parts();
    let [x, y] = chain.coordinates_modulo(tie::PRIME, tie::reduce);
    checked(Surd::new(x, y), &tie::PRIME.into())?;
    // What is reduced is below 3d², so its quotient fits a word.
    let shift = word.leading_zeros();
    let divisor = Normalized2by1Divisor::<u64>::new(word << shift);
    let [x, y] =
        chain.coordinates_modulo(word, |value| divisor.div_rem_2by1(value << shift).1 >> shift);
    checked(Surd::new(x, y), d)
}

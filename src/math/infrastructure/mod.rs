//! Giant steps in the continued fraction of √d, for d < 2¹²⁴: Shanks's infrastructure.
//! docs/mathematics.md has the argument that the regulator found here is the least.
//!
//! | Module | Job |
//! |---|---|
//! | `distance` | Logarithms that carry a bound on their error |
//! | `cycle`, `composition`, `numerator` | The reduced principal ideals: a step to the next, and the product of two |
//! | `stretches`, `baby_steps`, `ladder` | Walks near 0, a table of their ideals, and ideals with which to go far |
//! | `euler`, `regulator` | An estimate of a multiple of the regulator, and from it the regulator |
//! | `in_lanes` | Some unit, not proven to be the least, for many d at once |
//! | `minimality` | A second opinion on that, for `verify` |
//! | `principal` | Whether an ideal is in the cycle, and where |
//! | `chain`, `compact` | The generator of an ideal in a few squarings; the unit as a product of powers |

mod baby_steps;
pub mod chain;
pub mod compact;
mod composition;
pub mod cycle;
pub mod distance;
pub mod euler;
pub mod in_lanes;
mod ladder;
pub mod minimality;
mod numerator;
pub mod principal;
pub mod regulator;
mod stretches;

/// An identity that must hold has failed: a fault in the program or the hardware.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inconsistent;

pub type Result<T> = std::result::Result<T, Inconsistent>;

#[inline(always)]
fn ensure(holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(Inconsistent) }
}

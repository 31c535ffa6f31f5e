//! The fundamental unit η of ℤ\[√d\], from half a period.
//!
//! With h = ⌊period/2⌋, (u, v) = (qₕ, qₕ₋₁) and P, Q, Q₋ at k = h + 1, the symmetry gives
//!
//! ```text
//! even period:  C = 2u − (2P/Q₋)v,   x = Q₋C²/2 − (−1)ʰ,   y = vC;
//! odd period:   x = P(u² − v²) + 2Quv,   y = u² + v².
//! ```
//!
//! The one division, by 2, is exact for any u and v, so they may also be residues. The norm of η
//! is (−1)^period.

pub mod half_periods;
pub mod product_tree;

use rug::{Assign, Integer};

use crate::arith::{join, product};
use crate::math::fraction::form::Form;
use crate::math::fraction::lanes::word;
use crate::math::fraction::walk::Walk;
use crate::math::surd::Surd;
use crate::math::unit::half_periods::HalfPeriods;
use crate::math::unit::product_tree::ProductTree;

/// A walk that has reached the middle of its period.
pub struct Middle {
    walk: Walk,
    /// The length of the period.
    pub period: u64,
    /// A lower bound on log₂ η, within a few percent when η is large; 0 for a recorded walk.
    pub bits: u64,
}

/// Finds fundamental units, one after another, in the same memory.
#[derive(Default)]
pub struct UnitFinder {
    half_periods: HalfPeriods,
    tree: ProductTree,
    closing: Closing,
}

impl UnitFinder {
    /// Announces non-square d with short periods that will be walked next, so that they go in lanes.
    pub fn look_ahead(&mut self, values: Vec<u64>) {
        self.half_periods.announce(values);
    }

    /// Walks half the period of a non-square d, or gives up once η is known to exceed 2^`max_bits`.
    #[inline]
    pub fn walk(&mut self, d: &Integer, max_bits: u64) -> Option<Middle> {
        self.tree.clear();
        let mut bits = 0;
        if let Some((matrices, walk)) = self.half_periods.take(word(d)) {
            matrices.for_each(|matrix| self.tree.extend_run(matrix));
            return Some(Middle { period: walk.period()?, walk, bits });
        }
        let mut walk = Walk::new(d);
        while let Some(stride) = walk.towards_middle() {
            bits += 2 * stride.bits();
            if bits > max_bits {
                return None;
            }
            self.tree.push(&stride, &walk);
        }
        Some(Middle { period: walk.period()?, walk, bits })
    }

    /// Sets `unit` to η, given what the latest [`Self::walk`] returned for this d.
    #[inline]
    pub fn build(&mut self, d: &Integer, middle: &Middle, unit: &mut Surd) {
        let (u, v, form) = self.tree.denominators(d, &middle.walk);
        self.closing.close(unit, u, v, form, middle.period);
    }
}

/// η for a non-square d, however large it is.
pub fn fundamental_unit(d: &Integer) -> Surd {
    let (mut finder, mut unit) = (UnitFinder::default(), Surd::default());
    if let Some(middle) = finder.walk(d, u64::MAX) {
        finder.build(d, &middle, &mut unit);
    }
    unit
}

const MAX_HALF: u64 = u64::MAX / 2;

/// Memory for the formulas above.
#[derive(Default)]
pub struct Closing {
    a: Integer,
    b: Integer,
}

impl Closing {
    /// Sets `unit` to η.
    #[inline]
    pub fn close(
        &mut self,
        unit: &mut Surd,
        u: &Integer,
        v: &Integer,
        form: &Form<Integer>,
        period: u64,
    ) {
        let Self { a, b } = self;
        let Surd { x, y } = unit;
        let Form { p, q, q_prev } = form;
        let limbs = u.as_limbs().len();
        if period % 2 == 1 {
            let squares = || join(limbs, || product::square(y, u), || product::square(a, v));
            join(limbs, squares, || product::multiply(x, u, v));
            *x *= q;
            *x <<= 1;
            b.assign(&*y - &*a);
            *x += &*b * p;
            *y += &*a;
        } else {
            match (p.as_limbs(), q_prev.as_limbs()) {
                (&[p @ ..=MAX_HALF], &[q_prev]) => a.assign(2 * p / q_prev),
                _ => a.assign(Integer::from(p << 1) / q_prev),
            }
            b.assign(u + u);
            *b -= &*a * v;
            join(limbs, || product::square(x, b), || product::multiply(y, v, b));
            match *q_prev.as_limbs() {
                [q_prev] if q_prev % 2 == 0 => *x *= q_prev / 2,
                _ => {
                    *x *= q_prev;
                    *x >>= 1;
                }
            }
            *x += if period.is_multiple_of(4) { -1 } else { 1 };
        }
    }
}

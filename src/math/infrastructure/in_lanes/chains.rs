//! [Chains](super::super::chain) for all lanes, each to a distance of its own.
//!
//! Every walk goes forwards. So each level stops [`MARGIN`] short of its share of the distance, which
//! leaves its square short of the next stop, nearly always.

use fearless_simd::Simd;

use super::composition::Forms;
use super::cycles::{Cycles, Ideals};
use crate::arith::doubles::{Doubles, LANES};
use crate::math::infrastructure::chain::{Chain, Link};

/// In bits. With less, more lanes overshoot; with more, the coefficients of more outgrow doubles. From
/// 6 to 10, about one prime in 8,000 near 2·10¹⁴ is lost either way.
const MARGIN: f64 = 8.0;

/// The first walk is at most this many bits long.
const FIRST_BITS: f64 = 96.0;

/// The largest coefficient that is certain to be exact, and that can be read as an integer.
const MAX_COEFFICIENT: f64 = (1u64 << 51) as f64;

/// A link of each chain.
struct Links {
    forms: [[[i64; LANES]; 3]; 2],
    p: [i64; LANES],
    q: [i64; LANES],
}

pub struct Chains {
    links: Vec<Links>,
    /// No number that went into a lane's coefficients was larger.
    largest: [f64; LANES],
}

impl Chains {
    pub fn new() -> Self {
        Self { links: Vec::with_capacity(32), largest: [0.0; LANES] }
    }

    #[inline(always)]
    fn push<S: Simd>(&mut self, forms: &Forms<S>, ideals: &Ideals<S>, largest: Doubles<S>) {
        let p = ideals.p.to_integers();
        let q = ideals.q.to_integers();
        let mut links = Links { forms: [[[0; LANES]; 3]; 2], p, q };
        for (slot, all) in links.forms.as_flattened_mut().iter_mut().zip(forms.as_flattened()) {
            *slot = all.to_integers();
        }
        self.links.push(links);
        self.largest = largest.to_array();
    }

    /// The chain of a lane, if it is exact and has come to ℤ\[√d\]. It gives a unit up to its sign.
    pub fn to_unit(&self, lane: usize) -> Option<Chain> {
        let link = |links: &Links| Link {
            is_square: true,
            forms: links.forms.each_ref().map(|form| form.each_ref().map(|all| all[lane].into())),
            p: links.p[lane].into(),
            q: links.q[lane].into(),
        };
        let is_sound = self.largest[lane] < MAX_COEFFICIENT && self.links.last()?.q[lane] == 1;
        is_sound.then(|| Chain { links: self.links.iter().map(link).collect() })
    }
}

impl<S: Simd> Cycles<S> {
    /// The last ideals before some distances in bits, except in a lane that has overshot. Their
    /// chains are noted if they are wanted.
    pub fn ideals_before(&self, bits: &[f64; LANES], mut chains: Option<&mut Chains>) -> Ideals<S> {
        let farthest = bits.iter().copied().fold(0.0, f64::max);
        let levels = ((farthest / FIRST_BITS) as u64).checked_ilog2().map_or(0, |log| log + 1);
        self.simd.vectorize(
            #[inline(always)]
            || {
                let whole = Doubles::load(self.simd, bits) + MARGIN;
                let zero = self.splat(0.0);
                let one = self.splat(1.0);
                let mut ideals = self.identity();
                let mut largest = zero;
                for level in (0..=levels).rev() {
                    let (squares, mut forms, shift) = self.square(&ideals);
                    // Where θ is still 1, u is 0, and its coefficients would grow in vain.
                    let is_one = (ideals.q - 1.0 + ideals.ratio.bits.abs()).is_zero();
                    let stop = whole / (1u64 << level) as f64 - MARGIN;
                    ideals = squares;
                    let walk = self.approach(&mut ideals, stop);
                    let Some(chains) = &mut chains else { continue };
                    for form in &mut forms {
                        form[0] = is_one.select(zero, form[0]);
                        form[1] = is_one.select(zero, form[1]);
                    }
                    transform(&mut forms, [one, zero, -shift, one], &mut largest);
                    transform(&mut forms, walk, &mut largest);
                    chains.push(&forms, &ideals, largest);
                }
                ideals
            },
        )
    }

    /// Steps on as far as `stop` allows, and returns the matrix of those steps.
    #[inline(always)]
    fn approach(&self, ideals: &mut Ideals<S>, stop: Doubles<S>) -> [Doubles<S>; 4] {
        let [mut m00, mut m11] = [self.splat(1.0); 2];
        let [mut m01, mut m10] = [self.splat(0.0); 2];
        loop {
            let (mut next, a) = self.step(ideals);
            next.ratio = next.ratio.rescaled();
            let moves = next.ratio.bits.is_below(stop);
            if !moves.any() {
                return [m00, m01, m10, m11];
            }
            ideals.replace(moves, &next);
            (m00, m10) = (moves.select(a.mul_add(m00, m10), m00), moves.select(m00, m10));
            (m01, m11) = (moves.select(a.mul_add(m01, m11), m01), moves.select(m01, m11));
        }
    }
}

/// (u, v) become (au + bv, cu + ev). Raises `largest` to the sums of the sizes of those terms.
#[inline(always)]
fn transform<S: Simd>(forms: &mut Forms<S>, matrix: [Doubles<S>; 4], largest: &mut Doubles<S>) {
    let [a, b, c, e] = matrix;
    let [of_u, of_v] = forms;
    for (u, v) in of_u.iter_mut().zip(of_v) {
        let [au, bv, cu, ev] = [a * *u, b * *v, c * *u, e * *v];
        *largest = largest.max(au.abs() + bv.abs()).max(cu.abs() + ev.abs());
        (*u, *v) = (au + bv, cu + ev);
    }
}

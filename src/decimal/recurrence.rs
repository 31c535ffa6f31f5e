//! The next term of tₙ = T·tₙ₋₁ − tₙ₋₂, in decimal.
//!
//! Consecutive solutions obey it with T = 2x₁. One such product costs a small part of a conversion,
//! and the term has then been computed twice: here, and in binary by GMP.

use fearless_simd::{f64x8, prelude::*};

use super::blocks::{Block, divide};
use crate::arith::fft;
use crate::arith::signal::Signal;
use crate::arith::simd::{ROUNDER, vectorised};

/// The longest x₁. The FFT's sums then stay below 2⁴⁵, and its errors near 10⁻².
pub const MAX_LIMBS: usize = 30_000;

/// Up to this many groups in T, the product is the schoolbook one, whose sums stay below 2⁴⁸. On
/// ten solutions of d near 10⁷, half this bound is as fast, and twice it 4% slower.
pub const SHORT_GROUPS: usize = 96;

/// T, with each of an even number of groups as two halves below 2·10⁴.
#[derive(Default)]
pub struct Trace {
    /// Two groups at a time, the highest two first.
    halves: Vec<[f64; 2]>,
    /// For a long T, the spectrum of those halves.
    spectrum: Option<Signal>,
}

impl Trace {
    /// Sets T to twice the number with these groups, which are whole blocks.
    pub fn set_to_twice(&mut self, groups: &[f64]) {
        let len = groups.iter().rposition(|&group| group != 0.0).map_or(0, |top| (top | 1) + 1);
        let halves = |&group: &f64| {
            [group as u32 % 10_000, group as u32 / 10_000].map(|half| f64::from(2 * half))
        };
        self.halves.clear();
        self.halves.extend(groups[..len].iter().map(halves));
        self.spectrum = (len > SHORT_GROUPS).then(|| {
            let mut signal =
                Signal::padded(self.halves.as_flattened(), (5 * len).next_power_of_two());
            fft::transform(&mut signal);
            signal
        });
        self.halves.as_chunks_mut::<2>().0.reverse();
    }

    /// Sets `sums` to the groups of the next term, before carrying. `latest` and `before` have a
    /// block of zeros at each end.
    #[inline(always)]
    pub(super) fn step<S: Simd>(
        &self,
        simd: S,
        latest: &[Block],
        before: &[Block],
        sums: &mut [Block],
    ) {
        let long =
            self.spectrum.as_ref().map(|spectrum| self.long_product(spectrum, latest, sums.len()));
        let mut earlier = f64x8::splat(simd, 0.0);
        for (index, sum) in sums.iter_mut().enumerate() {
            let (mut low, high) = match &long {
                Some(halves) => {
                    let both = &halves[16 * index..][..16];
                    f64x8::from_slice(simd, &both[..8])
                        .deinterleave(f64x8::from_slice(simd, &both[8..]))
                }
                None => self.short_product(simd, latest.as_flattened(), 8 * (index + 1)),
            };
            if let Some(before) = before.get(index + 1) {
                low -= f64x8::load_array_ref(simd, before);
            }
            let (carry, rest) = divide(high, 1e4);
            (rest.mul_add(1e4, low) + earlier.slide::<7>(carry)).store_array(sum);
            earlier = carry;
        }
    }

    /// The sums for eight groups of the product, from T's low halves and from its high ones. Group i
    /// of T meets the eight groups of `latest` that start at `at` − i.
    #[inline(always)]
    fn short_product<S: Simd>(&self, simd: S, latest: &[f64], at: usize) -> (f64x8<S>, f64x8<S>) {
        let pairs = self.halves.as_chunks::<2>().0;
        let first = (at + 8).saturating_sub(latest.len()) / 2;
        let end = pairs.len().min(at / 2);
        let windows = latest.get(at - 2 * end..).unwrap_or_default().as_chunks::<2>().0.windows(5);
        let mut totals = [f64x8::splat(simd, 0.0); 4];
        // Two groups at a time, so that four sums are under way.
        let pairs = &pairs[pairs.len() - end..pairs.len() - first.min(end)];
        for ([even, odd], window) in pairs.iter().zip(windows) {
            let lower = f64x8::from_slice(simd, &window.as_flattened()[1..9]);
            let upper = f64x8::from_slice(simd, &window.as_flattened()[2..10]);
            totals = [
                upper.mul_add(even[0], totals[0]),
                upper.mul_add(even[1], totals[1]),
                lower.mul_add(odd[0], totals[2]),
                lower.mul_add(odd[1], totals[3]),
            ];
        }
        (totals[0] + totals[2], totals[1] + totals[3])
    }

    /// The product in base 10⁴, before carrying: `latest` is cut into stretches that fit the FFT
    /// beside T, and their products overlap.
    fn long_product(&self, spectrum: &Signal, latest: &[Block], blocks: usize) -> Signal {
        let stretch = (spectrum.len() - 2 * self.halves.len()) / 16;
        let mut product = Signal::zeros(16 * blocks.max(latest.len()) + spectrum.len());
        let mut signal = Signal::zeros(spectrum.len());
        for (index, blocks) in latest[1..latest.len() - 1].chunks(stretch).enumerate() {
            vectorised!(simd => {
                for (block, out) in blocks.iter().zip(signal.as_chunks_mut::<16>().0) {
                    let (high, low) = divide(f64x8::load_array_ref(simd, block), 1e4);
                    let (first, second) = low.interleave(high);
                    first.store_slice(&mut out[..8]);
                    second.store_slice(&mut out[8..]);
                }
            });
            fft::multiply(&mut signal, spectrum);
            vectorised!(_ => {
                for (sum, term) in product[16 * stretch * index..].iter_mut().zip(signal.iter_mut()) {
                    *sum += std::mem::take(term) + ROUNDER - ROUNDER;
                }
            });
        }
        product
    }
}

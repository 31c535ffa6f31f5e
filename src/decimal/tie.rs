//! Ties text to an integer: both are reduced modulo the prime 2⁶¹ − 1, by separate code.
//!
//! One wrong digit, or two neighbours swapped, always changes the residue. Any other damage goes
//! unseen with a chance of about 4·10⁻¹⁹.

use fearless_simd::{prelude::*, u8x64, u16x32, u32x16, u64x8};

pub const PRIME: u64 = (1 << 61) - 1;
const HALF: u64 = u32::MAX as u64;

/// Blocks of 64 digits that are summed before a reduction: 64 terms below 10⁸·2³¹ fit a word.
const RUN: usize = 8;

/// The weight of each group of eight digits in a run, in the order of the text, as its low 31 bits
/// and the rest; and the weight of a whole run.
static WEIGHTS: ([[[u64; 8]; 2]; RUN], u64) = {
    let mut weights = [[[0; 8]; 2]; RUN];
    let mut weight = 1u64;
    let mut group = 8 * RUN;
    while group > 0 {
        group -= 1;
        weights[group / 8][0][group % 8] = weight % (1 << 31);
        weights[group / 8][1][group % 8] = weight >> 31;
        weight = (weight as u128 * 100_000_000 % PRIME as u128) as u64;
    }
    (weights, weight)
};

/// Whether `text`, in blocks of 64, is all digits and agrees with a `residue` below 2⁶².
#[inline(always)]
pub fn holds<S: Simd>(simd: S, text: &[[u8; 64]], residue: u64) -> bool {
    let mut of_text = 0;
    let mut largest = u8x64::splat(simd, 0);
    for run in text.rchunks(RUN).rev() {
        let (mut low, mut high) = (u64x8::splat(simd, 0), u64x8::splat(simd, 0));
        for (block, [low_weights, high_weights]) in run.iter().zip(&WEIGHTS.0[RUN - run.len()..]) {
            let digits = u8x64::load_array_ref(simd, block) ^ b'0';
            largest = largest.max(digits);
            // Pairs of digits, then fours, then eights.
            let twos = (digits.bitcast::<u16x32<S>>() * (10 << 8 | 1)) >> 8;
            let fours = (twos.bitcast::<u32x16<S>>() * (100 << 16 | 1)) >> 16;
            let fours: u64x8<S> = fours.bitcast();
            // The masks tell the compiler that multiplications of 32 bits will do.
            let groups = (fours & 0xffff) * 10_000 + (fours >> 32 & 0xffff);
            low += groups * (u64x8::load_array_ref(simd, low_weights) & HALF);
            high += groups * (u64x8::load_array_ref(simd, high_weights) & HALF);
        }
        let (low, high) = (low.reduce_sum(), high.reduce_sum());
        let earlier = u128::from(of_text) * u128::from(WEIGHTS.1);
        of_text = fold(earlier + u128::from(low) + (u128::from(high) << 31));
    }
    !largest.simd_gt(9).any_true() && (of_text + 3 * PRIME - residue).is_multiple_of(PRIME)
}

/// Horner's rule, four limbs at a time, with 2⁶⁴ ≡ 8.
#[inline(always)]
pub fn of_limbs(limbs: &[u64]) -> u64 {
    let horner = |sum: u128, &limb: &u64| 8 * sum + u128::from(limb);
    let (fours, top) = limbs.as_chunks::<4>();
    let top = fold(top.iter().rev().fold(0, horner));
    let step = |sum: u64, four: &[u64; 4]| {
        fold((u128::from(sum) << 12) + four.iter().rev().fold(0, horner))
    };
    fours.iter().rev().fold(top, step)
}

/// The residue of a value below 2¹²⁴.
#[inline(always)]
pub fn reduce(value: u128) -> u64 {
    let folded = fold(value);
    if folded >= PRIME { folded - PRIME } else { folded }
}

/// A value below 2⁶¹ + 8 that is congruent to `value`, which is below 2¹²⁴.
#[inline(always)]
fn fold(value: u128) -> u64 {
    let once = (value as u64 & PRIME) + (value >> 61) as u64;
    (once & PRIME) + (once >> 61)
}

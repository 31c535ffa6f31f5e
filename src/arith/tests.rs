use proptest::prelude::*;
use rug::Integer;
use rug::integer::Order;

use super::norm::{self, Norm};
use super::product::{self, MAX_LIMBS, MIN_LIMBS, WIDE_LIMBS};
use super::signal::Signal;
use super::{fft, simd};
use crate::testing::{scrambled, seeded};

fn assert_products(a: &Integer, b: &Integer) {
    let mut out = Integer::new();
    product::multiply(&mut out, a, b);
    assert!(out == Integer::from(a * b), "{} by {} limbs", a.as_limbs().len(), b.as_limbs().len());
    product::square(&mut out, a);
    assert!(out == a.clone().square(), "square of {} limbs", a.as_limbs().len());
}

#[test]
fn products_equal_gmps_on_both_sides_of_each_threshold() {
    for limbs in [MIN_LIMBS, 128, 1024, WIDE_LIMBS / 2, 6144, MAX_LIMBS / 2] {
        for limbs in limbs - 1..=limbs + 1 {
            assert_products(&scrambled(limbs, 1), &-scrambled(limbs, 2));
        }
    }
}

#[test]
fn products_stay_exact_for_the_largest_pieces() {
    // Every 16-bit or 12-bit piece at its extreme, or every bit set.
    let patterns: [&[u64]; 3] = [
        &[0x8000_8000_8000_8000],
        &[0x0800_8008_0080_0800, 0x0080_0800_8008_0080, 0x8008_0080_0800_8008],
        &[u64::MAX],
    ];
    for pattern in patterns {
        for limbs in [100, 1000, 2000, 4000, 5001, 60_000, 190_000] {
            let words: Vec<_> = pattern.iter().copied().cycle().take(limbs).collect();
            let value = Integer::from_digits(&words, Order::Lsf);
            assert_products(&value, &value);
        }
    }
}

#[test]
fn rounding_errors_stay_within_their_bound() {
    for len in [64, 128, 2048, 4096, 1 << 16] {
        let half = len / 2;
        let mut signal = Signal::padded(&vec![32_767.0; half], len);
        fft::square(&mut signal);
        let exact = |k: usize| 32_767f64.powi(2) * (k + 1).min(len - 1 - k) as f64;
        let worst = (0..len).map(|k| (signal[k] - exact(k)).abs()).fold(0.0, f64::max);
        let norm = 32_767.0 * (half as f64).sqrt();
        assert!(worst > 0.0 && worst < fft::error_bound(len, norm, norm) / 20.0, "{len}: {worst}");
    }
}

#[test]
fn the_override_lowers_the_instruction_set() {
    let has_ifma = Norm::default().equals(&[3; 5], &[2; 5], 2, 1).is_some();
    match std::env::var(simd::OVERRIDE).as_deref() {
        Ok("portable") => {
            assert!(!has_ifma && simd::has_fused_multiply_add() == cfg!(target_arch = "aarch64"))
        }
        Ok("avx2") => assert!(!has_ifma),
        _ => {
            assert_eq!(format!("{:?}", simd::level()), format!("{:?}", fearless_simd::Level::new()))
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn unbalanced_products_equal_gmps(a in 1..3000usize, b in 1..9000usize, seed: u64) {
        assert_products(&scrambled(a, seed), &scrambled(b, !seed));
    }

    /// With d = s² and x = sy the norm is 0, for a y of any shape.
    #[test]
    fn the_norm_is_told_from_its_neighbours(
        limbs in prop_oneof![1..5usize, 1..20usize, 1..norm::MAX_LIMBS + 2],
        s in prop_oneof![Just(1), Just((1 << 26) - 1), 1..1u64 << 27, 1..1u64 << 32],
        all_ones: bool,
        seed: u64,
    ) {
        let y = if all_ones { (Integer::from(1) << (64 * limbs)) - 1 } else { scrambled(limbs, seed) };
        let (x, mut memory) = (Integer::from(&y * s), Norm::default());
        let mut wrong = x.clone();
        wrong.toggle_bit(seed as u32 % (64 * limbs as u32));
        let mut equals = |x: &Integer, expected| memory.equals(x.as_limbs(), y.as_limbs(), s * s, expected);
        prop_assert_ne!(equals(&x, 0), Some(false));
        for (x, expected) in [(&wrong, 0), (&x, 1), (&x, -1), (&x, i32::MIN), (&Integer::ZERO, 0)] {
            prop_assert_ne!(equals(x, expected), Some(true));
        }
    }
}

//! The product of two reduced ideals, reduced again without ever being written out (NUCOMP).
//!
//! With g = gcd(Q₁, Q₂, P₁ + P₂) and vᵢ = Qᵢ/g, the product is g times the lattice of the numbers
//! α = v₂r + c(P₂ + √d) with r ≡ cU (mod v₁), for Gauss's U. Such an α has the norm v₁v₂·f(r, c)/v₁,
//!
//! ```text
//! f(r, c) = v₂r² + 2P₂rc − gQ₂₋c².
//! ```
//!
//! Euclid's algorithm on (v₁, U) runs until r ≤ τ|c|, where τ² = gQ₂₋/v₂. The last two vectors are a
//! basis α, α′, and multiplying the lattice by ᾱ/(v₁v₂) gives the ideal [A, ±B + √d], where A·v₁ is
//! f at α and B·v₁ is its bilinear form at α and α′.
//!
//! **Sizes.** Neighbours in Euclid's algorithm have r′|c| + r|c′| = v₁, and v₂·gQ₂₋ < d. So each term
//! of the bilinear form is at most √d·v₁, and the same holds for f at the shorter vector, which is
//! taken as α. Hence |A|, |B| ≤ √5·√d, and every numerator is below 2¹²⁷ for d < 2¹²⁴.

use std::hint::select_unpredictable;

use super::cycle::{Cycle, Follower, Ideal, float};
use super::distance::Distance;
use super::{Result, ensure};
use crate::math::fraction::form::Form;

/// The roundings in the ratio |ᾱ/α|, and in that of one further step.
const ROUNDINGS: f64 = 32.0;

#[derive(Clone, Copy)]
struct Vector {
    r: i64,
    c: i64,
}

impl Cycle {
    /// A reduced ideal near the sum of the two distances.
    #[inline]
    pub fn compose(&self, a: &Ideal, b: &Ideal) -> Result<Ideal> {
        // Both runs of Euclid's algorithm are on the first norm, so the smaller one goes first.
        if a.form.q <= b.form.q { self.product(a, b, &mut ()) } else { self.product(b, a, &mut ()) }
    }

    /// The product with itself, of which `follower` is told.
    #[inline]
    pub fn square(&self, ideal: &Ideal, follower: &mut impl Follower) -> Result<Ideal> {
        self.product(ideal, ideal, follower)
    }

    /// The follower is told what is right for a square.
    fn product(
        &self,
        first: &Ideal,
        second: &Ideal,
        follower: &mut impl Follower,
    ) -> Result<Ideal> {
        let (p2, q2_prev) = (second.form.p as i64, second.form.q_prev as i64);
        let tau_over_g = (q2_prev as f64 / float(second.form.q)).sqrt();
        let (g, v1, u) = gauss(first.form, second.form);
        let v2 = if g == 1 { second.form.q as i64 } else { second.form.q as i64 / g };
        let (alpha, other, orientation) = short_basis(v1, u, g as f64 * tau_over_g);

        let bilinear = |a: Vector, b: Vector| {
            wide(a.r, b.r) * i128::from(v2) + (wide(a.r, b.c) + wide(a.c, b.r)) * i128::from(p2)
                - wide(a.c, b.c) * wide(g, q2_prev)
        };
        let a = divide_exactly(bilinear(alpha, alpha), v1)?;
        let p = divide_exactly(bilinear(alpha, other), v1)? * orientation;

        // Of α = x + c√d and ᾱ, the one without cancellation gives their ratio.
        let x = wide(v2, alpha.r) + wide(alpha.c, p2);
        let larger = to_f64(x).abs() + (alpha.c as f64).abs() * self.sqrt;
        let norm = to_f64(a).abs() * (v1 as f64 * v2 as f64);
        let conjugate_is_larger = (x < 0) != (alpha.c < 0);
        let ratio =
            if conjugate_is_larger { larger * larger / norm } else { norm / (larger * larger) };

        // θ²/g is the lattice's vector (Qv² + Q₋u², 2v₁uv + (2P/g)u²), by its coordinates in α, α′.
        let coordinates = || {
            let along = |Vector { r, c }: Vector| {
                let of_squares = (wide(2 * p2 / g, r) - wide(q2_prev, c)) / i128::from(v1);
                [of_squares, 2 * i128::from(r), -wide(g, c)]
            };
            // The generator is kept positive, and ᾱ may not be.
            let sign = if conjugate_is_larger {
                (x - i128::from(alpha.c)).signum()
            } else {
                (x + i128::from(alpha.c)).signum() * a.signum()
            };
            let other_sign = -sign * orientation * a.signum();
            [along(alpha).map(|term| term * sign), along(other).map(|term| term * other_sign)]
        };
        follower.square(coordinates, p, a.abs());

        let mut is_negative = first.is_negative ^ second.is_negative ^ (a < 0);
        let (form, ratio) = self.reduce(p, a.abs(), ratio, &mut is_negative, follower)?;
        let distance = first.distance + second.distance + Distance::of_ratio(ratio, ROUNDINGS);
        Ok(Ideal { form, distance, is_negative })
    }

    /// Reduces [Q, P + √d] with Q ≤ √5·√d, which takes one step at most. Also returns `ratio` times
    /// the ratio of that step. That Q divides d − P² is the check on the composition.
    #[inline(always)]
    fn reduce(
        &self,
        p: i128,
        q: i128,
        ratio: f64,
        is_negative: &mut bool,
        follower: &mut impl Follower,
    ) -> Result<(Form, f64)> {
        let (p, q_prev) = self.normalise(p, q, follower)?;
        if q <= p + i128::from(self.root) {
            return Ok((Form { p: p as u64, q: q as u64, q_prev: q_prev as u64 }, ratio));
        }
        // θ becomes θ·(√d − P)/Q, of the ideal [|Q₋|, −P + √d].
        let larger = to_f64(p).abs() + self.sqrt;
        let step = larger * larger / (to_f64(q) * to_f64(q_prev).abs());
        *is_negative ^= q_prev > 0;
        follower.transform([0, 1, q_prev.signum(), 0], -p, q_prev.abs());
        let (next_p, next_q_prev) = self.normalise(-p, q_prev.abs(), follower)?;
        ensure(q_prev.abs() <= i128::from(self.root))?;
        let form =
            Form { p: next_p as u64, q: q_prev.unsigned_abs() as u64, q_prev: next_q_prev as u64 };
        Ok((form, if p < 0 { ratio * step } else { ratio / step }))
    }

    /// The P of the same ideal with √d − Q < P < √d, and its Q₋.
    #[inline(always)]
    fn normalise(&self, p: i128, q: i128, follower: &mut impl Follower) -> Result<(i128, i128)> {
        ensure(q > 0)?;
        let root = i128::from(self.root);
        let (shift, remainder) = floor_division(root - p, q);
        let p = root - remainder;
        follower.transform([1, 0, -shift, 1], p, q);
        let (q_prev, remainder) = floor_division(self.d as i128 - p * p, q);
        ensure(remainder == 0).map(|()| (p, q_prev))
    }
}

/// g, v₁ and U, as in Cohen's *Course in Computational Algebraic Number Theory*, Algorithm 5.4.7.
#[inline(always)]
fn gauss(first: Form, second: Form) -> (i64, i64, i64) {
    let (p1, q1, p2) = (first.p as i64, first.q as i64, second.p as i64);
    let modulo = |value: i128, modulus: i64| floor_division(value, modulus.into()).1 as i64;
    let (common, y) = extended_gcd(second.q, first.q);
    if common == 1 {
        return (1, q1, modulo(wide(y, p1 - p2), q1));
    }
    // g = x·(P₁ + P₂) + z·gcd(Q₁, Q₂).
    let (g, x) = extended_gcd(first.p + second.p, common as u64);
    let v1 = q1 / g;
    let mut u = wide(x, second.q_prev as i64);
    if y != 0 {
        let z = floor_division(i128::from(g) - wide(x, p1 + p2), common.into()).0 as i64;
        u += wide(modulo(wide(y, z), v1), p1 - p2);
    }
    (g, v1, modulo(u, v1))
}

/// gcd(a, m), and a y with a·y ≡ gcd (mod m) and |y| ≤ m. Both are below 2⁶³.
///
/// Euclid's algorithm, in which a quotient of 1 is taken along with the one before and spares a division.
#[inline(always)]
fn extended_gcd(a: u64, m: u64) -> (i64, i64) {
    let (mut r, mut next_r) = (m, if a == m { 0 } else { a % m });
    let (mut y, mut next_y) = (0i64, 1i64);
    while next_r > 1 {
        let (rest, rest_y) = (r % next_r, y - (r / next_r) as i64 * next_y);
        let is_large = rest > next_r / 2;
        (r, y) = (next_r, next_y);
        next_r = select_unpredictable(is_large, r - rest, rest);
        next_y = select_unpredictable(is_large, y.wrapping_sub(rest_y), rest_y);
    }
    if next_r == 1 { (1, next_y) } else { (r as i64, y) }
}

/// α, α′, and the sign of rc′ − r′c.
#[inline(always)]
fn short_basis(v1: i64, u: i64, tau: f64) -> (Vector, Vector, i128) {
    let (mut before, mut latest) = (Vector { r: v1, c: 0 }, Vector { r: u, c: 1 });
    let weight = |vector: Vector| tau * (vector.c as f64).abs();
    while float(latest.r as u64) > weight(latest) {
        let (quotient, r) = (before.r as u64 / latest.r as u64, before.r as u64 % latest.r as u64);
        let next = Vector { r: r as i64, c: before.c - quotient as i64 * latest.c };
        before = std::mem::replace(&mut latest, next);
    }
    let orientation = i128::from(latest.c.signum());
    if weight(latest) <= before.r as f64 {
        (latest, before, -orientation)
    } else {
        (before, latest, orientation)
    }
}

#[inline(always)]
fn wide(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}

/// For a positive divisor. Up to d = 2⁶⁰ every division is one of words, which is several times faster.
#[inline(always)]
fn floor_division(value: i128, divisor: i128) -> (i128, i128) {
    let quotient = match (i64::try_from(value), i64::try_from(divisor)) {
        (Ok(value), Ok(divisor)) => (value / divisor).into(),
        _ => value / divisor,
    };
    let remainder = value - quotient * divisor;
    let borrow = remainder >> 127;
    (quotient + borrow, remainder + (divisor & borrow))
}

#[inline(always)]
fn divide_exactly(value: i128, divisor: i64) -> Result<i128> {
    let (quotient, remainder) = floor_division(value, divisor.into());
    ensure(remainder == 0).map(|()| quotient)
}

#[inline(always)]
fn to_f64(value: i128) -> f64 {
    i64::try_from(value).map_or_else(|_| long_to_f64(value), |short| short as f64)
}

#[inline(never)]
fn long_to_f64(value: i128) -> f64 {
    value as f64
}

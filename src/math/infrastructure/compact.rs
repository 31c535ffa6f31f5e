//! The fundamental unit η as a product of powers, by a rule that depends on d alone.
//!
//! Let θⱼ be the greatest of 1 and the convergents p + q√d that is at most η^(1/2ʲ), and
//! αⱼ = θⱼ/θⱼ₊₁². Then η = Π αⱼ^(2ʲ). No θⱼ with j > 0 equals its bound, or it would be a smaller
//! unit; so enough precision decides every comparison, and it is doubled until it does.

use std::cmp::Ordering;
use std::fmt::Write;

use rug::Integer;

use super::chain::{Chain, Coordinates};
use super::cycle::{Cycle, Ideal};
use super::distance::Distance;
use super::{Inconsistent, Result, ensure};
use crate::math::logarithm::Approximation;
use crate::math::surd::Surd;

/// α = (a + b√d)/c in lowest terms, and the ideal [Q, P + √d] of the θ that it leads to.
#[derive(Clone, Debug)]
pub struct Factor {
    pub numerator: Surd,
    pub denominator: Integer,
    pub p: u64,
    pub q: u64,
}

/// The αⱼ for j falling to 0.
#[derive(Clone, Debug)]
pub struct Compact(pub Vec<Factor>);

/// The first precision tells neighbouring convergents apart, whose ratio exceeds 1 + 2⁻⁶³.
const PRECISIONS: [u32; 5] = [80, 160, 640, 2560, 10_240];

impl Compact {
    /// `unit` is any chain to η. The result has passed [`Self::is_a_unit`].
    pub fn of(cycle: &Cycle, unit: &Chain) -> Result<Self> {
        let d = Integer::from(cycle.d);
        for precision in PRECISIONS {
            if let Some(compact) = Self::at_precision(cycle, &d, unit, precision)? {
                return ensure(compact.is_a_unit(&d)).map(|()| compact);
            }
        }
        Err(Inconsistent)
    }

    /// None if a comparison is in doubt.
    fn at_precision(
        cycle: &Cycle,
        d: &Integer,
        unit: &Chain,
        precision: u32,
    ) -> Result<Option<Self>> {
        // There are at most 70 levels. Each doubles the error of θ, and adds 16 units of the last place.
        let bits = precision + 80;
        let root = Integer::from(d << (2 * bits)).sqrt();
        let mut bounds = vec![unit.approximate(d, bits).with_bits(bits)];
        while let last = &bounds[bounds.len() - 1]
            && last.ln() > cycle.sqrt.ln()
        {
            bounds.push(last.sqrt());
        }
        let mut ideal = cycle.identity();
        let mut theta = Approximation::new(1.into(), 0, bits);
        let mut factors = vec![];
        // The last bound is below the first convergent, so its θ is 1.
        for (j, bound) in bounds.iter().enumerate().rev().skip(1) {
            theta.square();
            let mut level = Level::new(cycle, &ideal, theta, &root)?;
            level.approach(bound);
            let mut order = level.theta().compare(bound, precision);
            while order == Ordering::Less {
                level.ideal = cycle.next(&level.ideal, &mut level.chain);
                order = level.theta().compare(bound, precision);
            }
            while order == Ordering::Greater {
                level.ideal = cycle.previous(&level.ideal, &mut level.chain);
                order = level.theta().compare(bound, precision);
            }
            match (j, order) {
                (0, Ordering::Equal) | (1.., Ordering::Less) => {}
                (0, _) => return Err(Inconsistent),
                _ => return Ok(None),
            }
            factors.push(level.factor());
            theta = level.theta();
            ideal = Ideal { form: level.ideal.form, ..Ideal::default() };
        }
        Ok(Some(Self(factors)))
    }

    /// Checks in exact arithmetic that the product is a unit of ℤ\[√d\]: each α takes the square of
    /// one ideal into the next and has the right norm for that, and the last ideal is the ring.
    pub fn is_a_unit(&self, d: &Integer) -> bool {
        let (mut p, mut q) = (0, 1);
        for factor in &self.0 {
            let Factor { numerator, denominator, .. } = factor;
            let omega = Surd::new(p, 1);
            let norm = Integer::from(q);
            let products = [
                Surd::new(norm.clone().square(), 0),
                Surd::new(&norm * p, q),
                omega.times(&omega, d),
            ];
            let lands_inside = |product: &Surd| {
                let Surd { x, y } = product.times(numerator, d);
                y.is_divisible(denominator)
                    && (x - y * factor.p).is_divisible(&(denominator.clone() * factor.q))
            };
            let has_norm =
                numerator.norm(d).abs() * norm.square() == denominator.clone().square() * factor.q;
            if !(has_norm && products.iter().all(lands_inside)) {
                return false;
            }
            (p, q) = (factor.p, factor.q);
        }
        q == 1
    }

    /// ηᵏ, as `((a+b*w)/c)^e*…` with the exponents falling. Factors that are 1 are left out.
    pub fn text(&self, k: &Integer) -> String {
        let mut text = String::new();
        for (index, Factor { numerator: Surd { x, y }, denominator, .. }) in
            self.0.iter().enumerate()
        {
            if !(y.is_zero() && x == denominator) {
                let exponent = Integer::from(k << (self.0.len() - 1 - index));
                let joint = if text.is_empty() { "" } else { "*" };
                let _ = write!(text, "{joint}(({x}{y:+}*w)/{denominator})^{exponent}");
            }
        }
        text
    }
}

/// The way from θⱼ₊₁² to θⱼ.
struct Level<'a> {
    cycle: &'a Cycle,
    root: &'a Integer,
    square: Approximation,
    /// Q² of the ideal that was squared.
    scale: Integer,
    chain: Chain,
    ideal: Ideal,
    /// Where the links that have been taken out of the chain have led the number Q.
    image: Coordinates,
}

impl<'a> Level<'a> {
    fn new(
        cycle: &'a Cycle,
        before: &Ideal,
        square: Approximation,
        root: &'a Integer,
    ) -> Result<Self> {
        let mut chain = Chain::default();
        let ideal = cycle.square(before, &mut chain)?;
        let scale = Integer::from(before.form.q).square();
        Ok(Self { cycle, root, square, scale, chain, ideal, image: Coordinates::default() })
    }

    /// Spares most of the precise comparisons.
    fn approach(&mut self, bound: &Approximation) {
        let gap = Distance::new(bound.ln_over(&self.theta()), 0.0);
        self.ideal = self.cycle.approach(self.ideal, self.ideal.distance + gap, &mut self.chain);
    }

    /// α·Q².
    fn image(&mut self) -> Surd {
        self.chain.links.drain(..).for_each(|link| self.image.follow(&link, None));
        let Coordinates { u, v, .. } = &self.image;
        Surd::new(Integer::from(v * self.ideal.form.q) + u * self.ideal.form.p, u)
    }

    fn theta(&mut self) -> Approximation {
        let image = self.image();
        let mut theta = self.square.clone();
        theta.multiply_by_surd(&image, &self.scale, &self.ideal.form.q.into(), self.root);
        theta
    }

    fn factor(&mut self) -> Factor {
        let mut numerator = self.image();
        let common = numerator.x.clone().gcd(&numerator.y).gcd(&self.scale);
        numerator.divide_exactly(&common);
        let denominator = self.scale.clone().div_exact(&common);
        Factor { numerator, denominator, p: self.ideal.form.p, q: self.ideal.form.q }
    }
}

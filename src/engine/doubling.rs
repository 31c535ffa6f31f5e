//! A solution for N = ±1, computed in decimal along its chain.
//!
//! The first links are followed on GMP. Each later one takes five transforms of its own length, and
//! the lengths double, so the whole costs about as much as the check of the equation does.
//!
//! A minimal solution is made this way alone: its digits must pass that check, and their text must
//! agree with the same chain evaluated modulo a prime. A solution that GMP has made and that has been
//! checked takes only its text from here, which must agree with it.

use std::f64::consts::LN_10;

use rug::Integer;

use crate::arith::join;
use crate::decimal::digits::Pair;
use crate::decimal::{Converter, tie};
use crate::equation::failure::{Failure, Result};
use crate::equation::unit::Located;
use crate::math::infrastructure::chain::{Chain, Coordinates};
use crate::math::infrastructure::cycle::{Cycle, Ideal};
use crate::math::infrastructure::distance::Distance;
use crate::math::invariants::error_bound;
use crate::math::surd::Surd;

/// Up to this many limbs a square is GMP's. Its result is then short enough to be converted at once.
/// At d = 5·10⁷, half this bound is 3% slower and twice it 8%.
const MAX_BINARY_LIMBS: usize = 12;

/// For x and for y, if they are written.
pub type Converters<'a> = [Option<&'a mut Converter>; 2];

#[derive(Default)]
pub struct Doubling {
    chain: Chain,
    coordinates: Coordinates,
    pair: Pair,
    #[cfg(test)]
    pub damaged: Option<Stage>,
}

impl Doubling {
    /// Leaves the text of the minimal solution in the converters. Returns false if its check cannot
    /// be proven exact, which takes unusual digits or more than 10⁸ of them.
    pub fn minimal(&mut self, unit: &Located, rhs: &Integer, out: Converters) -> Result<bool> {
        let is_squared = unit.ideal.is_negative && rhs.is_positive();
        let goal = if is_squared { unit.ideal.squared_unit() } else { unit.ideal };
        self.build(&unit.cycle, &goal, true)?;
        let holds = self.pair.has_norm(unit.cycle.d as i128, rhs.to_i64_wrapping());
        #[cfg(test)]
        self.damage(Stage::Checked);
        match holds {
            Some(true) => {
                self.spell(self.chain.coordinates_modulo(tie::PRIME, tie::reduce), out)?
            }
            Some(false) => return Err(Failure::EQUATION),
            None => self.pair = Pair::default(),
        }
        Ok(holds.is_some())
    }

    /// Leaves the text of a solution in the converters. Its logarithm says where the chain ends.
    pub fn text_of(
        &mut self,
        row: &Surd,
        cycle: &Cycle,
        rhs: &Integer,
        out: Converters,
    ) -> Result<()> {
        let ln = row.ln(&cycle.d.into());
        let distance = Distance::new(ln, error_bound(ln));
        let goal = Ideal { distance, is_negative: rhs.is_negative(), ..cycle.identity() };
        self.build(cycle, &goal, false)?;
        self.spell(tie::of_limbs([row.x.as_limbs(), row.y.as_limbs()]), out)
    }

    fn build(&mut self, cycle: &Cycle, goal: &Ideal, is_checked: bool) -> Result<()> {
        self.chain = Chain::to(cycle, goal)?.ending_in_parts();
        #[cfg(test)]
        self.damage(Stage::Chain);
        self.coordinates.reset();
        let mut binary = 0;
        while let Some(link) = self.chain.links.get(binary)
            && self.coordinates.u.as_limbs().len() <= MAX_BINARY_LIMBS
        {
            self.coordinates.follow(link, None);
            binary += 1;
        }
        #[cfg(test)]
        self.damage(Stage::Binary);
        self.pair.reserve((goal.distance.upper_size() / LN_10) as usize, is_checked);
        self.pair.parts[0].assign(&self.coordinates.u);
        self.pair.parts[1].assign(&self.coordinates.v);
        for index in binary..self.chain.links.len() {
            let link = &self.chain.links[index];
            self.pair.transform(link.is_square, &link.forms);
            #[cfg(test)]
            self.damage(Stage::Decimal(index - binary));
        }
        Ok(())
    }

    fn spell(&mut self, residues: [u64; 2], [for_x, for_y]: Converters) -> Result<()> {
        self.pair.release_products();
        let parts = &self.pair.parts;
        let spell = |converter: Option<&mut Converter>, index: usize| {
            converter.map_or(Ok(()), |converter| converter.spell(&parts[index], residues[index]))
        };
        let limbs = parts[0].coefficients().len() / 5;
        let (x, y) = join(limbs, || spell(for_x, 0), || spell(for_y, 1));
        self.pair.parts.iter_mut().for_each(|part| part.release());
        Ok(x.and(y)?)
    }

    #[cfg(test)]
    fn damage(&mut self, stage: Stage) {
        match stage {
            _ if self.damaged != Some(stage) => {}
            Stage::Chain => self.chain.links[1].forms[0][0] += 1,
            Stage::Binary => self.coordinates.v += 1,
            Stage::Decimal(_) | Stage::Checked => self.pair.parts[1].damage(),
        }
    }
}

/// A stage whose result a test damages.
#[cfg(test)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Chain,
    Binary,
    Decimal(usize),
    Checked,
}

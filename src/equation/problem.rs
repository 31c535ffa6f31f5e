//! What is asked of every d of a job.

use rug::Integer;

use super::limits::Limits;
use crate::math::fraction::walk::WORD_BITS;
use crate::math::logarithm::bits;
use crate::math::rhs::Rhs;

#[derive(Clone)]
pub struct Problem {
    pub rhs: Rhs,
    /// The index of a d's first row.
    pub first: Integer,
    pub modulus: Option<Integer>,
    /// Only solutions with an x up to this are rows.
    pub max_x: Option<Integer>,
    /// The significant digits of a regulator.
    pub precision: u32,
    pub needs: Needs,
    pub verify: Verify,
    pub limits: Limits,
    /// Whether this is `verify`'s second opinion, which must not repeat a mistake of the run.
    pub is_audit: bool,
    /// Whether a d is wanted only if it divides y, which any unit can rule out.
    pub seeks_divisors: bool,
}

pub const DEFAULT_PRECISION: u32 = 12;
pub const MAX_PRECISION: u32 = 1000;

impl Problem {
    /// The minimal solution for N = 1, as far as `need` says.
    pub fn minimal(need: Need, limits: Limits) -> Self {
        Self {
            rhs: Rhs::default(),
            first: 1.into(),
            modulus: None,
            max_x: None,
            precision: DEFAULT_PRECISION,
            needs: Needs::from_iter([need]),
            verify: Verify::Exact,
            limits,
            is_audit: false,
            seeks_divisors: false,
        }
    }

    /// The same equation, of whose solutions only the lengths are asked, whatever they are.
    pub fn for_lengths(&self) -> Self {
        let limits = Limits::unasked(self.limits.memory_digits);
        Self { needs: Needs::from_iter([Need::Lengths]), limits, ..self.clone() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verify {
    Exact,
    Modular,
}

impl Verify {
    pub const NAMES: [(&str, Self); 2] = [("exact", Self::Exact), ("modular", Self::Modular)];
}

/// What must be known to write a column, the cheapest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Nothing,
    Discriminant,
    /// The norm of the fundamental unit, or its logarithm.
    Regulator,
    /// The decimal lengths of x and y.
    Lengths,
    FieldUnit,
    ResidueModD,
    ClassNumber,
    Compact,
    Period,
    /// x or y, in full or reduced by the problem's modulus.
    Solution,
}

impl Need {
    /// Whether it can be met for this N.
    pub fn suits(self, rhs: &Rhs) -> bool {
        self != Self::Compact || rhs.is_unit()
    }

    /// The power of 2 that d would have to be below, if it is not.
    pub fn passed_limit(self, d: &Integer) -> Option<u64> {
        let max_bits = match self {
            Self::Compact => WORD_BITS,
            Self::Discriminant | Self::FieldUnit | Self::ClassNumber => 64,
            _ => return None,
        };
        (bits(d) > max_bits).then_some(max_bits)
    }
}

/// A set of those.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs(u32);

impl Needs {
    #[inline]
    pub fn has_any(self, needs: &[Need]) -> bool {
        needs.iter().any(|&need| self.has(need))
    }

    #[inline]
    pub fn has(self, need: Need) -> bool {
        self.0 & 1 << need as u32 != 0
    }
}

impl FromIterator<Need> for Needs {
    fn from_iter<T: IntoIterator<Item = Need>>(needs: T) -> Self {
        Self(needs.into_iter().fold(0, |set, need| set | 1 << need as u32))
    }
}

//! Whole numbers as users type them, read exactly: `100_000`, `1e6`, `10**12`, `3*10^9 + 7`.
//!
//! ```text
//! sum     = product {("+" | "-") product}
//! product = factor {("*" | "/") factor}
//! factor  = ("+" | "-") factor | atom [("^" | "**") factor]
//! atom    = "(" sum ")" | digits ["." digits] ["e" ["+" | "-"] digits]
//! ```
//!
//! Every division must be exact.

use std::sync::LazyLock;

use rug::Integer;
use rug::ops::Pow;

/// The most digits of any number given.
pub const MAX_DIGITS: u32 = 10_000;

/// Steps on the way may be somewhat larger, as in `10^10000 - 1`.
const MAX_STEP_BITS: u32 = 40_000;
const MAX_LENGTH: usize = 3 * MAX_DIGITS as usize;
const MAX_DEPTH: usize = 32;

/// Why text is not a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadNumber {
    #[error("is not a number; write it like 100000, 100_000, 1e6, 10^12 or 2^64 - 1")]
    Syntax,
    #[error("is a fraction; give a whole number")]
    Fraction,
    #[error("divides by zero; give another denominator")]
    DivisionByZero,
    #[error("is too large; a number may have at most {MAX_DIGITS} digits")]
    TooLarge,
}

/// Reads a whole number.
pub fn parse(text: &str) -> Result<Integer, BadNumber> {
    static LIMIT: LazyLock<Integer> = LazyLock::new(|| Integer::from(10).pow(MAX_DIGITS));
    if let Ok(word) = text.parse::<u64>() {
        return Ok(word.into());
    }
    if text.len() > MAX_LENGTH {
        return Err(BadNumber::TooLarge);
    }
    let mut parser = Parser { rest: text, depth: 0 };
    let value = parser.sum()?;
    match parser.rest.trim_start().chars().next() {
        Some(_) => Err(BadNumber::Syntax),
        None if value.cmp_abs(&LIMIT).is_ge() => Err(BadNumber::TooLarge),
        None => Ok(value),
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn sum(&mut self) -> Result<Integer, BadNumber> {
        let mut value = self.product()?;
        while self.rest.trim_start().starts_with(['+', '-']) {
            value += self.product()?;
        }
        Ok(value)
    }

    fn product(&mut self) -> Result<Integer, BadNumber> {
        let mut value = self.factor()?;
        loop {
            if self.eat("*") {
                value = bounded(value * self.factor()?)?;
            } else if self.eat("/") {
                value = quotient(value, &self.factor()?)?;
            } else {
                return Ok(value);
            }
        }
    }

    fn factor(&mut self) -> Result<Integer, BadNumber> {
        self.depth += 1;
        let value = if self.depth > MAX_DEPTH {
            return Err(BadNumber::Syntax);
        } else if self.eat("-") {
            -self.factor()?
        } else if self.eat("+") {
            self.factor()?
        } else {
            let base = self.atom()?;
            if self.eat("^") || self.eat("**") { power(base, &self.factor()?)? } else { base }
        };
        self.depth -= 1;
        Ok(value)
    }

    fn atom(&mut self) -> Result<Integer, BadNumber> {
        if self.eat("(") {
            let value = self.sum()?;
            return if self.eat(")") { Ok(value) } else { Err(BadNumber::Syntax) };
        }
        self.rest = self.rest.trim_start();
        let mut digits = self.digits()?;
        let mut exponent = Integer::new();
        if let Some(rest) = self.rest.strip_prefix('.') {
            self.rest = rest;
            let decimals = self.digits()?;
            exponent -= decimals.len();
            digits += &decimals;
        }
        if let Some(rest) = self.rest.strip_prefix(['e', 'E']) {
            self.rest = rest.strip_prefix(['+', '-']).unwrap_or(rest);
            exponent += integer(&self.digits()?)? * if rest.starts_with('-') { -1 } else { 1 };
        }
        let mantissa = integer(&digits)?;
        let scale = power(10.into(), &exponent.as_abs());
        if !exponent.is_negative() {
            return bounded(mantissa * scale?);
        }
        let scale = scale.ok().filter(|scale| mantissa.is_divisible(scale));
        Ok(mantissa / scale.ok_or(BadNumber::Fraction)?)
    }

    /// Digits, without the single underscores that may stand between them.
    fn digits(&mut self) -> Result<String, BadNumber> {
        let end = self.rest.find(|c: char| !c.is_ascii_digit() && c != '_');
        let (run, rest): (&'a str, _) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        if run.split('_').any(str::is_empty) {
            return Err(BadNumber::Syntax);
        }
        Ok(run.replace('_', ""))
    }
}

fn integer(digits: &str) -> Result<Integer, BadNumber> {
    digits.parse().map_err(|_| BadNumber::Syntax)
}

fn bounded(value: Integer) -> Result<Integer, BadNumber> {
    if value.significant_bits() > MAX_STEP_BITS { Err(BadNumber::TooLarge) } else { Ok(value) }
}

fn quotient(value: Integer, divisor: &Integer) -> Result<Integer, BadNumber> {
    if divisor.is_zero() {
        return Err(BadNumber::DivisionByZero);
    }
    if value.is_divisible(divisor) { Ok(value / divisor) } else { Err(BadNumber::Fraction) }
}

/// The size is judged before the power is taken.
fn power(base: Integer, exponent: &Integer) -> Result<Integer, BadNumber> {
    if exponent.is_negative() {
        return Err(BadNumber::Fraction);
    }
    let least_bits = base.significant_bits().saturating_sub(1);
    let fits = |exponent: &u32| exponent.saturating_mul(least_bits) <= MAX_STEP_BITS;
    bounded(base.pow(exponent.to_u32().filter(fits).ok_or(BadNumber::TooLarge)?))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn reads_every_documented_form() {
        for (text, value) in [
            ("100_000", 100_000i128),
            ("1e6", 1_000_000),
            ("1.5E+3", 1500),
            ("1200e-2", 12),
            ("10**12", 1_000_000_000_000),
            (" 2^64 - 1 ", u64::MAX.into()),
            ("3*10^9 + 7", 3_000_000_007),
            ("2^3^2", 512),
            ("244/2", 122),
            ("(10^3 - 1)/9*2 + 8/4/2", 223),
            ("-2^2", -4),
            ("10 - 2 - 3", 5),
            ("(10^3 + 1)^2 - 1", 1_002_000),
            ("1e23", 100_000_000_000_000_000_000_000),
        ] {
            assert_eq!(parse(text), Ok(value.into()), "{text}");
        }
    }

    #[test]
    fn names_what_is_wrong() {
        let deep = "(".repeat(20_000);
        for text in ["", "ten", "1,000", "1 000", "_1", "1__0", "1e", "2^", "(1", "0x10", &deep] {
            assert_eq!(parse(text), Err(BadNumber::Syntax), "{text}");
        }
        for text in ["2.5", "1/2", "1e-1", "2^-1", "1e-99999999999"] {
            assert_eq!(parse(text), Err(BadNumber::Fraction), "{text}");
        }
        for text in ["10^99999999999", "1e99999999999", "9^9^9^9", "10^10000", "-1e10000"] {
            assert_eq!(parse(text), Err(BadNumber::TooLarge), "{text}");
        }
        assert_eq!(parse("0/0"), Err(BadNumber::DivisionByZero));
        assert_eq!(parse("10^10000 - 1").unwrap().to_string(), "9".repeat(10_000));
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn agrees_with_arithmetic(a: u32, b in 0..50u32, k in 0..60u32, c: i64) {
            let expected = Integer::from(a) * Integer::from(b).pow(k) + c;
            prop_assert_eq!(parse(&format!("{a} * {b}^{k} + {c}")), Ok(expected));
        }

        #[test]
        fn whatever_is_accepted_reads_back(text in "[0-9e_.^*/() +é-]{0,12}") {
            if let Ok(value) = parse(&text) {
                prop_assert_eq!(parse(&value.to_string()), Ok(value));
            }
        }
    }
}

//! Square roots of d modulo the numbers |N|/f².

use num_modular::{ModularCoreOps, ModularPow, ModularUnaryOps};
use rug::Integer;
use rug::ops::RemRounding;

/// A factor f with f² dividing N, the modulus m = |N|/f², and a z with z² ≡ d (mod m).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Root {
    pub f: u64,
    pub m: u64,
    pub z: u64,
}

/// Every [`Root`] for the N that has these `factors`. No square may divide both d and N, so that
/// each prime power has at most four roots.
pub fn all(d: &Integer, factors: &[(u64, u32)]) -> Vec<Root> {
    let mut roots = vec![Root { f: 1, m: 1, z: 0 }];
    for &(prime, exponent) in factors {
        let residue = Integer::from(d.rem_euc(prime.pow(exponent))).to_u64_wrapping();
        let local = modulo_powers(residue, prime, exponent);
        roots = roots.iter().flat_map(|&a| local.iter().map(move |&b| combine(a, b))).collect();
    }
    roots
}

/// The Chinese remainder theorem.
fn combine(a: Root, b: Root) -> Root {
    let gap = (u128::from(b.z) + u128::from(b.m - a.z % b.m)) % u128::from(b.m);
    let steps = times(gap as u64, inverse(a.m, b.m), b.m);
    Root { f: a.f * b.f, m: a.m * b.m, z: a.z + a.m * steps }
}

/// The roots for N = prime^exponent, lifted one power at a time.
fn modulo_powers(d: u64, prime: u64, exponent: u32) -> Vec<Root> {
    let mut found = vec![];
    let mut roots = vec![0];
    let mut m = 1;
    for level in 0..=exponent {
        if (exponent - level).is_multiple_of(2) {
            let f = prime.pow((exponent - level) / 2);
            found.extend(roots.iter().map(|&z| Root { f, m, z }));
        }
        if level < exponent {
            roots = lift(&roots, d, prime, m);
            m *= prime;
        }
    }
    found
}

/// From the roots modulo m, a power of the prime, to those modulo the next power.
fn lift(roots: &[u64], d: u64, prime: u64, m: u64) -> Vec<u64> {
    let next = m * prime;
    let mut candidates: Vec<u64> = if prime == 2 {
        roots.iter().flat_map(|&z| [z, z + m]).collect()
    } else if d.is_multiple_of(prime) {
        roots.to_vec()
    } else if m == 1 {
        tonelli_shanks(d % prime, prime).map_or(vec![], |z| vec![z, prime - z])
    } else {
        // Newton's step z → (z² + d)/(2z).
        let newton = |&z: &u64| {
            let sum = (u128::from(z) * u128::from(z) + u128::from(d)) % u128::from(next);
            times(sum as u64, inverse(times(2, z, next), next), next)
        };
        roots.iter().map(newton).collect()
    };
    candidates.retain(|&z| times(z, z, next) == d % next);
    candidates
}

/// A square root of a non-zero `d` modulo an odd prime.
fn tonelli_shanks(d: u64, prime: u64) -> Option<u64> {
    let is_square = |value: u64| power(value, (prime - 1) / 2, prime) == 1;
    if !is_square(d) {
        return None;
    }
    let mut order = (prime - 1).trailing_zeros();
    let odd = (prime - 1) >> order;
    let mut generator = power((2..prime).find(|&value| !is_square(value))?, odd, prime);
    // Throughout, root² = d·error, and the generator's order is 2^order.
    let mut root = power(d, odd.div_ceil(2), prime);
    let mut error = power(d, odd, prime);
    while error != 1 {
        let smaller = (1..order).find(|&k| power(error, 1 << k, prime) == 1)?;
        let correction = power(generator, 1 << (order - smaller - 1), prime);
        generator = times(correction, correction, prime);
        root = times(root, correction, prime);
        error = times(error, generator, prime);
        order = smaller;
    }
    Some(root)
}

fn times(a: u64, b: u64, m: u64) -> u64 {
    a.mulm(b, &m)
}

fn power(base: u64, exponent: u64, m: u64) -> u64 {
    base.powm(exponent, &m)
}

/// For a value coprime to m.
fn inverse(value: u64, m: u64) -> u64 {
    value.invm(&m).unwrap_or(0)
}

//! What the digits of a constant show of how it may have been typed.

use std::ops::RangeInclusive;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use num_prime::nt_funcs::primes;

use crate::Result;
use crate::budget::{Meter, words};
use crate::number::Arithmetic;
use crate::real::log2;

/// The greatest base whose powers are looked for.
const MOST_BASE: u64 = 100;
/// The greatest coefficient that is looked for in the first digits.
const MOST_COEFFICIENT: f64 = 65536.0;
/// A gap of so many bits between two parts is seldom there by chance.
const GAP_BITS: u32 = 12;
/// The bits of the last digits in which a gap is looked for.
const WINDOWS: [u32; 2] = [24, 60];
/// Bits in the longest denominator that is looked for in the last digits.
const DENOMINATOR_BITS: u32 = 16;
/// Bits in the roots that are looked for. Shorter ones are found as small primes, and floats cannot tell longer ones.
const ROOT_BITS: RangeInclusive<f64> = 12.0..=40.0;
/// The least factorial that is shorter than its digits, even in a product.
const LEAST_FACTORIAL: u64 = 8;

/// Short numbers whose removal leaves a multiple of a high power, as 1 does of `7*10^100 + 1`.
pub(super) fn low_parts(arithmetic: &mut Arithmetic, value: &IBig) -> Result<Vec<IBig>> {
    let (log, mut parts) = (log2(&value.unsigned_abs()), Vec::new());
    arithmetic.calc.reserve(MOST_BASE * (1 + words(value.bit_len()) / 8))?;
    // Floats show where the first digits are followed by a gap.
    for base in 2..=MOST_BASE {
        let step = (base as f64).log2();
        let (top, leading) = ((log / step) as u64, (log % step).exp2());
        let coefficients =
            std::iter::successors(Some(leading), |c| Some(c * base as f64)).take_while(|&c| c < MOST_COEFFICIENT);
        let is_whole = |c: f64| (c - c.round()).abs() < 0.5f64.powi(GAP_BITS as i32);
        let exponents = (2..=top).rev().filter(|&exponent| exponent as f64 * step > f64::from(GAP_BITS));
        if let Some((exponent, coefficient)) = exponents.zip(coefficients).find(|term| is_whole(term.1)) {
            let power = arithmetic.bignum_power(&base.into(), exponent)?;
            parts.push(value - power * (value.sign() * IBig::from(coefficient.round() as u64)));
        }
    }
    // Residues show where the last digits come after one.
    for (prime, bits) in primes(MOST_BASE).into_iter().flat_map(|prime| WINDOWS.map(|bits| (prime, bits))) {
        let modulus = prime.pow((1u64 << bits).ilog(prime)) as i64;
        let low = (value % modulus + modulus + modulus / 2) % modulus - modulus / 2;
        parts.extend((low.abs() < modulus >> GAP_BITS && log > f64::from(bits)).then(|| low.into()));
    }
    parts.retain(|part| !part.is_zero());
    parts.sort();
    parts.dedup();
    Ok(parts)
}

/// Short numbers whose product with `value` has a gap above its last digits, as 9 has with `(10^100 - 1)/9`.
pub(super) fn denominators(value: &IBig) -> Vec<i64> {
    // Euclid's algorithm gives the fractions that have a residue, by falling numerators and rising denominators.
    let denominator = |prime: u64| {
        let modulus = prime.pow((1u64 << WINDOWS[1]).ilog(prime)) as i64;
        let (mut last, mut next) = ((modulus, 0i64), ((value % modulus).abs(), 1i64));
        while next.0 > modulus >> (DENOMINATOR_BITS + 2 * GAP_BITS) {
            let times = last.0 / next.0;
            (last, next) = (next, (last.0 - times * next.0, last.1 - times * next.1));
        }
        Some(next.1.abs()).filter(|denominator| (2..1 << DENOMINATOR_BITS).contains(denominator))
    };
    let mut found = Vec::from_iter(primes(MOST_BASE).into_iter().filter_map(denominator));
    found.sort_unstable();
    found.dedup();
    found
}

/// The least root of a number without small primes, with its degree, if it is a power of a root that is not too long.
pub(super) fn root_of(arithmetic: &mut Arithmetic, n: &UBig) -> Result<Option<(UBig, u32)>> {
    let (log, last_word) = (log2(n), n & u64::MAX);
    let degrees = ((log / ROOT_BITS.end()) as u32).max(2)..=(log / ROOT_BITS.start()) as u32;
    arithmetic.calc.reserve(u64::from(*degrees.end()))?;
    for degree in degrees.rev() {
        let root = (log / f64::from(degree)).exp2().round() as u64;
        if root.wrapping_pow(degree) == last_word
            && arithmetic.bignum_power(&root.into(), degree.into())?.unsigned_abs() == *n
        {
            return Ok(Some((root.into(), degree)));
        }
    }
    Ok(None)
}

/// The greatest `n` whose factorial divides a positive number, with the quotient, if that is worth writing.
pub(super) fn factorial_in(meter: &mut Meter, value: &IBig) -> Result<Option<(u64, IBig)>> {
    let (mut n, mut rest) = (1, UBig::try_from(value.clone()).unwrap_or(UBig::ONE));
    while &rest % (n + 1) == 0 {
        meter.charge(words(rest.bit_len()) / 64)?;
        (n, rest) = (n + 1, rest / (n + 1));
    }
    Ok((n >= LEAST_FACTORIAL).then(|| (n, rest.into())))
}

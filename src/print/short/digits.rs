//! What the digits of a constant show of how it may have been typed.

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

/// The greatest `n` whose factorial divides a positive number, with the quotient, if that is worth writing.
pub(super) fn factorial_in(meter: &mut Meter, value: &IBig) -> Result<Option<(u64, IBig)>> {
    let (mut n, mut rest) = (1, UBig::try_from(value.clone()).unwrap_or(UBig::ONE));
    while &rest % (n + 1) == 0 {
        meter.charge(words(rest.bit_len()) / 64)?;
        (n, rest) = (n + 1, rest / (n + 1));
    }
    Ok((n >= LEAST_FACTORIAL).then(|| (n, rest.into())))
}

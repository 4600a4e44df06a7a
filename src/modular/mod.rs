//! Modular arithmetic and factoring, on bignums.

mod carmichael;
mod factor;
mod factorial;
mod modulus;
mod parity;
mod prime_power;
mod proth;
mod sieve;
mod small;

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{BitTest, RemEuclid};
use dashu_int::{IBig, UBig};

pub(crate) use carmichael::Carmichael;
pub(crate) use factor::unfactored;
pub(crate) use modulus::{Modulus, Parts};
pub(crate) use small::{coprime_basis, coprime_part, is_small_prime, lcm, small_factors, word_factors};

use crate::Result;
use crate::budget::{Meter, dense_work, gcd_work, product_work, words};

/// Bits in an exponent that is written out rather than have a long modulus factored.
const SHORT_EXPONENT: f64 = (1 << 17) as f64;
/// Bits in an exponent that is written out once factoring has failed.
pub(crate) const LONG_EXPONENT: f64 = (1 << 26) as f64;

/// Whether a power modulo a number whose factors are unknown is best taken with an exponent of so many bits
/// written out.
pub(crate) fn is_short_exponent(bits: f64, modulus: &UBig) -> bool {
    modulus.bit_len() > 64 && bits <= SHORT_EXPONENT
}

impl Meter<'_> {
    /// `value` modulo `modulus`, from 0 up.
    pub fn reduce_bignum(&mut self, value: IBig, modulus: &UBig) -> Result<UBig> {
        let (long, short) = (words(value.bit_len()), words(modulus.bit_len()));
        let modulus = IBig::from(modulus.clone());
        self.step(dense_work(short) * (1 + long / short), move || value.rem_euclid(modulus))
    }

    /// `x^exponent` modulo `modulus`.
    pub fn pow_mod(&mut self, x: &UBig, exponent: &UBig, modulus: &UBig) -> Result<UBig> {
        if modulus.is_one() {
            return Ok(UBig::ZERO);
        }
        let work = product_work(exponent.bit_len() as u64 + 8, modulus.bit_len());
        if let Some(proth) = proth::Proth::of(modulus) {
            return self.step_on(work, [x, exponent], move |[x, exponent]| proth.pow(x, exponent));
        }
        self.step_on(work, [x, exponent, modulus], |[x, exponent, modulus]| {
            ConstDivisor::new(modulus.clone()).reduce(x.clone()).pow(exponent).residue()
        })
    }

    /// `x / divisor` modulo `modulus`. Fails unless the divisor is a unit, which a false prime can cause.
    pub fn div_mod(&mut self, x: UBig, divisor: &UBig, modulus: &UBig) -> Result<UBig> {
        if divisor.is_one() || modulus.is_one() {
            return Ok(x % modulus);
        }
        let work = gcd_work(divisor.bit_len(), modulus.bit_len());
        let quotient = self.step_on(work, [divisor, modulus], |[divisor, modulus]| {
            let ring = ConstDivisor::new(modulus.clone());
            Some((ring.reduce(divisor.clone()).inv()? * ring.reduce(x)).residue())
        });
        quotient?.ok_or_else(|| factor::unfactored(modulus))
    }
}

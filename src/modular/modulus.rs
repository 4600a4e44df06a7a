//! A modulus in coprime parts, and the Chinese remainder theorem that joins them again.

use dashu_int::{IBig, UBig};
use smallvec::SmallVec;

use crate::Result;
use crate::budget::Meter;

/// `base^power`, for a base of at least 2.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Modulus {
    pub base: UBig,
    pub power: u32,
    /// Whether the base is prime, or above a word probably so. Otherwise nobody has looked for its factors.
    pub is_prime: bool,
    pub value: UBig,
}

/// Pairwise coprime moduli.
pub(crate) type Parts = SmallVec<[Modulus; 2]>;

impl Modulus {
    pub fn prime_power(prime: UBig, power: u32) -> Self {
        Self { value: prime.pow(power as usize), base: prime, power, is_prime: true }
    }

    pub fn unfactored(value: UBig) -> Self {
        Self { base: value.clone(), power: 1, is_prime: false, value }
    }

    /// Another power of the same prime.
    pub fn with_power(&self, power: u32) -> Self {
        Self::prime_power(self.base.clone(), power)
    }

    /// The digits of an exponent, in the prime's base, that a power of a unit depends on. Beside those it depends on
    /// the exponent modulo one less than the prime.
    pub fn exponent_digits(&self) -> u32 {
        self.power - 1 - u32::from(self.power > 2 && self.base == UBig::from(2u8))
    }

    /// Carmichael's function of a prime power.
    pub fn period(&self) -> UBig {
        self.base.pow(self.exponent_digits() as usize) * (&self.base - 1u8)
    }
}

impl Meter<'_> {
    /// The prime powers of a positive `n` that are quickly found, and the rest as one part.
    pub fn parts(&mut self, n: &UBig) -> Result<Parts> {
        let (factors, rest) = self.small_factors(n)?;
        let powers = factors.into_iter().map(|(prime, times)| Modulus::prime_power(prime.into(), times));
        Ok(powers.chain((!rest.is_one()).then(|| Modulus::unfactored(rest))).collect())
    }

    /// Turns a residue and its modulus into those for the product with a coprime modulus.
    pub fn join(&mut self, (x, m): (UBig, UBig), y: UBig, n: &UBig) -> Result<(UBig, UBig)> {
        if m.is_one() {
            return Ok((y, n.clone()));
        }
        let gap = self.reduce_bignum(IBig::from(y) - &x, n)?;
        Ok((x + self.div_mod(gap, &m, n)? * &m, m * n))
    }
}

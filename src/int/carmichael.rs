//! Carmichael's function: modulo `m`, high powers of anything repeat with period `λ(m)`.

use std::collections::BTreeSet;

use dashu_int::UBig;
use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{BitTest, Gcd};
use hashbrown::HashMap;
use num_prime::nt_funcs::factorize64;

use super::Calc;
use super::dense::{dense_work, words};
use super::factor::{SMALL_PRIMES, unfactored};
use crate::Result;

/// The values of `λ` that one computation has needed.
#[derive(Default)]
pub(crate) struct Carmichael {
    known: HashMap<UBig, UBig>,
    /// Large primes `p` met so far, and each `p - 1`. Later moduli are made of them, so they split those.
    hints: Vec<UBig>,
    /// Whether some factor is only probably prime.
    unproven: bool,
}

impl Carmichael {
    /// `λ(modulus)`. Fails if the modulus cannot be factored in bounded work.
    pub fn period(&mut self, calc: &mut Calc, modulus: &UBig) -> Result<UBig> {
        if let Some(period) = self.known.get(modulus) {
            return Ok(period.clone());
        }
        let mut period = UBig::ONE;
        for prime in self.prime_factors(calc, modulus)? {
            let times = modulus.clone().remove(&prime).unwrap_or(1);
            let halved = prime == UBig::from(2u8) && times > 2;
            let part = prime.pow(times - 1 - usize::from(halved)) * (&prime - 1u8);
            calc.reserve(4 * dense_work(words(modulus.bit_len())))?;
            period = &period / (&period).gcd(&part) * part;
        }
        self.known.insert(modulus.clone(), period.clone());
        Ok(period)
    }

    /// `x^e` modulo `modulus`, where `e` is `residue` modulo the period, and no less than the modulus's bit length.
    pub fn power(&mut self, calc: &mut Calc, x: &UBig, residue: &UBig, modulus: &UBig) -> Result<UBig> {
        let period = self.period(calc, modulus)?;
        // From this exponent on, the factors that `x` shares with the modulus have all taken effect.
        let settled = (UBig::from(modulus.bit_len()) / &period + 1u8) * &period;
        // The answer rests only on the period being one for this `x`, and that can be checked.
        if self.unproven && calc.pow_mod(x, &settled, modulus)? != calc.pow_mod(x, &(&settled + period), modulus)? {
            return Err(unfactored(modulus));
        }
        calc.pow_mod(x, &(settled + residue), modulus)
    }

    fn prime_factors(&mut self, calc: &mut Calc, modulus: &UBig) -> Result<BTreeSet<UBig>> {
        let (mut found, mut rest) = (BTreeSet::new(), modulus.clone());
        for &prime in SMALL_PRIMES.iter() {
            if rest.bit_len() <= 64 {
                break;
            }
            calc.charge(words(rest.bit_len()) / 4 + 1)?;
            if rest.remove(&prime.into()).is_some_and(|times| times > 0) {
                found.insert(prime.into());
            }
        }
        let mut pending = vec![rest];
        while let Some(number) = pending.pop() {
            if let Ok(word) = u64::try_from(&number) {
                calc.charge(u64::from(word.ilog2()).pow(2) / 4)?;
                found.extend(factorize64(word).into_keys().map(UBig::from));
            } else if let Some(factor) = self.split(calc, &number)? {
                let mut cofactor = number;
                cofactor.remove(&factor);
                pending.extend([cofactor, factor]);
            } else {
                self.unproven = true;
                found.insert(number);
            }
        }
        for prime in found.iter().filter(|prime| prime.bit_len() > 24) {
            if !self.hints.contains(prime) {
                self.hints.extend([prime.clone(), prime - 1u8]);
            }
        }
        Ok(found)
    }

    /// A proper factor of a number with no small ones, or `None` if it is probably prime.
    fn split(&self, calc: &mut Calc, number: &UBig) -> Result<Option<UBig>> {
        calc.reserve(4 * dense_work(words(number.bit_len())) * self.hints.len() as u64)?;
        let proper = |factor: &UBig| !factor.is_one() && factor != number;
        if let Some(factor) = self.hints.iter().map(|hint| hint.gcd(number)).find(proper) {
            return Ok(Some(factor));
        }
        calc.split(number)
    }
}

impl Calc<'_> {
    /// `x^exponent` modulo `modulus`.
    pub fn pow_mod(&mut self, x: &UBig, exponent: &UBig, modulus: &UBig) -> Result<UBig> {
        if modulus.is_one() {
            return Ok(UBig::ZERO);
        }
        let size = words(modulus.bit_len());
        let each_bit = if size <= 2 { 1 } else { dense_work(size) };
        self.reserve((exponent.bit_len() as u64 + 8).saturating_mul(each_bit))?;
        Ok(ConstDivisor::new(modulus.clone()).reduce(x.clone()).pow(exponent).residue())
    }
}

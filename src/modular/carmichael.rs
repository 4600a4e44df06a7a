//! Carmichael's function: modulo `m`, high powers of anything repeat with period `λ(m)`.

use std::collections::BTreeSet;

use dashu_int::UBig;
use dashu_int::ops::{BitTest, Gcd};
use hashbrown::HashMap;

use super::factor::unfactored;
use super::{Modulus, Parts, lcm};
use crate::Result;
use crate::budget::{Meter, dense_work, words};

/// The factors and the values of `λ` that one computation has needed.
#[derive(Default)]
pub(crate) struct Carmichael {
    factors: HashMap<UBig, Result<Parts>>,
    periods: HashMap<UBig, UBig>,
    /// Large primes `p` met so far, and each `p - 1`. Later moduli are made of them, so they split those.
    hints: Vec<UBig>,
    /// Whether some factor is only probably prime.
    unproven: bool,
}

impl Carmichael {
    /// Notes numbers that may have factors in common with later moduli.
    pub fn add_hints<'n>(&mut self, hints: impl IntoIterator<Item = &'n UBig>) {
        self.hints.extend(hints.into_iter().cloned());
    }

    /// `λ(modulus)`. Fails if the modulus cannot be factored in bounded work.
    pub fn period(&mut self, meter: &mut Meter, modulus: &UBig) -> Result<UBig> {
        if let Some(period) = self.periods.get(modulus) {
            return Ok(period.clone());
        }
        let mut period = UBig::ONE;
        for part in self.prime_powers(meter, modulus)?.iter().map(Modulus::period) {
            meter.reserve(4 * dense_work(words(modulus.bit_len())))?;
            period = lcm(&period, &part);
        }
        self.periods.insert(modulus.clone(), period.clone());
        Ok(period)
    }

    /// The prime powers of a positive number. Fails if they cannot be found in bounded work.
    pub fn prime_powers(&mut self, meter: &mut Meter, n: &UBig) -> Result<Parts> {
        if let Some(parts) = self.factors.get(n) {
            return parts.clone();
        }
        let power = |prime: UBig| Modulus::prime_power(prime.clone(), n.clone().remove(&prime).unwrap_or(1) as u32);
        let parts = self.prime_factors(meter, n).map(|primes| primes.into_iter().map(power).collect());
        self.factors.insert(n.clone(), parts.clone());
        parts
    }

    /// `x^e` modulo `modulus`, where `e` is `residue` modulo the period, and no less than the modulus's bit length.
    pub fn power(&mut self, meter: &mut Meter, x: &UBig, residue: &UBig, modulus: &UBig) -> Result<UBig> {
        let period = self.period(meter, modulus)?;
        // From this exponent on, the factors that `x` shares with the modulus have all taken effect.
        let settled = (UBig::from(modulus.bit_len()) / &period + 1u8) * &period;
        // The answer rests only on the period being one for this `x`, and that can be checked.
        if self.unproven && meter.pow_mod(x, &settled, modulus)? != meter.pow_mod(x, &(&settled + period), modulus)? {
            return Err(unfactored(modulus));
        }
        meter.pow_mod(x, &(settled + residue), modulus)
    }

    fn prime_factors(&mut self, meter: &mut Meter, modulus: &UBig) -> Result<BTreeSet<UBig>> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![modulus.clone()]);
        while let Some(number) = pending.pop() {
            for Modulus { base: mut part, is_prime, .. } in meter.parts(&number)? {
                if !is_prime && let Some(factor) = self.split(meter, &part)? {
                    part.remove(&factor);
                    pending.extend([part, factor]);
                } else {
                    self.unproven |= !is_prime;
                    found.insert(part);
                }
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
    fn split(&self, meter: &mut Meter, number: &UBig) -> Result<Option<UBig>> {
        meter.reserve(4 * dense_work(words(number.bit_len())) * self.hints.len() as u64)?;
        let proper = |factor: &UBig| !factor.is_one() && factor != number;
        if let Some(factor) = self.hints.iter().map(|hint| hint.gcd(number)).find(proper) {
            return Ok(Some(factor));
        }
        meter.split(number)
    }
}

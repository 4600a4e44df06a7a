//! Carmichael's function: modulo `m`, high powers of anything repeat with period `λ(m)`.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use dashu_int::UBig;
use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{BitTest, Gcd};
use hashbrown::HashMap;
use num_bigint::BigUint;
use num_prime::PrimalityTestConfig;
use num_prime::factor::pollard_rho;
use num_prime::nt_funcs::{factorize64, is_prime, primes};

use super::Calc;
use super::dense::{dense_work, words};
use crate::{Error, Result};

static SMALL_PRIMES: LazyLock<Vec<u64>> = LazyLock::new(|| primes(1 << 12));

/// One attempt of Pollard's rho may use this share of the work that is left.
const RHO_SHARE: u64 = 4;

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
        let (bits, size) = (number.bit_len(), words(number.bit_len()));
        calc.reserve(4 * dense_work(size) * self.hints.len() as u64)?;
        let proper = |factor: &UBig| !factor.is_one() && factor != number;
        if let Some(factor) = self.hints.iter().map(|hint| hint.gcd(number)).find(proper) {
            return Ok(Some(factor));
        }
        // num-prime works on num-bigint, whose products are quadratic at these sizes.
        let product_work = 8 + size * size / 4;
        calc.reserve((6 * bits as u64).saturating_mul(product_work)).map_err(|_| unfactored(number))?;
        let target = BigUint::from_bytes_le(&number.to_le_bytes());
        if is_prime(&target, Some(PrimalityTestConfig::bpsw())).probably() {
            return Ok(None);
        }
        let degrees = SMALL_PRIMES.iter().map(|&degree| degree as usize).take_while(|degree| 12 * degree < bits);
        if let Some(root) = degrees.map(|k| (number.nth_root(k), k)).find(|(root, k)| root.pow(*k) == *number) {
            return Ok(Some(root.0));
        }
        let steps = (calc.work_left() / RHO_SHARE / (2 * product_work)) as usize;
        for offset in 1..=3u8 {
            let (factor, used) = match u128::try_from(number) {
                Ok(target) => {
                    let (factor, used) = pollard_rho(&target, 2, offset.into(), steps);
                    (factor.map(UBig::from), used)
                }
                Err(_) => {
                    let (factor, used) = pollard_rho(&target, 2u8.into(), offset.into(), steps);
                    (factor.map(|factor| UBig::from_le_bytes(&factor.to_bytes_le())), used)
                }
            };
            calc.charge(2 * product_work * used as u64)?;
            match factor.filter(proper) {
                Some(factor) => return Ok(Some(factor)),
                None if used >= steps => break,
                None => {}
            }
        }
        Err(unfactored(number))
    }
}

fn unfactored(number: &UBig) -> Error {
    let digits = (number.bit_len() as f64 * std::f64::consts::LOG10_2).ceil();
    Error::undecided(format!(
        "this residue needs the factors of a number of about {digits} digits, \
         which cannot be factored in bounded work (--max-work allows a longer search)"
    ))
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

//! Residues in machine words, for what a simulator asks at every step: a short modulus, and a descent of a few levels.
//!
//! It keeps nothing and factors only short numbers. Wherever that is not enough it gives up, and
//! [the general method](super) takes over.

use dashu_ratio::RBig;
use num_integer::Integer;

use crate::modular::word_factors;
use crate::number::{Arithmetic, Factor, Repr, Sum, Term};
use crate::{Number, Result};

/// The greatest modulus. It is factored by trial, and products of residues fit a word.
const MOST_MODULUS: i64 = 1 << 20;
/// No prime divides such a modulus more often.
const MOST_DIGITS: f64 = MOST_MODULUS.ilog2() as f64;
/// The factors that one descent may visit, which bounds its depth too.
const MOST_FACTORS: u64 = 12;

impl Arithmetic<'_> {
    /// `x` modulo a positive word, from 0 up, if that is quick.
    pub fn short_residue(&mut self, x: &Number, modulus: i64) -> Result<Option<i64>> {
        let mut descent = Descent { factors: 0 };
        let residue = (modulus <= MOST_MODULUS).then(|| descent.number(x, modulus)).flatten();
        self.calc.charge(4 * descent.factors).map(|()| residue)
    }
}

struct Descent {
    factors: u64,
}

impl Descent {
    fn number(&mut self, x: &Number, modulus: i64) -> Option<i64> {
        match &x.0 {
            _ if modulus == 1 => Some(0),
            Repr::Sum(sum) => self.sum(sum, modulus),
            _ => Some(x.word()?.rem_euclid(modulus)),
        }
    }

    /// The part of the denominator that is made of the modulus's primes widens it, and the rest is inverted.
    fn sum(&mut self, Sum { node, offset }: &Sum, modulus: i64) -> Option<i64> {
        let polynomial = Some(node.polynomial()).filter(|all| all.terms.len() < MOST_FACTORS as usize)?;
        let common = |common, ratio| Some(lcm(common, short_denominator(ratio)?)).filter(|&d| d <= MOST_MODULUS);
        let denominator = polynomial.coefficients().try_fold(1, common)?;
        let coprime = coprime_part(denominator, modulus);
        let shared = denominator / coprime;
        let wider = Some(modulus * shared).filter(|&wider| wider <= MOST_MODULUS)?;
        let numerator = |ratio: &RBig| {
            let above = i64::try_from(ratio.numerator()).ok()? % wider;
            Some(if above == 0 { 0 } else { above * (denominator / short_denominator(ratio)?) })
        };
        let mut total = numerator(&polynomial.constant)?;
        for Term { coefficient, monomial } in &polynomial.terms {
            let times_factor = |product: i64, factor| Some(product * self.power(factor, wider)? % wider);
            total += monomial.factors().iter().try_fold(numerator(coefficient)? % wider, times_factor)?;
        }
        let inverse = if coprime == 1 { 1 } else { coprime.extended_gcd(&modulus).x };
        Some((total.rem_euclid(wider) / shared * inverse + offset % modulus).rem_euclid(modulus))
    }

    /// A long power is 0 modulo the primes of its base, and periodic modulo the others.
    fn power(&mut self, Factor { atom, exponent }: &Factor, modulus: i64) -> Option<i64> {
        self.factors += 1;
        let base = i64::try_from(atom.integer().filter(|_| self.factors < MOST_FACTORS)?).ok()? % modulus;
        if let Some(count) = exponent.word() {
            return Some(power_of_word(base, count, modulus));
        } else if !exponent.as_sum()?.size().reaches(MOST_DIGITS) {
            return None;
        }
        let coprime = coprime_part(modulus, base);
        if coprime == 1 {
            return Some(0);
        }
        let period = period(coprime);
        let long_enough = if coprime == modulus { 0 } else { period * MOST_DIGITS as i64 };
        Some(power_of_word(base, self.number(exponent, period)? + long_enough, modulus))
    }
}

fn short_denominator(ratio: &RBig) -> Option<i64> {
    i64::try_from(ratio.denominator()).ok().filter(|&denominator| denominator <= MOST_MODULUS)
}

/// By Euclid's method, which for such short numbers takes a fraction of the steps of the binary one in num-integer.
fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

fn lcm(a: i64, b: i64) -> i64 {
    a / gcd(a, b) * b
}

/// `n` without the primes of `other`.
fn coprime_part(mut n: i64, other: i64) -> i64 {
    while let common @ 2.. = gcd(n, other) {
        n /= common;
    }
    n
}

/// A multiple of the order of every unit.
fn period(modulus: i64) -> i64 {
    let of_prime_power = |&(prime, times): &(u64, u32)| (prime.pow(times - 1) * (prime - 1)) as i64;
    word_factors(modulus as u64).iter().map(of_prime_power).fold(1, lcm)
}

fn power_of_word(base: i64, count: i64, modulus: i64) -> i64 {
    (0..i64::BITS - count.leading_zeros())
        .rev()
        .fold(1, |power, bit| power * power * if count >> bit & 1 == 1 { base } else { 1 } % modulus)
}

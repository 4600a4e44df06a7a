//! Choosing the power that a product of prime powers is best written to end in.

use std::f64::consts::LOG10_2;

use dashu_int::{IBig, UBig};

use super::digits::low_parts;
use super::{MOST_CHARACTERS, MOST_SEARCHED_BITS, Phrase, Search, WORK_FOR_CHOICES};
use crate::number::text::{Dialect, Piece, Place, arrow_between, bracketed};
use crate::number::{Arithmetic, Factor, grouped};
use crate::real::log2;
use crate::{Base, Number, Result};

/// Bits in the greatest base that primes are joined into, and in the greatest constant that leaves an exponent.
const MOST_BASE_BITS: f64 = 16.0;
/// A multiple of each degree to which such a base can have a prime.
const MULTIPLE_OF_DEGREES: u32 = 720_720;
/// Powers with fewer digits than this, beyond those of their bases, are no shorter than their digits.
const LEAST_SAVED_DIGITS: f64 = 3.0;
/// Only so many primes, those with the longest powers, are tried for the exponent of the power.
const MOST_TRIED_PRIMES: usize = 3;
/// An exponent of up to so many bits is quick to search, and is tried with every degree.
const FEW_BITS: f64 = 512.0;
/// The characters that a base must save if it is a power itself and its exponent is a word, so that
/// `2^100` does not become `4^50`.
const POWER_AS_BASE: f64 = 1.5;

/// A product as `rest * base^exponent`.
struct Split {
    rest: Vec<Factor>,
    base: UBig,
    exponent: Number,
}

/// About the digits of a power.
fn digits(Factor { atom, exponent }: &Factor) -> f64 {
    exponent.word().zip(atom.integer()).map_or(f64::INFINITY, |(count, base)| count as f64 * log2(base) * LOG10_2)
}

impl Search<'_> {
    /// The last power of a product of powers of integers, and the other factors. It goes by an estimate of their length,
    /// since searching the rest of every choice would take exponential time.
    pub(super) fn last_power(&mut self, factors: &[Factor]) -> Result<Option<(Vec<Factor>, Phrase)>> {
        let saved = |index: &usize| {
            digits(&factors[*index]) - digits(&Factor { exponent: Number::ONE, ..factors[*index].clone() })
        };
        let mut long = Vec::from_iter((0..factors.len()).rev().filter(|index| saved(index) >= 1.0));
        long.sort_by(|a, b| saved(b).total_cmp(&saved(a)));
        if long.iter().map(saved).sum::<f64>() < LEAST_SAVED_DIGITS {
            return Ok(None);
        }
        let (mut choices, mut others) = (Vec::new(), Vec::new());
        for &index in long.iter().take(MOST_TRIED_PRIMES) {
            for (degree, exponent) in exponents_within(&mut self.arithmetic, &factors[index])? {
                let split = self.split(factors, index, degree, exponent)?;
                match self.as_tower(&split)? {
                    Some(tower) => choices.push((split, tower)),
                    None => others.push((index, degree, split)),
                }
            }
        }
        let is_complete = |split: &Split| split.rest.iter().all(|factor| factor.exponent.word().is_some());
        // A tall tower is shorter than any text of its levels, which are then not worth a descent.
        if choices.iter().any(|(split, _)| split.exponent.bits().is_infinite() && is_complete(split)) {
            others.clear();
        }
        // The first choice may be the only one that there is work for.
        others.sort_by_key(|(_, _, split)| !is_complete(split));
        for (index, degree, split) in others {
            if !choices.is_empty() && self.arithmetic.calc.spent().work > WORK_FOR_CHOICES {
                break;
            }
            // Any other degree leaves a factor, or takes a constant apart, and is seldom worth the time of a search.
            let whole = &factors[index].exponent;
            let is_needed = degree == 1
                || whole.bits() <= FEW_BITS
                || split.rest.iter().all(|factor| factor.exponent.word() == Some(0))
                || is_complete(&split) && !choices.iter().any(|choice| is_complete(&choice.0));
            if is_needed || self.shortest(whole)?.is_some_and(|phrase| phrase.coefficient % i64::from(degree) == 0) {
                let power = self.raised(Some(split.base.to_string()), &split.exponent)?;
                choices.extend(power.map(|power| (split, power)));
            }
        }
        let mut best = (f64::INFINITY, None);
        for (Split { rest, base, exponent }, power) in choices {
            let is_power = Base::under(&base).is_some_and(|root| base != root.get().into());
            let surcharge = if is_power && exponent.word().is_some() { POWER_AS_BASE } else { 0.0 };
            let length = self.length_of_product(&rest)? + power.text.len() as f64 + surcharge;
            best = if length < best.0 { (length, Some((rest, power))) } else { best };
        }
        Ok(best.1)
    }

    /// The base has the prime at `index` to this degree, and each other prime as often as leaves the shortest power.
    fn split(&mut self, factors: &[Factor], index: usize, degree: u32, exponent: Number) -> Result<Split> {
        let (mut rest, taken) = (factors.to_vec(), self.arithmetic.mul(&exponent, &degree.into())?);
        rest[index].exponent = self
            .arithmetic
            .sub(&rest[index].exponent, &taken)
            .and_then(|left| self.arithmetic.in_simplest_form(&left))?;
        let mut base = rest[index].atom.integer().map_or(UBig::ONE, |prime| prime.pow(degree as usize));
        for (_, factor) in rest.iter_mut().enumerate().rev().filter(|other| other.0 != index) {
            let Some(prime) = factor.atom.integer().cloned() else { continue };
            let (mut least, mut left, mut wider) = (self.rough_length(factor)?, factor.clone(), &base * &prime);
            while log2(&wider) <= MOST_BASE_BITS && self.arithmetic.compare(&left.exponent, &exponent)?.is_ge() {
                left.exponent = self
                    .arithmetic
                    .sub(&left.exponent, &exponent)
                    .and_then(|left| self.arithmetic.in_simplest_form(&left))?;
                let length = self.rough_length(&left)?;
                if length < least {
                    (least, *factor, base) = (length, left.clone(), wider.clone());
                }
                wider *= &prime;
            }
        }
        Ok(Split { rest, base, exponent })
    }

    /// About the characters of a power, without a search. An exponent that is no word counts by its terms, and if that
    /// is one, by the short constant that it may end in.
    fn rough_length(&mut self, factor: &Factor) -> Result<f64> {
        if let Some(count) = factor.exponent.word() {
            return Ok(digits(factor).min((count as f64 + 1.0).log10() + 4.0));
        }
        let terms = match self.arithmetic.dense_value(&factor.exponent)? {
            Some(value) => 1 + usize::from(value.trailing_zeros().is_some_and(|zeros| zeros < 16)),
            None => self.arithmetic.count_terms(&factor.exponent),
        };
        Ok((MOST_CHARACTERS * terms) as f64)
    }

    fn length_of_product(&mut self, factors: &[Factor]) -> Result<f64> {
        let (mut coefficient, mut powers) = (0.0, 0);
        for factor in &grouped(factors) {
            let own = self.raised(factor.atom.integer().map(UBig::to_string), &factor.exponent)?;
            match own.map_or(MOST_CHARACTERS, |power| power.text.len() + 1) {
                length if digits(factor) <= length as f64 => coefficient += digits(factor),
                length => powers += length,
            }
        }
        Ok(powers as f64 + if coefficient > 0.0 { coefficient + 1.5 } else { 0.0 })
    }

    /// The power with two arrows, if its exponent is a tower of its base.
    fn as_tower(&mut self, Split { base, exponent, .. }: &Split) -> Result<Option<Phrase>> {
        let this = &mut self.arithmetic;
        let is_own = |factor: &Factor| factor.atom.integer().is_none_or(|prime| base.is_multiple_of(prime));
        if !this.as_monomial(exponent)?.is_some_and(|monomial| monomial.factors().iter().all(is_own)) {
            return Ok(None);
        }
        let (base, two) = (Number::from(IBig::from(base.clone())), Number::small(2));
        let below = this.height(exponent, &base)?;
        if below.word() == Some(1)
            || !this.unbuilt_arrows(&base, &two, &below).and_then(|tower| this.equal(&tower, exponent))?
        {
            return Ok(None);
        }
        let height = Piece::Number(this.add(&below, &Number::ONE)?, Place::Exponent);
        let pieces = [Piece::Number(base, Place::Base)]
            .into_iter()
            .chain(arrow_between(Some(&two), self.dialect))
            .chain([height]);
        Ok(self
            .fill_in(bracketed(pieces.collect(), self.dialect == Dialect::Latex))?
            .map(|text| Phrase::new(text, Place::Exponent)))
    }
}

/// Each degree `k` and exponent `e` for which `(p^k)^e` is the power `p^n`, but for a short constant that is left of `n`.
fn exponents_within(arithmetic: &mut Arithmetic, Factor { atom, exponent }: &Factor) -> Result<Vec<(u32, Number)>> {
    let mut constants = if exponent.bits() <= MOST_SEARCHED_BITS {
        arithmetic.write_out(exponent).and_then(|value| low_parts(arithmetic, &value))?
    } else {
        vec![arithmetic.polynomial(exponent)?.constant.trunc()]
    };
    constants.retain(|constant| *constant > IBig::ZERO && log2(constant) <= MOST_BASE_BITS);
    let most_degree = atom.integer().map_or(0.0, |prime| MOST_BASE_BITS / log2(prime)) as u32;
    let mut found = Vec::new();
    for constant in [IBig::ZERO].into_iter().chain(constants) {
        let whole = arithmetic.sub(exponent, &constant.into())?;
        let residue = arithmetic.residue(&whole, &MULTIPLE_OF_DEGREES.into())?;
        for degree in 1..=most_degree.max(1) {
            let multiple = arithmetic.sub(&whole, &(&residue % degree).into())?;
            let each = arithmetic.div_exact(&multiple, &degree.into())?;
            // A fraction in an exponent is longer than what the base saves.
            let is_whole = degree == 1 || each.as_sum().is_none_or(|sum| sum.node.polynomial().denominator().is_one());
            found.extend((is_whole && each.word().is_none_or(|each| each > 1)).then_some((degree, each)));
        }
    }
    Ok(found)
}

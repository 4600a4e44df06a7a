//! Sums, products and powers. This file has sums, and the choice of a form for any two operands.

mod monomials;
mod normal;
mod power;
mod product;

use std::borrow::Cow;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use crate::budget::words;
use crate::number::arithmetic::{Pair, if_possible};
use crate::number::{Arithmetic, Polynomial, Repr, Sum};
use crate::{Int, Number, Result};

impl Arithmetic<'_> {
    /// Circuits of one base stay circuits. Otherwise what is not long, or not much longer than the other's digits, is
    /// written out. It goes to the other's base only if that is cheap, or is where the result will be wanted.
    pub fn pair<'x>(&mut self, x: &'x Number, y: &'x Number) -> Result<Pair<'x>> {
        let base = |x: &Number| x.int().and_then(Int::base);
        match (&x.0, &y.0) {
            (Repr::Sum(sum), Repr::Big(value)) | (Repr::Big(value), Repr::Sum(sum))
                if value.bit_len() as f64 > self.thresholds.medium() && sum.size().bits() < self.reach_of(x, y) =>
            {
                let written = self.borrow_written(x).and_then(|x| Ok(Pair::Written(x, self.borrow_written(y)?)));
                return Ok(if_possible(written)?.unwrap_or(Pair::Mixed));
            }
            (Repr::Sum(_), _) | (_, Repr::Sum(_)) => return Ok(Pair::Mixed),
            (Repr::Int(a), Repr::Int(b))
                if let Some(q) = base(x).or(base(y))
                    && y.circuit_in(q).is_some() =>
            {
                return Ok(Pair::Circuits(q, Cow::Borrowed(a), Cow::Borrowed(b)));
            }
            _ => {}
        }
        let most = self.thresholds.medium().max(self.reach_of(x, y));
        let long_base = |x: &Number| base(x).filter(|_| x.bits() > most);
        Ok(match (long_base(x), long_base(y)) {
            (None, None) => Pair::Written(self.borrow_written(x)?, self.borrow_written(y)?),
            (Some(q), None) | (None, Some(q)) if q == self.base || x.bits().min(y.bits()) <= self.thresholds.short => {
                Pair::Circuits(q, Cow::Owned(self.circuit(x, q)?), Cow::Owned(self.circuit(y, q)?))
            }
            _ => Pair::Mixed,
        })
    }

    /// Bits up to which one operand is not much longer than the other's digits, or 0 if the two are too wide together.
    fn reach_of(&self, x: &Number, y: &Number) -> f64 {
        let written_bits = |x: &Number| x.written().map_or(0.0, |value| value.bit_len() as f64);
        if self.can_write(x.bits() + y.bits()) { 2.0 * written_bits(x).max(written_bits(y)) } else { 0.0 }
    }

    fn borrow_written<'x>(&mut self, x: &'x Number) -> Result<Cow<'x, IBig>> {
        x.written().map_or_else(|| self.write_out(x).map(Cow::Owned), Ok)
    }

    pub fn add(&mut self, x: &Number, y: &Number) -> Result<Number> {
        self.combine(x, y, 1)
    }

    pub fn sub(&mut self, x: &Number, y: &Number) -> Result<Number> {
        self.combine(x, y, -1)
    }

    pub fn neg(&mut self, x: &Number) -> Result<Number> {
        self.sub(&Number::ZERO, x)
    }

    pub fn abs(&mut self, x: &Number) -> Result<Number> {
        self.with_sign_of(x, x.clone())
    }

    /// `value`, negated if `x` is negative.
    pub fn with_sign_of(&mut self, x: &Number, value: Number) -> Result<Number> {
        if self.sign(x)?.is_lt() { self.neg(&value) } else { Ok(value) }
    }

    /// `x + sign * y`.
    fn combine(&mut self, x: &Number, y: &Number, sign: i64) -> Result<Number> {
        let by_word = |x: &Number, y: &Number| x.plus_word(y.word()?.checked_mul(sign)?);
        if let Some(sum) = by_word(x, y).or_else(|| by_word(y, x).filter(|_| sign > 0)) {
            return Ok(sum);
        }
        match self.pair(x, y)? {
            Pair::Written(x, y) => {
                self.calc.charge(words(x.bit_len().max(y.bit_len())) / 8)?;
                Ok(if sign > 0 { &*x + &*y } else { &*x - &*y }.into())
            }
            Pair::Circuits(base, x, y) if sign > 0 => self.calc.in_base(base).add(&x, &y).map(Number::from),
            Pair::Circuits(base, x, y) => self.calc.in_base(base).sub(&x, &y).map(Number::from),
            Pair::Mixed
                if sign < 0
                    && let Some(gap) = x.offset_from(y) =>
            {
                Ok(Number::small(gap))
            }
            Pair::Mixed => self.sum_of_terms([(x, 1), (y, sign)].into_iter()),
        }
    }

    /// The sum of many numbers, each times 1 or -1. It takes one sort, however they were bracketed.
    pub fn sum<'x>(&mut self, summands: impl Iterator<Item = (&'x Number, i64)> + Clone) -> Result<Number> {
        let base = summands.clone().find_map(|(x, _)| x.int()?.base());
        let circuit =
            |(x, sign): (&'x Number, i64)| Some((x.int().filter(|x| x.base().is_none() || x.base() == base)?, sign));
        let (mut total, others) = (Number::ZERO, summands.clone().filter(|&summand| circuit(summand).is_none()));
        if summands.clone().any(|summand| circuit(summand).is_some()) {
            total = self.calc.in_base(base.unwrap_or(self.base)).sum(summands.clone().filter_map(circuit))?.into();
        }
        for (x, sign) in others.clone().filter(|(x, _)| x.written().is_some()) {
            total = self.combine(&total, x, sign)?;
        }
        let mut unwritten = others.filter(|(x, _)| x.written().is_none()).peekable();
        if unwritten.peek().is_none() {
            return Ok(total);
        }
        let unwritten: Vec<_> = unwritten.collect();
        self.sum_of_terms(unwritten.into_iter().chain([(&total, 1)]))
    }

    fn sum_of_terms<'x>(&mut self, summands: impl Iterator<Item = (&'x Number, i64)>) -> Result<Number> {
        let mut total = Polynomial::default();
        for (x, sign) in summands {
            let part = self.polynomial(x)?;
            let part = if sign < 0 { self.scaled(part, &dashu_ratio::RBig::NEG_ONE)? } else { part };
            total.constant = self.plus(&total.constant, &part.constant)?;
            total.add_divisors(part.known_divisors());
            total.terms.extend(part.terms);
        }
        self.number(total)
    }
}

impl Number {
    /// `self + word`, where that changes only the word in the handle of a word or of a sum.
    #[inline]
    pub(crate) fn plus_word(&self, word: i64) -> Option<Self> {
        match &self.0 {
            Repr::Sum(sum) => {
                Some(Self(Repr::Sum(Sum { offset: sum.offset.checked_add(word)?, node: sum.node.clone() })))
            }
            _ => self.word()?.checked_add(word).map(Self::small),
        }
    }
}

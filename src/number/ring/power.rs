//! Powers and shifts.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use crate::number::{Arithmetic, Polynomial};
use crate::real::{Magnitude, Size, log2};
use crate::{Base, Error, Int, Number, Result};

/// Bits in the longest written exponent that is converted to another base, so that its power can be a circuit.
const CONVERTED_BITS: f64 = 512.0;

impl Arithmetic<'_> {
    /// `x^y`, with `0^0 = 1`. Undefined where a negative `y` leaves no integer.
    pub fn pow(&mut self, x: &Number, y: &Number) -> Result<Number> {
        if let (Some(x), Some(y @ 0..64)) = (x.word(), y.word())
            && let Some(power) = x.checked_pow(y as u32).filter(|_| self.thresholds.short >= 64.0)
        {
            return Ok(Number::small(power));
        }
        let y = &self.settle(y)?;
        match y.word() {
            Some(0) => return Ok(Number::ONE),
            Some(1) => return Ok(x.clone()),
            _ => {}
        }
        let x = &self.settle(x)?;
        match x.word() {
            Some(1) => return Ok(Number::ONE),
            Some(-1) => return Ok(Number::small(if self.is_odd(y)? { -1 } else { 1 })),
            _ if self.sign(y)?.is_lt() => return Err(Error::undefined("the exponent is negative")),
            Some(0) => return Ok(Number::ZERO),
            _ => {}
        }
        if let Some(power) = self.short_power_of(x, y)? {
            return Ok(power.into());
        }
        if let Some(base) = self.base_for_power(x, y)? {
            let (x, y) = (self.circuit(x, base)?, self.circuit(y, base)?);
            return self.calc.in_base(base).pow(&x, &y).map(Number::from);
        }
        if let Some(count) = y.word().filter(|&count| self.has_short_expansion(x, count)) {
            return self.expanded_power(x, count as u64);
        }
        let sign = if self.sign(x)?.is_lt() && self.is_odd(y)? { -1 } else { 1 };
        self.abs(x).and_then(|absolute| self.term_with_power(sign, &absolute, y))
    }

    /// `coefficient * x^y` as one term, for an `x` from 2 up and a positive `y`.
    fn term_with_power(&mut self, coefficient: i64, x: &Number, y: &Number) -> Result<Number> {
        let power = self.factors_of(x).and_then(|base| self.pow_monomial(&base, y))?;
        Ok(self.number(Polynomial::of_term(coefficient.into(), power))?.sized_by([x, y], |[x, y]| {
            let log = y.at_least(Magnitude::ONE).mul(x.at_least(Magnitude::TWO).log2());
            Size::of_scaled(&coefficient.into(), log)
        }))
    }

    /// `x^y` modulo `m`, with the sign of `m`. A negative `y` takes the inverse, and is undefined if there is none.
    pub fn pow_mod(&mut self, x: &Number, y: &Number, m: &Number) -> Result<Number> {
        let mut base = self.rem(x, m)?;
        if self.sign(y)?.is_lt() {
            if self.gcd(&base, m)?.word() != Some(1) {
                return Err(Error::undefined("the base has no inverse for this modulus"));
            }
            let modulus = self.write_out(m)?.unsigned_abs();
            let unit = self.residue(&base, &modulus)?;
            base = IBig::from(self.calc.div_mod(1u8.into(), &unit, &modulus)?).into();
        }
        self.abs(y).and_then(|y| self.pow(&base, &y)).and_then(|power| self.rem(&power, m))
    }

    pub fn is_odd(&mut self, x: &Number) -> Result<bool> {
        match x.int() {
            Some(x) => self.calc.in_base(x.base().unwrap_or(self.base)).is_odd(x),
            None => Ok(self.residue(x, &2u8.into())?.is_one()),
        }
    }

    /// The power written out, if it is short, or not much longer than a long base.
    fn short_power_of(&mut self, x: &Number, y: &Number) -> Result<Option<IBig>> {
        let Some(count) = y.word() else { return Ok(None) };
        let Some(value) = self.dense_value(x)? else { return Ok(None) };
        let bits = log2(&value) * count as f64;
        let is_short = match x.word() {
            Some(_) => bits <= self.thresholds.short,
            None => bits <= self.thresholds.medium() || (count <= 16 && self.can_write(bits)),
        };
        is_short.then(|| self.bignum_power(&value, count as u64)).transpose()
    }

    /// The base in which `x^y` is a circuit with one term, if the operands are as good as in that base.
    fn base_for_power(&mut self, x: &Number, y: &Number) -> Result<Option<Base>> {
        if x.word().is_some() && y.word().is_some_and(|count| count < 64) {
            return Ok(None);
        }
        let is_convertible = y.as_sum().is_none() && y.bits() <= CONVERTED_BITS;
        let exponent_base = y.int().and_then(Int::base);
        let suits =
            |base: Base| is_convertible || exponent_base == Some(base) || (y.written().is_some() && base == self.base);
        if let Some((x, base)) = x.int().and_then(|x| Some((x, x.base()?))) {
            let is_candidate = suits(base) && x.width() <= 3;
            let is_power = is_candidate && matches!(self.calc.in_base(base).strip_zeros(x)?.0.to_i64(), Some(1 | -1));
            return Ok(is_power.then_some(base));
        }
        let Some(value) = x.written().filter(|_| y.as_sum().is_none()) else { return Ok(None) };
        let absolute = (&*value).unsigned_abs();
        if let Some(base) = exponent_base.filter(|base| absolute == base.get().into()) {
            return Ok(Some(base));
        }
        self.calc.reserve_products(8, absolute.bit_len())?;
        let Some(root) = Base::under(&absolute) else { return Ok(None) };
        // In a base such as 8, a power of 2 takes a division of the exponent, which has no small circuit.
        let takes_root = |base: Base| {
            let (other, degree) = base.root();
            let steps = (log2(&absolute) / root.log2()).round() as u32;
            other == root.get()
                && (y.written().is_some() || steps.is_multiple_of(degree) || base.get().is_multiple_of(degree))
        };
        let candidates = [Some(self.base), exponent_base, Some(root)];
        Ok(candidates.into_iter().flatten().find(|&base| suits(base) && takes_root(base)))
    }

    /// Whether `x` has several terms, and squaring it up to this power stays within the terms of a product.
    fn has_short_expansion(&mut self, x: &Number, count: i64) -> bool {
        let terms = self.count_terms(x);
        let weight = if x.as_sum().is_some() { 4.0 } else { 1.0 };
        let expanded: f64 = (1..terms.min(64)).map(|index| (count as f64 + index as f64) / index as f64).product();
        let most = 2.0 * (self.thresholds.wide as f64).sqrt();
        // The digits of a circuit's long coefficients grow with the exponent too, and are multiplied word by word.
        let long_words = x.int().map_or(0.0, |x| x.width() as f64 / terms as f64 - 1.0) * count as f64;
        terms > 1
            && expanded * f64::max(weight, long_words / 8.0) <= most
            && !self.is_dense(x)
            && !self.have_long_denominators(&[x], count)
    }

    /// `x^count`, however many terms it has.
    pub fn expanded_power(&mut self, x: &Number, count: u64) -> Result<Number> {
        (0..u64::BITS - count.leading_zeros()).rev().try_fold(Number::ONE, |power, bit| {
            let square = self.expanded_product(&power, &power)?;
            if count >> bit & 1 == 1 { self.expanded_product(&square, x) } else { Ok(square) }
        })
    }

    /// `x * b^y`, which for a negative `y` means `x / b^-y`.
    pub fn scale(&mut self, x: &Number, b: &Number, y: &Number) -> Result<Number> {
        if let (Some(coefficient), Some(2..), Some(sum)) = (x.word(), b.word(), y.as_sum())
            && sum.size().sign == Some(Ordering::Greater)
            && sum.size().has_more_bits(self.thresholds.medium())
        {
            // The power would be a term too, so it need not be a number first.
            return self.term_with_power(coefficient, b, y);
        } else if self.sign(y)?.is_ge() {
            return self.pow(b, y).and_then(|power| self.mul(x, &power));
        }
        let power = self.neg(y).and_then(|y| self.pow(b, &y))?;
        self.div_exact(x, &power)
    }

    /// `x * 2^y`. Undefined if `y` is negative and leaves a fraction.
    pub fn shl(&mut self, x: &Number, y: &Number) -> Result<Number> {
        self.scale(x, &Number::small(2), y)
    }

    /// The floor of `x / 2^y`.
    pub fn shr(&mut self, x: &Number, y: &Number) -> Result<Number> {
        if self.sign(y)?.is_lt() {
            return self.neg(y).and_then(|y| self.shl(x, &y));
        }
        self.pow(&Number::small(2), y).and_then(|power| self.div_floor(x, &power))
    }
}

//! Integer logarithms, and decimal digits.

use std::f64::consts::LOG2_10;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::budget::product_work;
use crate::number::arithmetic::if_possible;
use crate::number::{Arithmetic, Atom};
use crate::{Base, Error, ErrorKind, Int, Limit, Number, Result};

/// Bits of a wide circuit that are looked at beyond those that are asked for.
const SPARE_BITS: f64 = 64.0;

impl Arithmetic<'_> {
    /// A base for a logarithm, a valuation or a height, in a form that does not hide a short value.
    pub fn base_from_two(&mut self, base: &Number) -> Result<Number> {
        if self.compare(base, &Number::ONE)?.is_le() {
            return Err(Error::undefined("the base is less than 2"));
        }
        self.settle(base)
    }

    /// The greatest `k` with `base^k <= x`. Undefined unless `x` is positive and the base at least 2.
    pub fn ilog(&mut self, x: &Number, base: &Number) -> Result<Number> {
        let base = &self.base_from_two(base)?;
        if self.sign(x)?.is_le() {
            return Err(Error::undefined("only a positive number has a logarithm"));
        }
        let x = &self.settle_if_possible(x)?;
        self.or_on_expansion(x, |this, x| this.or_on_circuit(x, |this, x| this.ilog_of_positive(x, base)))
    }

    fn ilog_of_positive(&mut self, x: &Number, base: &Number) -> Result<Number> {
        if let Some((x, own)) =
            x.int().and_then(|x| Some((x, x.base()?))).filter(|x| base.word() == Some(x.1.get().into()))
        {
            return self.calc.in_base(own).ilog(x).map(Number::from);
        }
        if x.bits().max(base.bits()) <= self.thresholds.short {
            return self.written_ilog(x, base);
        }
        self.by_its_top(x, 0, |this, x| this.estimated_ilog(x, base))
    }

    /// A function that never falls, at a positive `x`. A wide circuit is first tried rounded down and up, to somewhat
    /// more than so many decimal digits.
    fn by_its_top(
        &mut self,
        x: &Number,
        digits: u64,
        mut function: impl FnMut(&mut Self, &Number) -> Result<Number>,
    ) -> Result<Number> {
        let is_wide = |x: &&Int| x.width() as f64 > self.thresholds.short / 4.0 + digits as f64;
        if let Some((x, base)) = x.int().filter(is_wide).and_then(|x| Some((x, x.base()?))) {
            let (calc, kept) = (self.calc.in_base(base), (digits as f64 * LOG2_10 + SPARE_BITS) / base.log2());
            let dropped = calc.ilog(x).and_then(|log| calc.add_word(&log, -(kept as i64)))?;
            if !dropped.is_negative() {
                let top = calc.shift_floor(x, &dropped)?;
                let (low, high) = (calc.shift(&top, &dropped)?, calc.add_word(&top, 1)?);
                let high = calc.shift(&high, &dropped)?;
                let (low, high) = (function(self, &low.into())?, function(self, &high.into())?);
                if self.equal(&low, &high)? {
                    return Ok(low);
                }
            }
        }
        function(self, x)
    }

    fn estimated_ilog(&mut self, x: &Number, base: &Number) -> Result<Number> {
        let known = self.shared_exponent(x, base)?;
        let floors = self.refine(|this, precision| {
            // A power of a sum has that sum's own factors, so those are what has to cancel.
            let factors =
                (this.count_terms(base) > 1 && !this.is_dense(base)).then(|| this.factors_of(base)).transpose()?;
            let under = if let Some(factors) = factors {
                this.log_of_monomial(&factors, precision)
            } else {
                this.log(base, precision)
            };
            let (mut over, under) = (this.log(x, precision)?, under?);
            this.add_product(&mut over, &RBig::NEG_ONE, &known, &under)?;
            let rest = this.ratio_of_estimates(over, under, precision)?;
            if rest.sign().is_some() {
                this.calc.limits.check(Limit::Digits, (-rest.recip(precision).scale() as f64 / LOG2_10) as u64)?;
            }
            Ok(rest.floors().ok_or(rest.missing_bits()))
        });
        let (low, high) = match floors {
            Err(error) if error.kind() == ErrorKind::Undecided && self.can_write(x.bits().max(base.bits())) => {
                return self.written_ilog(x, base);
            }
            floors => floors?,
        };
        let log = self.add(&known, &high.clone().into())?;
        let is_too_high = low != high && self.pow(base, &log).and_then(|power| self.compare(x, &power))?.is_lt();
        self.sub(&log, &Number::small(is_too_high.into()))
    }

    fn written_ilog(&mut self, x: &Number, base: &Number) -> Result<Number> {
        let (x, base) = (self.write_out(x)?.unsigned_abs(), self.write_out(base)?.unsigned_abs());
        self.calc.step(product_work(4, x.bit_len()), move || x.ilog(&base)).map(Number::from)
    }

    /// About how often the base goes into the largest monomial of `x`, or 0 if its form does not show that.
    /// What is left of the logarithm has to be written out.
    fn shared_exponent(&mut self, x: &Number, base: &Number) -> Result<Number> {
        let factors = self.factors_of(base)?;
        let (mut lead, is_needed) = (Vec::new(), |atom: &Atom| factors.factors().iter().any(|own| own.atom == *atom));
        for factor in self.leading(x)?.monomial.factors() {
            match factor.atom.core().filter(|_| !is_needed(&factor.atom)) {
                Some(inside) => {
                    let inner = self.leading(inside)?.monomial;
                    lead.extend_from_slice(self.pow_monomial(&inner, &factor.exponent)?.factors());
                }
                None => lead.push(factor.clone()),
            }
        }
        let lead = self.monomial(lead)?;
        let (mine, mut least) = (self.coprime_factors(&lead)?, None);
        for needed in self.coprime_factors(&factors)? {
            let Some(found) = mine.iter().find(|factor| factor.atom == needed.atom) else {
                return Ok(Number::ZERO);
            };
            least = least.or(if_possible(self.div_floor(&found.exponent, &needed.exponent))?);
        }
        Ok(least.unwrap_or(Number::ZERO))
    }

    /// The number of decimal digits of `|x|`.
    pub fn digits(&mut self, x: &Number) -> Result<Number> {
        if self.sign(x)?.is_eq() {
            return Ok(Number::ONE);
        }
        let log = self.abs(x).and_then(|absolute| self.ilog(&absolute, &Number::small(10)))?;
        self.add(&log, &Number::ONE)
    }

    /// The first `count` decimal digits of `|x|`, or all if it has fewer. Undefined unless `count` is positive.
    pub fn leading_digits(&mut self, x: &Number, count: &Number) -> Result<Number> {
        if self.sign(count)?.is_le() {
            return Err(Error::undefined("no digits were asked for"));
        }
        let (absolute, length) = (self.abs(x)?, self.digits(x)?);
        let dropped = self.sub(&length, count)?;
        if self.sign(&dropped)?.is_le() {
            return Ok(absolute);
        }
        let count = self.word(count)?.map_or(u64::MAX, i64::unsigned_abs);
        self.calc.limits.check(Limit::Digits, count)?;
        let unit = self.pow(&Number::small(10), &dropped)?;
        let is_quicker_written =
            absolute.bits() <= self.thresholds.short.max(8.0 * count as f64) && self.can_write(absolute.bits());
        let is_decimal = absolute.int().and_then(|x| x.base()).is_some_and(|base| base.root().0 == 10);
        if is_quicker_written || is_decimal {
            return self.div_floor(&absolute, &unit);
        }
        self.by_its_top(&absolute, count, |this, absolute| {
            let digits = if_possible(this.short_quotient(absolute, &unit, f64::INFINITY))?.flatten();
            digits.map_or_else(|| this.div_floor(absolute, &unit), |digits| Ok(digits.into()))
        })
    }

    /// The number of binary digits of `|x|`, which is 0 for 0.
    pub fn bit_length(&mut self, x: &Number) -> Result<Number> {
        if self.sign(x)?.is_eq() {
            return Ok(Number::ZERO);
        }
        let log = self.abs(x).and_then(|absolute| self.ilog(&absolute, &Number::small(2)))?;
        self.add(&log, &Number::ONE)
    }

    /// The sum of the digits of a positive number that can be written out, or has a circuit in this base.
    pub fn digit_sum(&mut self, x: &Number, base: &UBig) -> Result<Number> {
        let own = u32::try_from(base).ok().and_then(|base| Base::new(base).ok());
        let Some(own) = own.filter(|_| x.written().is_none() && x.bits() > self.thresholds.medium()) else {
            return self
                .write_out(x)
                .and_then(|value| self.digit_sum_of_bignum(value.unsigned_abs(), base))
                .map(Number::from);
        };
        let (circuit, mut sum, mut borrower) = (self.circuit(x, own)?, Number::ZERO, None::<Number>);
        for (value, origin) in self.calc.in_base(own).stretches(&circuit)? {
            let (origin, highest) = (Number::from(origin), IBig::from(base - 1u8).into());
            // A stretch that is negative borrows from the next, and all digits between the two are the highest.
            let mut value = value - u8::from(borrower.is_some());
            if let Some(end) = borrower.take() {
                let gap = self.sub(&origin, &end).and_then(|gap| self.mul(&gap, &highest))?;
                sum = self.add(&sum, &gap)?;
            }
            if value < IBig::ZERO {
                let length = (&value).unsigned_abs().ilog(base) + 1;
                (value, borrower) = (value + base.pow(length), Some(self.add(&origin, &length.into())?));
            }
            sum = self.digit_sum_of_bignum(value.unsigned_abs(), base).and_then(|own| self.add(&sum, &own.into()))?;
        }
        Ok(sum)
    }

    fn digit_sum_of_bignum(&mut self, value: UBig, base: &UBig) -> Result<IBig> {
        let (mut powers, mut pieces) = (vec![IBig::from(base.clone())], vec![IBig::from(value)]);
        while let Some(last) = powers.last().filter(|last| 2 * last.bit_len() - 1 <= pieces[0].bit_len()) {
            powers.push(self.bignum_product(last, last)?);
        }
        for power in powers.iter().rev() {
            let halves = pieces.iter().map(|piece| self.bignum_div_rem(piece, power).map(<[IBig; 2]>::from));
            pieces = halves.collect::<Result<Vec<_>>>()?.into_flattened();
        }
        Ok(pieces.into_iter().sum())
    }

    /// `x` in decimal.
    pub fn decimal(&mut self, x: &Number) -> Result<String> {
        let least_bits = self.size(x)?.low.bits(crate::real::Round::Down);
        self.calc.limits.check(Limit::Digits, (least_bits / LOG2_10) as u64)?;
        let value = self.write_out(x)?;
        let text = crate::support::decimal::digits(&mut self.calc, &value)?;
        self.calc.limits.check(Limit::Digits, text.trim_start_matches('-').len() as u64).map(|()| text)
    }
}

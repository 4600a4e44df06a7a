//! Quotients and remainders.

use std::cmp::Ordering;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use smallvec::SmallVec;

use super::normal::STEPS_PER_TERM;
use super::ring::Pair;
use super::{Matching, Power, if_possible};
use crate::int::Calc;
use crate::number::{Arithmetic, Factor, Monomial, Polynomial, Term};
use crate::real::log2;
use crate::{Base, Error, ErrorKind, Int, Limit, Number, Result};

fn inexact() -> Error {
    Error::undefined("the division leaves a remainder")
}

fn no_form() -> Error {
    let message = "the quotient has no form that could be built: a divisor that is too long to write out has to be a \
                   product of powers that divides the leading terms, or close to the dividend";
    Error::new(ErrorKind::Limit(Limit::Terms), message)
}

/// How a division by a positive number came out.
enum Division {
    Quotient(Number),
    /// The divisor written out, and the remainder.
    Remainder(UBig, UBig),
    /// The quotient and the remainder, both written out.
    Written(IBig, IBig),
    /// What the caller's own operation gave on circuits.
    Done(Int),
}

/// The floor, the exact quotient or the remainder, for two circuits of one base.
type OnCircuits = fn(&mut Calc, &Int, &Int) -> Result<Int>;

impl Arithmetic<'_> {
    /// The floor of `x / y`. Undefined if `y` is 0.
    pub fn div_floor(&mut self, x: &Number, y: &Number) -> Result<Number> {
        if let Some((quotient, _)) = self.divide_by_short(x, y)? {
            return Ok(quotient);
        }
        let y = &self.divisor(y)?;
        match self.pair(x, y)? {
            Pair::Written(x, y) => return Ok(self.bignum_div_rem(&x, &y)?.0.into()),
            Pair::Circuits(base, a, b) if self.suits_long_division(base, &a, &b)? => {
                if let Some((quotient, _)) = if_possible(self.calc.in_base(base).div_rem(&a, &b))? {
                    return Ok(quotient.into());
                }
            }
            _ => {}
        }
        let (x, y) = self.with_positive_divisor(x, y)?;
        match self.divide(&x, &y, |calc, x, y| Ok(calc.div_rem(x, y)?.0))? {
            Division::Quotient(quotient) => Ok(quotient),
            Division::Remainder(divisor, rest) => self.fraction_of(&x, rest, divisor),
            Division::Written(quotient, _) => Ok(quotient.into()),
            Division::Done(quotient) => Ok(quotient.into()),
        }
    }

    /// The remainder of `x / y`, with the sign of `y`. It exists even where the quotient has no form.
    pub fn rem(&mut self, x: &Number, y: &Number) -> Result<Number> {
        let y = &self.divisor(y)?;
        match self.pair(x, y)? {
            Pair::Written(x, y) => return Ok(self.bignum_div_rem(&x, &y)?.1.into()),
            Pair::Circuits(base, a, b) if !self.suits_prime_powers(x, y)? => {
                match self.calc.in_base(base).rem(&a, &b) {
                    Err(error) if error.kind() == ErrorKind::Limit(Limit::Terms) => {}
                    rest => return rest.map(Number::from),
                }
            }
            _ => {}
        }
        let (dividend, divisor) = self.with_positive_divisor(x, y)?;
        let rest = match self.divide(&dividend, &divisor, |calc, x, y| calc.rem(x, y))? {
            Division::Quotient(quotient) => {
                let rest = self.left_over(&dividend, &divisor, &quotient)?;
                if_possible(self.settle(&rest))?.unwrap_or(rest)
            }
            Division::Remainder(_, rest) => IBig::from(rest).into(),
            Division::Written(_, rest) => rest.into(),
            Division::Done(rest) => rest.into(),
        };
        if self.sign(y)?.is_lt() { self.neg(&rest) } else { Ok(rest) }
    }

    /// `x / y`. Undefined unless `y` divides `x`.
    pub fn div_exact(&mut self, x: &Number, y: &Number) -> Result<Number> {
        if let Some((quotient, rest)) = self.divide_by_short(x, y)? {
            return if rest == 0 { Ok(quotient) } else { Err(inexact()) };
        }
        let y = &self.divisor(y)?;
        match self.pair(x, y)? {
            Pair::Written(x, y) => {
                let (quotient, rest) = self.bignum_div_rem(&x, &y)?;
                return if rest.is_zero() { Ok(quotient.into()) } else { Err(inexact()) };
            }
            Pair::Circuits(base, a, b) if self.suits_long_division(base, &a, &b)? => {
                if let Some(quotient) = if_possible(self.calc.in_base(base).div_exact(&a, &b))? {
                    return Ok(quotient.into());
                }
            }
            _ => {}
        }
        let (x, y) = self.with_positive_divisor(x, y)?;
        match self.divide(&x, &y, |calc, x, y| calc.div_exact(x, y)) {
            Ok(Division::Quotient(quotient)) => {
                let rest = self.left_over(&x, &y, &quotient)?;
                if self.sign(&rest)?.is_eq() { Ok(quotient) } else { Err(inexact()) }
            }
            Ok(Division::Remainder(divisor, rest)) if rest.is_zero() => self.fraction_of(&x, rest, divisor),
            Ok(Division::Written(quotient, rest)) if rest.is_zero() => Ok(quotient.into()),
            Ok(Division::Done(quotient)) => Ok(quotient.into()),
            Err(refusal) if refusal.allows_another_way() && self.sign(&x)?.is_eq() => Ok(Number::ZERO),
            Err(refusal) if !(refusal.allows_another_way() && self.lacks_a_factor_of(&x, &y)?) => Err(refusal),
            _ => Err(inexact()),
        }
    }

    /// The floor and the remainder of a long sum by a positive word, where the remainder is quick to find.
    fn divide_by_short(&mut self, x: &Number, y: &Number) -> Result<Option<(Number, i64)>> {
        let (Some(sum), Some(divisor @ 2..)) = (x.as_sum().filter(|x| x.size().reaches(1e20)), y.word()) else {
            return Ok(None);
        };
        let Some(rest) = self.short_residue(x, divisor)? else { return Ok(None) };
        let Some(offset) = sum.offset.checked_sub(rest) else { return Ok(None) };
        let Polynomial { terms, constant } = sum.node.polynomial();
        self.calc.charge(STEPS_PER_TERM * terms.len() as u64)?;
        let mut quotient = Polynomial { terms: SmallVec::new(), constant: self.share(constant, offset, divisor)? };
        for Term { coefficient, monomial } in terms {
            quotient.terms.push(Term { coefficient: self.share(coefficient, 0, divisor)?, monomial: monomial.clone() });
        }
        Ok(Some((self.number(quotient)?, rest)))
    }

    /// `(ratio + offset) / divisor`, for a positive divisor.
    fn share(&mut self, ratio: &RBig, offset: i64, divisor: i64) -> Result<RBig> {
        let in_words = || {
            let (above, below) = (i64::try_from(ratio.numerator()).ok()?, i64::try_from(ratio.denominator()).ok()?);
            let (above, below) = (above.checked_add(offset.checked_mul(below)?)?, below.checked_mul(divisor)?);
            Some(RBig::from_parts(above.into(), below.unsigned_abs().into()))
        };
        let inverse = || RBig::from_parts(IBig::ONE, divisor.unsigned_abs().into());
        in_words().map_or_else(|| self.plus(ratio, &offset.into()).and_then(|sum| self.times(&sum, &inverse())), Ok)
    }

    fn divisor(&mut self, y: &Number) -> Result<Number> {
        Some(self.settle(y)?).filter(|y| y.word() != Some(0)).ok_or_else(|| Error::undefined("the divisor is 0"))
    }

    fn with_positive_divisor(&mut self, x: &Number, y: &Number) -> Result<(Number, Number)> {
        if self.sign(y)?.is_lt() { Ok((self.neg(x)?, self.neg(y)?)) } else { Ok((x.clone(), y.clone())) }
    }

    fn left_over(&mut self, x: &Number, y: &Number, quotient: &Number) -> Result<Number> {
        self.expanded_product(y, quotient).and_then(|multiple| self.sub(x, &multiple))
    }

    /// Whether the quotient of two circuits is likely to be one. Across a long gap in the dividend it is not if the
    /// divisor is a constant, or a multiple of a power, with a prime that the base lacks, unless those primes divide
    /// each stretch of digits at a long exponent. That is looked at only where a residue would be slow.
    fn suits_long_division(&mut self, base: Base, x: &Int, y: &Int) -> Result<bool> {
        if self.is_dense(&x.clone().into()) {
            return Ok(true);
        }
        let core = Number::from(self.calc.in_base(base).strip_zeros(y)?.0);
        let Some(core) = self.dense_value(&core)? else { return Ok(true) };
        let mut rest = core.unsigned_abs();
        crate::modular::word_factors(base.get().into()).iter().for_each(|prime| _ = rest.remove_word(prime.0));
        if rest.bit_len() <= 64 {
            return Ok(rest.is_one());
        }
        for (digits, _) in
            self.calc.in_base(base).stretches(x)?.into_iter().rev().filter(|stretch| stretch.1.base().is_some())
        {
            if !self.calc.reduce_bignum(digits, &rest)?.is_zero() {
                return Ok(false);
            }
        }
        Ok(x.height() > 1)
    }

    /// Whether a circuit is a tower and the modulus is long, so that working prime by prime pays.
    fn suits_prime_powers(&mut self, x: &Number, y: &Number) -> Result<bool> {
        let is_tower = x.int().is_some_and(|x| x.height() > 2 && x.width() < 16);
        if !is_tower || !(256.0..=self.thresholds.medium()).contains(&y.bits()) {
            return Ok(false);
        }
        let modulus = self.write_out(y)?.unsigned_abs();
        Ok(self.calc.parts(&modulus)?.iter().all(|part| part.is_prime))
    }

    /// `(x - rest) / divisor`, which is an integer.
    fn fraction_of(&mut self, x: &Number, rest: UBig, divisor: UBig) -> Result<Number> {
        let mut polynomial = self.polynomial(x)?;
        polynomial.constant = self.plus(&polynomial.constant, &(-rest).into())?;
        self.scaled(polynomial, &RBig::from_parts(IBig::ONE, divisor)).and_then(|quotient| self.number(quotient))
    }

    /// Divides by a positive number, in the first way that applies.
    fn divide(&mut self, x: &Number, y: &Number, on_circuits: OnCircuits) -> Result<Division> {
        let is_long = x.size().high < y.size().low || (y.bits() > self.thresholds.medium() && y.written().is_none());
        if is_long {
            if let Some(quotient) = if_possible(self.divide_by_term(x, y))?.flatten() {
                return Ok(Division::Quotient(quotient));
            }
            let writable = self.admit_bits(x.bits().max(y.bits())).is_ok();
            let most_bits = if writable { self.thresholds.short } else { self.thresholds.medium() * 64.0 };
            if let Some(quotient) = if_possible(self.short_quotient(x, y, most_bits))?.flatten() {
                return Ok(Division::Quotient(quotient.into()));
            }
        }
        let is_sparse = is_long && self.count_terms(y) > 1;
        if is_sparse && let Some(division) = self.divide_as_circuits(x, y, on_circuits)? {
            return Ok(division);
        }
        match self.divide_by_written(x, y) {
            // Long division needs no factors of the divisor, and sees the terms of what is not multiplied out.
            Err(refusal) if refusal.allows_another_way() && !is_sparse => {
                self.divide_as_circuits(x, y, on_circuits)?.ok_or(refusal)
            }
            division => division,
        }
    }

    fn divide_by_written(&mut self, x: &Number, y: &Number) -> Result<Division> {
        let divisor = self
            .write_out(y)
            .map_err(|error| if error.remedy().is_none() && error.allows_another_way() { no_form() } else { error })?;
        // A residue takes dozens of products as long as the divisor, and a fraction over it takes quadratic time.
        let is_long = y.bits() > self.thresholds.medium() * if x.bits() <= 32.0 * y.bits() { 1.0 } else { 4.0 };
        if is_long && self.admit_bits(x.bits()).is_ok() {
            let dividend = self.write_out(x)?;
            return self.bignum_div_rem(&dividend, &divisor).map(|(quotient, rest)| Division::Written(quotient, rest));
        }
        let divisor = divisor.unsigned_abs();
        self.residue(x, &divisor).map(|rest| Division::Remainder(divisor, rest))
    }

    /// Long division, where one of the two is not yet a circuit.
    fn divide_as_circuits(&mut self, x: &Number, y: &Number, operation: OnCircuits) -> Result<Option<Division>> {
        let is_new = !matches!(self.pair(x, y)?, Pair::Circuits(..));
        // Where one has a long dense part once it is converted, a bignum does as well.
        let is_writable = self.admit_bits(x.bits()).is_ok();
        let is_slow = is_writable || y.bits() > 64.0 * self.thresholds.medium();
        let is_sparse = |base: Base| {
            [(y, is_slow), (x, is_writable)].iter().all(|(x, counts)| !(*counts && x.is_foreign_to(base, 0.125)))
        };
        let Some(base) = self.shared_base(x, y).filter(|&base| is_new && is_sparse(base)) else { return Ok(None) };
        if_possible(self.circuit(x, base).and_then(|x| {
            let y = self.circuit(y, base)?;
            operation(self.calc.in_base(base), &x, &y).map(Division::Done)
        }))
    }

    /// The floor of `x / y` for a positive `y`, if it has up to about so many bits.
    pub(super) fn short_quotient(&mut self, x: &Number, y: &Number, most_bits: f64) -> Result<Option<IBig>> {
        let floors = self.refine(|this, precision| {
            let (over, under) = (this.form(x)?, this.form(y)?);
            let ratio = this.quotient_of_forms(over, under, precision)?;
            let is_long = ratio.sign().is_some() && ratio.recip(precision).scale() as f64 <= -most_bits;
            Ok(if is_long { Ok(None) } else { ratio.floors().map(Some).ok_or(ratio.missing_bits()) })
        })?;
        let Some((low, high)) = floors else { return Ok(None) };
        if low == high {
            return Ok(Some(low));
        }
        let multiple = self.mul(y, &high.clone().into())?;
        Ok(Some(if self.compare(x, &multiple)?.is_ge() { high } else { low }))
    }

    /// The floor of `x / y`, if some terms of `x` are multiples of `y` and the others are not much larger than `y`.
    fn divide_by_term(&mut self, x: &Number, y: &Number) -> Result<Option<Number>> {
        let divisor = match self.polynomial(y)?.into_only_term() {
            Some(term) => term,
            None => Term { coefficient: RBig::ONE, monomial: self.factors_of(y)? },
        };
        if divisor.monomial.is_one() {
            return Ok(None);
        }
        let (mut whole, mut rest) = (Polynomial::default(), Polynomial::default());
        for term in self.polynomial(x)?.into_terms() {
            match self.divide_monomials(&term.monomial, &divisor.monomial)? {
                Some(monomial) => whole.terms.push(Term { monomial, ..term }),
                None => rest.terms.push(term),
            }
        }
        if whole.terms.is_empty() {
            return Ok(None);
        }
        // With `whole = A / D` for an integer `A`, the floor is that of `(A + floor(rest * D / y)) / D`.
        let mut whole = self.scaled(whole, &(RBig::ONE / divisor.coefficient))?;
        self.fold_short_powers(&mut whole)?;
        let denominator = RBig::from(whole.denominator());
        let [whole, rest] =
            [whole, rest].map(|part| self.scaled(part, &denominator).and_then(|part| self.number(part)));
        let Some(carry) = self.short_quotient(&rest?, y, self.thresholds.medium())? else { return Ok(None) };
        let numerator = self.add(&whole?, &carry.into())?;
        self.div_floor(&numerator, &denominator.into_parts().0.into()).map(Some)
    }

    /// `over / under`, if no more than a constant is left below the line.
    pub(super) fn divide_monomials(&mut self, over: &Monomial, under: &Monomial) -> Result<Option<Monomial>> {
        // Arrows stay as they are if that will do.
        let plain = self.cancel(Power::all(over, under), Matching::ByForm)?;
        if let Some(quotient) = self.nearly_whole(&plain)? {
            return Ok(Some(quotient));
        }
        self.quotient(over, under, Matching::ByValue).and_then(|powers| self.nearly_whole(&powers))
    }

    pub(super) fn nearly_whole(&mut self, powers: &[Power]) -> Result<Option<Monomial>> {
        let mut factors = Vec::new();
        for power in powers {
            let (atom, mut exponent) =
                (power.factor.atom.clone(), self.signed_exponent(power).and_then(|e| self.settle(&e))?);
            if self.sign(&exponent)? == Ordering::Less {
                let short = atom.integer().zip(self.word(&exponent)?);
                match short.filter(|&(base, count)| -(count as f64) * log2(base) <= self.thresholds.medium()) {
                    Some((_, count)) => exponent = Number::small(count),
                    None => return Ok(None),
                }
            }
            factors.push(Factor { atom, exponent });
        }
        self.monomial(factors).map(Some)
    }

    /// Whether some prime is proved to divide `y` more often than `x`.
    fn lacks_a_factor_of(&mut self, x: &Number, y: &Number) -> Result<bool> {
        let (content, _) = self.split_content(y)?;
        let powers = self.quotient(&content, &Monomial::ONE, Matching::ByForm)?;
        for Factor { atom, exponent } in powers.iter().map(|power| &power.factor) {
            let Some(base) = atom.integer() else { continue };
            let lacks =
                self.valuation(x, &IBig::from(base.clone()).into()).and_then(|times| self.compare(&times, exponent));
            if if_possible(lacks)?.is_some_and(Ordering::is_lt) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

//! Quotients and remainders.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_ratio::RBig;
use smallvec::SmallVec;

use super::normal::STEPS_PER_TERM;
use super::ring::Pair;
use super::{Matching, Power, if_possible};
use crate::int::Calc;
use crate::number::{Arithmetic, Factor, Monomial, Polynomial, Term};
use crate::real::log2;
use crate::{Base, Error, ErrorKind, Int, Limit, Number, Result};

/// The share of a number's digits from which long division by it, or of it, is no quicker than that of bignums.
const DENSE_SHARE: f64 = 0.125;

fn inexact() -> Error {
    Error::undefined("the division leaves a remainder")
}

fn no_form() -> Error {
    let message = "the quotient has no form that could be built: a divisor that is too long to write out has to be a \
                   product of powers that divides the leading terms, or close to the dividend";
    Error::new(ErrorKind::Limit(Limit::Terms), message)
}

/// What a division is for.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Floor,
    Remainder,
    ExactQuotient,
}

impl Wanted {
    fn of_circuits(self, calc: &mut Calc, x: &Int, y: &Int) -> Result<Number> {
        match self {
            Self::Floor => calc.div_rem(x, y).map(|(quotient, _)| quotient),
            Self::Remainder => calc.rem(x, y),
            Self::ExactQuotient => calc.div_exact(x, y),
        }
        .map(Number::from)
    }

    /// From the remainder, and a way to the floor that is taken only if that is needed.
    fn given(self, rest: IBig, floor: impl FnOnce() -> Result<Number>) -> Result<Number> {
        match self {
            Self::Remainder => Ok(rest.into()),
            Self::ExactQuotient if !rest.is_zero() => Err(inexact()),
            _ => floor(),
        }
    }
}

impl Arithmetic<'_> {
    /// The floor of `x / y`. Undefined if `y` is 0.
    pub fn div_floor(&mut self, x: &Number, y: &Number) -> Result<Number> {
        self.divide_by_short(x, y)?.map_or_else(|| self.divide(x, y, Wanted::Floor), |(quotient, _)| Ok(quotient))
    }

    /// The remainder of `x / y`, with the sign of `y`. It exists even where the quotient has no form.
    pub fn rem(&mut self, x: &Number, y: &Number) -> Result<Number> {
        self.divide(x, y, Wanted::Remainder)
    }

    /// `x / y`. Undefined unless `y` divides `x`.
    pub fn div_exact(&mut self, x: &Number, y: &Number) -> Result<Number> {
        match self.divide_by_short(x, y)? {
            Some((quotient, 0)) => Ok(quotient),
            Some(_) => Err(inexact()),
            None => self.divide(x, y, Wanted::ExactQuotient),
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

    /// Divides bignums or circuits as such, and anything else by its terms.
    fn divide(&mut self, x: &Number, y: &Number, wanted: Wanted) -> Result<Number> {
        let y = &self.settle(y)?;
        if y.word() == Some(0) {
            return Err(Error::undefined("the divisor is 0"));
        }
        let pair = self.pair(x, y)?;
        match &pair {
            Pair::Written(x, y) => return self.divide_bignums(x, y, wanted),
            Pair::Circuits(base, a, b) if let Some(result) = self.divide_circuits(*base, a, b, wanted)? => {
                return Ok(result);
            }
            _ => {}
        }
        let is_negative = self.sign(y)?.is_lt();
        let (x, y) = if is_negative { (self.neg(x)?, self.neg(y)?) } else { (x.clone(), y.clone()) };
        match (self.divide_by_positive(&x, &y, wanted, matches!(pair, Pair::Mixed)), wanted) {
            (Ok(rest), Wanted::Remainder) if is_negative => self.neg(&rest),
            (Err(refusal), Wanted::ExactQuotient) if refusal.allows_another_way() => match self.sign(&x)? {
                Ordering::Equal => Ok(Number::ZERO),
                _ => Err(if self.lacks_a_factor_of(&x, &y)? { inexact() } else { refusal }),
            },
            (result, _) => result,
        }
    }

    fn divide_bignums(&mut self, x: &IBig, y: &IBig, wanted: Wanted) -> Result<Number> {
        self.bignum_div_rem(x, y).and_then(|(quotient, rest)| wanted.given(rest, || Ok(quotient.into())))
    }

    /// `None` where the methods for sums are quicker, or may do what those for circuits could not.
    fn divide_circuits(&mut self, base: Base, x: &Int, y: &Int, wanted: Wanted) -> Result<Option<Number>> {
        let is_rest = wanted == Wanted::Remainder;
        let suits = if is_rest { !self.suits_prime_powers(x, y)? } else { self.suits_long_division(base, x, y)? };
        if !suits {
            return Ok(None);
        }
        match wanted.of_circuits(self.calc.in_base(base), x, y) {
            // Another residue would need the same factors.
            Err(error) if is_rest && error.kind() == ErrorKind::Undecided => Err(error),
            result => if_possible(result),
        }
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
        let rest = base.coprime_part(core.unsigned_abs());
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
    fn suits_prime_powers(&mut self, x: &Int, y: &Int) -> Result<bool> {
        let is_tower = x.height() > 2 && x.width() < 16;
        if !is_tower || !(256.0..=self.thresholds.medium()).contains(&y.bits()) {
            return Ok(false);
        }
        let modulus = self.write_out(&y.into())?.unsigned_abs();
        Ok(self.calc.parts(&modulus)?.iter().all(|part| part.is_prime))
    }

    /// The first way that applies. Long division is one only if the two `are_unlike`, and so have not had it.
    fn divide_by_positive(&mut self, x: &Number, y: &Number, wanted: Wanted, are_unlike: bool) -> Result<Number> {
        let is_long = x.size().high < y.size().low || (y.bits() > self.thresholds.medium() && y.written().is_none());
        if is_long && let Some(floor) = self.floor_by_long(x, y)? {
            return self.given_floor(x, y, floor, wanted);
        }
        let is_sparse = is_long && self.count_terms(y) > 1;
        if are_unlike
            && is_sparse
            && let Some(result) = self.divide_as_circuits(x, y, wanted)?
        {
            return Ok(result);
        }
        let mut result = self.divide_by_written(x, y, wanted);
        let is_open =
            |error: &Error| if wanted == Wanted::Floor { error.is_refusal() } else { error.allows_another_way() };
        // Long division needs no factors of the divisor, and sees the terms of what is not multiplied out.
        if are_unlike && !is_sparse && result.as_ref().is_err_and(is_open) {
            result = self.divide_as_circuits(x, y, wanted).transpose().unwrap_or(result);
        }
        match result {
            Err(refusal) if wanted == Wanted::Floor && is_open(&refusal) => self.floor_as_atom(x, y)?.ok_or(refusal),
            result => result,
        }
    }

    /// The floor, where the divisor is a term that divides, or the quotient is short.
    fn floor_by_long(&mut self, x: &Number, y: &Number) -> Result<Option<Number>> {
        if let Some(floor) = if_possible(self.divide_by_term(x, y))?.flatten() {
            return Ok(Some(floor));
        }
        let is_writable = self.admit_bits(x.bits().max(y.bits())).is_ok();
        let most_bits = if is_writable { self.thresholds.short } else { self.thresholds.medium() * 64.0 };
        Ok(if_possible(self.short_quotient(x, y, most_bits))?.flatten().map(Number::from))
    }

    fn given_floor(&mut self, x: &Number, y: &Number, floor: Number, wanted: Wanted) -> Result<Number> {
        if wanted == Wanted::Floor {
            return Ok(floor);
        }
        let rest = self.expanded_product(y, &floor).and_then(|multiple| self.sub(x, &multiple))?;
        match wanted {
            Wanted::Remainder => Ok(if_possible(self.settle(&rest))?.unwrap_or(rest)),
            _ if self.sign(&rest)?.is_eq() => Ok(floor),
            _ => Err(inexact()),
        }
    }

    fn divide_by_written(&mut self, x: &Number, y: &Number, wanted: Wanted) -> Result<Number> {
        let divisor = self
            .write_out(y)
            .map_err(|error| if error.remedy().is_none() && error.allows_another_way() { no_form() } else { error })?;
        // A residue takes dozens of products as long as the divisor, and a fraction over it takes quadratic time.
        let is_long = y.bits() > self.thresholds.medium() * if x.bits() <= 32.0 * y.bits() { 1.0 } else { 4.0 };
        if is_long && self.admit_bits(x.bits()).is_ok() {
            return self.write_out(x).and_then(|dividend| self.divide_bignums(&dividend, &divisor, wanted));
        }
        let divisor = divisor.unsigned_abs();
        let rest = if wanted == Wanted::Floor { self.quick_residue(x, &divisor) } else { self.residue(x, &divisor) };
        rest.and_then(|rest| wanted.given(rest.clone().into(), || self.fraction_of(x, rest, divisor)))
    }

    /// Long division, where one of the two is not yet a circuit.
    fn divide_as_circuits(&mut self, x: &Number, y: &Number, wanted: Wanted) -> Result<Option<Number>> {
        // Where one has a long dense part once it is converted, a bignum does as well.
        let is_writable = self.admit_bits(x.bits()).is_ok();
        let is_slow = is_writable || y.bits() > 64.0 * self.thresholds.medium();
        let is_sparse = |base: &Base| {
            let is_dense = |x: &Number| x.foreign_share(*base) >= DENSE_SHARE;
            !(is_slow && is_dense(y) || is_writable && is_dense(x))
        };
        let Some(base) = self.shared_base(x, y).filter(is_sparse) else { return Ok(None) };
        if_possible(self.circuit(x, base).and_then(|x| {
            let y = self.circuit(y, base)?;
            wanted.of_circuits(self.calc.in_base(base), &x, &y)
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

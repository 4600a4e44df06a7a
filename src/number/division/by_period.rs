//! Divisors of `b^m ± 1`. Modulo those, an exponent of `b` matters only modulo `m` or `2*m`, and nothing is factored.

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Division, Outcome, PASS, Wanted, inexact};
use crate::budget::words;
use crate::number::arithmetic::if_possible;
use crate::number::{Arithmetic, Factor, Monomial, Operation, Polynomial, Term};
use crate::{Base, Number, Result};

/// For a divisor that is written out, how many times its bits the powers of a base are searched for 1 or -1.
const SEARCHED_PER_BIT: usize = 4;

/// An exact quotient of a dividend this many times as long as the divisor has too many terms to be divided out.
const MOST_DIVIDED_OUT: f64 = 500_000.0;

/// `base^length` is 1 or -1 modulo some divisor.
struct Period {
    /// Its exponents are words.
    base: Monomial,
    length: Number,
    is_negative: bool,
}

impl Arithmetic<'_> {
    pub(super) fn by_period(&mut self, division: Division) -> Result<Outcome> {
        let Division { x, y, wanted } = division;
        if y.word().is_some()
            || wanted == Wanted::Floor
            || x.written().is_some()
            || x.bits() <= self.thresholds.modulus()
        {
            return PASS;
        }
        let Some(congruent) = if_possible(self.lowered_by_period(x, y))?.flatten() else { return PASS };
        self.search(division, |this| {
            let rest = this.rem(&congruent, y)?;
            match wanted {
                Wanted::Remainder => Ok(Outcome::Answer(rest)),
                _ if this.sign(&rest)?.is_ne() => Err(inexact()),
                _ if x.bits() >= MOST_DIVIDED_OUT * y.bits()
                    && y.bits() > this.thresholds.medium()
                    && y.bits().is_finite() =>
                {
                    this.if_periodic(x, y)?.map_or(PASS, |quotient| Ok(Outcome::Exact(quotient)))
                }
                // The later methods may find a plainer form.
                _ => PASS,
            }
        })
    }

    /// The quotient as an atom, if a period shows that it is exact.
    pub(super) fn if_periodic(&mut self, x: &Number, y: &Number) -> Result<Option<Number>> {
        let absolute = self.abs(x)?;
        let Some(congruent) = self.lowered_by_period(&absolute, y)? else { return Ok(None) };
        if !self.divides(y, &congruent)? || self.compare(&absolute, y)?.is_le() {
            return Ok(None);
        }
        let quotient = self.quotient_as_atom(&absolute, y)?;
        self.with_sign_of(x, quotient).map(Some)
    }

    /// A number that is congruent to `x` modulo `y` and has lower exponents, if a period of `y` gives one.
    pub(super) fn lowered_by_period(&mut self, x: &Number, y: &Number) -> Result<Option<Number>> {
        let polynomial = self.polynomial(x)?;
        let Some(period) = self.period_of(y, &polynomial)? else { return Ok(None) };
        let (denominator, mut lowered, mut has_changed) = (polynomial.denominator(), Polynomial::default(), false);
        for term in self.scaled(polynomial, &denominator.clone().into())?.into_terms() {
            let shorter = self.lowered_term(&term, &period)?;
            has_changed |= shorter.is_some();
            lowered.terms.push(shorter.unwrap_or(term));
        }
        let of_divisor = self.residue(y, &denominator)?;
        if !has_changed || !(&of_divisor).gcd(&denominator).is_one() {
            return Ok(None);
        }
        // Some multiple of `y` makes the numerator divisible again.
        let lowered = self.number(lowered)?;
        let lacking = self.neg(&lowered).and_then(|opposite| self.residue(&opposite, &denominator))?;
        let times = IBig::from(self.calc.div_mod(lacking, &of_divisor, &denominator)?).into();
        let whole = self.mul(y, &times).and_then(|multiple| self.add(&lowered, &multiple))?;
        self.div_exact(&whole, &IBig::from(denominator).into()).map(Some)
    }

    fn lowered_term(&mut self, term: &Term, Period { base, length, is_negative }: &Period) -> Result<Option<Term>> {
        if term.monomial.is_one() {
            return Ok(None);
        }
        let factors = self.monomial_of_term(term).and_then(|whole| self.coprime_factors(&whole))?;
        let mut times: Option<Number> = None;
        for Factor { atom, exponent } in base.factors() {
            let Some(own) = factors.iter().find(|own| own.atom == *atom) else { return Ok(None) };
            let fits = self.div_floor(&own.exponent, exponent)?;
            times = Some(times.map_or(Ok(fits.clone()), |times| self.apply(Operation::Min, &[times, fits]))?);
        }
        let times = times.unwrap_or_default();
        if self.compare(&times, length)?.is_lt() {
            return Ok(None);
        }
        let cycle = self.mul(length, &Number::small(1 + i64::from(*is_negative)))?;
        let mut left = self.rem(&times, &cycle)?;
        let is_flipped = self.compare(&left, length)?.is_ge();
        if is_flipped {
            left = self.sub(&left, length)?;
        }
        let taken = self.sub(&left, &times).and_then(|change| self.pow_monomial(base, &change))?;
        let mut kept = self.monomial([&factors, taken.factors()].concat())?.factors().to_vec();
        kept.iter_mut()
            .try_for_each(|factor| self.settle(&factor.exponent).map(|settled| factor.exponent = settled))?;
        let sign = if is_flipped != (term.coefficient < RBig::ZERO) { RBig::NEG_ONE } else { RBig::ONE };
        Ok(Some(Term { coefficient: sign, monomial: self.monomial(kept)? }))
    }

    /// It comes from the form of a long divisor, and for a short one from a search among the bases of the dividend.
    fn period_of(&mut self, y: &Number, dividend: &Polynomial) -> Result<Option<Period>> {
        let Some(value) = self.dense_value(y)?.map(UnsignedAbs::unsigned_abs) else {
            let polynomial = self.polynomial(y)?;
            let denominator = RBig::from(polynomial.denominator());
            let multiple = self.scaled(polynomial, &denominator)?;
            let ([power], true) = (&multiple.terms[..], multiple.constant.numerator().unsigned_abs().is_one()) else {
                return Ok(None);
            };
            let power = self.monomial_of_term(power)?;
            return self.period_of_power(&power, multiple.constant > RBig::ZERO);
        };
        // A short divisor whose factors are at hand needs no period.
        let is_short = value.bit_len() as f64 <= self.thresholds.short;
        if is_short && self.calc.small_factors(&value)?.1.is_one() {
            return Ok(None);
        }
        self.calc.reserve_products(16, value.bit_len())?;
        for (power, is_negative) in [(&value - 1u8, true), (&value + 1u8, false)] {
            if Base::under(&power).is_some() {
                return self.monomial_of_integer(&power).and_then(|power| self.period_of_power(&power, is_negative));
            }
        }
        let Some(term) = dividend.terms.first().filter(|_| is_short) else {
            return Ok(None);
        };
        let base: UBig =
            self.coprime_factors(&term.monomial)?.iter().filter_map(|factor| factor.atom.integer()).product();
        let Some(word) = u64::try_from(&base).ok().filter(|&word| word > 1) else { return Ok(None) };
        let (most, mut power) = (SEARCHED_PER_BIT * value.bit_len(), UBig::ONE);
        self.calc.reserve(most as u64 * words(value.bit_len()))?;
        let found = (1..=most).find(|_| {
            power = &power * word % &value;
            power.is_one() || &power + 1u8 == value
        });
        let base = self.monomial_of_integer(&base)?;
        Ok(found.map(|length| Period { base, length: length.into(), is_negative: !power.is_one() }))
    }

    /// A power that is 1 or -1, as the highest power of a base.
    fn period_of_power(&mut self, power: &Monomial, is_negative: bool) -> Result<Option<Period>> {
        let factors = self.coprime_factors(power)?;
        let length = factors.iter().try_fold(Number::ZERO, |common, factor| self.gcd(&common, &factor.exponent))?;
        let mut base = Vec::new();
        for Factor { atom, exponent } in factors {
            let Some(word) = self.div_exact(&exponent, &length).and_then(|each| self.word(&each))? else {
                return Ok(None);
            };
            base.push(Factor { atom, exponent: Number::small(word) });
        }
        Ok(Some(Period { base: self.monomial(base)?, length, is_negative }))
    }
}

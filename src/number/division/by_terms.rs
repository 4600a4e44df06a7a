//! Quotients by what need not be written out: a term that divides, or a number close to the dividend.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Division, Outcome, PASS};
use crate::number::arithmetic::if_possible;
use crate::number::monomial::{Matching, Power};
use crate::number::{Arithmetic, Factor, Monomial, Polynomial, Term};
use crate::real::{Precision, log2};
use crate::{Number, Result};

/// Steps of a division by leading terms, beyond one for each term of the dividend.
const SPARE_STEPS: usize = 64;

/// A division that is under way: `scale * x = whole * y + rest`, all in integers.
struct Progress {
    scale: Number,
    whole: Number,
    rest: Number,
}

impl Progress {
    fn start(x: &Number) -> Self {
        Self { scale: Number::ONE, whole: Number::ZERO, rest: x.clone() }
    }
}

type Taker = fn(&mut Arithmetic, &Number, &Number) -> Result<Option<Progress>>;

impl Arithmetic<'_> {
    /// Whether the divisor is above the dividend, or is too long to be worth writing out.
    pub(super) fn is_long_divisor(&self, Division { x, y, .. }: Division) -> bool {
        y.written().is_none() && y.bits() > self.thresholds.medium()
            || y.word().is_none() && x.size().high < y.size().low
    }

    /// For a long divisor. Once the multiples of it that the terms of the dividend show are taken away, what is left may be
    /// so close to the divisor that an interval gives all digits of their quotient.
    pub(super) fn by_leading_terms(&mut self, division: Division) -> Result<Outcome> {
        if !self.is_long_divisor(division) {
            return PASS;
        }
        let Division { x, y, .. } = division;
        let medium = self.thresholds.medium();
        // Where nothing is taken from a number that can be written out, bignums are soon quicker than an interval.
        let of_whole = if self.can_write(x.bits().max(y.bits())) { self.thresholds.short } else { 64.0 * medium };
        let takers: [(Taker, f64); 3] = [
            (|this, x, y| this.take_multiples(x, y), medium),
            (|_, x, _| Ok(Some(Progress::start(x))), of_whole),
            (|this, x, y| this.take_leading_terms(x, y), medium),
        ];
        for (take, most_bits) in takers {
            if let Some(Progress { scale, whole, rest }) = if_possible(take(self, x, y))?.flatten()
                && let Some(carry) = if_possible(self.short_quotient(&rest, y, most_bits))?.flatten()
            {
                return self
                    .add(&whole, &carry.into())
                    .and_then(|above| self.div_floor(&above, &scale))
                    .map(Outcome::Floor);
            }
        }
        PASS
    }

    /// Takes away each term that has all of `y` as a factor, if there is any.
    fn take_multiples(&mut self, x: &Number, y: &Number) -> Result<Option<Progress>> {
        let divisor = match self.polynomial(y)?.into_only_term() {
            Some(term) => term,
            None => Term { coefficient: RBig::ONE, monomial: self.factors_of(y)? },
        };
        let (mut quotient, mut others) = (Polynomial::default(), Polynomial::default());
        for term in self.polynomial(x)?.into_terms().filter(|_| !divisor.monomial.is_one()) {
            match self.divide_terms(&term, &divisor)? {
                Some(part) => quotient.terms.push(part),
                None => others.terms.push(term),
            }
        }
        if quotient.terms.is_empty() {
            return Ok(None);
        }
        let (whole, scale) = self.over_denominator(quotient)?;
        let rest = self.scaled(others, &scale.clone().into()).and_then(|rest| self.number(rest))?;
        Ok(Some(Progress { scale: scale.into(), whole, rest }))
    }

    /// Divides the leading term of what is left by that of a sum `y` for as long as that goes, as in `(x*y)/x`.
    fn take_leading_terms(&mut self, x: &Number, y: &Number) -> Result<Option<Progress>> {
        let is_sum = y.written().is_none() && self.count_terms(y) > 1;
        let Some(lead) = is_sum.then(|| self.largest_term(y)).transpose()?.flatten() else { return Ok(None) };
        let Progress { mut scale, mut whole, mut rest } = Progress::start(x);
        for _ in 0..self.count_terms(x) + SPARE_STEPS {
            let top = self.largest_term(&rest)?.filter(|top| !top.monomial.is_one());
            let Some(step) = top.map(|top| self.divide_terms(&top, &lead)).transpose()?.flatten() else {
                return Ok(Some(Progress { scale, whole, rest }));
            };
            let (step, denominator) = self.over_denominator(Polynomial::of_term(step.coefficient, step.monomial))?;
            for part in [&mut scale, &mut whole, &mut rest] {
                *part = self.mul(part, &denominator.clone().into())?;
            }
            (rest, whole) = (self.rest_after(&rest, y, &step)?, self.add(&whole, &step)?);
            if scale.bits() > self.thresholds.medium() {
                break;
            }
        }
        Ok(None)
    }

    /// The term with the largest monomial, unless there is none.
    pub fn largest_term(&mut self, x: &Number) -> Result<Option<Term>> {
        self.polynomial(x)?.into_terms().try_fold(None::<Term>, |top, term| match top {
            Some(top) if !self.ratio(&term.monomial, &top.monomial, Precision::FLOAT)?.exceeds_one() => Ok(Some(top)),
            _ => Ok(Some(term)),
        })
    }

    /// The floor of `x / y` for a positive `y`, if it has up to about so many bits.
    pub fn short_quotient(&mut self, x: &Number, y: &Number, most_bits: f64) -> Result<Option<IBig>> {
        let floors = self.refine(|this, precision| {
            let (over, under) = (this.estimate(x)?, this.estimate(y)?);
            let ratio = this.ratio_of_estimates(over, under, precision)?;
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

    /// `over / under`, if no more than a constant is left below the line.
    fn divide_terms(&mut self, over: &Term, under: &Term) -> Result<Option<Term>> {
        // Arrows stay as they are if that will do.
        let plain = self.cancel(Power::all(&over.monomial, &under.monomial), Matching::ByForm)?;
        let monomial = match self.nearly_whole(&plain)? {
            None => self
                .reduced_ratio(&over.monomial, &under.monomial, Matching::ByValue)
                .and_then(|powers| self.nearly_whole(&powers))?,
            monomial => monomial,
        };
        Ok(monomial.map(|monomial| Term { coefficient: &over.coefficient / &under.coefficient, monomial }))
    }

    pub fn nearly_whole(&mut self, powers: &[Power]) -> Result<Option<Monomial>> {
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
}

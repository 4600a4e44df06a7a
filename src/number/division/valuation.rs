//! Valuations: how often a base divides a number.

use dashu_int::ops::{BitTest, PowerOfTwo, UnsignedAbs};
use dashu_int::{IBig, UBig};

use crate::budget::{product_work, words};
use crate::modular::Modulus;
use crate::number::arithmetic::if_possible;

use crate::number::{Arithmetic, ByForm, Factor, Term};
use crate::{Error, ErrorKind, Number, Result};

/// Bits in the power of the base that a valuation is first looked for under.
const FIRST_BITS: usize = 128;

impl Arithmetic<'_> {
    /// The greatest `k` for which `base^k` divides `x`. Undefined for 0, and unless the base is at least 2.
    pub fn valuation(&mut self, x: &Number, base: &Number) -> Result<Number> {
        let (base, x) = (&self.base_from_two(base)?, &self.settle(x)?);
        if x.word() == Some(0) {
            return Err(Error::undefined("0 has no valuation"));
        }
        self.or_on_circuit(x, |this, x| this.valuation_of_nonzero(x, base))
    }

    fn valuation_of_nonzero(&mut self, x: &Number, base: &Number) -> Result<Number> {
        if let Some((x, own)) =
            x.int().and_then(|x| Some((x, x.base()?))).filter(|x| base.word() == Some(x.1.get().into()))
        {
            return self.calc.in_base(own).valuation(x).map(Number::from);
        }
        if let Some(value) = self.dense_value(base)?.map(UnsignedAbs::unsigned_abs) {
            if let Some(x) = self.dense_value(x)? {
                return self.valuation_of_bignum(x.unsigned_abs(), &value);
            }
            if let Some(times) =
                if_possible(self.valuation_below(x, &value, FIRST_BITS / value.bit_len() + 1))?.flatten()
            {
                return Ok(times);
            }
        }
        if x.size().high < base.size().low {
            return Ok(Number::ZERO);
        }
        let factors = self.factors_of(base).and_then(|factors| self.coprime_factors(&factors))?;
        let is_writable = self.can_write(x.bits().max(base.bits()));
        let needs_factoring = factors.iter().any(|factor| factor.atom.integer().is_none_or(|n| n.bit_len() > 64));
        if !(is_writable && needs_factoring) {
            match self.valuation_by_primes(x, base, factors) {
                Err(error) if error.allows_another_way() && is_writable => {}
                times => return times,
            }
        }
        let (x, base) = (self.write_out(x)?.unsigned_abs(), self.write_out(base)?.unsigned_abs());
        self.valuation_of_bignum(x, &base)
    }

    fn valuation_by_primes(&mut self, x: &Number, base: &Number, factors: Vec<Factor>) -> Result<Number> {
        let mut least: Option<Number> = None;
        for factor in factors {
            let Some(part) = factor.atom.integer() else { return self.valuation_by_division(x, base) };
            let (tables, calc) = self.tables();
            for Modulus { base: prime, power, .. } in tables.factors.prime_powers(calc, part)? {
                // Beyond a word it is only probably prime, and valuations add up only for a prime.
                if prime.bit_len() > 64 {
                    return self.valuation_by_division(x, base);
                }
                let each = self.mul(&factor.exponent, &Number::small(power.into()))?;
                let times = self.valuation_at_prime(x, &prime).and_then(|times| self.div_floor(&times, &each))?;
                if least.as_ref().map_or(Ok(true), |least| self.compare(&times, least).map(|order| order.is_lt()))? {
                    least = Some(times);
                }
            }
        }
        Ok(least.unwrap_or(Number::ZERO))
    }

    /// How often a prime divides a number that is not 0.
    pub fn valuation_at_prime(&mut self, x: &Number, prime: &UBig) -> Result<Number> {
        self.ask((ByForm(x.clone()), prime.clone()), |this, (ByForm(x), prime)| {
            let terms: Vec<Term> = this.polynomial(x)?.into_terms().collect();
            let (mut least, mut is_alone) = (None::<Number>, true);
            for term in &terms {
                let times = this.valuation_of_term(term, prime)?;
                let order = least.as_ref().map(|least| this.compare(&times, least)).transpose()?;
                match order {
                    Some(std::cmp::Ordering::Greater) => {}
                    Some(std::cmp::Ordering::Equal) => is_alone = false,
                    _ => (least, is_alone) = (Some(times), true),
                }
            }
            let least = least.unwrap_or(Number::ZERO);
            if is_alone {
                return Ok(least);
            }
            if let Some(lift) = if_possible(this.lift(&terms, prime))?.flatten()
                && let Some(times) = if_possible(this.valuation_of_lift(&lift, prime))?
            {
                return this.add(&least, &times);
            }
            // The lowest terms may cancel in their last digits, which residues of ever more digits show.
            let shift = if this.sign(&least)?.is_gt() { least } else { Number::ZERO };
            let rest =
                this.pow(&IBig::from(prime.clone()).into(), &shift).and_then(|power| this.div_floor(x, &power))?;
            this.valuation_by_residues(&rest, prime).and_then(|times| this.add(&shift, &times))
        })
    }

    /// For a base whose primes are out of reach: one division after another.
    fn valuation_by_division(&mut self, x: &Number, base: &Number) -> Result<Number> {
        let (mut rest, mut times) = (x.clone(), 0);
        loop {
            match self.div_exact(&rest, base) {
                Err(error) if error.kind() == ErrorKind::Undefined => return Ok(Number::small(times)),
                quotient => (rest, times) = (quotient?, times + 1),
            }
            self.calc.charge(1024)?;
        }
    }

    pub fn valuation_of_bignum(&mut self, mut x: UBig, base: &UBig) -> Result<Number> {
        let is_quick = base.is_power_of_two() || (base.bit_len() <= 64 && !x.is_multiple_of(base));
        let work = if is_quick { words(x.bit_len()) } else { product_work(8, x.bit_len()) };
        self.calc.step_on(work, [base], move |[base]| x.remove(base).unwrap_or(0)).map(Number::from)
    }

    pub(super) fn valuation_by_residues(&mut self, x: &Number, prime: &UBig) -> Result<Number> {
        let mut digits = FIRST_BITS / prime.bit_len() + 1;
        loop {
            if let Some(times) = self.valuation_below(x, prime, digits)? {
                return Ok(times);
            } else if digits * prime.bit_len() > self.thresholds.medium().max(65536.0) as usize {
                return Err(Error::undecided(
                    "the valuation is undecided: the last digits are 0 as far as they were followed",
                ));
            }
            digits *= 4;
        }
    }

    /// The valuation, if it is less than `digits`.
    fn valuation_below(&mut self, x: &Number, base: &UBig, digits: usize) -> Result<Option<Number>> {
        let rest = self.residue(x, &base.pow(digits))?;
        (!rest.is_zero()).then(|| self.valuation_of_bignum(rest, base)).transpose()
    }

    pub(super) fn valuation_of_term(&mut self, term: &Term, prime: &UBig) -> Result<Number> {
        let above = self.valuation_of_bignum(term.coefficient.numerator().unsigned_abs(), prime)?;
        let mut times = self
            .valuation_of_bignum(term.coefficient.denominator().clone(), prime)
            .and_then(|below| self.sub(&above, &below))?;
        for factor in self.coprime_factors(&term.monomial)? {
            let each = match factor.atom.valuation(self, prime)? {
                Some(each) => each,
                None => self.number_of_atom(factor.atom).and_then(|x| self.valuation_by_residues(&x, prime))?,
            };
            times = self.mul(&each, &factor.exponent).and_then(|part| self.add(&times, &part))?;
        }
        Ok(times)
    }
}

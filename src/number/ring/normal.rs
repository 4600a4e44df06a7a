//! From a number to its terms, and from terms to a number whose form is nearly canonical.
//!
//! Nothing here proves anything about a value, so nothing here can be undecided.

use std::collections::BTreeSet;

use dashu_base::Inverse;
use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign, UBig};
use dashu_ratio::RBig;
use smallvec::SmallVec;

use crate::budget::gcd_work;
use crate::modular::{coprime_basis, word_factors};
use crate::number::sum::QUICKLY_FACTORED;
use crate::number::{Arithmetic, Atom, Factor, Monomial, Polynomial, Repr, Sum, Term};
use crate::real::log2;
use crate::{Base, Int, Limit, Number, Result};

/// Steps that handling one term counts for.
pub const STEPS_PER_TERM: u64 = 8;

/// The numerator and the denominator, if a sum of two products of such numbers fits a word. Most do.
#[inline]
fn half_words(ratio: &RBig) -> Option<(i64, i64)> {
    let (above, below) = (i32::try_from(ratio.numerator()).ok()?, i32::try_from(ratio.denominator()).ok()?);
    Some((above.into(), below.into()))
}

#[inline]
fn ratio_of_words(above: i64, below: i64) -> RBig {
    let sign = if above < 0 { Sign::Negative } else { Sign::Positive };
    RBig::from_parts_const(sign, above.unsigned_abs().into(), below.unsigned_abs().into())
}

impl Arithmetic<'_> {
    /// The terms of `x`. Those of a circuit are its stretches of digits, whose exponents stay circuits.
    pub fn polynomial(&mut self, x: &Number) -> Result<Polynomial> {
        match &x.0 {
            Repr::Sum(sum) => self.calc.charge(STEPS_PER_TERM * sum.terms().len() as u64).map(|()| sum.polynomial()),
            Repr::Int(x) if let Some(base) = x.base() => self.polynomial_of_circuit(x, base),
            _ => Ok(Polynomial { constant: self.write_out(x)?.into(), ..Polynomial::default() }),
        }
    }

    fn polynomial_of_circuit(&mut self, x: &Int, base: Base) -> Result<Polynomial> {
        let (primes, mut polynomial) = (word_factors(base.get().into()), Polynomial::default());
        for (value, origin) in self.calc.in_base(base).stretches(x)? {
            self.calc.charge(STEPS_PER_TERM)?;
            let factor = |&(prime, times): &(u64, u32)| {
                let exponent = self.calc.in_base(base).mul(&origin, &Int::small(times.into()))?.into();
                Ok(Factor { atom: UBig::from(prime).into(), exponent })
            };
            let factors: SmallVec<[Factor; 2]> = primes.iter().map(factor).collect::<Result<_>>()?;
            polynomial.terms.push(Term { coefficient: value.into(), monomial: Monomial::new(factors) });
        }
        self.fold_short_powers(&mut polynomial).map(|()| polynomial)
    }

    /// The number with these terms, which add up to an integer.
    pub fn number(&mut self, mut polynomial: Polynomial) -> Result<Number> {
        self.fold_short_powers(&mut polynomial)?;
        if polynomial.terms.len() > 1 {
            self.merge_near_terms(&mut polynomial)?;
        }
        let mut moved = false;
        for term in &mut polynomial.terms {
            moved |= self.move_powers_into_exponents(term)?;
        }
        if moved {
            self.fold_short_powers(&mut polynomial)?;
            polynomial.terms.sort_by(|a, b| a.monomial.order(&b.monomial));
        }
        if polynomial.terms.is_empty() {
            debug_assert!(polynomial.constant.is_int());
            return Ok(polynomial.constant.into_parts().0.into());
        }
        if let Some(base) = self.native_base(&polynomial) {
            return self.circuit_of(&polynomial, base).map(Number::from);
        }
        if let Some(divisors) = polynomial.divisors.take() {
            polynomial.divisors = self.parts_of_denominator(&polynomial.denominator(), &divisors)?.map(Into::into);
        }
        self.calc.limits.check(Limit::Terms, polynomial.terms.len() as u64)?;
        self.calc.charge_large_vertex(STEPS_PER_TERM as usize * polynomial.terms.len())?;
        Ok(Number(Repr::Sum(Sum::new(polynomial))))
    }

    /// The long and coprime numbers into which some divisors split a denominator, if that needs splitting.
    fn parts_of_denominator(&mut self, denominator: &UBig, divisors: &[UBig]) -> Result<Option<Vec<UBig>>> {
        let divisors = BTreeSet::from_iter(divisors);
        if divisors.len() < 2 || denominator.bit_len() <= 3 * QUICKLY_FACTORED {
            return Ok(None);
        }
        let mut parts = Vec::new();
        for divisor in divisors {
            parts.extend(self.calc.parts(divisor)?.into_iter().map(|part| part.base));
        }
        parts.retain(|part| part.bit_len() > QUICKLY_FACTORED);
        parts = coprime_basis(&mut self.calc, parts)?;
        parts.retain(|part| denominator.is_multiple_of(part));
        parts.sort();
        Ok(Some(parts).filter(|parts| parts.len() > 1))
    }

    /// The numerator of some terms over their common denominator, and that denominator.
    pub fn over_denominator(&mut self, mut terms: Polynomial) -> Result<(Number, IBig)> {
        self.fold_short_powers(&mut terms)?;
        let denominator = IBig::from(terms.denominator());
        Ok((self.scaled(terms, &denominator.clone().into()).and_then(|terms| self.number(terms))?, denominator))
    }

    /// The number that one monomial is.
    pub fn number_of(&mut self, monomial: Monomial) -> Result<Number> {
        self.number(Polynomial::of_term(RBig::ONE, monomial))
    }

    pub fn number_of_atom(&mut self, atom: Atom) -> Result<Number> {
        self.number_of(Monomial::power(atom, Number::ONE))
    }

    /// `x` as it stands inside a sum: a short circuit is written out, so that its base does not show.
    pub fn operand(&mut self, x: &Number) -> Result<Number> {
        if self.is_short_circuit(x) { self.write_out(x).map(Number::from) } else { Ok(x.clone()) }
    }

    fn is_short_circuit(&self, x: &Number) -> bool {
        x.int().is_some_and(|x| x.base().is_some() && x.bits() <= self.thresholds.short)
    }

    /// The base and the exponent of a power that belongs in the coefficient: a short one, or a fraction.
    fn short_power<'f>(&self, factor: &'f Factor) -> Option<(&'f UBig, i64)> {
        let (base, exponent) = factor.atom.integer().zip(factor.exponent.word())?;
        (exponent as f64 * log2(base) <= self.thresholds.short).then_some((base, exponent))
    }

    /// Writes short powers into their coefficients, and adds the terms that are then constant to the constant.
    pub fn fold_short_powers(&mut self, polynomial: &mut Polynomial) -> Result<()> {
        for term in &mut polynomial.terms {
            let changes =
                |factor: &Factor| self.short_power(factor).is_some() || self.is_short_circuit(&factor.exponent);
            if term.monomial.factors().iter().any(changes) {
                let mut kept = SmallVec::<[Factor; 2]>::new();
                for factor in term.monomial.factors() {
                    match self.short_power(factor) {
                        Some((base, exponent)) => {
                            term.coefficient = self.times_power(&term.coefficient, base, exponent)?
                        }
                        None => {
                            kept.push(Factor { atom: factor.atom.clone(), exponent: self.operand(&factor.exponent)? })
                        }
                    }
                }
                term.monomial = Monomial::new(kept);
            }
            if term.monomial.is_one() {
                polynomial.constant = self.plus(&polynomial.constant, &term.coefficient)?;
            }
        }
        polynomial.terms.retain(|term| !term.monomial.is_one() && !term.coefficient.is_zero());
        Ok(())
    }

    fn merge_near_terms(&mut self, polynomial: &mut Polynomial) -> Result<()> {
        let count = polynomial.terms.len() as u64;
        self.calc.reserve(count * (STEPS_PER_TERM + 2 * u64::from(count.ilog2())))?;
        polynomial.terms.sort_by(|a, b| a.monomial.order(&b.monomial));
        for mut term in std::mem::take(&mut polynomial.terms) {
            if polynomial.terms.last().is_some_and(|last| self.are_near(&last.monomial, &term.monomial))
                && let Some(last) = polynomial.terms.pop()
            {
                term = self.merge(last, term)?;
            }
            polynomial.terms.extend(Some(term).filter(|term| !term.coefficient.is_zero()));
        }
        Ok(())
    }

    /// Whether their forms show that one is a short fraction of the other.
    fn are_near(&self, a: &Monomial, b: &Monomial) -> bool {
        let gap = |(a, b): (&Factor, &Factor)| match a.exponent.offset_from(&b.exponent).filter(|_| a.atom == b.atom)? {
            0 => Some(0.0),
            offset => Some((offset as f64).abs() * log2(a.atom.integer()?)),
        };
        let bits: Option<f64> = a.factors().iter().zip(b.factors()).map(gap).sum();
        a.factors().len() == b.factors().len() && bits.is_some_and(|bits| bits <= self.thresholds.short)
    }

    /// The sum of two near terms, over the lower exponent of each atom.
    fn merge(&mut self, mut a: Term, mut b: Term) -> Result<Term> {
        let mut common = SmallVec::<[Factor; 2]>::new();
        for (left, right) in a.monomial.factors().iter().zip(b.monomial.factors()) {
            let gap = left.exponent.offset_from(&right.exponent).unwrap_or(0);
            let (higher, lower) = if gap > 0 { (&mut a.coefficient, right) } else { (&mut b.coefficient, left) };
            if let Some(base) = lower.atom.integer() {
                *higher = self.times_power(higher, base, gap.abs())?;
            }
            common.push(lower.clone());
        }
        Ok(Term { coefficient: self.plus(&a.coefficient, &b.coefficient)?, monomial: Monomial::new(common) })
    }

    /// Makes `2 * 2^x` and `2^(x + 1)` one form. Returns whether it changed the term.
    fn move_powers_into_exponents(&mut self, term: &mut Term) -> Result<bool> {
        let divides = |factor: &Factor| {
            let (above, below) = (term.coefficient.numerator(), term.coefficient.denominator());
            factor.atom.integer().is_some_and(|n| {
                match (i64::try_from(above), i64::try_from(below), i64::try_from(n)) {
                    (Ok(above), Ok(below), Ok(n)) => above % n == 0 || below % n == 0,
                    _ => below.is_multiple_of(n) || (above % IBig::from(n.clone())).is_zero(),
                }
            })
        };
        if term.coefficient.is_one() || !term.monomial.factors().iter().any(divides) {
            return Ok(false);
        }
        let (above, mut below) = std::mem::take(&mut term.coefficient).into_parts();
        let (sign, mut above) = above.into_parts();
        let mut factors: SmallVec<[Factor; 2]> = term.monomial.factors().into();
        for Factor { atom, exponent } in &mut factors {
            let Some(base) = atom.integer() else { continue };
            self.calc.reserve_products(2, above.bit_len().max(below.bit_len()))?;
            let (raised, mut reduced) = (above.remove(base).unwrap_or(0), below.clone());
            let mut lowered = reduced.remove(base).unwrap_or(0);
            // The exponent has to stay positive.
            if lowered == 0 || exponent.size().reaches(lowered as f64 + 0.5) {
                below = reduced
            } else {
                lowered = 0
            }
            *exponent = self.add(exponent, &Number::small(raised as i64 - lowered as i64))?;
        }
        *term = Term { coefficient: RBig::from_parts(above * sign, below), monomial: Monomial::new(factors) };
        Ok(true)
    }

    /// The base in which these terms are a circuit as they stand, if they are powers of one prime.
    fn native_base(&self, polynomial: &Polynomial) -> Option<Base> {
        let prime = polynomial.terms[0].monomial.factors()[0].atom.integer()?;
        let is_native = |term: &Term| match term.monomial.factors() {
            [Factor { atom, exponent }] => {
                atom.integer() == Some(prime)
                    && exponent
                        .int()
                        .is_some_and(|x| x.base().map_or(x.saturating_u64() >= 64, |base| *prime == base.get().into()))
            }
            _ => false,
        };
        let is_plain = |ratio: &RBig| ratio.is_int() && (ratio.numerator().bit_len() as f64) < self.thresholds.medium();
        let base = u32::try_from(prime).ok().filter(|&prime| prime <= 65536)?;
        (polynomial.terms.iter().all(is_native) && polynomial.coefficients().all(is_plain))
            .then(|| Base::new(base).ok())?
    }

    /// Counts the work of an operation on two fractions.
    fn admit_ratios(&mut self, a: &RBig, b: &RBig) -> Result<()> {
        let above = a.numerator().bit_len() + b.numerator().bit_len();
        let below = a.denominator().bit_len() + b.denominator().bit_len();
        if above + below <= 128 {
            return Ok(());
        }
        self.admit_bits(above.max(below) as f64 / 2.0)?;
        self.calc.reserve(gcd_work(above, below))
    }

    pub fn plus(&mut self, a: &RBig, b: &RBig) -> Result<RBig> {
        if let Some(((p, q), (r, s))) = half_words(a).zip(half_words(b)) {
            return Ok(ratio_of_words(p * s + r * q, q * s));
        }
        self.admit_ratios(a, b)?;
        Ok(if a.is_zero() {
            b.clone()
        } else if b.is_zero() {
            a.clone()
        } else {
            a + b
        })
    }

    pub fn times(&mut self, a: &RBig, b: &RBig) -> Result<RBig> {
        if let Some(((p, q), (r, s))) = half_words(a).zip(half_words(b)) {
            return self.calc.charge(1).map(|()| ratio_of_words(p * r, q * s));
        }
        self.admit_ratios(a, b)?;
        if a.is_zero() || b.is_one() || a.is_one() {
            return self.calc.charge(1).map(|()| if a.is_one() { b } else { a }.clone());
        }
        self.calc.reserve_products(1, 2 * a.numerator().bit_len().min(b.numerator().bit_len())).map(|()| a * b)
    }

    /// `ratio * base^exponent`.
    pub fn times_power(&mut self, ratio: &RBig, base: &UBig, exponent: i64) -> Result<RBig> {
        if exponent == 0 {
            return Ok(ratio.clone());
        }
        let power = RBig::from(self.bignum_power(&base.clone().into(), exponent.unsigned_abs())?);
        self.times(ratio, &if exponent < 0 { power.inv() } else { power })
    }

    pub fn scaled(&mut self, mut polynomial: Polynomial, factor: &RBig) -> Result<Polynomial> {
        for coefficient in
            polynomial.terms.iter_mut().map(|term| &mut term.coefficient).chain([&mut polynomial.constant])
        {
            *coefficient = self.times(coefficient, factor)?;
        }
        Ok(polynomial)
    }
}

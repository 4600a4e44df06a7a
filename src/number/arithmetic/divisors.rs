//! Valuations and greatest common divisors.

use dashu_int::ops::{BitTest, Gcd, PowerOfTwo, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Matching, Power, if_possible};
use crate::meter::{gcd_work, product_work, words};
use crate::modular::Modulus;
use crate::number::question::Question;
use crate::number::{Arithmetic, Atom, ByForm, Factor, Monomial, Term};
use crate::{Error, ErrorKind, Limit, Number, Result};

/// Bits in the power of the base that a valuation is first looked for under.
const FIRST_BITS: usize = 128;

/// How often a prime divides a number that is not 0.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Valuation(ByForm, UBig);

impl Question for Valuation {
    type Answer = Number;

    fn work_out(&self, arithmetic: &mut Arithmetic) -> Result<Number> {
        let Self(ByForm(x), prime) = self;
        let terms: Vec<Term> = arithmetic.polynomial(x)?.into_terms().collect();
        let (mut least, mut is_alone) = (None::<Number>, true);
        for term in &terms {
            let times = arithmetic.valuation_of_term(term, prime)?;
            let order = least.as_ref().map(|least| arithmetic.compare(&times, least)).transpose()?;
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
        // The lowest terms may cancel in their last digits, which residues of ever more digits show.
        let shift = if arithmetic.sign(&least)?.is_gt() { least } else { Number::ZERO };
        let rest = arithmetic
            .pow(&IBig::from(prime.clone()).into(), &shift)
            .and_then(|power| arithmetic.div_floor(x, &power))?;
        arithmetic.valuation_by_residues(&rest, prime).and_then(|times| arithmetic.add(&shift, &times))
    }
}

fn no_divisor() -> Error {
    let message = "a greatest common divisor needs all numbers but one written out, or all as products of powers";
    Error::new(ErrorKind::Limit(Limit::Terms), message)
}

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
        let factors =
            self.factors_of(base).and_then(|factors| self.quotient(&factors, &Monomial::ONE, Matching::ByForm))?;
        let is_writable = self.admit_bits(x.bits().max(base.bits())).is_ok();
        let needs_factoring = factors.iter().any(|power| power.factor.atom.integer().is_none_or(|n| n.bit_len() > 64));
        if !(is_writable && needs_factoring) {
            match self.valuation_by_primes(x, base, factors) {
                Err(error) if error.allows_another_way() && is_writable => {}
                times => return times,
            }
        }
        let (x, base) = (self.write_out(x)?.unsigned_abs(), self.write_out(base)?.unsigned_abs());
        self.valuation_of_bignum(x, &base)
    }

    fn valuation_by_primes(&mut self, x: &Number, base: &Number, factors: Vec<Power>) -> Result<Number> {
        let mut least: Option<Number> = None;
        for Power { factor, .. } in factors {
            let Some(part) = factor.atom.integer() else { return self.valuation_by_division(x, base) };
            let (tables, calc) = self.tables();
            for Modulus { base: prime, power, .. } in tables.factors.prime_powers(calc, part)? {
                // Beyond a word it is only probably prime, and valuations add up only for a prime.
                if prime.bit_len() > 64 {
                    return self.valuation_by_division(x, base);
                }
                let each = self.mul(&factor.exponent, &Number::small(power.into()))?;
                let times =
                    self.ask(Valuation(ByForm(x.clone()), prime)).and_then(|times| self.div_floor(&times, &each))?;
                least = Some(least.map_or(Ok(times.clone()), |least| self.min(&least, &times))?);
            }
        }
        Ok(least.unwrap_or(Number::ZERO))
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

    fn valuation_of_bignum(&mut self, mut x: UBig, base: &UBig) -> Result<Number> {
        let is_quick = base.is_power_of_two() || (base.bit_len() <= 64 && !x.is_multiple_of(base));
        let work = if is_quick { words(x.bit_len()) } else { product_work(8, x.bit_len()) };
        self.calc.step_on(work, [base], move |[base]| x.remove(base).unwrap_or(0)).map(Number::from)
    }

    fn valuation_by_residues(&mut self, x: &Number, prime: &UBig) -> Result<Number> {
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

    fn valuation_of_term(&mut self, term: &Term, prime: &UBig) -> Result<Number> {
        let above = self.valuation_of_bignum(term.coefficient.numerator().unsigned_abs(), prime)?;
        let mut times = self
            .valuation_of_bignum(term.coefficient.denominator().clone(), prime)
            .and_then(|below| self.sub(&above, &below))?;
        for Power { factor, .. } in self.quotient(&term.monomial, &Monomial::ONE, Matching::ByForm)? {
            let each = match &factor.atom {
                Atom::Integer(n) => self.valuation_of_bignum(n.clone(), prime)?,
                Atom::Factorial(n) => self.valuation_of_factorial(n, prime)?,
                Atom::Sum(x) => self.ask(Valuation(ByForm(x.clone()), prime.clone()))?,
                Atom::Floor(_) => {
                    self.number_of_atom(factor.atom.clone()).and_then(|x| self.valuation_by_residues(&x, prime))?
                }
                Atom::Arrow(_) => unreachable!("a quotient has unfolded its arrows"),
            };
            times = self.mul(&each, &factor.exponent).and_then(|part| self.add(&times, &part))?;
        }
        Ok(times)
    }

    /// Legendre's formula.
    fn valuation_of_factorial(&mut self, n: &Number, prime: &UBig) -> Result<Number> {
        let (mut rest, mut times, prime) = (self.write_out(n)?, IBig::ZERO, IBig::from(prime.clone()));
        while !rest.is_zero() {
            rest = self.bignum_div_rem(&rest, &prime)?.0;
            times += &rest;
        }
        Ok(times.into())
    }

    pub fn min(&mut self, x: &Number, y: &Number) -> Result<Number> {
        Ok(if self.compare(x, y)?.is_le() { x } else { y }.clone())
    }

    pub fn max(&mut self, x: &Number, y: &Number) -> Result<Number> {
        Ok(if self.compare(x, y)?.is_ge() { x } else { y }.clone())
    }

    /// The greatest common divisor, which is not negative.
    pub fn gcd(&mut self, x: &Number, y: &Number) -> Result<Number> {
        let (x, y) = (self.settle(x).and_then(|x| self.abs(&x))?, self.settle(y).and_then(|y| self.abs(&y))?);
        let (long, short) = if x.size().high < y.size().high { (&y, &x) } else { (&x, &y) };
        if short.word() == Some(0) || short.is(long) {
            return Ok(long.clone());
        }
        if short.bits() > self.thresholds.medium()
            && let (Some(a), Some(b)) = (self.as_monomial(long)?, self.as_monomial(short)?)
            && let Some(common) = self.common_monomial(&a, &b, true)?
        {
            return self.number_of(common);
        }
        let modulus = match self.write_out(short) {
            Err(error) if error.allows_another_way() => {
                let rest = if_possible(self.rem(long, short))?.ok_or_else(no_divisor)?;
                return if self.admit_bits(rest.bits()).is_ok() { self.gcd(short, &rest) } else { Err(no_divisor()) };
            }
            modulus => modulus?.unsigned_abs(),
        };
        let rest = self.residue(long, &modulus)?;
        self.calc.step(gcd_work(modulus.bit_len(), rest.bit_len()), move || IBig::from(modulus.gcd(rest)).into())
    }

    /// The least power of each atom of two monomials with positive exponents. That is a common divisor. It is the
    /// greatest, as `exactly` asks, only if atoms that may have any factors are left on neither side, or on one
    /// that divides the other.
    fn common_monomial(&mut self, a: &Monomial, b: &Monomial, exactly: bool) -> Result<Option<Monomial>> {
        let (mut shared, mut excess, mut is_opaque) = (a.factors().to_vec(), [false; 2], false);
        let powers = if exactly {
            self.quotient(a, b, Matching::ByValue)?
        } else {
            self.cancel(Power::all(a, b), Matching::ByForm)?
        };
        if exactly {
            // The quotient has its own atoms, so `a` is rewritten in those.
            shared =
                self.quotient(a, &Monomial::ONE, Matching::ByForm)?.into_iter().map(|power| power.factor).collect();
        }
        for power in &powers {
            let exponent = self.signed_exponent(power)?;
            let sign = self.sign(&exponent)?;
            excess[usize::from(sign.is_lt())] |= sign.is_ne();
            is_opaque |= sign.is_ne() && power.factor.atom.integer().is_none();
            if sign.is_gt() {
                shared.push(Factor { atom: power.factor.atom.clone(), exponent: self.neg(&exponent)? });
            }
        }
        if exactly && is_opaque && excess == [true; 2] {
            return Ok(None);
        }
        let shared = shared.into_iter().map(|factor| Power { factor, is_below: false }).collect();
        let shared = self
            .cancel(shared, if exactly { Matching::ByValue } else { Matching::ByForm })
            .and_then(|powers| self.make_coprime(powers))?;
        self.nearly_whole(&shared)
    }

    /// A number with several terms as `(c, rest)`, where `c` is what its terms plainly have in common.
    pub(super) fn split_content(&mut self, x: &Number) -> Result<(Monomial, Number)> {
        let polynomial = self.polynomial(x)?;
        let (denominator, mut content) = (RBig::from(polynomial.denominator()), None);
        let mut terms: Vec<Term> = self.scaled(polynomial, &denominator)?.into_terms().collect();
        // The constant comes first, since it mostly leaves nothing in common.
        terms.reverse();
        for term in &terms {
            let monomial = self.monomial_of_term(term)?;
            content = content
                .map_or(Ok(Some(monomial.clone())), |content| self.common_monomial(&content, &monomial, false))?;
            if content.as_ref().is_none_or(Monomial::is_one) {
                return Ok((Monomial::ONE, x.clone()));
            }
        }
        // With a prime of the denominator taken out, the rest might be no integer.
        let below = denominator.numerator().unsigned_abs();
        let is_free =
            |factor: &&Factor| below.is_one() || factor.atom.integer().is_some_and(|n| n.gcd(&below).is_one());
        let content =
            Monomial::new(Vec::from_iter(content.unwrap_or_default().factors().iter().filter(is_free).cloned()));
        let divisor = self.number_of(content.clone())?;
        let Some(rest) = if_possible(self.div_floor(x, &divisor))? else { return Ok((Monomial::ONE, x.clone())) };
        Ok((content, rest))
    }
}

//! Greatest common divisors, and what the terms of a sum have in common.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_ratio::RBig;

use crate::budget::gcd_work;
use crate::modular::is_small_prime;
use crate::number::arithmetic::if_possible;
use crate::number::monomial::{Matching, Power};
use crate::number::{Arithmetic, Factor, Monomial, Operation, Term};
use crate::{Error, ErrorKind, Limit, Number, Result};

/// Remainders of long numbers that Euclid's algorithm takes, beside those that a period gives.
const MOST_REMAINDERS: u32 = 64;

fn no_divisor() -> Error {
    let message = "this greatest common divisor is out of reach: neither number can be written out, and Euclid's \
                   algorithm meets a remainder that no rule finds";
    Error::new(ErrorKind::Limit(Limit::Terms), message)
}

impl Arithmetic<'_> {
    /// The greatest common divisor, which is not negative.
    pub fn gcd(&mut self, x: &Number, y: &Number) -> Result<Number> {
        let (mut x, mut y, mut remainders) = (x.clone(), y.clone(), 0);
        loop {
            (x, y) = (self.settle(&x).and_then(|x| self.abs(&x))?, self.settle(&y).and_then(|y| self.abs(&y))?);
            let (long, short) = if x.size().high < y.size().high { (&y, &x) } else { (&x, &y) };
            if short.word() == Some(0) || short.is(long) {
                return Ok(long.clone());
            }
            let is_long = short.bits() > self.thresholds.medium();
            if is_long && let Some(common) = self.gcd_by_factors(long, short)? {
                return Ok(common);
            }
            let may_have_period =
                short.word().is_none() && long.written().is_none() && long.bits() > self.thresholds.medium();
            let mut rest =
                if may_have_period { if_possible(self.lowered_by_period(long, short))?.flatten() } else { None };
            if rest.is_none()
                && short.bits() > self.thresholds.modulus()
                && long.written().is_none()
                && remainders < MOST_REMAINDERS
            {
                (rest, remainders) = (if_possible(self.nearest_remainder(long, short))?.flatten(), remainders + 1);
            }
            match rest {
                Some(rest) => (x, y) = (short.clone(), rest),
                None => return self.gcd_by_residue(long, short),
            }
        }
    }

    fn gcd_by_residue(&mut self, long: &Number, short: &Number) -> Result<Number> {
        let modulus = if_possible(self.write_out(short))?.ok_or_else(no_divisor)?.unsigned_abs();
        let rest = self.residue(long, &modulus)?;
        self.calc.step(gcd_work(modulus.bit_len(), rest.bit_len()), move || IBig::from(modulus.gcd(rest)).into())
    }

    /// The remainder of least absolute value, if it has no more terms than the two numbers have together.
    fn nearest_remainder(&mut self, x: &Number, y: &Number) -> Result<Option<Number>> {
        if self.can_write(y.bits()) && x.bits() > y.bits() + self.thresholds.short {
            return Ok(None);
        }
        let rest = self.rem(x, y)?;
        let other = self.sub(y, &rest)?;
        let rest = if self.compare(&other, &rest)?.is_lt() { other } else { rest };
        let is_plain = self.count_terms(&rest) <= self.count_terms(x) + self.count_terms(y);
        Ok((is_plain || !self.can_write(y.bits())).then_some(rest))
    }

    /// For two products of powers, and for a product of powers of small primes with any number.
    fn gcd_by_factors(&mut self, x: &Number, y: &Number) -> Result<Option<Number>> {
        let (a, b) = (self.as_monomial(x)?, self.as_monomial(y)?);
        if let Some((a, b)) = a.as_ref().zip(b.as_ref())
            && let Some(common) = self.common_monomial(a, b, true)?
        {
            return self.number_of(common).map(Some);
        }
        for (monomial, other) in [(b, x), (a, y)] {
            let Some(monomial) = monomial.filter(|_| other.written().is_none()) else { continue };
            let powers = self.coprime_factors(&monomial)?;
            let least = |Factor { atom, exponent }| {
                let Some(prime) = atom.integer().filter(|n| is_small_prime(n)) else { return Ok(None) };
                let times = self.valuation_at_prime(other, prime)?;
                Ok(Some(Factor { exponent: self.apply(Operation::Min, &[times, exponent])?, atom }))
            };
            if let Some(common) =
                if_possible(powers.into_iter().map(least).collect::<Result<Option<Vec<_>>>>())?.flatten()
            {
                return self.value_of_factors(&common).map(Some);
            }
        }
        Ok(None)
    }

    /// The least power of each atom of two monomials with positive exponents. That is a common divisor. It is the
    /// greatest, as `exactly` asks, only if atoms that may have any factors are left on neither side, or on one
    /// that divides the other.
    fn common_monomial(&mut self, a: &Monomial, b: &Monomial, exactly: bool) -> Result<Option<Monomial>> {
        let (mut shared, mut excess, mut is_opaque) = (a.factors().to_vec(), [false; 2], false);
        let powers = if exactly {
            self.reduced_ratio(a, b, Matching::ByValue)?
        } else {
            self.cancel(Power::all(a, b), Matching::ByForm)?
        };
        if exactly {
            // The ratio has its own atoms, so `a` is rewritten in those.
            shared = self.coprime_factors(a)?;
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
    pub fn split_content(&mut self, x: &Number) -> Result<(Monomial, Number)> {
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

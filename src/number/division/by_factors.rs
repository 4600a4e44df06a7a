//! Quotients that are exact by their factors: common atoms cancel, and what is left below the line is shown to divide a
//! factorial, or to have no prime more often than the dividend has.

use std::cmp::Ordering;

use dashu_int::{IBig, UBig};
use num_prime::nt_funcs::primes;

use super::{Division, Outcome, PASS, Wanted, inexact};
use crate::number::arithmetic::if_possible;
use crate::number::monomial::{Matching, Power};
use crate::number::{Arithmetic, Factor, Monomial, View};
use crate::{Number, Result};

/// The most factors that are not written out into which a quotient of two factorials is cut, and the highest power of a
/// factorial that counts as so many.
const MOST_FACTORS: i64 = 64;
/// The primes that a divisor is searched for, and the greatest factorial for which each prime is tried.
const MOST_TRIED: u64 = 1 << 16;
/// The primes that are tried where only a fault can be found.
const MOST_SAMPLED: u64 = 1 << 8;

fn factorial_of(factor: &Factor) -> Option<Number> {
    if let View::Factorial(n) = factor.atom.integer().is_none().then(|| factor.atom.view())? { Some(n) } else { None }
}

/// Whether a monomial has a factorial, or a quotient that may have some.
fn has_factorial(monomial: &Monomial) -> bool {
    let is_quotient = |factor: &Factor| factor.atom.fraction().is_some_and(|fraction| fraction.is_exact);
    monomial.factors().iter().any(|factor| factorial_of(factor).is_some() || is_quotient(factor))
}

impl Arithmetic<'_> {
    fn is_long_factorial(&self, Division { x, y, .. }: Division) -> bool {
        let is_product =
            x.as_sum().is_some_and(|sum| sum.terms().len() == 1 && has_factorial(&sum.terms()[0].monomial));
        y.word().is_none() && is_product && x.bits() > self.thresholds.modulus() && y.bits() > self.thresholds.short
    }

    /// For a long product with a factorial, whose digits would take far more work than its factors.
    pub(super) fn by_factorials(&mut self, division: Division) -> Result<Outcome> {
        if self.is_long_factorial(division) { self.by_factors(division) } else { PASS }
    }

    /// For any other number, whose valuations may still show whether the divisor divides it.
    pub(super) fn by_valuations(&mut self, division: Division) -> Result<Outcome> {
        let Division { x, y, wanted } = division;
        let is_due = self.is_long_divisor(division) && !self.is_long_factorial(division);
        match if is_due { self.by_factors(division)? } else { Outcome::Pass(None) } {
            Outcome::Pass(_)
                if wanted == Wanted::ExactQuotient && self.sign(x)?.is_ne() && self.lacks_a_factor_of(x, y)? =>
            {
                Err(inexact())
            }
            outcome => Ok(outcome),
        }
    }

    /// Whether some prime is proved to divide `y` more often than `x`.
    fn lacks_a_factor_of(&mut self, x: &Number, y: &Number) -> Result<bool> {
        let (content, _) = self.split_content(y)?;
        for Factor { atom, exponent } in self.coprime_factors(&content)? {
            let Some(base) = atom.integer() else { continue };
            let lacks =
                self.valuation(x, &IBig::from(base.clone()).into()).and_then(|times| self.compare(&times, &exponent));
            if if_possible(lacks)?.is_some_and(Ordering::is_lt) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn by_factors(&mut self, division: Division) -> Result<Outcome> {
        let Division { x, y, wanted } = division;
        self.search(division, |this| {
            let absolute = this.abs(x).and_then(|absolute| this.settle(&absolute))?;
            if this.compare(&absolute, y)?.is_le() {
                return PASS;
            }
            let [above, below] = this.factors_in_lower_terms(&absolute, y, this.thresholds.modulus())?;
            let (dividend, divisor) = (this.value_of_factors(&above)?, this.value_of_factors(&below)?);

            if below.is_empty() {
                return this.with_sign_of(x, dividend).map(Outcome::Exact);
            } else if divisor.bits() <= this.thresholds.short || dividend.bits() <= this.thresholds.modulus() {
                let dividend = this.with_sign_of(x, dividend)?;
                return this.given_lower_terms(division, &dividend, &divisor);
            }
            match this.is_whole([&dividend, &divisor], &above, &below)? {
                Some(true) if wanted == Wanted::Remainder => Ok(Outcome::Answer(Number::ZERO)),
                Some(true) => {
                    this.quotient_as_atom(&dividend, &divisor).and_then(|q| this.with_sign_of(x, q)).map(Outcome::Exact)
                }
                Some(false) if wanted == Wanted::ExactQuotient => Err(inexact()),
                _ if wanted == Wanted::Remainder => this.remainder_by_unit(x, y),
                _ => PASS,
            }
        })
    }

    /// `x / y` is `dividend / divisor`, of which one is short. That helps only if something has cancelled.
    fn given_lower_terms(&mut self, division: Division, dividend: &Number, divisor: &Number) -> Result<Outcome> {
        if !divisor.size().order(division.y.size()).is_some_and(Ordering::is_lt) {
            return PASS;
        }
        let rest = self.rem(dividend, divisor)?;
        match (self.sign(&rest)?.is_eq(), division.wanted) {
            (true, _) => self.div_exact(dividend, divisor).map(Outcome::Exact),
            (false, Wanted::ExactQuotient) => Err(inexact()),
            (false, Wanted::Floor) => self.div_floor(dividend, divisor).map(Outcome::Floor),
            (false, Wanted::Remainder) => {
                self.mul(&rest, division.y).and_then(|scaled| self.div_exact(&scaled, divisor)).map(Outcome::Answer)
            }
        }
    }

    /// A numerator and a denominator for `x / y`, where both are at least 2. See [`Self::opened_ratio`].
    pub fn in_lower_terms(&mut self, x: &Number, y: &Number, most_bits: f64) -> Result<[Number; 2]> {
        let [above, below] = self.factors_in_lower_terms(x, y, most_bits)?;
        Ok([self.value_of_factors(&above)?, self.value_of_factors(&below)?])
    }

    fn factors_in_lower_terms(&mut self, x: &Number, y: &Number, most_bits: f64) -> Result<[Vec<Factor>; 2]> {
        // Taking out what the terms of `x` have in common may be the very division that is under way.
        let over = self.as_monomial(x)?.unwrap_or_else(|| Monomial::power(x.clone().into(), Number::ONE));
        let (under, mut sides) = (self.factors_of(y)?, [Vec::new(), Vec::new()]);
        for power in self.opened_ratio(&over, &under, most_bits)? {
            let exponent = self.signed_exponent(&power).and_then(|exponent| self.settle(&exponent))?;
            if exponent.word() != Some(0) {
                let side = usize::from(self.sign(&exponent)?.is_lt());
                sides[side].push(Factor { atom: power.factor.atom, exponent: self.abs(&exponent)? });
            }
        }
        Ok(sides)
    }

    /// The product of factors with positive exponents, multiplied out as far as any product would be.
    pub fn value_of_factors(&mut self, factors: &[Factor]) -> Result<Number> {
        let power = |Factor { atom, exponent }: &Factor| match atom.held_value() {
            Some(base) => self.pow(&base, exponent),
            None => self.number_of(Monomial::power(atom.clone(), exponent.clone())),
        };
        let powers = factors.iter().map(power).collect::<Result<Vec<_>>>()?;
        self.product(&Vec::from_iter(&powers))
    }

    /// [`Self::reduced_ratio`], with each exact quotient as its dividend over its divisor. Of two factorials on opposite
    /// sides, what is left are the factors between them, if those are few or have up to so many bits.
    pub fn opened_ratio(&mut self, over: &Monomial, under: &Monomial, most_bits: f64) -> Result<Vec<Power>> {
        let mut powers = self.reduced_ratio(over, under, Matching::ByValue)?;
        while let Some((index, parts)) = self.next_to_open(&powers, most_bits)? {
            let (opened, mut factors) = (powers.swap_remove(index), Vec::new());
            let exponent = self.signed_exponent(&opened)?;
            for (part, sign) in parts {
                let times = self.mul(&exponent, &Number::small(sign))?;
                // A product over a constant is taken as it stands. Its content would leave the quotient just opened.
                let product =
                    if self.count_terms(&part) == 1 { self.polynomial(&part)?.into_only_term() } else { None };
                let part = match product.filter(|term| !term.coefficient.is_int()) {
                    Some(term) => self.monomial_of_term(&term)?,
                    None => self.factors_of(&part)?,
                };
                factors.extend_from_slice(self.pow_monomial(&part, &times)?.factors());
            }
            for power in &powers {
                factors.push(Factor { atom: power.factor.atom.clone(), exponent: self.signed_exponent(power)? });
            }
            powers =
                self.monomial(factors).and_then(|all| self.reduced_ratio(&all, &Monomial::ONE, Matching::ByValue))?;
        }
        Ok(powers)
    }

    /// The place of a power whose atom is to be replaced, and its parts, each with the exponent 1 or -1.
    #[expect(clippy::type_complexity, reason = "it has one caller")]
    fn next_to_open(&mut self, powers: &[Power], most_bits: f64) -> Result<Option<(usize, Vec<(Number, i64)>)>> {
        let mut factorials = Vec::new();

        for (index, power) in powers.iter().enumerate() {
            if let Some(fraction) = power.factor.atom.fraction().filter(|fraction| fraction.is_exact) {
                return Ok(Some((index, vec![(fraction.dividend.clone(), 1), (fraction.divisor.clone(), -1)])));
            } else if let Some(n) = factorial_of(&power.factor) {
                factorials.push((index, n, self.signed_exponent(power)?.size().sign));
            }
        }
        self.calc.charge(factorials.len().pow(2) as u64)?;
        let pairs = factorials.iter().flat_map(|a| factorials.iter().map(move |b| (a, b))).filter(|(a, b)| a.2 != b.2);
        let gaps = pairs.filter_map(|(a, b)| Some((a.1.offset_from(&b.1).filter(|&gap| gap > 0)?, a.0, &b.1)));
        let is_near = |&(gap, _, lower): &(i64, usize, &Number)| {
            gap <= MOST_FACTORS || lower.written().is_some() && gap as f64 * lower.bits() <= most_bits
        };
        let Some((gap, index, lower)) = gaps.filter(is_near).min_by_key(|pair| pair.0) else { return Ok(None) };
        let parts = self.factors_after(lower, gap)?.into_iter().chain([lower.clone().factorial_as_atom()]);
        Ok(Some((index, parts.map(|part| (part, 1)).collect())))
    }

    /// Whether the product of the factors above is a multiple of that of those below, if either can be proved.
    fn is_whole(
        &mut self,
        [dividend, divisor]: [&Number; 2],
        above: &[Factor],
        below: &[Factor],
    ) -> Result<Option<bool>> {
        let (mut own_primes, mut needs, mut bound) = (Vec::new(), Vec::new(), Some(0));
        for factor @ Factor { atom, exponent } in below {
            if let Some(primes) = atom.integer().map(|n| self.primes_of(n)).transpose()?.flatten() {
                own_primes.extend(primes);
                continue;
            }
            // Any number divides its own factorial, and `(n!)^k` divides `(k*n)!`.
            let n = factorial_of(factor)
                .map_or_else(|| self.value_of_factors(&[Factor { exponent: Number::ONE, ..factor.clone() }]), Ok)?;
            bound = bound
                .zip(factorial_of(factor).and_then(|n| n.word()))
                .map(|(bound, n): (u64, i64)| bound.max(n as u64));
            match exponent.word().filter(|&count| count <= MOST_FACTORS) {
                Some(count) => needs.extend(std::iter::repeat_n(n, count as usize)),
                None => needs.push(self.mul(&n, exponent)?),
            }
        }
        let is_covered = if_possible(self.fit_into_factorials(needs, above))? == Some(true);
        let bound = bound.filter(|&bound| bound <= MOST_TRIED);
        own_primes.extend(primes(if is_covered { 0 } else { bound.unwrap_or(MOST_SAMPLED) + 1 }));
        for prime in own_primes.into_iter().map(UBig::from) {
            let (has, needed) = (self.valuation_at_prime(dividend, &prime)?, self.valuation_at_prime(divisor, &prime)?);
            if self.compare(&has, &needed)?.is_lt() {
                return Ok(Some(false));
            }
        }
        Ok((is_covered || bound.is_some()).then_some(true))
    }

    /// The primes of a number, if all but the largest are small, and that fits a word.
    fn primes_of(&mut self, n: &UBig) -> Result<Option<Vec<u64>>> {
        let (mut rest, mut found) = (n.clone(), Vec::new());
        if n.as_words().len() > 1 {
            self.calc.reserve(n.as_words().len() as u64 * MOST_TRIED / 32)?;
            found.extend(
                primes(MOST_TRIED).into_iter().filter(|&prime| rest.remove_word(prime).is_some_and(|times| times > 0)),
            );
        }
        let last = u64::try_from(rest).ok().map(crate::modular::word_factors);
        Ok(last.map(|last| found.into_iter().chain(last.into_iter().map(|factor| factor.0)).collect()))
    }

    /// Whether the factorials of `needs` divide those among the factors. `a! * b!` divides `n!` if `a + b <= n`, and also
    /// if `a + b = n + 1` for a coprime `a` and `b`.
    fn fit_into_factorials(&mut self, mut needs: Vec<Number>, factors: &[Factor]) -> Result<bool> {
        let copies =
            |factor: &Factor| factor.exponent.word().map_or(MOST_FACTORS, |count| count.min(MOST_FACTORS)) as usize;
        let rooms =
            factors.iter().filter_map(|factor| Some(std::iter::repeat_n(factorial_of(factor)?, copies(factor))));
        let mut rooms: Vec<Number> = rooms.flatten().collect();
        let total = self.sum(needs.iter().map(|need| (need, 1)).chain([(&Number::ONE, -1)]))?;
        if let Some(room) = rooms.first().filter(|_| needs.len() > 1)
            && self.equal(room, &total)?
        {
            return Ok(needs.iter().try_fold(Number::ZERO, |common, need| self.gcd(&common, need))?.word() == Some(1));
        }
        needs.sort_by(|a, b| b.size().high.partial_cmp(&a.size().high).unwrap_or(Ordering::Equal));
        'needs: for need in needs {
            for room in &mut rooms {
                if self.compare(room, &need)?.is_ge() {
                    *room = self.sub(room, &need)?;
                    continue 'needs;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }

    /// Modulo a power of a prime that is a few digits above the valuation of `x`, the remainder has just those digits.
    fn remainder_by_unit(&mut self, x: &Number, y: &Number) -> Result<Outcome> {
        let powers = self.factors_of(y).and_then(|y| self.coprime_factors(&y))?;
        let [Factor { atom, exponent }] = &powers[..] else { return PASS };
        let Some(prime) = atom.integer().filter(|n| crate::modular::is_small_prime(n)) else { return PASS };
        let zeros = self.valuation_at_prime(x, prime)?;
        let digits = self.sub(exponent, &zeros).and_then(|digits| self.word(&digits))?;
        let Some(digits) = digits.filter(|&digits| digits > 0 && digits as f64 <= self.thresholds.short) else {
            return PASS;
        };
        let unit = IBig::from(self.unit(x, &crate::modular::Modulus::prime_power(prime.clone(), digits as u32))?);
        self.scale(&unit.into(), &IBig::from(prime.clone()).into(), &zeros).map(Outcome::Answer)
    }
}

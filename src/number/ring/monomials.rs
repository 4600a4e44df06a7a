//! Products, powers and ratios of monomials.

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};
use smallvec::SmallVec;

use crate::modular::{coprime_basis, is_small_prime};
use crate::number::monomial::{Matching, Power};
use crate::number::{Arithmetic, Atom, Factor, Monomial, Term};
use crate::{Number, Result};

impl Arithmetic<'_> {
    /// The product of factors in any order.
    pub fn monomial(&mut self, mut factors: Vec<Factor>) -> Result<Monomial> {
        self.calc.charge(2 * factors.len() as u64)?;
        factors.sort_by(|a, b| a.atom.cmp(&b.atom));
        let mut merged = SmallVec::<[Factor; 4]>::new();
        for mut factor in factors {
            if merged.last().is_some_and(|last| last.atom == factor.atom)
                && let Some(last) = merged.pop()
            {
                factor.exponent = self.add(&last.exponent, &factor.exponent)?;
            }
            merged.extend(Some(factor).filter(|factor| factor.exponent.word() != Some(0)));
        }
        Ok(Monomial::new(merged))
    }

    pub fn mul_monomials(&mut self, a: &Monomial, b: &Monomial) -> Result<Monomial> {
        match (a.is_one(), b.is_one()) {
            (true, _) => Ok(b.clone()),
            (_, true) => Ok(a.clone()),
            _ => self.monomial([a.factors(), b.factors()].concat()),
        }
    }

    pub fn pow_monomial(&mut self, x: &Monomial, y: &Number) -> Result<Monomial> {
        let mut raise =
            |Factor { atom, exponent }: &Factor| Ok(Factor { atom: atom.clone(), exponent: self.mul(exponent, y)? });
        if let [only] = x.factors() {
            return Ok(Monomial::new([raise(only)?]));
        }
        Ok(Monomial::new(x.factors().iter().map(raise).collect::<Result<Vec<_>>>()?))
    }

    /// A positive integer as a product of powers of its small primes and of what is left.
    pub fn monomial_of_integer(&mut self, n: &UBig) -> Result<Monomial> {
        let (primes, rest) = self.calc.small_factors(n)?;
        let factor = |base: UBig, times: u32| Factor { atom: base.into(), exponent: Number::small(times.into()) };
        let of_primes = primes.iter().map(|&(prime, times)| factor(prime.into(), times));
        Ok(if rest.is_one() {
            Monomial::new(of_primes)
        } else {
            Monomial::new(Vec::from_iter(of_primes.chain([factor(rest, 1)])))
        })
    }

    /// The absolute value of a term as a monomial alone. A denominator gives it negative exponents.
    pub fn monomial_of_term(&mut self, term: &Term) -> Result<Monomial> {
        let above = self.monomial_of_integer(&term.coefficient.numerator().unsigned_abs())?;
        let whole = self.mul_monomials(&above, &term.monomial)?;
        if term.coefficient.is_int() {
            return Ok(whole);
        }
        let below = self.monomial_of_integer(term.coefficient.denominator())?;
        self.pow_monomial(&below, &Number::small(-1)).and_then(|inverse| self.mul_monomials(&whole, &inverse))
    }

    /// `|x|` as a monomial, if it is a constant or has one term whose coefficient is an integer.
    pub fn as_monomial(&mut self, x: &Number) -> Result<Option<Monomial>> {
        let term = match self.dense_value(x)? {
            Some(value) => Some(Term { coefficient: value.into(), monomial: Monomial::ONE }),
            None if self.count_terms(x) == 1 => self.polynomial(x)?.into_only_term(),
            None => None,
        };
        term.filter(|term| term.coefficient.is_int()).map(|term| self.monomial_of_term(&term)).transpose()
    }

    /// A number from 2 up as a monomial. What its terms have in common is taken out of a sum, so that the powers of
    /// its multiples share an atom.
    pub fn factors_of(&mut self, x: &Number) -> Result<Monomial> {
        if let Some(word) = x.word() {
            return self.monomial_of_integer(&word.unsigned_abs().into());
        } else if let Some(monomial) = self.as_monomial(x)? {
            return Ok(monomial);
        }
        let (content, rest) = self.split_content(x)?;
        let rest = self.settle(&rest)?;
        let rest = self.as_monomial(&rest)?.unwrap_or_else(|| Monomial::power(rest.into(), Number::ONE));
        self.mul_monomials(&content, &rest)
    }

    /// The factors of `over / under`, with all that they have in common cancelled. No atom is left that is itself
    /// a power, and the integers are coprime.
    pub fn reduced_ratio(&mut self, over: &Monomial, under: &Monomial, matching: Matching) -> Result<Vec<Power>> {
        let mut powers = self.cancel(Power::all(over, under), matching)?;
        while powers.iter().any(|power| power.factor.atom.is_giant()) {
            // A tower that is to cancel against a circuit as high is quickest built as one too.
            let exponents = powers.iter().filter_map(|power| power.factor.exponent.int());
            let tall_circuit =
                exponents.filter(|x| x.depth() > self.thresholds.tall as u64 / 2).max_by_key(|x| x.depth()).cloned();
            let (mut unfolded, mut has_changed) = (Vec::new(), false);
            for power in powers {
                let Some((base, exponent)) = power.factor.atom.as_power(self, tall_circuit.as_ref())? else {
                    unfolded.push(power);
                    continue;
                };
                let (base, exponent) = (self.factors_of(&base)?, self.mul(&exponent, &power.factor.exponent)?);
                let factors = self.pow_monomial(&base, &exponent)?;
                unfolded.extend(factors.factors().iter().map(|factor| Power { factor: factor.clone(), ..power }));
                has_changed = true;
            }
            powers = self.cancel(unfolded, matching)?;
            if !has_changed {
                break;
            }
        }
        self.make_coprime(powers)
    }

    /// The same for one monomial.
    pub fn coprime_factors(&mut self, monomial: &Monomial) -> Result<Vec<Factor>> {
        Ok(self
            .reduced_ratio(monomial, &Monomial::ONE, Matching::ByForm)?
            .into_iter()
            .map(|power| power.factor)
            .collect())
    }

    /// Joins the powers of equal atoms.
    pub fn cancel(&mut self, mut powers: Vec<Power>, matching: Matching) -> Result<Vec<Power>> {
        self.calc.charge(4 * powers.len() as u64)?;
        powers.sort_by(|a, b| a.factor.atom.cmp(&b.factor.atom));
        let mut joined: Vec<Power> = Vec::with_capacity(powers.len());
        for power in powers {
            let mut same = joined.len().checked_sub(1).filter(|&last| joined[last].factor.atom == power.factor.atom);
            for (index, other) in joined.iter().enumerate().filter(|_| matching == Matching::ByValue) {
                if same.is_none() && self.atoms_are_equal(&other.factor.atom, &power.factor.atom)? {
                    same = Some(index);
                }
            }
            match same.map(|index| &mut joined[index]) {
                Some(Power { factor, is_below }) if *is_below == power.is_below => {
                    factor.exponent = self.add(&factor.exponent, &power.factor.exponent)?;
                }
                Some(Power { factor, .. }) => factor.exponent = self.sub(&factor.exponent, &power.factor.exponent)?,
                None => joined.push(power),
            }
        }
        joined.retain(|power| power.factor.exponent.word() != Some(0));
        Ok(joined)
    }

    /// Splits the integers where two have a factor in common. Most are small primes, but any may be composite. Beside a
    /// bignum, a sum that is quick to write out counts as one of them, since it may be the same number in another form.
    pub fn make_coprime(&mut self, mut powers: Vec<Power>) -> Result<Vec<Power>> {
        if powers.iter().any(|power| power.factor.atom.integer().is_some_and(|n| n.as_words().len() > 1)) {
            for Factor { atom, .. } in powers.iter_mut().map(|power| &mut power.factor) {
                if let Some(x) = atom.held_value().filter(|x| x.bits() <= self.thresholds.modulus()) {
                    *atom = self.write_out(&x)?.unsigned_abs().into();
                }
            }
        }
        let integers = || powers.iter().filter_map(|power| power.factor.atom.integer());
        if integers().all(is_small_prime) || integers().count() < 2 {
            return Ok(powers);
        }
        let (basis, mut refined) = (coprime_basis(&mut self.calc, integers().cloned().collect())?, Vec::new());
        for power in powers {
            let Some(mut rest) = power.factor.atom.integer().cloned() else {
                refined.push(power);
                continue;
            };
            for part in &basis {
                let times = Number::from(IBig::from(rest.remove(part).unwrap_or(0)));
                let factor =
                    Factor { atom: Atom::from(part.clone()), exponent: self.mul(&power.factor.exponent, &times)? };
                refined.push(Power { factor, ..power });
            }
        }
        self.cancel(refined, Matching::ByForm)
    }

    /// The exponent of a power, with its side taken into account.
    pub fn signed_exponent(&mut self, power: &Power) -> Result<Number> {
        if power.is_below { self.neg(&power.factor.exponent) } else { Ok(power.factor.exponent.clone()) }
    }
}

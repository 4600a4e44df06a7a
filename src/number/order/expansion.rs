//! Multiplying out the powers of sums and the factorials that keep terms from cancelling.

use dashu_ratio::RBig;

use crate::number::arithmetic::if_possible;
use crate::number::{Arithmetic, Atom, Factor, Polynomial, Term};
use crate::{Number, Result};

/// The most by which the exponents of a sum, or the arguments of two factorials, are brought together.
const MOST_STEPS: i64 = 64;

/// A factor as what is kept of it, times powers that are multiplied out.
type Rewritten = (Option<Factor>, Vec<(Number, u64)>);

impl Arithmetic<'_> {
    /// `x` with the powers of one sum, and with neighbouring factorials, written over the lowest of them. `None` if
    /// that changes nothing, or takes too many terms.
    pub(in crate::number) fn align_opaque(&mut self, x: &Number) -> Result<Option<Number>> {
        let Some(sum) = x.as_sum() else { return Ok(None) };
        let opaque = sum
            .terms()
            .iter()
            .flat_map(|term| term.monomial.factors())
            .filter(|factor| factor.atom.integer().is_none());
        let opaque: Vec<&Factor> = opaque.collect();
        self.rewrite(x, |this, factor| {
            this.calc.charge(opaque.len() as u64)?;
            let above = |other: &&Factor| match (&factor.atom, &other.atom) {
                (Atom::Sum(a), Atom::Sum(b)) if a.is(b) => factor.exponent.offset_from(&other.exponent),
                (Atom::Factorial(a), Atom::Factorial(b)) => a.offset_from(b),
                _ => None,
            };
            let steps = opaque.iter().filter_map(above).filter(|&steps| steps <= MOST_STEPS).max().unwrap_or(0);
            this.lower(factor, steps)
        })
    }

    /// `x` with all short powers of sums multiplied out, and those of floors whose remainders are now in reach.
    pub(in crate::number) fn expand_opaque(&mut self, x: &Number) -> Result<Option<Number>> {
        self.rewrite(x, |this, factor| {
            let steps = factor.exponent.word().filter(|&count| {
                matches!(factor.atom, Atom::Sum(_) | Atom::Floor(_)) && count <= MOST_STEPS * MOST_STEPS
            });
            this.lower(factor, steps.unwrap_or(0))
        })
    }

    /// What `work` gives for `x`, or if that is refused, for a form in which its factorials and powers may have cancelled.
    pub(in crate::number) fn or_on_expansion<T>(
        &mut self,
        x: &Number,
        mut work: impl FnMut(&mut Self, &Number) -> Result<T>,
    ) -> Result<T> {
        let refusal = match work(self, x) {
            Err(error) if error.is_refusal() => error,
            result => return result,
        };
        let aligned = self.align_opaque(x).transpose();
        match aligned.or_else(|| self.expand_opaque(x).transpose()).map(|other| work(self, &other?)) {
            Some(Err(error)) if error.is_refusal() => Err(refusal),
            result => result.unwrap_or(Err(refusal)),
        }
    }

    /// Takes so many steps off the exponent of a sum or a floor, or off the argument of a factorial.
    fn lower(&mut self, factor: &Factor, steps: i64) -> Result<Rewritten> {
        let x = match (&factor.atom, factor.exponent.word()) {
            _ if steps <= 0 => None,
            (Atom::Sum(x), _) => Some(x.clone()),
            (Atom::Floor(floor), _) => if_possible(self.floor_as_fraction(floor))?,
            (Atom::Factorial(n), Some(count @ ..=MOST_STEPS)) => {
                let below = |step| self.sub(n, &Number::small(step)).map(|n| (n, count as u64));
                let mut numbers: Vec<_> = (0..=steps).map(below).collect::<Result<_>>()?;
                return Ok((
                    numbers.pop().map(|(n, _)| Factor { atom: Atom::Factorial(n), ..factor.clone() }),
                    numbers,
                ));
            }
            _ => None,
        };
        let Some(x) = x else { return Ok((Some(factor.clone()), Vec::new())) };
        let exponent = self.sub(&factor.exponent, &Number::small(steps))?;
        Ok((Some(Factor { exponent, ..factor.clone() }), vec![(x, steps as u64)]))
    }

    fn rewrite(
        &mut self,
        x: &Number,
        mut rule: impl FnMut(&mut Self, &Factor) -> Result<Rewritten>,
    ) -> Result<Option<Number>> {
        let (mut plans, polynomial) = (Vec::new(), self.polynomial(x)?);
        for term in &polynomial.terms {
            let (mut kept, mut powers) = (Vec::new(), Vec::new());
            for factor in term.monomial.factors() {
                let (rest, mut taken) = rule(self, factor)?;
                kept.extend(rest);
                powers.append(&mut taken);
            }
            plans.push((term, kept, powers));
        }
        if plans.iter().all(|plan| plan.2.is_empty()) {
            return Ok(None);
        }
        let mut total = Polynomial { constant: polynomial.constant.clone(), ..Polynomial::default() };
        for (term, kept, powers) in plans {
            let multiply = |product, (x, count): &(Number, u64)| {
                self.expanded_power(x, *count).and_then(|power| self.expanded_product(&product, &power))
            };
            let Some(product) = if_possible(powers.iter().try_fold(Number::ONE, multiply))? else { return Ok(None) };
            let rest = Term { coefficient: RBig::clone(&term.coefficient), monomial: self.monomial(kept)? };
            let product = self.polynomial(&product)?;
            let product = self.polynomial_product(product, Polynomial::of_term(rest.coefficient, rest.monomial))?;
            total.terms.extend(product.into_terms());
        }
        if_possible(self.number(total))
    }
}

//! A number as a circuit of one base.

use crate::modular::word_factors;
use crate::number::arithmetic::if_possible;
use crate::number::bases::Bases;
use crate::number::{Arithmetic, Atom, ByForm, Factor, Monomial, Polynomial, Sum, Term};
use crate::{Base, Error, ErrorKind, Int, Limit, Number, Result};

/// No limit helps where a power is of another base, or a quotient has digits all along a tower.
fn no_circuit(base: Base) -> Error {
    Error::new(ErrorKind::Limit(Limit::Terms), format!("the number has no circuit in base {base} that could be built"))
}

impl Number {
    /// False where its form shows at once that it has no circuit in this base.
    pub(crate) fn may_have_circuit(&self, base: Base) -> bool {
        Bases::of_number(self).admits(base)
    }

    /// The share of its length that is a power which the base cannot take out, and so is dense in a circuit there.
    pub fn foreign_share(&self, base: Base) -> f64 {
        let (bits, primes) = (self.bits(), word_factors(base.get().into()));
        let share = |powers: &[(u64, f64)]| {
            let times = |prime: u64| powers.iter().find(|power| power.0 == prime).map_or(0.0, |power| power.1);
            let zeros = primes.iter().map(|&(prime, each)| times(prime) / f64::from(each)).fold(bits, f64::min);
            let length: f64 = powers.iter().map(|&(n, times)| (n as f64).log2() * times).sum();
            (length - zeros * base.log2()) / bits
        };
        if let Some(own) = self.int().and_then(Int::base) {
            let power = |&(prime, each): &(u64, u32)| (prime, f64::from(each) * bits / own.log2());
            return share(&Vec::from_iter(word_factors(own.get().into()).iter().map(power)));
        }
        let power = |factor: &Factor| Some((factor.atom.integer()?.try_into().ok()?, factor.exponent.word()? as f64));
        let of_term = |term: &Term| share(&Vec::from_iter(term.monomial.factors().iter().filter_map(power)));
        self.as_sum().map_or(&[][..], Sum::terms).iter().map(of_term).fold(0.0, f64::max)
    }
}

impl Arithmetic<'_> {
    /// The circuit of `x` in a base.
    pub fn circuit(&mut self, x: &Number, base: Base) -> Result<Int> {
        if let Some(x) = x.circuit_in(base) {
            return Ok(x.clone());
        }
        let is_mostly_digits = || self.can_write(x.bits()) && x.foreign_share(base) >= 0.5;
        if self.is_dense(x) || is_mostly_digits() {
            return self.write_out(x).and_then(|value| self.calc.in_base(base).compress(value));
        }
        if x.may_have_circuit(base) {
            match self.circuit_by_terms(x, base) {
                Err(error) if error.allows_another_way() && x.size().sign.is_none() => {}
                circuit => return circuit,
            }
        }
        // What has no circuit term by term may still have one once its terms have cancelled.
        if x.size().sign.is_some() || if_possible(self.tight_size(x))?.is_none_or(|size| !self.can_write(size.bits())) {
            return Err(no_circuit(base));
        }
        self.write_out(x).and_then(|value| self.calc.in_base(base).compress(value))
    }

    fn circuit_by_terms(&mut self, x: &Number, base: Base) -> Result<Int> {
        self.ask((ByForm(x.clone()), base), |this, (ByForm(x), base)| {
            this.polynomial(x).and_then(|polynomial| this.circuit_of(&polynomial, *base))
        })
    }

    /// The circuit of a sum in whichever base it has one, if it can be built.
    pub fn any_circuit(&mut self, x: &Number) -> Result<Option<Number>> {
        let Some(base) = self.shared_base(x, x) else { return Ok(None) };
        Ok(if_possible(self.circuit_by_terms(x, base))?.map(Number::from))
    }

    /// An operation on `x`, or where that is refused, on its circuit if it has one. Powers and products of sums that
    /// are not multiplied out hide their lower terms.
    pub fn or_on_circuit<T>(
        &mut self,
        x: &Number,
        mut operation: impl FnMut(&mut Self, &Number) -> Result<T>,
    ) -> Result<T> {
        match operation(self, x) {
            Err(refusal) if refusal.allows_another_way() && x.as_sum().is_some() => {
                self.any_circuit(x)?.map_or(Err(refusal), |circuit| operation(self, &circuit))
            }
            result => result,
        }
    }

    /// A base in which two numbers may both have circuits.
    pub fn shared_base(&self, x: &Number, y: &Number) -> Option<Base> {
        let bases = Bases::of_number(x).and(Bases::of_number(y));
        let own = [x, y].into_iter().filter_map(|x| x.int()?.base());
        let Bases::Like(needed) = bases else { return own.chain([self.base]).find(|&base| bases.admits(base)) };
        own.chain([self.base, needed]).find(|&base| bases.admits(base) && base.divides_power_of(needed))
    }

    /// Only the terms that are fractions go over a common denominator, since dividing by it takes a pass over them.
    pub fn circuit_of(&mut self, polynomial: &Polynomial, base: Base) -> Result<Int> {
        let (denominator, mut whole, mut fractions) = (polynomial.denominator(), Vec::new(), Vec::new());
        for Term { coefficient, monomial } in polynomial.clone().into_terms() {
            let (terms, factor) = if coefficient.is_int() {
                (&mut whole, coefficient)
            } else {
                (&mut fractions, self.times(&coefficient, &denominator.clone().into())?)
            };
            let power = self.circuit_of_monomial(&monomial, base)?;
            let calc = self.calc.in_base(base);
            terms.push(calc.compress(factor.into_parts().0).and_then(|factor| calc.mul(&power, &factor))?);
        }
        let calc = self.calc.in_base(base);
        if !fractions.is_empty() {
            let numerator = calc.sum(fractions.iter().map(|term| (term, 1)))?;
            let divisor = calc.compress(denominator.into())?;
            whole.push(calc.div_rem(&numerator, &divisor)?.0);
        }
        match &whole[..] {
            [only] => Ok(only.clone()),
            _ => calc.sum(whole.iter().map(|term| (term, 1))),
        }
    }

    /// Takes out the highest power of the base, and builds what is left digit by digit.
    fn circuit_of_monomial(&mut self, monomial: &Monomial, base: Base) -> Result<Int> {
        let primes = word_factors(base.get().into());
        let times_in_base = |atom: &Atom| {
            primes.iter().find(|prime| atom.integer() == Some(&prime.0.into())).map(|prime| Int::from(prime.1))
        };
        let exponent = |factor: &Factor| self.circuit(&factor.exponent, base);
        let exponents: Vec<Int> = monomial.factors().iter().map(exponent).collect::<Result<_>>()?;
        let mut shares = Vec::new();
        for (factor, exponent) in monomial.factors().iter().zip(&exponents) {
            if let Some(times) = times_in_base(&factor.atom) {
                shares.push(if times.is(&Int::ONE) {
                    exponent.clone()
                } else {
                    self.calc.in_base(base).div_rem(exponent, &times)?.0
                });
            }
        }
        let zeros = if shares.len() == primes.len() { shares.into_iter().min().unwrap_or_default() } else { Int::ZERO };
        let mut product = Int::ONE;
        for (Factor { atom, .. }, exponent) in monomial.factors().iter().zip(exponents) {
            let value = self.circuit_of_atom(atom, base)?;
            let calc = self.calc.in_base(base);
            let taken = calc.mul(&zeros, &times_in_base(atom).unwrap_or_default())?;
            let power = calc
                .sub(&exponent, &taken)
                .and_then(|rest| if rest.is(&Int::ONE) { Ok(value) } else { calc.pow(&value, &rest) })?;
            product = calc.mul(&product, &power)?;
        }
        self.calc.in_base(base).shift(&product, &zeros)
    }
}

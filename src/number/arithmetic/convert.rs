//! A number in a simpler form: as a bignum, or as a circuit of one base.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRem, Gcd, UnsignedAbs};
use dashu_ratio::RBig;

use super::if_possible;
use crate::meter::Cost;
use crate::modular::word_factors;
use crate::number::question::Question;
use crate::number::sum::Home;
use crate::number::{Arithmetic, Atom, ByForm, Factor, Monomial, Polynomial, Repr, Sum, Term};
use crate::{Base, Error, ErrorKind, Int, Limit, Number, Result};

/// Bits that a circuit may span for each of its blocks, and still be as quick to write out as to read.
const DENSE_BITS_PER_BLOCK: f64 = 256.0;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Written(Sum);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Circuit(ByForm, Base);

impl Question for Written {
    type Answer = IBig;

    fn work_out(&self, arithmetic: &mut Arithmetic) -> Result<IBig> {
        let x = Number(Repr::Sum(self.0.clone()));
        if let Err(refusal) = arithmetic.admit_bits(x.bits()) {
            // Terms that are too long may still cancel.
            let bits = arithmetic.tight_size(&x)?.bits();
            arithmetic.admit_bits(bits)?;
            return arithmetic.pin_down(&x, bits as usize + 2)?.ok_or(refusal);
        }
        let polynomial = self.0.polynomial();
        let (denominator, mut sum) = (polynomial.denominator(), IBig::ZERO);
        for Term { coefficient, monomial } in arithmetic.scaled(polynomial, &denominator.clone().into())?.into_terms() {
            let mut product = coefficient.into_parts().0;
            for Factor { atom, exponent } in monomial.factors() {
                let count = u64::try_from(arithmetic.write_out(exponent)?).unwrap_or(u64::MAX);
                let power = arithmetic.write_out_atom(atom).and_then(|base| arithmetic.bignum_power(&base, count))?;
                product = arithmetic.bignum_product(&product, &power)?;
            }
            sum += product;
        }
        arithmetic.bignum_div_rem(&sum, &denominator.into()).map(|(quotient, _)| quotient)
    }
}

impl Question for Circuit {
    type Answer = Int;

    fn work_out(&self, arithmetic: &mut Arithmetic) -> Result<Int> {
        let polynomial = arithmetic.polynomial(&self.0.0)?;
        arithmetic.circuit_of(&polynomial, self.1)
    }
}

/// No limit helps where a power is of another base, or a quotient has digits all along a tower.
fn no_circuit(base: Base) -> Error {
    Error::new(ErrorKind::Limit(Limit::Terms), format!("the number has no circuit in base {base} that could be built"))
}

impl Number {
    /// False where its form shows at once that it has no circuit in this base.
    pub(crate) fn may_have_circuit(&self, base: Base) -> bool {
        Home::of_number(self).admits(base)
    }

    /// Whether it is a small sum that would be a circuit of this base if its towers were built.
    pub(crate) fn is_made_of_towers(&self, base: Base) -> bool {
        const MOST_LEVELS: u32 = 8;
        let is_plain = |sum: &Sum| {
            let polynomial = sum.node.polynomial();
            let mut atoms = polynomial.terms.iter().flat_map(|term| term.monomial.factors()).map(|factor| &factor.atom);
            polynomial.coefficients().all(RBig::is_int)
                && atoms.all(|atom| matches!(atom, Atom::Integer(_) | Atom::Arrow(_)))
        };
        let is_own = matches!(Home::of_number(self), Home::Like(needed) if needed.divides_power_of(base) && base.divides_power_of(needed));
        let Some(root) = self.as_sum().filter(|sum| is_own && sum.node.depth() <= MOST_LEVELS) else { return false };
        let (mut pending, mut has_tower) = (vec![root], false);
        for _ in 0..MOST_LEVELS * MOST_LEVELS {
            let Some(sum) = pending.pop() else { return has_tower };
            if sum.terms().len() > MOST_LEVELS as usize || !is_plain(sum) {
                return false;
            }
            has_tower |= sum
                .terms()
                .iter()
                .flat_map(|term| term.monomial.factors())
                .any(|factor| factor.atom.integer().is_none());
            pending.extend(sum.node.polynomial().operands().filter_map(Number::as_sum));
        }
        false
    }
}

impl Arithmetic<'_> {
    /// Refuses a bignum of this many bits if it is too wide.
    pub(in crate::number) fn admit_bits(&self, bits: f64) -> Result<()> {
        self.calc.limits.check(Limit::Terms, (bits / 64.0) as u64)
    }

    /// `x` as a bignum.
    pub fn write_out(&mut self, x: &Number) -> Result<IBig> {
        match &x.0 {
            Repr::Int(x) => self.calc.in_base(x.base().unwrap_or(self.base)).expand(x),
            Repr::Big(x) => Ok(x.clone()),
            Repr::Sum(x) => self.ask(Written(x.clone())),
        }
    }

    pub(in crate::number) fn write_out_atom(&mut self, atom: &Atom) -> Result<IBig> {
        self.admit_bits(atom.log2(Number::size).low.to_float(crate::real::Round::Down))?;
        match atom {
            Atom::Integer(n) => Ok(n.clone().into()),
            Atom::Sum(x) => self.write_out(x),
            Atom::Factorial(n) => {
                self.write_out(n).and_then(|n| self.bignum_factorial(n.try_into().unwrap_or(u64::MAX)))
            }
            Atom::Arrow(_) => Err(self.calc.limits.exceeded(Limit::Terms).with_remedy(None)),
        }
    }

    /// Whether `x` is written, or is a circuit that is short or has few gaps.
    pub fn is_dense(&self, x: &Number) -> bool {
        let is_compact = |x: &Int| x.bits() <= self.thresholds.short.max(DENSE_BITS_PER_BLOCK * (x.width() - 1) as f64);
        x.written().is_some() || x.int().is_some_and(is_compact)
    }

    pub(in crate::number) fn dense_value(&mut self, x: &Number) -> Result<Option<IBig>> {
        self.is_dense(x).then(|| self.write_out(x)).transpose()
    }

    /// `x`, in a form that does not hide a short value. A sum that is left is proved to be long, and has a known sign.
    pub fn settle(&mut self, x: &Number) -> Result<Number> {
        let is_short =
            x.as_sum().is_some() && self.size(x)?.low.bits(crate::real::Round::Down) <= self.thresholds.short;
        if is_short { self.write_out(x).map(Number::from) } else { Ok(x.clone()) }
    }

    /// The value of `x` if it fits a word, whatever its form.
    pub fn word(&mut self, x: &Number) -> Result<Option<i64>> {
        if x.as_sum().is_none() || self.size(x)?.reaches(1e19) {
            return Ok(x.word());
        }
        Ok(self.write_out(x)?.try_into().ok())
    }

    /// The circuit of `x` in a base.
    pub fn circuit(&mut self, x: &Number, base: Base) -> Result<Int> {
        if let Some(x) = x.circuit_in(base) {
            return Ok(x.clone());
        }
        // In a base that has none of its primes, a circuit is dense.
        let is_foreign = x.int().and_then(Int::base).is_some_and(|own| own.get().gcd(base.get()) == 1);
        if self.is_dense(x) || (is_foreign && self.admit_bits(x.bits()).is_ok()) {
            return self.write_out(x).and_then(|value| self.calc.in_base(base).compress(value));
        }
        if x.may_have_circuit(base) {
            self.afford_towers(x)?;
            match self.ask(Circuit(ByForm(x.clone()), base)) {
                Err(error) if error.allows_another_way() && x.size().sign.is_none() => {}
                circuit => return circuit,
            }
        }
        // What has no circuit term by term may still have one once its terms have cancelled.
        if x.size().sign.is_some()
            || if_possible(self.tight_size(x))?.is_none_or(|size| self.admit_bits(size.bits()).is_err())
        {
            return Err(no_circuit(base));
        }
        self.write_out(x).and_then(|value| self.calc.in_base(base).compress(value))
    }

    /// Refuses before any is built where the towers near the top of a sum are too high together.
    fn afford_towers(&mut self, x: &Number) -> Result<()> {
        const MOST_NODES: usize = 16;
        let Some(root) = x.as_sum().filter(|sum| sum.size().low.levels() > 1000 && !self.inquiry.is_asking()) else {
            return Ok(());
        };
        let (mut sums, mut next, mut levels) = (vec![root], 0, 0u64);
        while let Some(&sum) = sums.get(next) {
            for Factor { atom, exponent } in sum.terms().iter().flat_map(|term| term.monomial.factors()) {
                if let Atom::Arrow(arrow) = atom {
                    levels =
                        levels.saturating_add(arrow.height.word().map_or(0, |h| h.unsigned_abs().saturating_sub(8)));
                }
                let is_new = |below: &&Sum| sums.len() < MOST_NODES && !sums.contains(below);
                sums.extend(exponent.as_sum().filter(is_new));
            }
            next += 1;
        }
        self.calc.afford(Cost { work: levels, vertices: levels })
    }

    /// The circuit of a sum in whichever base it has one, if it can be built.
    pub(in crate::number) fn any_circuit(&mut self, x: &Number) -> Result<Option<Number>> {
        let Some(base) = self.shared_base(x, x) else { return Ok(None) };
        Ok(if_possible(self.ask(Circuit(ByForm(x.clone()), base)))?.map(Number::from))
    }

    /// A base in which two numbers may both have circuits.
    pub(in crate::number) fn shared_base(&self, x: &Number, y: &Number) -> Option<Base> {
        let home = Home::of_number(x).and(Home::of_number(y));
        let own = [x, y].into_iter().filter_map(|x| x.int()?.base());
        let Home::Like(needed) = home else { return own.chain([self.base]).find(|&base| home.admits(base)) };
        own.chain([self.base, needed]).find(|&base| home.admits(base) && base.divides_power_of(needed))
    }

    pub(super) fn circuit_of(&mut self, polynomial: &Polynomial, base: Base) -> Result<Int> {
        let (denominator, mut terms) = (polynomial.denominator(), Vec::new());
        for term in self.scaled(polynomial.clone(), &RBig::from(denominator.clone()))?.into_terms() {
            let power = self.circuit_of_monomial(&term.monomial, base)?;
            let calc = self.calc.in_base(base);
            terms.push(calc.compress(term.coefficient.into_parts().0).and_then(|factor| calc.mul(&power, &factor))?);
        }
        let calc = self.calc.in_base(base);
        let sum = match &terms[..] {
            [only] => only.clone(),
            _ => calc.sum(terms.iter().map(|term| (term, 1)))?,
        };
        if denominator.is_one() {
            return Ok(sum);
        }
        calc.check_quotient(&sum, &denominator)?;
        let divisor = calc.compress(denominator.into())?;
        Ok(calc.div_rem(&sum, &divisor)?.0)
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

    fn circuit_of_atom(&mut self, atom: &Atom, base: Base) -> Result<Int> {
        match atom {
            Atom::Sum(x) => self.circuit(x, base),
            Atom::Arrow(arrow) => {
                let (x, height) = (self.circuit(&arrow.base, base)?, self.circuit(&arrow.height, base)?);
                self.calc.in_base(base).arrows(&x, arrow.rank, &height)
            }
            _ => self.write_out_atom(atom).and_then(|value| self.calc.in_base(base).compress(value)),
        }
    }

    /// The floor of `x / y` and the remainder, which has the sign of `y`.
    pub(super) fn bignum_div_rem(&mut self, x: &IBig, y: &IBig) -> Result<(IBig, IBig)> {
        let (long, short) = (x.bit_len(), y.unsigned_abs().bit_len());
        self.calc
            .reserve_products(2 * (long / short.max(256) + 1) as u64, short.min(long.saturating_sub(short) + 64))?;
        let (quotient, rest) = self.calc.reserved([x, y], |[x, y]| x.div_rem(y))?;
        Ok(if !rest.is_zero() && rest.sign() != y.sign() { (quotient - 1u8, rest + y) } else { (quotient, rest) })
    }
}

//! The last digits that are not 0, and the lifting of the exponent.
//!
//! For a prime `p`, a number is `p^v * u`. Its valuation `v` may be huge, and its *unit* `u` is wanted modulo `p^k`.

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::modular::Modulus;
use crate::number::arithmetic::if_possible;
use crate::number::monomial::Matching;
use crate::number::{Arithmetic, ByForm, Factor, Term};
use crate::{Error, Number, Result};

/// Two terms whose sum is `-second * (±(above / below)^count - 1)`, where that bracket is a multiple of `p^2`.
///
/// There the `p`-adic logarithm keeps the valuation and turns the power into a product.
pub(super) struct Lift {
    second: Term,
    /// Both are units, and they differ.
    above: Number,
    below: Number,
    count: Number,
}

fn out_of_reach() -> Error {
    Error::undecided("the last digits that are not 0 are out of reach")
}

impl Arithmetic<'_> {
    /// The unit of a number that is not 0, modulo a power of a prime that fits a word.
    pub fn unit(&mut self, x: &Number, modulus: &Modulus) -> Result<UBig> {
        self.ask((ByForm(x.clone()), modulus.clone()), |this, (ByForm(x), modulus)| this.unit_by_terms(x, modulus))
    }

    fn unit_by_terms(&mut self, x: &Number, modulus @ Modulus { base: prime, power, .. }: &Modulus) -> Result<UBig> {
        let terms: Vec<Term> = self.polynomial(x)?.into_terms().collect();
        if let [term] = &terms[..] {
            return self.unit_of_term(term, modulus);
        }
        // How far each term reaches below the valuation of the sum.
        let (zeros, mut depths) = (self.valuation_at_prime(x, prime)?, Vec::new());
        for term in &terms {
            let depth = self.valuation_of_term(term, prime).and_then(|own| self.sub(&zeros, &own))?;
            let far = if self.sign(&depth)?.is_lt() { i64::MIN } else { i64::MAX };
            depths.push(self.word(&depth)?.unwrap_or(far));
        }
        let cancelled = depths.iter().copied().fold(0, i64::max);
        if cancelled as f64 > self.thresholds.short.max(f64::from(power + 2)) {
            let lift = self.lift(&terms, prime)?.ok_or_else(out_of_reach)?;
            return self.unit_of_lift(&lift, modulus);
        }
        let (wider, mut sum) = (modulus.with_power(power + cancelled as u32), UBig::ZERO);
        for (term, depth) in terms.iter().zip(depths).filter(|part| part.1 > -i64::from(*power)) {
            sum += self.unit_of_term(term, &wider)? * prime.pow((cancelled - depth) as usize);
        }
        Ok(sum % wider.value / prime.pow(cancelled as usize))
    }

    fn unit_of_bignum(&mut self, value: IBig, modulus: &Modulus) -> Result<UBig> {
        let (sign, mut rest) = value.into_parts();
        self.calc.reserve_products(4, rest.bit_len())?;
        rest.remove(&modulus.base);
        self.calc.reduce_bignum(sign * rest, &modulus.value)
    }

    fn unit_of_term(&mut self, Term { coefficient, monomial }: &Term, modulus: &Modulus) -> Result<UBig> {
        let mut above = self.unit_of_bignum(coefficient.numerator().clone(), modulus)?;
        for Factor { atom, exponent } in self.coprime_factors(monomial)? {
            let unit = match (atom.integer(), atom.unit(self, modulus)?) {
                (Some(n), _) => self.unit_of_bignum(n.clone().into(), modulus)?,
                (_, Some(unit)) => unit,
                _ => self.unit_by_residue(&Number::of_atom(atom), modulus)?,
            };
            above = above * self.power_residue(&unit, &exponent, modulus)? % &modulus.value;
        }
        let below = self.unit_of_bignum(coefficient.denominator().clone().into(), modulus)?;
        self.calc.div_mod(above, &below, &modulus.value)
    }

    /// For a number whose valuation is short.
    fn unit_by_residue(&mut self, x: &Number, modulus: &Modulus) -> Result<UBig> {
        let zeros = self.valuation_by_residues(x, &modulus.base)?.word().ok_or_else(out_of_reach)?;
        let rest = self.residue(x, &modulus.with_power(modulus.power + zeros as u32).value)?;
        Ok(rest / modulus.base.pow(zeros as usize))
    }

    /// For two terms with one valuation, if their ratio is a power and their last digits cancel.
    pub(super) fn lift(&mut self, terms: &[Term], prime: &UBig) -> Result<Option<Lift>> {
        let [first, second] = terms else { return Ok(None) };
        let square = Modulus::prime_power(prime.clone(), 2);
        if !(self.unit_of_term(first, &square)? + self.unit_of_term(second, &square)?).is_multiple_of(&square.value) {
            return Ok(None);
        }
        let (over, under) = (self.monomial_of_term(first)?, self.monomial_of_term(second)?);
        let (mut factors, mut count) = (Vec::new(), Number::ZERO);
        for power in self.reduced_ratio(&over, &under, Matching::ByValue)? {
            let exponent = self.signed_exponent(&power).and_then(|exponent| self.settle(&exponent))?;
            let Some(common) = if_possible(self.gcd(&count, &exponent))? else { return Ok(None) };
            factors.extend((exponent.word() != Some(0)).then_some(Factor { atom: power.factor.atom, exponent }));
            count = common;
        }
        if !self.is_at_least(&count, 2)? {
            return Ok(None);
        }
        let mut sides = [Vec::new(), Vec::new()];
        for Factor { atom, exponent } in factors {
            let each = self.div_exact(&exponent, &count)?;
            sides[usize::from(self.sign(&each)?.is_lt())].push(Factor { atom, exponent: self.abs(&each)? });
        }
        let (above, below) = (self.value_of_factors(&sides[0])?, self.value_of_factors(&sides[1])?);
        let are_units = !self.residue(&above, prime)?.is_zero() && !self.residue(&below, prime)?.is_zero();
        Ok(are_units.then(|| Lift { second: second.clone(), above, below, count }))
    }

    /// The valuation of the bracket: that of the count, plus that of the logarithm of the base.
    pub(super) fn valuation_of_lift(&mut self, lift: &Lift, prime: &UBig) -> Result<Number> {
        let (square, mut of_log) = (prime.sqr(), None);
        // A base that is itself close to 1 or -1 may be so by any number of digits.
        for sign in [-1, 1] {
            let gap = self.sum([(&lift.above, 1), (&lift.below, sign)].into_iter())?;
            if self.residue(&gap, &square)?.is_zero() {
                of_log = Some(self.valuation_at_prime(&gap, prime)?);
            }
        }
        let of_log = match of_log {
            Some(of_log) => of_log,
            None => self.raised_gap(lift, &(prime - 1u8)).and_then(|gap| self.valuation_by_residues(&gap, prime))?,
        };
        self.valuation_at_prime(&lift.count, prime).and_then(|of_count| self.add(&of_count, &of_log))
    }

    /// `above^exponent - below^exponent`.
    fn raised_gap(&mut self, lift: &Lift, exponent: &UBig) -> Result<Number> {
        let exponent = IBig::from(exponent.clone()).into();
        let (above, below) = (self.pow(&lift.above, &exponent)?, self.pow(&lift.below, &exponent)?);
        self.sub(&above, &below)
    }

    /// A bracket that ends in more zeros than digits are wanted has the unit of its logarithm. So the count may be replaced
    /// by a short one with as many zeros, and then only the units of the two counts differ.
    fn unit_of_lift(&mut self, lift: &Lift, modulus: &Modulus) -> Result<UBig> {
        let stand_in = modulus.with_power(modulus.power + 2).value * (&modulus.base - 1u8);
        let gap = self.raised_gap(lift, &stand_in).and_then(|gap| self.unit_by_residue(&gap, modulus))?;
        let below = self.residue(&lift.below, &modulus.value)?;
        let divisor = self.calc.pow_mod(&below, &stand_in, &modulus.value)? * (&modulus.base - 1u8);
        let second = Term { coefficient: &lift.second.coefficient * RBig::NEG_ONE, ..lift.second.clone() };
        let product = gap * self.unit(&lift.count, modulus)? * self.unit_of_term(&second, modulus)?;
        self.calc.div_mod(product, &divisor, &modulus.value)
    }
}

//! A number written out as a bignum, and arithmetic on those.

use std::cmp::Reverse;

use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};

use crate::budget::{product_work, words};
use crate::number::{Arithmetic, Factor, Repr, Sum, Term};
use crate::real::log2;
use crate::{Int, Number, Result};

/// Bits that a circuit may span for each of its blocks, and still be as quick to write out as to read.
const DENSE_BITS_PER_BLOCK: f64 = 256.0;

impl Arithmetic<'_> {
    /// `x` as a bignum.
    pub fn write_out(&mut self, x: &Number) -> Result<IBig> {
        match &x.0 {
            Repr::Int(x) => self.calc.in_base(x.base().unwrap_or(self.base)).expand(x),
            Repr::Big(x) => Ok(x.clone()),
            Repr::Sum(x) => self.ask(x.clone(), |this, sum| this.write_out_sum(sum)),
        }
    }

    fn write_out_sum(&mut self, sum: &Sum) -> Result<IBig> {
        let x = Number(Repr::Sum(sum.clone()));
        if !self.can_write(x.bits()) {
            // Terms that are too long may still cancel, and terms that only seem so are tried as they are.
            let bits = self.tight_size(&x)?.bits();
            self.admit_bits(bits)?;
            if let Some(value) = self.pin_down(&x, bits as usize + 2)? {
                return Ok(value);
            } else if let Some(aligned) = self.align_atoms(&x)? {
                return self.write_out(&aligned);
            } else if let Some(expanded) = self.expand_atoms(&x)? {
                return self.write_out(&expanded);
            }
        }
        let polynomial = sum.polynomial();
        let (denominator, mut total) = (polynomial.denominator(), IBig::ZERO);
        for term in self.scaled(polynomial, &denominator.clone().into())?.into_terms() {
            total += self.write_out_term(term)?;
        }
        if denominator.is_one() { Ok(total) } else { Ok(self.bignum_div_rem(&total, &denominator.into())?.0) }
    }

    /// A term whose coefficient is an integer. A power of 2 is a shift, and other atoms are raised together as far
    /// as their exponents agree, so that `35^n` costs one power although it is held as `5^n * 7^n`.
    fn write_out_term(&mut self, Term { coefficient, monomial }: Term) -> Result<IBig> {
        let (mut powers, mut shift) = (Vec::new(), 0);
        for Factor { atom, exponent } in monomial.factors() {
            let count = u64::try_from(self.write_out(exponent)?).unwrap_or(u64::MAX);
            if atom.integer() == Some(&UBig::from(2u8)) { shift = count } else { powers.push((atom, count)) }
        }
        powers.sort_by_key(|&(_, count)| Reverse(count));
        let (mut product, mut base) = (coefficient.into_parts().0, IBig::ONE);
        for (index, &(atom, count)) in powers.iter().enumerate() {
            base = self.write_out_atom(atom).and_then(|next| self.bignum_product(&base, &next))?;
            let power = self.bignum_power(&base, count - powers.get(index + 1).map_or(0, |next| next.1))?;
            product = self.bignum_product(&product, &power)?;
        }
        self.admit_bits(product.bit_len() as f64 + shift as f64)?;
        self.calc.step(words(shift as usize) / 8, move || product << shift as usize)
    }

    /// Whether `x` is written, or is a circuit that is short or has few gaps.
    pub fn is_dense(&self, x: &Number) -> bool {
        let is_compact = |x: &Int| x.bits() <= self.thresholds.short.max(DENSE_BITS_PER_BLOCK * (x.width() - 1) as f64);
        x.written().is_some() || x.int().is_some_and(is_compact)
    }

    pub fn dense_value(&mut self, x: &Number) -> Result<Option<IBig>> {
        self.is_dense(x).then(|| self.write_out(x)).transpose()
    }

    /// `x`, in a form that does not hide a short value. A sum that is left is proved to be long, and has a known sign.
    #[inline]
    pub fn settle(&mut self, x: &Number) -> Result<Number> {
        let is_short = x.as_sum().is_some() && !self.size(x)?.has_more_bits(self.thresholds.short);
        if is_short { self.write_out(x).map(Number::from) } else { Ok(x.clone()) }
    }

    /// The same, or `x` as it is where its size is undecided.
    pub fn settle_if_possible(&mut self, x: &Number) -> Result<Number> {
        Ok(crate::number::arithmetic::if_possible(self.settle(x))?.unwrap_or_else(|| x.clone()))
    }

    /// A word if the value fits one, and otherwise settled and fit to be an operand.
    pub fn in_simplest_form(&mut self, x: &Number) -> Result<Number> {
        self.word(x)?.map_or_else(|| self.settle(x).and_then(|x| self.operand(&x)), |word| Ok(Number::small(word)))
    }

    /// The value of `x` if it fits a word, whatever its form.
    pub fn word(&mut self, x: &Number) -> Result<Option<i64>> {
        if x.as_sum().is_none() || self.size(x)?.reaches(1e19) {
            return Ok(x.word());
        }
        Ok(self.write_out(x)?.try_into().ok())
    }

    pub fn bignum_power(&mut self, x: &IBig, count: u64) -> Result<IBig> {
        let bits = if x.bit_len() > 1 { log2(x) * count as f64 } else { 0.0 };
        self.admit_bits(bits)?;
        self.calc.step_on(product_work(1, bits as usize), [x], move |[x]| x.pow(count as usize))
    }

    pub fn bignum_product(&mut self, x: &IBig, y: &IBig) -> Result<IBig> {
        let (short, long) = (x.bit_len().min(y.bit_len()), x.bit_len().max(y.bit_len()));
        self.admit_bits((short + long) as f64)?;
        let pieces = (long / short.max(512) + 1) as u64;
        self.calc.step_on(product_work(pieces, short), [x, y], |[x, y]| x * y)
    }

    /// The product of many bignums. Halves of equal length multiply quickest.
    pub fn product_tree(&mut self, mut factors: Vec<IBig>) -> Result<IBig> {
        while factors.len() > 1 {
            let product = |pair: &[IBig]| {
                pair.get(1).map_or_else(|| Ok(pair[0].clone()), |other| self.bignum_product(&pair[0], other))
            };
            factors = factors.chunks(2).map(product).collect::<Result<_>>()?;
        }
        Ok(factors.pop().unwrap_or(IBig::ONE))
    }

    /// The floor of `x / y` and the remainder, which has the sign of `y`.
    pub fn bignum_div_rem(&mut self, x: &IBig, y: &IBig) -> Result<(IBig, IBig)> {
        let (long, short) = (x.bit_len(), y.unsigned_abs().bit_len());
        let work = product_work(2 * (long / short.max(256) + 1) as u64, short.min(long.saturating_sub(short) + 64));
        let (quotient, rest) = self.calc.step_on(work, [x, y], |[x, y]| x.div_rem(y))?;
        Ok(if !rest.is_zero() && rest.sign() != y.sign() { (quotient - 1u8, rest + y) } else { (quotient, rest) })
    }
}

//! Factorials.

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};

use crate::modular::Modulus;
use crate::number::{Arithmetic, Atom};
use crate::{Error, Number, Result};

/// An upper bound on the bits of `n!`.
fn bits_of_factorial(n: u64) -> f64 {
    n as f64 * ((n as f64 + 1.0).log2() - 1.0).max(1.0)
}

impl Arithmetic<'_> {
    /// `n!`. Undefined for a negative `n`.
    pub fn factorial(&mut self, n: &Number) -> Result<Number> {
        if self.sign(n)?.is_lt() {
            return Err(Error::undefined("a negative number has no factorial"));
        }
        let n = match self.word(n)? {
            Some(n) if n < 4 || bits_of_factorial(n as u64) <= self.thresholds.medium() => {
                return self.bignum_factorial(n as u64).map(Number::from);
            }
            Some(n) => Number::small(n),
            None => self.settle(n).and_then(|n| self.operand(&n))?,
        };
        self.number_of_atom(Atom::Factorial(n))
    }

    pub(super) fn bignum_factorial(&mut self, n: u64) -> Result<IBig> {
        self.admit_bits(bits_of_factorial(n))?;
        self.calc.reserve(n)?;
        // The twos are shifted in at the end, and halves of equal length multiply quickest.
        let mut factors: Vec<IBig> = (1..=n).map(|factor| (factor >> factor.trailing_zeros()).into()).collect();
        while factors.len() > 1 {
            let product = |pair: &[IBig]| {
                pair.get(1).map_or_else(|| Ok(pair[0].clone()), |other| self.bignum_product(&pair[0], other))
            };
            factors = factors.chunks(2).map(product).collect::<Result<_>>()?;
        }
        Ok(factors.pop().unwrap_or(IBig::ONE) << (n - u64::from(n.count_ones())) as usize)
    }

    /// `n!` modulo a prime power, or modulo anything if `n` is a word.
    pub(super) fn factorial_residue(&mut self, n: &Number, modulus: &Modulus) -> Result<UBig> {
        let Modulus { base, power, value, .. } = modulus;
        if self.compare(n, &IBig::from(base * *power).into())?.is_ge() {
            return Ok(UBig::ZERO);
        }
        let n = self.write_out(n)?;
        // By Wilson's theorem, `n! * (p - 1 - n)!` is `(-1)^(n + 1)` modulo a prime.
        let mirrored = IBig::from(base - 1u8) - &n;
        let is_mirrored = modulus.is_prime && base.bit_len() <= 64 && *power == 1 && mirrored < n;
        let count = u64::try_from(if is_mirrored { &mirrored } else { &n }).unwrap_or(u64::MAX);
        let (ring, steps) = (ConstDivisor::new(value.clone()), crate::meter::words(value.bit_len()));
        self.calc.afford(crate::meter::Cost { work: count.saturating_mul(steps) / 2, vertices: 0 })?;
        let mut product = ring.reduce(1u8);
        for factor in 1..=count {
            product *= ring.reduce(factor);
            self.calc.charge(steps * (factor % 2))?;
        }
        if !is_mirrored {
            return Ok(product.residue());
        }
        self.calc.div_mod(if n.bit(0) { UBig::ONE } else { value - 1u8 }, &product.residue(), value)
    }
}

//! The Baumslag-Solitar group BS(1, q), as pairs of a q-adic fraction and an integer.

use crate::int::Calc;
use crate::{Int, Result};

/// `a^(mantissa * q^scale) t^height`. Either `q` does not divide the mantissa, or it and the scale are both 0.
#[derive(Clone, Default)]
pub(super) struct Solitar {
    mantissa: Int,
    scale: Int,
    height: Int,
}

impl Solitar {
    #[inline]
    pub fn is_identity(&self) -> bool {
        self.mantissa.is_zero() && self.height.is_zero()
    }

    /// Multiplies on the right by `t^n`.
    #[inline]
    pub fn push_t(&mut self, calc: &mut Calc, n: &Int) -> Result<()> {
        self.height = calc.add(&self.height, n)?;
        Ok(())
    }

    /// Multiplies on the right by `a^n`.
    #[inline]
    pub fn push_a(&mut self, calc: &mut Calc, n: &Int) -> Result<()> {
        if matches!(n.to_i64(), Some(1 | -1)) {
            return self.add_fraction(calc, n.clone(), self.height.clone());
        } else if n.is_zero() {
            return Ok(());
        }
        let (mantissa, zeros) = calc.strip_zeros(n)?;
        let scale = calc.add(&zeros, &self.height)?;
        self.add_fraction(calc, mantissa, scale)
    }

    /// Multiplies on the right.
    #[inline]
    pub fn push(&mut self, calc: &mut Calc, other: &Self) -> Result<()> {
        if !other.mantissa.is_zero() {
            let scale = calc.add(&other.scale, &self.height)?;
            self.add_fraction(calc, other.mantissa.clone(), scale)?;
        }
        self.push_t(calc, &other.height)
    }

    /// Adds `mantissa * q^scale`, where `q` does not divide the mantissa.
    #[inline]
    fn add_fraction(&mut self, calc: &mut Calc, mantissa: Int, scale: Int) -> Result<()> {
        if self.mantissa.is_zero() {
            (self.mantissa, self.scale) = (mantissa, scale);
            return Ok(());
        }
        let mut other = (mantissa, scale);
        if calc.compare(&other.1, &self.scale).is_lt() {
            std::mem::swap(&mut self.mantissa, &mut other.0);
            std::mem::swap(&mut self.scale, &mut other.1);
        }
        let gap = calc.sub(&other.1, &self.scale)?;
        let higher = calc.shift(&other.0, &gap)?;
        self.mantissa = calc.add(&self.mantissa, &higher)?;
        if self.mantissa.is_zero() {
            self.scale = Int::ZERO;
        } else if gap.is_zero() {
            let (mantissa, zeros) = calc.strip_zeros(&self.mantissa)?;
            (self.mantissa, self.scale) = (mantissa, calc.add(&self.scale, &zeros)?);
        }
        Ok(())
    }

    /// The `n` for which this is `a^n`.
    #[inline]
    pub fn as_power_of_a(&self, calc: &mut Calc) -> Result<Option<Int>> {
        (self.height.is_zero() && !self.scale.is_negative())
            .then(|| calc.shift(&self.mantissa, &self.scale))
            .transpose()
    }

    /// The `n` for which this is `t^n`.
    #[inline]
    pub fn as_power_of_t(&self) -> Option<Int> {
        self.mantissa.is_zero().then(|| self.height.clone())
    }

    pub fn inverse(&self, calc: &mut Calc) -> Result<Self> {
        let scale = if self.mantissa.is_zero() { Int::ZERO } else { calc.sub(&self.scale, &self.height)? };
        Ok(Self { mantissa: calc.neg(&self.mantissa)?, scale, height: calc.neg(&self.height)? })
    }

    /// The power to a positive `n`. With `r = q^height`, the fraction is multiplied by `1 + r + ... + r^(n-1)`.
    pub fn pow(&self, calc: &mut Calc, n: &Int) -> Result<Self> {
        let height = calc.mul(&self.height, n)?;
        if self.mantissa.is_zero() {
            return Ok(Self { height, ..Self::default() });
        }
        let (step, span) = (calc.abs(&self.height)?, calc.abs(&height)?);
        let (ratio, whole) = (calc.shift(&Int::ONE, &step)?, calc.shift(&Int::ONE, &span)?);
        let (ratio, whole) = (calc.add_word(&ratio, -1)?, calc.add_word(&whole, -1)?);
        let product = if step.is_zero() {
            calc.mul(&self.mantissa, n)?
        } else {
            calc.mul(&self.mantissa, &whole).and_then(|product| calc.div_exact(&product, &ratio))?
        };
        // With a negative height the series falls, and its last term is the smallest.
        let lowest = if height.is_negative() { calc.sub(&step, &span)? } else { Int::ZERO };
        let (mantissa, zeros) = calc.strip_zeros(&product)?;
        Ok(Self { mantissa, scale: calc.sum([(&self.scale, 1), (&lowest, 1), (&zeros, 1)].into_iter())?, height })
    }
}

//! One end of an interval: a binary float whose exponent saturates.
//!
//! dashu-float panics where an exponent overflows. Here that is the common case, since a ratio of towers is mostly
//! beyond any exponent, and all that matters then is a bound.

use std::cmp::Ordering;

use dashu_int::ops::{BitTest, DivEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::{Leading, Round};

/// The largest finite scale. It is small enough that sums of exponents cannot overflow.
pub(super) const MOST_SCALE: i64 = 1 << 60;
const INFINITE_EXPONENT: i64 = 1 << 62;

/// `mantissa * 2^exponent`, or an infinity.
#[derive(Clone, Debug)]
pub(super) struct Float {
    pub mantissa: IBig,
    pub exponent: i64,
}

/// `value * 2^shift`, rounded to an integer.
fn shifted(value: &IBig, shift: i64, round: Round) -> IBig {
    let dropped = shift.unsigned_abs().min(value.bit_len() as u64 + 1) as usize;
    match round {
        _ if shift >= 0 => value << shift as usize,
        Round::Down => value >> dropped,
        Round::Up => -(-value >> dropped),
    }
}

impl Float {
    pub const ZERO: Self = Self { mantissa: IBig::ZERO, exponent: 0 };

    pub fn power_of_two(exponent: i64, round: Round) -> Self {
        Self::new(IBig::ONE, exponent, 1, round)
    }

    fn infinity(sign: IBig) -> Self {
        Self { mantissa: sign, exponent: INFINITE_EXPONENT }
    }

    /// A bound on `mantissa * 2^exponent` that has about so many bits.
    pub fn new(mantissa: IBig, exponent: i64, bits: usize, round: Round) -> Self {
        if mantissa.is_zero() {
            return Self::ZERO;
        }
        let excess = mantissa.bit_len().saturating_sub(bits) as i64;
        let mantissa = if excess > 0 { shifted(&mantissa, -excess, round) } else { mantissa };
        let float = Self { mantissa, exponent: exponent.saturating_add(excess) };
        let is_outward = float.sign().is_gt() == (round == Round::Up);
        match float.scale() {
            scale if scale > MOST_SCALE && is_outward => Self::infinity(float.mantissa.signum()),
            scale if scale > MOST_SCALE => Self { mantissa: float.mantissa.signum(), exponent: MOST_SCALE - 1 },
            scale if scale < -MOST_SCALE && is_outward => {
                Self { mantissa: float.mantissa.signum(), exponent: -MOST_SCALE }
            }
            scale if scale < -MOST_SCALE => Self::ZERO,
            _ => float,
        }
    }

    /// Exactly this finite value.
    pub fn of_f64(value: f64) -> Self {
        let exponent = if value == 0.0 { 0 } else { ((value.to_bits() >> 52 & 0x7ff) as i64 - 1075).max(-1000) };
        Self { mantissa: ((value * 2f64.powi(-exponent as i32)) as i64).into(), exponent }
    }

    pub fn sign(&self) -> Ordering {
        self.mantissa.cmp(&IBig::ZERO)
    }

    pub fn is_infinite(&self) -> bool {
        self.exponent == INFINITE_EXPONENT
    }

    /// The `n` with `2^(n - 1) <= |self| < 2^n`, or far below any other for 0.
    pub fn scale(&self) -> i64 {
        if self.mantissa.is_zero() {
            -2 * MOST_SCALE
        } else {
            self.exponent.saturating_add(self.mantissa.bit_len() as i64)
        }
    }

    /// The absolute value as about `top * 2^exponent`, with `top` from 1 to 2.
    pub fn normalized(&self) -> (f64, i64) {
        let (top, dropped) = self.mantissa.leading_bits();
        (top * 2f64.powi((dropped as i64 + 1 - self.mantissa.bit_len() as i64) as i32), self.scale() - 1)
    }

    pub fn neg(&self) -> Self {
        Self { mantissa: -&self.mantissa, exponent: self.exponent }
    }

    /// The value times `2^shift`, rounded to an integer that the caller knows to be short enough.
    pub fn to_fixed(&self, shift: i64, round: Round) -> IBig {
        shifted(&self.mantissa, self.exponent + shift, round)
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        if self.sign() != other.sign() {
            return self.sign().cmp(&other.sign());
        }
        match self.scale().cmp(&other.scale()) {
            Ordering::Equal => {
                let shift = -self.exponent.min(other.exponent);
                self.to_fixed(shift, Round::Down).cmp(&other.to_fixed(shift, Round::Down))
            }
            order if self.sign().is_lt() => order.reverse(),
            order => order,
        }
    }

    /// Two infinities are never opposite, since each is a bound in the same direction.
    pub fn add(&self, other: &Self, bits: usize, round: Round) -> Self {
        let (large, small) = if self.scale() >= other.scale() { (self, other) } else { (other, self) };
        if large.is_infinite() || small.mantissa.is_zero() {
            return large.clone();
        }
        let unit = (large.scale() - bits as i64 - 2).max(large.exponent.min(small.exponent));
        Self::new(large.to_fixed(-unit, round) + small.to_fixed(-unit, round), unit, bits, round)
    }

    /// An infinity bounds a finite number, so 0 times it is 0.
    pub fn mul(&self, other: &Self, bits: usize, round: Round) -> Self {
        let mantissa = &self.mantissa * &other.mantissa;
        if !mantissa.is_zero() && (self.is_infinite() || other.is_infinite()) {
            return Self::infinity(mantissa.signum());
        }
        Self::new(mantissa, self.exponent.saturating_add(other.exponent), bits, round)
    }

    /// The quotient by a positive integer.
    pub fn div(&self, divisor: &UBig, bits: usize, round: Round) -> Self {
        if self.is_infinite() {
            return self.clone();
        }
        let padding = (bits + divisor.bit_len() + 1).saturating_sub(self.mantissa.bit_len());
        let (dividend, divisor) = (&self.mantissa << padding, IBig::from(divisor.clone()));
        let quotient =
            if round == Round::Down { dividend.div_euclid(divisor) } else { -(-dividend).div_euclid(divisor) };
        Self::new(quotient, self.exponent - padding as i64, bits, round)
    }

    /// The reciprocal of a value from 0 up.
    pub fn recip(&self, bits: usize, round: Round) -> Self {
        match self.sign() {
            Ordering::Equal => Self::infinity(IBig::ONE),
            _ if self.is_infinite() => Self::ZERO,
            _ => Self { mantissa: IBig::ONE, exponent: -self.exponent }.div(
                &(&self.mantissa).unsigned_abs(),
                bits,
                round,
            ),
        }
    }
}

//! Intervals in decimal floating point, whose exponents may be of any length.

use std::f64::consts::LOG2_10;

use dashu_float::FBig;
use dashu_float::round::ErrorBounds;
use dashu_float::round::mode::{Down, Up};
use dashu_int::ops::{BitTest, DivEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::dense::{dense_work, words};
use super::{Calc, Int};
use crate::{Limit, Result};

/// Bits in the longest exponent that is applied by repeated squaring. Longer ones go through logarithms.
const SQUARING_BITS: usize = 256;

/// A number that equals `low * 10^exponent` if `low == high`, and otherwise lies strictly between that
/// and `high * 10^exponent`. Being strict is what tells `10^n - 1` from `10^n`.
#[derive(Clone)]
pub(crate) struct Enclosure {
    low: IBig,
    high: IBig,
    exponent: IBig,
    /// Decimal digits in the longer bound, unless both are 0.
    precision: usize,
}

pub(super) fn power_of_ten(exponent: usize) -> UBig {
    UBig::from(10u8).pow(exponent)
}

/// The decimal digits of `n`, of which 0 has one.
pub(super) fn decimal_length(n: &UBig) -> usize {
    if n.is_zero() { 1 } else { n.ilog(&UBig::from(10u8)) + 1 }
}

/// `low / divisor` rounded down and `high / divisor` rounded up.
fn divide_outward(low: &IBig, high: &IBig, divisor: UBig) -> (IBig, IBig) {
    let divisor = IBig::from(divisor);
    (low.div_euclid(&divisor), -(-high).div_euclid(&divisor))
}

impl Enclosure {
    fn new(calc: &mut Calc, low: IBig, high: IBig, exponent: IBig, precision: usize) -> Result<Self> {
        let bits = low.bit_len().max(high.bit_len()).max(4 * precision);
        calc.reserve(8 * dense_work(words(bits)) + words(exponent.bit_len()))?;
        let length = decimal_length(&(&low).unsigned_abs().max((&high).unsigned_abs()));
        let (low, high) = match length.checked_sub(precision) {
            Some(excess) => divide_outward(&low, &high, power_of_ten(excess)),
            None => (low * power_of_ten(precision - length), high * power_of_ten(precision - length)),
        };
        Ok(Self { low, high, exponent: exponent + length - precision, precision })
    }

    /// Encloses a number that is written out.
    pub fn of_bignum(calc: &mut Calc, value: IBig, precision: usize) -> Result<Self> {
        Self::new(calc, value.clone(), value, IBig::ZERO, precision)
    }

    /// Encloses `x`. Fails if its leading exponent cannot be written out.
    pub fn of(calc: &mut Calc, x: &Int, precision: usize) -> Result<Self> {
        let (packing, blocks) = (calc.packing, calc.unpack(x)?);
        let Some(top) = blocks.last() else { return Self::of_bignum(calc, IBig::ZERO, precision) };
        let wanted = (precision as f64 * LOG2_10 / packing.bits()) as i64 + 2;
        let origin = calc.add_word(&top.exponent, -wanted * packing.width())?;
        if origin.is_negative() {
            let value = calc.expand(x)?;
            return Self::of_bignum(calc, value, precision);
        }
        let (tail, head) =
            blocks.split_at(blocks.partition_point(|block| calc.compare(&block.exponent, &origin).is_lt()));
        let head = calc.run_to_bignum(head, &origin)?;
        let other = &head + tail.last().map_or(0, |block| block.coefficient.signum());
        let head = Self::new(calc, head.clone().min(other.clone()), head.max(other), IBig::ZERO, precision)?;
        let scale = Self::power(calc, &calc.base().get().into(), &origin, precision)?;
        head.mul(calc, &scale)
    }

    /// The open interval from -1 to 1, which holds whatever rounding drops.
    pub fn fraction(calc: &mut Calc, precision: usize) -> Result<Self> {
        Self::new(calc, IBig::NEG_ONE, IBig::ONE, IBig::ZERO, precision)
    }

    fn is_zero(&self) -> bool {
        self.low.is_zero() && self.high.is_zero()
    }

    pub fn neg(&self) -> Self {
        Self { low: -&self.high, high: -&self.low, ..self.clone() }
    }

    pub fn add(&self, calc: &mut Calc, other: &Self) -> Result<Self> {
        if self.is_zero() || other.is_zero() {
            return Ok(if self.is_zero() { other } else { self }.clone());
        }
        let (fine, coarse) = if self.exponent < other.exponent { (self, other) } else { (other, self) };
        // Beyond this gap the finer one is less than one unit, however much less.
        let gap = usize::try_from(&coarse.exponent - &fine.exponent).unwrap_or(usize::MAX).min(fine.precision + 2);
        let (low, high) = divide_outward(&fine.low, &fine.high, power_of_ten(gap));
        Self::new(calc, low + &coarse.low, high + &coarse.high, coarse.exponent.clone(), self.precision)
    }

    pub fn mul(&self, calc: &mut Calc, other: &Self) -> Result<Self> {
        let mut corners =
            [&self.low * &other.low, &self.low * &other.high, &self.high * &other.low, &self.high * &other.high];
        corners.sort();
        let [low, _, _, high] = corners;
        Self::new(calc, low, high, &self.exponent + &other.exponent, self.precision)
    }

    /// The quotient by a number that is not 0.
    pub fn div(&self, calc: &mut Calc, divisor: &IBig) -> Result<Self> {
        let dividend = if *divisor < IBig::ZERO { self.neg() } else { self.clone() };
        let divisor = divisor.unsigned_abs();
        let padding = decimal_length(&divisor);
        let scale = power_of_ten(padding);
        let (low, high) = divide_outward(&(dividend.low * &scale), &(dividend.high * &scale), divisor);
        Self::new(calc, low, high, dividend.exponent - padding, self.precision)
    }

    /// The power to an exponent that is not negative. It loses about as many digits as the exponent has.
    pub fn pow(&self, calc: &mut Calc, exponent: &UBig) -> Result<Self> {
        let mut power = Self::of_bignum(calc, IBig::ONE, self.precision)?;
        for bit in (0..exponent.bit_len()).rev() {
            power = power.mul(calc, &power)?;
            if exponent.bit(bit) {
                power = power.mul(calc, self)?;
            }
        }
        Ok(power)
    }

    /// Encloses `x^exponent`, for `x` from 1 up and an exponent that is not negative.
    pub fn power(calc: &mut Calc, x: &UBig, exponent: &Int, precision: usize) -> Result<Self> {
        calc.limits.check(Limit::Digits, (exponent.bits() / LOG2_10) as u64)?;
        let exponent = calc.expand(exponent)?.unsigned_abs();
        let mut core = x.clone();
        let tens = core.remove(&UBig::from(10u8)).unwrap_or(0);
        let power = if core.is_one() {
            Self::of_bignum(calc, IBig::ONE, precision)?
        } else if exponent.bit_len() <= SQUARING_BITS {
            Self::of_bignum(calc, core.into(), precision + exponent.bit_len() / 3 + 2)?.pow(calc, &exponent)?
        } else {
            Self::power_by_logarithm(calc, &core, &exponent, precision)?
        };
        Self::new(calc, power.low, power.high, power.exponent + exponent * tens, precision)
    }

    /// `x^n = e^z * 10^k`, where only `z = n ln(x) - k ln(10)` needs as many digits as `n` has.
    fn power_by_logarithm(calc: &mut Calc, x: &UBig, n: &UBig, precision: usize) -> Result<Self> {
        let result_bits = 4 * precision + 16;
        let bits = n.bit_len() + result_bits + 64;
        let ((x_low, x_high), (ten_low, ten_high)) = (calc.ln(x, bits)?, calc.ln(&UBig::from(10u8), bits)?);
        let k = n * &x_low / &ten_high;
        calc.reserve(words(result_bits).pow(2).saturating_mul(8) + 10_000)?;
        let low = scaled_exp::<Down>(n * x_low - &k * ten_high, bits, result_bits, precision) - 1u8;
        let high = scaled_exp::<Up>(n * x_high - &k * ten_low, bits, result_bits, precision) + 1u8;
        Self::new(calc, low, high, IBig::from(k) - precision, precision)
    }

    /// The count of decimal digits of an enclosed integer and the first `count` of them, if both are certain.
    pub fn decide(&self, count: usize) -> Option<(IBig, UBig)> {
        let positive = if self.high <= IBig::ZERO { self.neg() } else { self.clone() };
        let inexact = u8::from(positive.low != positive.high);
        let low = UBig::try_from(positive.low).ok().filter(|low| !low.is_zero())?;
        let last = positive.high.unsigned_abs() - inexact;
        let length = decimal_length(&low);
        let digits = positive.exponent + length;
        let count = usize::try_from(&digits).map_or(count, |digits| digits.min(count));
        let unit = power_of_ten(length.checked_sub(count)?);
        let leading = low / &unit;
        (digits > IBig::ZERO && decimal_length(&last) == length && last / unit == leading).then_some((digits, leading))
    }
}

/// `e^(z / 2^bits) * 10^digits`, with every step rounded the same way.
fn scaled_exp<R: ErrorBounds>(z: UBig, bits: usize, result_bits: usize, digits: usize) -> IBig {
    let z = FBig::<R>::from_parts(z.into(), -(bits as isize)).with_precision(result_bits).value();
    (z.exp() * FBig::<R>::from(power_of_ten(digits))).to_int().value()
}

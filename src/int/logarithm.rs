//! Natural logarithms of integers, with proven bounds.
//!
//! Binary splitting takes milliseconds at the 65,000 bits that `digits(2^^6)` needs, where dashu-float's
//! general logarithm takes seconds.

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use super::Calc;
use super::dense::{dense_work, words};
use crate::Result;

impl Calc<'_> {
    /// `(low, high)` with `low <= 2^bits * ln(n) < high`, for `n` from 1 up.
    pub(super) fn ln(&mut self, n: &UBig, bits: usize) -> Result<(UBig, UBig)> {
        // ln(n) = k ln(2) + 2 atanh((n - 2^k) / (n + 2^k)), and ln(2) = 2 atanh(1/3).
        let k = n.bit_len() - 1;
        let power = UBig::ONE << k;
        let ln_two = self.atanh(&UBig::ONE, &UBig::from(3u8), bits + 1)?;
        let low = ln_two * k + self.atanh(&(n - &power), &(n + &power), bits + 1)?;
        let high = &low + 2 * (k + 1);
        Ok((low, high))
    }

    /// `2^bits * atanh(u / v)`, too low by less than 2, for `u / v` from 0 to 1/3.
    fn atanh(&mut self, u: &UBig, v: &UBig, bits: usize) -> Result<UBig> {
        if u.is_zero() {
            return Ok(UBig::ZERO);
        }
        // Each term is at most a ninth of the one before.
        let terms = bits / 3 + 1;
        let size = words(terms.saturating_mul(2 * v.bit_len() + terms.ilog2() as usize + 2));
        self.reserve(dense_work(size).saturating_mul(8 + u64::from(terms.ilog2())))?;
        let series = Series::of(0..terms, &u.sqr(), &v.sqr());
        Ok(((series.numerator * u * v) << bits) / (series.odd_product * series.v_power))
    }
}

/// The sum of `u^i / (v^(i + 1) * (2n + 1))` over a range of `n`, with `i` counting from 0. It equals
/// `numerator / (odd_product * v_power)`.
struct Series {
    numerator: UBig,
    odd_product: UBig,
    u_power: UBig,
    v_power: UBig,
}

impl Series {
    fn of(range: std::ops::Range<usize>, u: &UBig, v: &UBig) -> Self {
        if range.len() == 1 {
            let odd_product = UBig::from(2 * range.start + 1);
            return Self { numerator: UBig::ONE, odd_product, u_power: u.clone(), v_power: v.clone() };
        }
        let middle = range.start.midpoint(range.end);
        let (left, right) = (Self::of(range.start..middle, u, v), Self::of(middle..range.end, u, v));
        Self {
            numerator: left.numerator * &right.odd_product * &right.v_power
                + right.numerator * &left.odd_product * &left.u_power,
            odd_product: left.odd_product * right.odd_product,
            u_power: left.u_power * right.u_power,
            v_power: left.v_power * right.v_power,
        }
    }
}

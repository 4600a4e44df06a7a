//! Division by a long bignum as products with its reciprocal.
//!
//! From some thousand words on, dashu's division takes as long as three to five of its products. With a reciprocal it
//! takes two. Every estimate here errs downwards, so what is left never turns negative and the result is exact.

use dashu_int::UBig;
use dashu_int::ops::{BitTest, DivRem};

/// Spare bits, which keep the errors of rounding to a few units.
const GUARD_BITS: usize = 64;
/// Bits up to which a reciprocal is found by plain division.
const SHORT_BITS: usize = 1 << 12;

/// A positive number that is ready to divide by.
pub(crate) struct Divisor {
    value: UBig,
    precision: usize,
    reciprocal: UBig,
}

impl Divisor {
    /// It finds quotients of so many bits in two halves. One pass would need a reciprocal twice as long, and be no
    /// quicker.
    pub fn new(value: UBig, quotient_bits: usize) -> Self {
        let precision = quotient_bits / 2 + 2 * GUARD_BITS;
        Self { reciprocal: reciprocal(&value, precision), value, precision }
    }

    pub fn div_rem(&self, mut rest: UBig) -> (UBig, UBig) {
        let (bits, mut quotient) = (self.value.bit_len(), UBig::ZERO);
        while rest.bit_len() > bits + GUARD_BITS {
            let later_bits = (rest.bit_len() - bits).saturating_sub(self.precision - GUARD_BITS);
            let part = ((&rest >> (bits + later_bits)) * &self.reciprocal) >> self.precision;
            rest -= (&part * &self.value) << later_bits;
            quotient += part << later_bits;
        }
        let (last, rest) = rest.div_rem(&self.value);
        (quotient + last, rest)
    }
}

/// At most `2^(bits + precision) / n` for an `n` of so many bits, and short of that by a few units at the most.
fn reciprocal(n: &UBig, precision: usize) -> UBig {
    let dropped = n.bit_len().saturating_sub(precision + GUARD_BITS);
    let (top, bits) = ((n >> dropped) + u8::from(dropped > 0), n.bit_len() - dropped);
    if precision <= SHORT_BITS {
        return (UBig::ONE << (bits + precision)) / top;
    }
    // Newton's step takes `r*(1 - e)` to `r*(1 - e^2)`, which is still below `r`.
    let half = precision / 2 + GUARD_BITS;
    let rough = reciprocal(n, half);
    let error = (UBig::ONE << (bits + half)) - &rough * top;
    let shift = bits + 2 * half - precision;
    let negligible = shift.saturating_sub(half + GUARD_BITS);
    ((&rough * (error >> negligible)) >> (shift - negligible)) + (rough << (precision - half))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_plain_division_at_any_lengths() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut number = |most_bits: usize| {
            let (bits, bytes) = (random.usize(1..most_bits), Vec::from_iter((0..most_bits / 8).map(|_| random.u8(..))));
            match random.u8(..4) {
                0 => UBig::ONE << bits,
                1 => (UBig::ONE << bits) - 1u8,
                _ => UBig::from_le_bytes(&bytes).split_bits(bits).0 + 1u8,
            }
        };
        for round in 0..600 {
            let (value, quotient) = (number([200, 9000, 60_000][round % 3]), number(60_000));
            let divisor = Divisor::new(value.clone(), quotient.bit_len() * (round % 5) / 2);
            for rest in [UBig::ZERO, &value - 1u8, number(60_000) % &value] {
                assert_eq!(divisor.div_rem(&quotient * &value + &rest), (quotient.clone(), rest));
            }
        }
    }
}

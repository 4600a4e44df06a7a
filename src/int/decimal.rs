//! Decimal digits: all of them, how many there are, and the first few.

use std::f64::consts::LOG2_10;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use super::dense::{dense_work, words};
use super::enclosure::{decimal_length, power_of_ten};
use super::{Calc, Enclosure, Int};
use crate::{Error, ErrorKind, Limit, Result};

/// Bits in a number that is simply written out when its digits are asked for.
const SHORT: f64 = (1 << 14) as f64;
/// Digits of precision beyond those asked for, in the order that they are tried.
const GUARD_DIGITS: [usize; 4] = [24, 100, 500, 2500];

/// The count of a number's decimal digits, and some of them from the front.
pub(crate) struct Leading {
    pub length: Int,
    pub digits: Int,
}

impl Calc<'_> {
    /// `x` in decimal.
    pub fn decimal(&mut self, x: &Int) -> Result<String> {
        self.limits.check(Limit::Digits, (x.bits() / LOG2_10) as u64)?;
        let text = self.expand(x)?.to_string();
        self.checkpoint()?;
        self.limits.check(Limit::Digits, text.trim_start_matches('-').len() as u64)?;
        Ok(text)
    }

    /// The length of `|x|` in decimal, and its first `count` digits, or all if it has fewer.
    pub fn leading(&mut self, x: &Int, count: usize) -> Result<Leading> {
        if x.bits() <= SHORT.max(count as f64 * LOG2_10) {
            return self.leading_by_expansion(x, count);
        }
        self.limits.check(Limit::Digits, count as u64)?;
        if let (10, degree) = self.base().root() {
            let size = self.abs(x)?;
            let log = self.ilog(&size)?;
            let dropped = self.add_word(&log, -(count as i64))?;
            let dropped = if dropped.is_negative() { Int::ZERO } else { dropped };
            let top = self.shift_floor(&size, &dropped)?;
            let Leading { length, digits } = self.leading_by_expansion(&top, count)?;
            return Ok(Leading { length: self.sum([(&dropped, degree.into()), (&length, 1)].into_iter())?, digits });
        }
        match self.leading_by_bounds(count, |calc, precision| Enclosure::of(calc, x, precision)) {
            Err(error) if error.kind() == ErrorKind::Undecided && self.can_expand(x) => {
                self.leading_by_expansion(x, count)
            }
            result => result,
        }
    }

    fn leading_by_expansion(&mut self, x: &Int, count: usize) -> Result<Leading> {
        let size = self.expand(x)?.unsigned_abs();
        self.reserve(4 * dense_work(words(size.bit_len())))?;
        let length = decimal_length(&size);
        let digits = if count == 0 { IBig::ZERO } else { (size / power_of_ten(length.saturating_sub(count))).into() };
        Ok(Leading { length: Int::small(length as i64), digits: self.compress(digits)? })
    }

    /// Encloses a number ever more tightly, until its length and first `count` digits are certain.
    pub fn leading_by_bounds(
        &mut self,
        count: usize,
        mut enclose: impl FnMut(&mut Self, usize) -> Result<Enclosure>,
    ) -> Result<Leading> {
        self.limits.check(Limit::Digits, count as u64)?;
        for guard in GUARD_DIGITS {
            if let Some((length, digits)) = enclose(self, count + guard)?.decide(count) {
                return Ok(Leading { length: self.compress(length)?, digits: self.compress(digits.into())? });
            }
        }
        Err(Error::undecided("the digits cannot be decided: the value is too close to a round number"))
    }
}

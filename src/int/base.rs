//! The base of a number, and how its digits pack into machine words.

use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use dashu_int::UBig;
use dashu_int::ops::Gcd;

use crate::modular::{small_factors, word_factors};
use crate::real::log2;
use crate::{Error, ErrorKind, Result};

/// The `q` whose powers a circuit is made of: from 2 to 65536.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Base {
    /// Less one, so that it fits.
    q: u16,
    /// Digits in a block: the most that fit a word and divide `q^width`. The second condition makes
    /// an exponent's remainder by the width readable from its lowest block alone.
    width: u16,
}

impl Base {
    /// The paper's base, and the default.
    pub const TWO: Self = Self { q: 1, width: 64 };

    /// The base `q`. Fails unless `q` is from 2 to 65536.
    pub fn new(q: u32) -> Result<Self> {
        if !(2..=65536).contains(&q) {
            return Err(Error::invalid(format!("{q} is no base: a base is from 2 to 65536")));
        }
        /// The widths of the bases in common use, so that they are not searched for each power.
        static WIDTHS: LazyLock<[u16; 256]> =
            LazyLock::new(|| std::array::from_fn(|q| Base::width_of(q.max(2) as u32)));
        Ok(Self { q: (q - 1) as u16, width: WIDTHS.get(q as usize).copied().unwrap_or_else(|| Self::width_of(q)) })
    }

    fn width_of(q: u32) -> u16 {
        let fits = |&width: &u32| {
            u128::from(q).checked_pow(width).is_some_and(|size| size <= 1 << 64 && size % u128::from(width) == 0)
        };
        (1..=64 / q.ilog2()).rev().find(fits).unwrap_or(1) as u16
    }

    /// The number `q`.
    #[inline]
    pub fn get(self) -> u32 {
        u32::from(self.q) + 1
    }

    /// Fails unless `other` is this base, or none.
    #[inline]
    pub(crate) fn admit(self, other: Option<Self>) -> Result<()> {
        match other {
            Some(other) if other != self => Err(self.mixed_with(other)),
            _ => Ok(()),
        }
    }

    #[cold]
    pub(super) fn mixed_with(self, other: Self) -> Error {
        Error::new(ErrorKind::MixedBases, format!("a number in base {other} cannot be used in base {self}"))
    }

    /// The least `r` with `q = r^k`, and that `k`.
    pub(crate) fn root(self) -> (u32, u32) {
        let factors = word_factors(self.get().into());
        let degree = factors.iter().fold(factors[0].1, |degree, factor| degree.gcd(factor.1));
        (factors.iter().map(|&(prime, times)| (prime as u32).pow(times / degree)).product(), degree)
    }

    /// The least base that has `n` among its powers.
    pub(crate) fn under(n: &UBig) -> Option<Self> {
        let (factors, rest) = small_factors(n);
        let degree =
            factors.iter().fold(0, |degree: u32, factor| if degree == 0 { factor.1 } else { degree.gcd(factor.1) });
        if rest.is_one() {
            let root = factors
                .iter()
                .try_fold(1, |root: u64, &(prime, times)| root.checked_mul(prime.checked_pow(times / degree)?));
            return Self::new(root?.try_into().ok()?).ok();
        }
        // What is left has only primes of more than 12 bits, and a base has room for one such, once.
        let log = log2(&rest);
        let mut degrees = (log / 16.0) as usize..=(log / 12.0) as usize + 1;
        degrees.find_map(|degree| {
            let root = (log2(n) / degree as f64).exp2();
            let base = Self::new(root.round() as u32).ok().filter(|_| (root - root.round()).abs() < 1e-4)?;
            (UBig::from(base.get()).pow(degree) == *n).then_some(base)
        })
    }

    /// Whether each prime of this base divides the other.
    pub(crate) fn divides_power_of(self, other: Self) -> bool {
        let q = u64::from(self.get());
        (0..4).fold(u64::from(other.get()) % q, |power, _| power * power % q) == 0
    }

    /// The power of the base that one block of a circuit spans.
    pub(crate) fn block_size(self) -> i128 {
        Packing::new(self).size()
    }

    pub(crate) fn log2(self) -> f64 {
        f64::from(self.get()).log2()
    }
}

impl Default for Base {
    fn default() -> Self {
        Self::TWO
    }
}

impl fmt::Display for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Base({})", self.get())
    }
}

impl FromStr for Base {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::new(text.parse().map_err(|_| Error::invalid("a base is a whole number from 2 to 65536"))?)
    }
}

/// The range of a block's coefficient: `q^width` consecutive integers around 0.
#[derive(Clone, Copy)]
pub(super) struct Packing {
    pub base: Base,
    pub min: i64,
    pub max: i64,
}

impl Packing {
    #[inline]
    pub fn new(base: Base) -> Self {
        if base == Base::TWO {
            return Self { base, min: i64::MIN, max: i64::MAX };
        }
        let size = i128::from(base.get()).pow(base.width.into());
        Self { base, min: -(size / 2) as i64, max: ((size - 1) / 2) as i64 }
    }

    /// Digits in a block.
    #[inline]
    pub fn width(&self) -> i64 {
        self.base.width.into()
    }

    /// `q^width`.
    #[inline]
    pub fn size(&self) -> i128 {
        i128::from(self.max) - i128::from(self.min) + 1
    }

    /// Whether coefficients take the whole word, as in bases 2, 4 and 16.
    #[inline]
    pub fn fills_word(&self) -> bool {
        self.min == i64::MIN
    }

    /// Bits of information in a block.
    pub fn bits(&self) -> f64 {
        self.base.log2() * self.width() as f64
    }

    #[inline]
    pub fn holds(&self, coefficient: i64) -> bool {
        (self.min..=self.max).contains(&coefficient)
    }

    /// `value` as `carry * size + coefficient`.
    #[inline]
    pub fn split(&self, value: i128) -> (i128, i64) {
        if self.fills_word() {
            let coefficient = value as i64;
            return ((value - i128::from(coefficient)) >> 64, coefficient);
        }
        if (i128::from(self.min)..=i128::from(self.max)).contains(&value) {
            return (0, value as i64);
        }
        let carry = (value - i128::from(self.min)).div_euclid(self.size());
        (carry, (value - carry * self.size()) as i64)
    }

    /// The position within its block of the digit whose exponent has this lowest coefficient.
    #[inline]
    pub fn position(&self, low: i64) -> i64 {
        if self.base == Base::TWO { low & 63 } else { low.rem_euclid(self.width()) }
    }

    /// `q^position`, for a position within a block.
    #[inline]
    pub fn scale(&self, position: i64) -> i128 {
        if self.base == Base::TWO { 1 << position } else { i128::from(self.base.get()).pow(position as u32) }
    }
}

//! What is proved about a real number of any height without computing it: its sign, and bounds.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Magnitude, Round, log2};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Size {
    /// How it compares with 0, if that is known.
    pub sign: Option<Ordering>,
    /// Bounds on its absolute value. The lower one is 0 where the sign is unknown.
    pub low: Magnitude,
    pub high: Magnitude,
}

impl Size {
    pub const ZERO: Self = Self { sign: Some(Ordering::Equal), low: Magnitude::ZERO, high: Magnitude::ZERO };

    /// From the sign, and a bound in each direction.
    #[inline]
    pub fn new(sign: Ordering, bound: impl Fn(Round) -> Magnitude) -> Self {
        Self { sign: Some(sign), low: bound(Round::Down), high: bound(Round::Up) }
    }

    /// Of a value that a float has to its own precision.
    pub fn of_float(value: f64) -> Self {
        Self::new(value.partial_cmp(&0.0).unwrap_or(Ordering::Equal), |round| Magnitude::of_float(value.abs(), round))
    }

    /// Of a value between two floats.
    pub fn between(low: f64, high: f64) -> Self {
        let (low, high) = (Self::of_float(low), Self::of_float(high));
        match (low.sign, high.sign) {
            (Some(Ordering::Greater), _) => Self { high: high.high, ..low },
            (_, Some(Ordering::Less)) => Self { high: low.high, ..high },
            _ => Self { sign: None, low: Magnitude::ZERO, high: low.high.add(high.high, Round::Up) },
        }
    }

    pub fn of_bignum(value: &IBig) -> Self {
        Self::new(value.cmp(&IBig::ZERO), |round| Magnitude::of_bignum(value, round))
    }

    pub fn of_ratio(ratio: &RBig) -> Self {
        match (i64::try_from(ratio.numerator()), i64::try_from(ratio.denominator())) {
            (Ok(above), Ok(below)) => Self::of_float(above as f64 / below as f64),
            _ => Self::of_scaled(ratio, Self::ZERO),
        }
    }

    /// Of `factor * 2^log`.
    pub fn of_scaled(factor: &RBig, log: Self) -> Self {
        if factor.is_zero() {
            return Self::ZERO;
        }
        let above = if factor.numerator().is_one() { log } else { log.add(Self::of_float(log2(factor.numerator()))) };
        let log = if factor.is_int() { above } else { above.add(Self::of_float(-log2(factor.denominator()))) };
        Self { sign: Some(factor.numerator().cmp(&IBig::ZERO)), ..log.exp2() }
    }

    pub fn bound(&self, round: Round) -> Magnitude {
        if round == Round::Up { self.high } else { self.low }
    }

    /// An upper bound on the bits of the absolute value.
    #[inline]
    pub fn bits(&self) -> f64 {
        self.high.bits(Round::Up)
    }

    /// Whether the absolute value is at least `bound`.
    pub fn reaches(&self, bound: f64) -> bool {
        self.low >= Magnitude::of_float(bound, Round::Up)
    }

    /// Whether the absolute value is proved to have more than so many bits.
    #[inline]
    pub fn has_more_bits(&self, bits: f64) -> bool {
        self.low.bits(Round::Down) > bits
    }

    /// Whether the sign is known, and the bounds are as close as they ever get.
    pub fn is_tight(&self) -> bool {
        self.sign.is_some() && self.low.is_close_to(self.high)
    }

    pub fn neg(self) -> Self {
        Self { sign: self.sign.map(Ordering::reverse), ..self }
    }

    /// Adds the knowledge that the value is at least `bound`, which is positive.
    pub fn at_least(self, bound: Magnitude) -> Self {
        Self { sign: Some(Ordering::Greater), low: if self.low < bound { bound } else { self.low }, ..self }
    }

    pub fn add(self, other: Self) -> Self {
        match (self.sign, other.sign) {
            (Some(Ordering::Equal), _) => return other,
            (_, Some(Ordering::Equal)) => return self,
            _ => {}
        }
        let high = self.high.add(other.high, Round::Up);
        if self.sign.is_some() && self.sign == other.sign {
            return Self { sign: self.sign, low: self.low.add(other.low, Round::Down), high };
        }
        let (large, small) = if self.low > other.low { (self, other) } else { (other, self) };
        let Some(low) = large.low.minus(small.high) else { return Self { sign: None, low: Magnitude::ZERO, high } };
        let high = if small.sign.is_some() { large.high.minus_at_most(small.low) } else { high };
        Self { sign: large.sign, low, high }
    }

    /// The largest part comes last, so that it can outweigh the others even where those cancel.
    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let (mut largest, mut rest) = (Self::ZERO, Self::ZERO);
        for part in parts {
            rest = rest.add(if part.low > largest.low { std::mem::replace(&mut largest, part) } else { part });
        }
        largest.add(rest)
    }

    pub fn mul(self, other: Self) -> Self {
        let sign = self.sign.zip(other.sign).map(|(a, b)| (a as i8 * b as i8).cmp(&0));
        Self { sign, low: self.low.mul(other.low, Round::Down), high: self.high.mul(other.high, Round::Up) }
    }

    /// The binary logarithm of a value that is at least 2.
    pub fn log2(self) -> Self {
        Self::new(Ordering::Greater, |round| self.bound(round).log2(round)).at_least(Magnitude::ONE)
    }

    /// 2 to this power.
    pub fn exp2(self) -> Self {
        // A float that is too small to hold the value still bounds it from above.
        let inverse = |log: f64, round| match round {
            Round::Down if log > 900.0 => Magnitude::ZERO,
            _ => Magnitude::of_log2(-log.min(900.0), round),
        };
        Self::new(Ordering::Greater, |round| match (self.sign, round) {
            (Some(Ordering::Less) | None, Round::Down) => inverse(self.high.to_float(Round::Up), round),
            (Some(Ordering::Less), Round::Up) => inverse(self.low.to_float(Round::Down), round),
            _ => self.bound(round).exp2(round),
        })
    }

    /// The order of two numbers, if their sizes prove it.
    pub fn order(self, other: Self) -> Option<Ordering> {
        let (sign, other_sign) = self.sign.zip(other.sign)?;
        if sign != other_sign || sign.is_eq() {
            return Some(sign.cmp(&other_sign));
        }
        (self.low > other.high).then_some(sign).or((self.high < other.low).then_some(sign.reverse()))
    }
}

//! Rough sizes of any height: bounds for proofs, and magnitudes for people.

use std::f64::consts::{LOG2_10, LOG10_2};
use std::fmt;

use super::{Int, Node};

/// The direction in which a bound errs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Round {
    Down,
    Up,
}

impl Round {
    /// Moves `value` further than any rounding error of `f64` or its library could have.
    fn nudge(self, value: f64) -> f64 {
        const MARGIN: f64 = 1.0 / (1u64 << 44) as f64;
        value * if self == Self::Up { 1.0 + MARGIN } else { 1.0 - MARGIN }
    }
}

/// A real number from 0 up: `top` under a tower of `height` 2s.
///
/// `top` is below `2^64`, and at least 64 if there is a tower, so the derived order is the numeric one.
/// From height 2 on, one nudge of `top` changes the value by far more than a factor of 2.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Magnitude {
    height: u64,
    top: f64,
}

const TOP_LIMIT: f64 = 18_446_744_073_709_551_616.0;

impl Magnitude {
    pub const ZERO: Self = Self { height: 0, top: 0.0 };
    pub const ONE: Self = Self { height: 0, top: 1.0 };
    /// Stands for every size from here up, so it is an upper bound that proves nothing.
    const VAST: u64 = 1 << 62;

    fn new(mut height: u64, mut top: f64, round: Round) -> Self {
        if height >= Self::VAST {
            return Self { height: if round == Round::Up { u64::MAX } else { Self::VAST - 1 }, top: 64.0 };
        }
        top = round.nudge(top);
        while height > 0 && top < 64.0 {
            (height, top) = (height - 1, round.nudge(top.exp2()));
        }
        if top >= TOP_LIMIT {
            Self { height: height + 1, top: round.nudge(top.log2()).max(64.0) }
        } else {
            Self { height, top }
        }
    }

    pub fn of_float(value: f64, round: Round) -> Self {
        Self::new(0, value, round)
    }

    /// A bound on `|x|`.
    pub fn of(x: &Int, round: Round) -> Self {
        /// Above this height, the base and the coefficients are lost in one nudge.
        const EXACT_LEVELS: u64 = 4;
        let Some(mut node) = x.high.as_deref() else { return Self::of_float((x.low as f64).abs(), round) };
        let skipped = node.height().saturating_sub(EXACT_LEVELS);
        while node.height() > EXACT_LEVELS {
            let far = node.jump().filter(|far| far.height() >= EXACT_LEVELS);
            node = far.or(node.below()).map_or(node, |lower| lower);
        }
        let size = Self::of_low_node(node, x.low, round);
        Self::new(size.height + skipped, size.top, round)
    }

    /// `low` matters only for a node so small that it has no node below it.
    fn of_low_node(node: &Node, low: i64, round: Round) -> Self {
        let (lead, q) = (node.leading(), f64::from(node.base().get()));
        let log_q = Self::of_float(q.log2(), round);
        let Some(top) = lead.exponent.to_i64() else {
            // The coefficient moves the logarithm by at most 64 parts in 2^63.
            return Self::of(&lead.exponent, round).mul(log_q, round).exp2(round);
        };
        let terms = node.blocks().iter().rev().filter_map(|block| Some((block.exponent.to_i64()?, block.coefficient)));
        let scaled = |(exponent, coefficient): (i64, i64)| coefficient as f64 * q.powf((exponent - top) as f64);
        let mantissa: f64 = terms.chain([(0, low)]).take(20).map(scaled).sum();
        Self::new(1, top as f64 * q.log2() + mantissa.abs().log2(), round)
    }

    pub fn exp2(self, round: Round) -> Self {
        Self::new(self.height.saturating_add(1), self.top, round)
    }

    /// The logarithm, or 0 for a value below 1.
    pub fn log2(self, round: Round) -> Self {
        match self.height {
            0 => Self::of_float(self.top.max(1.0).log2(), round),
            u64::MAX => self,
            height => Self::new(height - 1, self.top, round),
        }
    }

    fn sorted(self, other: Self) -> (Self, Self) {
        if self < other { (self, other) } else { (other, self) }
    }

    /// The logarithm as a float, for a height of at most 1.
    fn float_log2(self) -> f64 {
        if self.height == 0 { self.top.log2() } else { self.top }
    }

    pub fn add(self, other: Self, round: Round) -> Self {
        let (small, large) = self.sorted(other);
        match large.height {
            0 => Self::of_float(large.top + small.top, round),
            1 => Self::new(1, large.top + (1.0 + (small.float_log2() - large.top).exp2()).log2(), round),
            _ => Self::new(large.height, large.top, round),
        }
    }

    /// A lower bound on `self - other`, if that is surely positive.
    pub fn minus(self, other: Self) -> Option<Self> {
        if self.height == 0 {
            return (other < self).then(|| Self::of_float(self.top - other.top, Round::Down));
        }
        let half = Self::new(self.height, if self.height == 1 { self.top - 1.0 } else { self.top }, Round::Down);
        (other <= half).then_some(half)
    }

    /// A lower bound on `self / other`, where `other` is at least 1.
    pub fn over(self, other: Self) -> Self {
        let log = self.log2(Round::Down).minus(other.log2(Round::Up));
        log.map_or(Self::ZERO, |log| log.exp2(Round::Down))
    }

    pub fn mul(self, other: Self, round: Round) -> Self {
        let (small, large) = self.sorted(other);
        match large.height {
            _ if small.top == 0.0 => Self::ZERO,
            0 => Self::of_float(large.top * small.top, round),
            1 => Self::new(1, large.top + small.float_log2(), round),
            // A factor below 1 is above 2^-1075, which the nudge at this height absorbs.
            2 => large.log2(round).add(small.log2(round), round).exp2(round),
            _ => Self::new(large.height, large.top, round),
        }
    }

    /// `self^exponent`. A value below 1 counts as 1.
    pub fn pow(self, exponent: Self, round: Round) -> Self {
        self.log2(round).mul(exponent, round).exp2(round)
    }

    /// `self^^height`, for a value of at least 2.
    pub fn tower(self, height: u64, round: Round) -> Self {
        let exact = height.min(8);
        let size = (0..exact).fold(Self::ONE, |tower, _| self.pow(tower, round));
        Self::new(size.height.saturating_add(height - exact), size.top, round)
    }
}

impl fmt::Display for Magnitude {
    /// `10^x` with up to four 10s, and beyond that `10^^h`, where `10^^h` is `10^h` for `h` from 0 to 1.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let skipped = self.height.saturating_sub(4);
        let (mut size, mut tens) = (Self { height: self.height - skipped, ..*self }, skipped);
        while size.height > 0 || size.top >= 1e6 {
            size = size.log2(Round::Down).mul(Self::of_float(LOG10_2, Round::Down), Round::Down);
            tens += 1;
        }
        if tens <= 4 {
            return write!(f, "{}{:.2}", "10^".repeat(tens as usize), size.top);
        }
        let mut top = size.top;
        while top > 1.0 {
            (top, tens) = (top.log2() / LOG2_10, tens + 1);
        }
        write!(f, "10^^{:.2}", (tens - 1) as f64 + top)
    }
}

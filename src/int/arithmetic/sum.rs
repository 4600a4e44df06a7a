//! Sums and differences.

use std::cmp::Ordering;

use super::carry::Carry;
use super::sort::{sort_scattered, sort_terms};
use crate::int::graph::order::compare;
use crate::int::{Block, Calc, Int};
use crate::{Error, Limit, Result};

/// How many times wider one summand is before the other's places in it are searched for, and not walked to.
const LOPSIDED: usize = 16;

impl Calc<'_> {
    #[inline]
    pub fn add(&mut self, x: &Int, y: &Int) -> Result<Int> {
        match (x.to_i64(), y.to_i64()) {
            (_, Some(word)) => self.add_word(x, word),
            (Some(word), _) => self.add_word(y, word),
            _ => self.combine(x, y, 1),
        }
    }

    #[inline]
    pub fn sub(&mut self, x: &Int, y: &Int) -> Result<Int> {
        match y.to_i64().and_then(i64::checked_neg) {
            Some(word) => self.add_word(x, word),
            None => self.combine(x, y, -1),
        }
    }

    #[inline]
    pub fn neg(&mut self, x: &Int) -> Result<Int> {
        self.sub(&Int::ZERO, x)
    }

    pub fn abs(&mut self, x: &Int) -> Result<Int> {
        if x.is_negative() { self.neg(x) } else { Ok(x.clone()) }
    }

    /// Compares two values of this base.
    #[inline]
    pub fn compare(&self, x: &Int, y: &Int) -> Ordering {
        compare(x, y)
    }

    /// `x + word`. A carry out of the lowest block only climbs through exponents that fit a word, so
    /// although the carry pass calls this, the two never recurse down a tower.
    #[inline]
    pub fn add_word(&mut self, x: &Int, word: i64) -> Result<Int> {
        match x.low.checked_add(word) {
            Some(low) if x.high.is_none() => Ok(Int::small(low)),
            Some(low) if self.packing.fills_word() || self.keeps_node(x, low) => Ok(Int { high: x.high.clone(), low }),
            _ => self.combine(x, &Int::small(word), 1),
        }
    }

    /// Whether `x` with another lowest coefficient is canonical. Close to `2^63`, it might fit a word.
    fn keeps_node(&self, x: &Int, low: i64) -> bool {
        let far_from_a_word = |top: &Block| top.exponent.to_i64().is_none_or(|exponent| exponent > 64);
        self.packing.holds(low) && x.high_blocks().last().is_some_and(far_from_a_word)
    }

    /// `x + sign * y`.
    fn combine(&mut self, x: &Int, y: &Int, sign: i128) -> Result<Int> {
        let (left, right) = (x.high_blocks(), y.high_blocks());
        let mut sum = Carry::with_capacity(left.len() + right.len());
        sum.push(self, Int::ZERO, i128::from(x.low) + sign * i128::from(y.low))?;
        if left.len() > LOPSIDED * (right.len() + 1) {
            self.insert(&mut sum, left, right, sign)?;
        } else if right.len() > LOPSIDED * (left.len() + 1) && sign == 1 {
            self.insert(&mut sum, right, left, sign)?;
        } else {
            self.merge(&mut sum, left, right, sign)?;
        }
        sum.finish(self)
    }

    /// Pushes `wide + sign * few`, where the first are the blocks of a node.
    fn insert(&mut self, sum: &mut Carry, mut wide: &[Block], few: &[Block], sign: i128) -> Result<()> {
        self.charge((wide.len() + few.len()) as u64)?;
        for block in few {
            let below;
            (below, wide) =
                wide.split_at(wide.partition_point(|other| compare(&other.exponent, &block.exponent).is_lt()));
            sum.push_blocks(self, below)?;
            sum.push(self, block.exponent.clone(), sign * i128::from(block.coefficient))?;
        }
        sum.push_blocks(self, wide)
    }

    /// `left + sign * right`, on plain blocks.
    pub(super) fn add_blocks(&mut self, left: &[Block], right: &[Block], sign: i128) -> Result<Vec<Block>> {
        let mut sum = Carry::with_capacity(left.len() + right.len());
        self.merge(&mut sum, left, right, sign)?;
        let blocks = sum.into_blocks(self)?;
        self.limits.check(Limit::Terms, blocks.len().saturating_sub(1) as u64)?;
        Ok(blocks)
    }

    /// Pushes `left + sign * right`.
    #[inline]
    fn merge(&mut self, sum: &mut Carry, left: &[Block], right: &[Block], sign: i128) -> Result<()> {
        self.charge((left.len() + right.len()) as u64)?;
        let mut right = right.iter().peekable();
        for block in left {
            while let Some(lower) = right.next_if(|other| compare(&other.exponent, &block.exponent).is_le()) {
                sum.push(self, lower.exponent.clone(), sign * i128::from(lower.coefficient))?;
            }
            sum.push(self, block.exponent.clone(), block.coefficient.into())?;
        }
        right.try_for_each(|block| sum.push(self, block.exponent.clone(), sign * i128::from(block.coefficient)))
    }

    /// The sum of many numbers, each times a small factor, by one sort and one carry pass.
    pub fn sum<'x>(&mut self, summands: impl Iterator<Item = (&'x Int, i64)> + Clone) -> Result<Int> {
        let width: usize = summands.clone().map(|(x, _)| x.width()).sum();
        self.reserve(2 * width as u64)?;
        let (mut sum, mut terms) = (Carry::default(), Vec::new());
        for (x, factor) in summands {
            let factor = i128::from(factor);
            sum.push(self, Int::ZERO, i128::from(x.low) * factor)?;
            terms.extend(x.high_blocks().iter().map(|block| (&block.exponent, i128::from(block.coefficient) * factor)));
        }
        sort_terms(&mut terms);
        for (exponent, coefficient) in terms {
            sum.push(self, exponent.clone(), coefficient)?;
        }
        sum.finish(self)
    }

    /// The sum of terms `coefficient * q^exponent` in any order. Undefined if an exponent is negative.
    pub fn sum_of_powers<'x>(&mut self, terms: impl Iterator<Item = (&'x Int, i64)>) -> Result<Int> {
        let mut aligned = smallvec::SmallVec::<[(Int, i128); 4]>::new();
        for (exponent, coefficient) in terms {
            if exponent.is_negative() {
                return Err(Error::undefined("an exponent is negative"));
            }
            let (start, scale) = self.align(exponent)?;
            aligned.push((start, scale * i128::from(coefficient)));
        }
        self.charge(2 * aligned.len() as u64)?;
        sort_scattered(&mut aligned);
        let mut sum = Carry::with_capacity(aligned.len());
        for (exponent, coefficient) in aligned {
            sum.push(self, exponent, coefficient)?;
        }
        sum.finish(self)
    }
}

//! Multiplying and dividing by powers of the base.

use super::carry::Carry;
use crate::int::graph::order::compare;
use crate::int::{Block, Blocks, Calc, Int};
use crate::{Error, Result};

/// Adds one number to a rising sequence of exponents. Neighbours mostly share their node, and then
/// only the first of them needs a real addition.
pub(super) struct Raise<'a> {
    by: &'a Int,
    last: Option<(&'a Int, Int)>,
}

impl<'a> Raise<'a> {
    pub fn new(by: &'a Int) -> Self {
        Self { by, last: None }
    }

    #[inline]
    pub fn apply(&mut self, calc: &mut Calc, exponent: &'a Int) -> Result<Int> {
        if exponent.high.is_none() || self.by.high.is_none() {
            return calc.add(exponent, self.by);
        }
        if let Some((before, raised)) = &self.last
            && let Some(gap) = exponent.offset_from(before).and_then(|gap| gap.try_into().ok())
        {
            return calc.add_word(raised, gap);
        }
        let raised = calc.add(exponent, self.by)?;
        self.last = Some((exponent, raised.clone()));
        Ok(raised)
    }
}

impl Calc<'_> {
    /// `q^exponent` as `scale * q^start`, where a block begins at `start`.
    #[inline]
    pub(super) fn align(&mut self, exponent: &Int) -> Result<(Int, i128)> {
        let position = self.packing.position(exponent.low);
        Ok((self.add_word(exponent, -position)?, self.packing.scale(position)))
    }

    /// `x * q^y`. Undefined if `y` is negative and `q^-y` does not divide `x`.
    #[inline]
    pub fn shift(&mut self, x: &Int, y: &Int) -> Result<Int> {
        if x.is_zero() || y.is_zero() {
            return Ok(x.clone());
        }
        if let (Some(x), Some(y @ -62..=62), 2) = (x.to_i64(), y.to_i64(), self.base().get()) {
            if y > 0 && (x << y) >> y == x {
                return Ok(Int::small(x << y));
            } else if y < 0 && i64::from(x.trailing_zeros()) >= -y {
                return Ok(Int::small(x >> -y));
            }
        }
        if !y.is_negative() {
            return self.shift_up(x, y);
        }
        let down = self.neg(y)?;
        if compare(&self.valuation(x)?, &down).is_lt() {
            return Err(Error::undefined("the division leaves a remainder"));
        }
        self.shift_floor(x, &down)
    }

    fn shift_up(&mut self, x: &Int, y: &Int) -> Result<Int> {
        self.charge(x.width() as u64)?;
        let (start, scale) = self.align(y)?;
        if let (Some(word), false) = (x.to_i64(), start.is_zero())
            && let (0, coefficient) = self.packing.split(i128::from(word) * scale)
        {
            let mut blocks = Blocks::new();
            blocks.push(Block { exponent: start, coefficient });
            return self.assemble(0, &mut blocks);
        }
        let mut sum = Carry::with_capacity(x.width());
        if x.low != 0 {
            sum.push(self, start.clone(), i128::from(x.low) * scale)?;
        }
        let mut raise = Raise::new(&start);
        for block in x.high_blocks() {
            let exponent = raise.apply(self, &block.exponent)?;
            sum.push(self, exponent, i128::from(block.coefficient) * scale)?;
        }
        sum.finish(self)
    }

    /// The floor of `x / q^y`.
    pub fn shift_floor(&mut self, x: &Int, y: &Int) -> Result<Int> {
        let up = self.neg(y)?;
        if !up.is_negative() {
            return self.shift(x, &up);
        }
        let (start, scale) = self.align(&up)?;
        let cut = self.neg(&start)?;
        let blocks = self.scaled(x, scale)?.into_blocks(self)?;
        let (fraction, whole) = blocks.split_at(blocks.partition_point(|block| compare(&block.exponent, &cut).is_lt()));
        let mut sum = Carry::with_capacity(whole.len());
        if fraction.last().is_some_and(|block| block.coefficient < 0) {
            sum.push(self, Int::ZERO, -1)?;
        }
        let mut raise = Raise::new(&start);
        for block in whole {
            let exponent = raise.apply(self, &block.exponent)?;
            sum.push(self, exponent, block.coefficient.into())?;
        }
        sum.finish(self)
    }

    /// The largest `k` for which `q^k` divides `x`. Undefined for 0.
    #[inline]
    pub fn valuation(&mut self, x: &Int) -> Result<Int> {
        let (exponent, mut coefficient) = match x.high_blocks().first() {
            Some(Block { exponent, coefficient }) if x.low == 0 => (exponent, *coefficient),
            _ if x.low == 0 => return Err(Error::undefined("0 has no valuation")),
            _ => (&Int::ZERO, x.low),
        };
        let q = i64::from(self.base().get());
        if q == 2 {
            return self.add_word(exponent, coefficient.trailing_zeros().into());
        }
        let mut zeros = 0;
        while coefficient % q == 0 {
            coefficient /= q;
            zeros += 1;
        }
        self.add_word(exponent, zeros)
    }

    /// `x`, which is not 0, as `(m, k)` with `x = m * q^k` and `m` not divisible by `q`.
    #[inline]
    pub fn strip_zeros(&mut self, x: &Int) -> Result<(Int, Int)> {
        let zeros = self.valuation(x)?;
        let down = self.neg(&zeros)?;
        Ok((self.shift(x, &down)?, zeros))
    }

    /// The largest `k` with `q^k <= x`. Undefined unless `x` is positive.
    pub fn ilog(&mut self, x: &Int) -> Result<Int> {
        if x.signum() <= 0 {
            return Err(Error::undefined("only a positive number has a logarithm"));
        }
        let q = i64::from(self.base().get());
        let [lower @ .., top] = x.high_blocks() else {
            return Ok(Int::small(x.low.ilog(q).into()));
        };
        // What lies below the top block is less than one unit of it, so only its sign matters.
        let borrow = lower.last().map_or(x.low, |block| block.coefficient) < 0;
        let digits = (top.coefficient - i64::from(borrow)).checked_ilog(q).map(i64::from);
        if let Some(digits) = digits {
            return self.add_word(&top.exponent, digits);
        }
        // The top block is 1, and something is taken from it: up to half, which in base 2 costs two digits.
        let guess = self.add_word(&top.exponent, -1)?;
        let power = self.shift(&Int::ONE, &guess)?;
        self.add_word(&guess, -i64::from(compare(x, &power).is_lt()))
    }
}

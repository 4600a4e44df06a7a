//! The carry pass, which turns ascending terms into canonical blocks.

use std::mem;

use crate::Result;
use crate::int::{Block, Blocks, Calc, Int};

/// A sum under construction. Terms arrive with aligned exponents that never go down.
#[derive(Default)]
pub(super) struct Carry {
    /// The finished coefficient of `q^0`.
    low: i64,
    /// The finished blocks above it.
    blocks: Blocks,
    /// The exponent that is still open.
    exponent: Int,
    /// What has arrived for the open exponent, and for the block above it.
    here: i128,
    above: i128,
}

impl Carry {
    #[inline]
    pub fn with_capacity(blocks: usize) -> Self {
        Self { blocks: Blocks::with_capacity(blocks), ..Self::default() }
    }

    /// Adds `coefficient * q^exponent`.
    #[inline]
    pub fn push(&mut self, calc: &mut Calc, exponent: Int, coefficient: i128) -> Result<()> {
        while !self.exponent.is(&exponent) {
            if !self.carry_on(calc)? {
                self.close(exponent);
                break;
            }
        }
        let (carry, coefficient) = calc.packing.split(coefficient);
        self.here += i128::from(coefficient);
        self.above += carry;
        Ok(())
    }

    /// Adds blocks of a node. Once nothing is carried, the rest stay as they are.
    pub fn push_blocks(&mut self, calc: &mut Calc, mut blocks: &[Block]) -> Result<()> {
        while let Some(block) = blocks.split_off_first() {
            self.push(calc, block.exponent.clone(), block.coefficient.into())?;
            if let ([between @ .., last], 0, 0) = (blocks, self.above, calc.packing.split(self.here).0) {
                self.close(last.exponent.clone());
                self.blocks.extend(between.iter().cloned());
                self.here = last.coefficient.into();
                break;
            }
        }
        Ok(())
    }

    /// Moves to the next block up if anything is carried into it.
    #[inline]
    fn carry_on(&mut self, calc: &mut Calc) -> Result<bool> {
        let (carry, coefficient) = calc.packing.split(self.here);
        let carry = carry + mem::take(&mut self.above);
        self.here = coefficient.into();
        if carry == 0 {
            return Ok(false);
        }
        self.close(calc.next_block(&self.exponent)?);
        self.here = carry;
        Ok(true)
    }

    /// Files the open block, whose coefficient is in range, and opens `next`.
    #[inline]
    fn close(&mut self, next: Int) {
        let exponent = mem::replace(&mut self.exponent, next);
        let coefficient = mem::take(&mut self.here) as i64;
        if exponent.is_zero() {
            self.low = coefficient;
        } else if coefficient != 0 {
            self.blocks.push(Block { exponent, coefficient });
        }
    }

    #[inline]
    fn flush(&mut self, calc: &mut Calc) -> Result<()> {
        while self.carry_on(calc)? {}
        self.close(Int::ZERO);
        Ok(())
    }

    #[inline]
    pub fn finish(&mut self, calc: &mut Calc) -> Result<Int> {
        self.flush(calc)?;
        calc.assemble(self.low, &mut self.blocks)
    }

    /// The sum as plain blocks, the lowest among them, for intermediate results that need no node.
    pub fn into_blocks(mut self, calc: &mut Calc) -> Result<Vec<Block>> {
        self.flush(calc)?;
        let mut blocks = self.blocks.into_vec();
        if self.low != 0 {
            blocks.insert(0, Block { exponent: Int::ZERO, coefficient: self.low });
        }
        Ok(blocks)
    }
}

impl Calc<'_> {
    /// The exponent of the block above the one at `exponent`.
    #[inline]
    pub(in crate::int) fn next_block(&mut self, exponent: &Int) -> Result<Int> {
        self.add_word(exponent, self.packing.width())
    }

    /// All blocks of `x` in ascending order, whether or not `x` fits a word.
    pub(super) fn unpack(&mut self, x: &Int) -> Result<Vec<Block>> {
        self.scaled(x, 1)?.into_blocks(self)
    }

    /// `x * factor`, for a factor of at most 64 bits.
    pub(super) fn scaled(&mut self, x: &Int, factor: i128) -> Result<Carry> {
        self.charge(x.width() as u64)?;
        let mut sum = Carry::with_capacity(x.width() + 1);
        sum.push(self, Int::ZERO, i128::from(x.low) * factor)?;
        for block in x.high_blocks() {
            sum.push(self, block.exponent.clone(), i128::from(block.coefficient) * factor)?;
        }
        Ok(sum)
    }

    /// The number with these ascending blocks.
    pub(super) fn pack(&mut self, blocks: Vec<Block>) -> Result<Int> {
        let mut blocks = Blocks::from_vec(blocks);
        let has_low = blocks.first().is_some_and(|block| block.exponent.is_zero());
        let low = if has_low { blocks.remove(0).coefficient } else { 0 };
        self.assemble(low, &mut blocks)
    }
}

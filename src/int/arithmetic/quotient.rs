//! Quotients and remainders.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivEuclid, DivRemEuclid, UnsignedAbs};

use super::carry::Carry;
use crate::budget::{dense_work, words};
use crate::int::graph::order::compare;
use crate::int::{Block, Calc, Int};
use crate::modular::{Carmichael, coprime_part};
use crate::{Error, ErrorKind, Limit, Result};

/// Bits in the largest modulus for which a residue is tried before a long division.
const MODULUS_BITS: f64 = (1 << 18) as f64;
/// The leading stretch of a divisor ends at the first gap of more than this many blocks.
const HEAD_REACH: u64 = 8;

fn inexact() -> Error {
    Error::undefined("the division leaves a remainder")
}

/// `x / y` with the sign and the power of the base taken out of the divisor.
struct Reduced {
    /// `x`, negated if `y` is negative.
    signed: Int,
    /// The floor of `signed / q^zeros`.
    dividend: Int,
    /// `|y| / q^zeros`, which `q` does not divide.
    divisor: Int,
    zeros: Int,
    negative: bool,
}

impl Calc<'_> {
    /// The floor of `x / y`, and the remainder, which has the sign of `y`.
    pub fn div_rem(&mut self, x: &Int, y: &Int) -> Result<(Int, Int)> {
        if let Some(words) = word_div_rem(x, y) {
            return Ok(words);
        }
        let reduced = self.reduce(x, y)?;
        let (quotient, rest) = self.divide(&reduced.dividend, &reduced.divisor)?;
        Ok((quotient, self.restore(&reduced, &rest)?))
    }

    /// `x / y`. Undefined unless `y` divides `x`.
    pub fn div_exact(&mut self, x: &Int, y: &Int) -> Result<Int> {
        if let Some((quotient, rest)) = word_div_rem(x, y) {
            return if rest.is_zero() { Ok(quotient) } else { Err(inexact()) };
        }
        let reduced = self.reduce(x, y)?;
        if !x.is_zero() && compare(&self.valuation(x)?, &reduced.zeros).is_lt() {
            return Err(inexact());
        }
        // A residue tells "no integer" from "too wide to build". It comes first only where it is surely cheap.
        let leaves_rest =
            |calc: &mut Self| Ok::<_, Error>(matches!(calc.try_residue(&reduced)?, Some(Ok(rest)) if !rest.is_zero()));
        let by_a_word = reduced.divisor.high.is_none();
        if by_a_word && !self.can_expand(&reduced.dividend) && leaves_rest(self)? {
            return Err(inexact());
        }
        match self.divide(&reduced.dividend, &reduced.divisor) {
            Ok((quotient, rest)) if rest.is_zero() => Ok(quotient),
            Err(refusal) if by_a_word || !leaves_rest(self)? => Err(refusal),
            _ => Err(inexact()),
        }
    }

    /// The remainder of `x / y`, with the sign of `y`. It exists even where the quotient is too wide.
    pub fn rem(&mut self, x: &Int, y: &Int) -> Result<Int> {
        if let Some((_, rest)) = word_div_rem(x, y) {
            return Ok(rest);
        }
        let reduced = self.reduce(x, y)?;
        let rest = match self.try_residue(&reduced)? {
            Some(Ok(rest)) => rest,
            Some(Err(reason)) => self.divide(&reduced.dividend, &reduced.divisor).map_err(|_| reason)?.1,
            None => self.divide(&reduced.dividend, &reduced.divisor)?.1,
        };
        self.restore(&reduced, &rest)
    }

    fn reduce(&mut self, x: &Int, y: &Int) -> Result<Reduced> {
        if y.is_zero() {
            return Err(Error::undefined("the divisor is 0"));
        }
        let negative = y.is_negative();
        let (signed, y) = if negative { (self.neg(x)?, self.neg(y)?) } else { (x.clone(), y.clone()) };
        let (divisor, zeros) = self.strip_zeros(&y)?;
        Ok(Reduced { dividend: self.shift_floor(&signed, &zeros)?, signed, divisor, zeros, negative })
    }

    /// The remainder of the whole division, from that of the reduced one.
    fn restore(&mut self, reduced: &Reduced, rest: &Int) -> Result<Int> {
        let rest = if reduced.zeros.is_zero() {
            rest.clone()
        } else {
            let multiple = self.sub(&reduced.dividend, rest)?;
            let multiple = self.shift(&multiple, &reduced.zeros)?;
            self.sub(&reduced.signed, &multiple)?
        };
        if reduced.negative { self.neg(&rest) } else { Ok(rest) }
    }

    /// The reduced remainder by way of a residue, or why that failed, unless the divisor is too long to try.
    fn try_residue(&mut self, reduced: &Reduced) -> Result<Option<Result<Int>>> {
        if reduced.divisor.bits() > MODULUS_BITS {
            return Ok(None);
        }
        let modulus = self.expand(&reduced.divisor)?.unsigned_abs();
        match self.residue(&reduced.dividend, &modulus, &mut Carmichael::default()) {
            Ok(rest) => Ok(Some(self.compress(rest.into()))),
            Err(error) if error.kind() == ErrorKind::Interrupted => Err(error),
            Err(error) => Ok(Some(Err(error))),
        }
    }

    pub(in crate::int) fn can_expand(&self, x: &Int) -> bool {
        self.check_bits(x.bits()).is_ok()
    }

    /// Floor quotient and remainder for a positive `y`.
    fn divide(&mut self, x: &Int, y: &Int) -> Result<(Int, Int)> {
        if y.to_i64() == Some(1) {
            return Ok((x.clone(), Int::ZERO));
        }
        // Long division suits a sparse dividend, unless each of its steps would have many terms to subtract.
        let dense = x.bits() <= 4096.0 * x.width() as f64 || y.width() > 16;
        if dense && y.bits() <= x.bits() + 64.0 && self.can_expand(x) && self.can_expand(y) {
            let (x, y) = (self.expand(x)?, self.expand(y)?);
            let (quotient, rest) = self.step(division_work(&x, &y), move || x.div_rem_euclid(y))?;
            return Ok((self.compress(quotient)?, self.compress(rest.into())?));
        }
        let (mut quotient, mut rest) = self.long_division(x, y)?;
        while rest.is_negative() {
            (quotient, rest) = (self.add_word(&quotient, -1)?, self.add(&rest, y)?);
        }
        while compare(&rest, y).is_ge() {
            (quotient, rest) = (self.add_word(&quotient, 1)?, self.sub(&rest, y)?);
        }
        Ok((quotient, rest))
    }

    /// A quotient within a few units of the true one, and what it leaves.
    ///
    /// Each step divides the top of the remainder by the divisor's leading stretch and rounds to the nearest,
    /// so a step that comes out even clears the top, and the next one leaps over the gap below it.
    fn long_division(&mut self, x: &Int, y: &Int) -> Result<(Int, Int)> {
        let (mut rest, divisor) = (self.unpack(x)?, self.unpack(y)?);
        let packing = self.packing;
        let head_blocks = packing.cut_at_gaps(&divisor, HEAD_REACH).next_back().unwrap_or(&divisor);
        let (head_start, head_end) = (&head_blocks[0].exponent, &head_blocks[head_blocks.len() - 1].exponent);
        let head = self.stretch_to_bignum(head_blocks, head_start)?;
        // A longer piece would feel the rest of the divisor, and its lowest blocks would be noise.
        let tail = divisor[..divisor.len() - head_blocks.len()].last();
        let gap = tail.map_or(u64::MAX, |block| packing.blocks_between(&block.exponent, head_start));
        let longest = (gap - 4).min(1 << 40);
        let shortest = (head_blocks.len() as u64 + 2).min(longest);

        let (mut quotient, mut window) = (Vec::<Block>::new(), shortest);
        // A look ahead is taken only once the division has cost more than that does.
        let (start_work, mut patience) = (self.spent().work, dense_work(words(y.bits() as usize)).saturating_mul(64));
        while let Some(top) =
            rest.last().map(|block| block.exponent.clone()).filter(|top| compare(top, head_end).is_ge())
        {
            let lead = self.sub(&top, head_end)?;
            let start = self.add_word(&lead, -(window as i64) * packing.width())?;
            let start = if start.is_negative() { Int::ZERO } else { start };
            let cut = self.add(&start, head_start)?;
            let above =
                |blocks: &[Block], cut: &Int| blocks.partition_point(|block| compare(&block.exponent, cut).is_lt());
            let numerator = self.stretch_to_bignum(&rest[above(&rest, &cut)..], &cut)?;
            self.reserve(division_work(&numerator, &head))?;

            let mut piece = Carry::default();
            let rounded = (numerator * 2u8 + &head).div_euclid(&head * 2u8);
            self.spread(rounded, &start, |calc, exponent, digit| piece.push(calc, exponent, digit))?;
            let piece = piece.into_blocks(self)?;
            let multiple = self.mul_blocks(&piece, &divisor)?;
            if let Some(lowest) = multiple.first() {
                let touched = rest.split_off(above(&rest, &lowest.exponent));
                rest.extend(self.add_blocks(&touched, &multiple, -1)?);
            }
            quotient.extend(piece);
            self.limits.check(Limit::Terms, quotient.len().max(rest.len()) as u64)?;
            self.charge(64)?;
            if start.is_zero() {
                break;
            }
            if self.spent().work - start_work > patience && self.can_expand(y) {
                patience = patience.saturating_mul(4);
                self.look_ahead(&rest, y)?;
            }
            let leapt = rest.last().is_none_or(|block| compare(&block.exponent, &cut).is_lt());
            window = if leapt { shortest } else { (2 * window).min(longest) };
        }
        let quotient = self.sum_of_powers(quotient.iter().map(|block| (&block.exponent, block.coefficient)))?;
        Ok((quotient, self.pack(rest)?))
    }

    /// Refuses a quotient that would have digits all along the next gap of `rest`, where that is too wide.
    ///
    /// The digits in a gap repeat, and are zeros only if the divisor's part that is coprime to the base divides all
    /// that lies above it. Otherwise no stretch of zeros is as long as the divisor.
    fn look_ahead(&mut self, rest: &[Block], divisor: &Int) -> Result<()> {
        let (packing, span) = (self.packing, (divisor.bits() / self.packing.bits()) as u64 + 1);
        let Some(top) = packing.cut_at_gaps(rest, span + HEAD_REACH).next_back() else { return Ok(()) };
        let (origin, below) = (&top[0].exponent, rest[..rest.len() - top.len()].last());
        let gap = packing.blocks_between(below.map_or(&Int::ZERO, |block| &block.exponent), origin);
        let is_short = packing.blocks_between(origin, &top[top.len() - 1].exponent) <= 2 * (span + HEAD_REACH);
        let verdict = self.limits.check(Limit::Terms, (gap / span).saturating_sub(2));
        if verdict.is_ok() || !is_short {
            return Ok(());
        }
        let coprime = coprime_part(&self.expand(divisor)?.unsigned_abs(), &self.base().get().into());
        let above = self.stretch_to_bignum(top, origin)?;
        if self.reduce_bignum(above, &coprime)?.is_zero() { Ok(()) } else { verdict }
    }
}

fn division_work(x: &IBig, y: &IBig) -> u64 {
    let (long, short) = (words(x.bit_len()), words(y.bit_len()));
    2 * dense_work(short) * (long / short)
}

fn word_div_rem(x: &Int, y: &Int) -> Option<(Int, Int)> {
    let (x, y) = (x.to_i64()?, y.to_i64()?);
    let (quotient, rest) = (x.checked_div(y)?, x % y);
    let (quotient, rest) = if rest != 0 && (rest < 0) != (y < 0) { (quotient - 1, rest + y) } else { (quotient, rest) };
    Some((Int::small(quotient), Int::small(rest)))
}

//! Britton reduction: the Baumslag group is an HNN extension of BS(1, q), with stable letter `b`.

use std::mem;

use super::solitar::Solitar;
use crate::int::Calc;
use crate::{Int, Limit, Result};

/// `g1 b^n1 g2 b^n2 ... tail`, with no `b a^n b^-1` and no `b^-1 t^n b` in it. By Britton's lemma it is the
/// identity only if it has no `b` at all.
#[derive(Clone, Default)]
pub(super) struct Element {
    /// Each `g` with its `n`, which is not 0.
    syllables: Vec<(Solitar, Int)>,
    pub tail: Solitar,
}

impl Element {
    pub fn is_identity(&self) -> bool {
        self.syllables.is_empty() && self.tail.is_identity()
    }

    /// Multiplies on the right by `b`, or by its inverse if `sign` is -1.
    #[inline]
    pub fn push_one_b(&mut self, calc: &mut Calc, sign: i64) -> Result<()> {
        match self.syllables.last_mut() {
            Some((_, count)) if i64::from(count.signum()) != sign => {
                let inside = if sign < 0 { self.tail.as_power_of_a(calc)? } else { self.tail.as_power_of_t() };
                if let Some(n) = inside {
                    self.cancel(calc, &Int::small(sign))?;
                    return if sign < 0 { self.tail.push_t(calc, &n) } else { self.tail.push_a(calc, &n) };
                }
            }
            Some((_, count)) if self.tail.is_identity() => {
                *count = calc.add_word(count, sign)?;
                return Ok(());
            }
            _ => {}
        }
        self.syllables.push((mem::take(&mut self.tail), Int::small(sign)));
        Ok(())
    }

    /// Drops the tail, and adds `n` to the last run of `b`, which goes if that makes it 0.
    #[inline]
    fn cancel(&mut self, calc: &mut Calc, n: &Int) -> Result<()> {
        if let Some((_, count)) = self.syllables.last_mut() {
            *count = calc.add(count, n)?;
        }
        self.tail = self.syllables.pop_if(|(_, count)| count.is_zero()).map(|(before, _)| before).unwrap_or_default();
        Ok(())
    }

    /// Multiplies on the right by `b^n`.
    pub fn push_b(&mut self, calc: &mut Calc, n: &Int) -> Result<()> {
        let (mut left, sign) = (n.clone(), n.signum());
        while !left.is_zero() {
            calc.charge(8)?;
            let step = match self.syllables.last() {
                // With nothing in between, whole runs join or cancel.
                Some((_, count)) if self.tail.is_identity() => {
                    let opposite = calc.neg(count)?;
                    let outlasts = opposite.signum() == sign && calc.compare(&left, &opposite) == sign.cmp(&0);
                    let step = if outlasts { opposite } else { left.clone() };
                    self.cancel(calc, &step).map(|()| step)?
                }
                _ => self.push_one_b(calc, sign.into()).map(|()| Int::from(sign))?,
            };
            left = calc.sub(&left, &step)?;
        }
        Ok(())
    }

    /// Multiplies on the right.
    pub fn push(&mut self, calc: &mut Calc, other: &Self) -> Result<()> {
        calc.reserve(16 * other.syllables.len() as u64 + 1)?;
        for (before, count) in &other.syllables {
            self.tail.push(calc, before)?;
            self.push_b(calc, count)?;
        }
        self.tail.push(calc, &other.tail)
    }

    fn inverse(&self, calc: &mut Calc) -> Result<Self> {
        calc.reserve(16 * self.syllables.len() as u64)?;
        let mut inverse = Self { syllables: Vec::new(), tail: self.tail.inverse(calc)? };
        for (before, count) in self.syllables.iter().rev() {
            inverse.syllables.push((mem::replace(&mut inverse.tail, before.inverse(calc)?), calc.neg(count)?));
        }
        Ok(inverse)
    }

    pub fn pow(self, calc: &mut Calc, n: &Int) -> Result<Self> {
        let (element, n) = if n.is_negative() { (self.inverse(calc)?, calc.neg(n)?) } else { (self, n.clone()) };
        match n.to_i64() {
            Some(0) => return Ok(Self::default()),
            Some(1) => return Ok(element),
            _ => {}
        }
        let (mut result, core) = element.split_conjugate(calc)?;
        let undo = result.inverse(calc)?;
        match &core.syllables[..] {
            [] => core.tail.pow(calc, &n).and_then(|power| result.tail.push(calc, &power))?,
            [(_, count)] if core.tail.is_identity() => {
                calc.mul(count, &n).and_then(|count| result.push_b(calc, &count))?
            }
            _ => {
                let count = n.to_i64().ok_or_else(|| calc.limits.exceeded(Limit::Work))?;
                (0..count).try_for_each(|_| result.push(calc, &core))?;
            }
        }
        result.push(calc, &undo).map(|()| result)
    }

    /// `(u, c)` with `self = u c u^-1`, where `c` starts with `b` if it has one, and its powers do not cancel.
    fn split_conjugate(mut self, calc: &mut Calc) -> Result<(Self, Self)> {
        let (mut conjugator, mut first) = (Self::default(), 0);
        while let Some((before, _)) = self.syllables.get_mut(first) {
            let before = mem::take(before);
            conjugator.tail.push(calc, &before)?;
            self.tail.push(calc, &before)?;
            let (head, last) = (self.syllables[first].1.clone(), &self.syllables[self.syllables.len() - 1].1);
            let pinches = head.signum() != last.signum()
                && if head.is_negative() {
                    self.tail.as_power_of_a(calc)?.is_some()
                } else {
                    self.tail.as_power_of_t().is_some()
                };
            if !pinches {
                break;
            }
            // Move from the front to the back as many `b` as cancel there at once.
            let (opposite, sign) = (calc.neg(last)?, head.signum());
            let step = match calc.compare(&head, &opposite) == sign.cmp(&0) {
                _ if !self.tail.is_identity() => Int::from(sign),
                true => opposite,
                false => head.clone(),
            };
            conjugator.push_b(calc, &step)?;
            self.push_b(calc, &step)?;
            self.syllables[first].1 = calc.sub(&head, &step)?;
            first += usize::from(self.syllables[first].1.is_zero());
        }
        self.syllables.drain(..first);
        Ok((conjugator, self))
    }
}

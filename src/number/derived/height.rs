//! The height of the greatest tower that is no larger than a number.

use crate::number::{Arithmetic, Monomial};
use crate::real::Precision;
use crate::{Error, Number, Result};

impl Arithmetic<'_> {
    /// The greatest `h` with `base^^h <= x`. Undefined unless `x` is positive and the base at least 2.
    pub fn height(&mut self, x: &Number, base: &Number) -> Result<Number> {
        let base = &self.base_from_two(base)?;
        if self.sign(x)?.is_le() {
            return Err(Error::undefined("only a positive number has a height"));
        }
        let size = self.tight_size(x)?;
        if base.word() == Some(2) && !size.high.is_vast() && size.low.twos() == size.high.twos() {
            return Ok(Number::small(size.low.twos() as i64));
        } else if self.compare(x, base)?.is_lt() {
            return Ok(Number::ZERO);
        }
        // The estimate only says where to start: exact comparisons decide.
        let (own, lost) = (self.levels(x)?, self.levels(base)?);
        let mut height = self.sum([(&own, 1), (&lost, -1), (&Number::ONE, 1)].into_iter())?;
        if self.sign(&height)?.is_le() {
            height = Number::ONE;
        }
        let is_reached = self.reaches_tower(x, base, &height)?;
        loop {
            let next = self.add(&height, &Number::small(if is_reached { 1 } else { -1 }))?;
            if self.reaches_tower(x, base, &next)? != is_reached {
                return self.settle(if is_reached { &height } else { &next });
            }
            height = next;
        }
    }

    fn reaches_tower(&mut self, x: &Number, base: &Number, height: &Number) -> Result<bool> {
        self.calc.charge(16)?;
        Ok(self.unbuilt_arrows(base, &Number::small(2), height).and_then(|tower| self.compare(x, &tower))?.is_ge())
    }

    /// Within a few units, the height in base 2 of a positive number.
    pub fn levels(&mut self, x: &Number) -> Result<Number> {
        let size = self.tight_size(x)?;
        if !size.low.is_vast() {
            return Ok(Number::small(size.low.twos() as i64));
        }
        self.leading(x).and_then(|lead| self.levels_of_monomial(lead.monomial))
    }

    fn levels_of_monomial(&mut self, monomial: Monomial) -> Result<Number> {
        let size = monomial.log2().exp2();
        let is_known = !size.high.is_vast() && size.high.twos() <= size.low.twos() + 1;
        if is_known {
            return Ok(Number::small(size.low.twos() as i64));
        }
        self.ask(monomial, |this, monomial| {
            if let Some(giant) = this.governing_giant(monomial)?
                && let Some(levels) = giant.levels(this)?
            {
                return Ok(levels);
            }
            let unfolded = this.without_logarithms(monomial, Precision::FLOAT)?.monomial;
            if unfolded != *monomial {
                return this.levels_of_monomial(unfolded);
            }
            let lead = this.refine(|this, precision: Precision| {
                let lead = this.log_of_monomial(monomial, precision).and_then(|log| this.lead(log, precision))?;
                Ok(lead.filter(|lead| lead.scale.sign().is_some()).ok_or(0))
            })?;
            let below = this.levels_of_monomial(lead.monomial)?;
            this.add(&below, &Number::ONE)
        })
    }
}

//! Dividing as bignums and circuits do, and when that pays.

use dashu_int::ops::{BitTest, UnsignedAbs};

use super::{Division, Outcome, PASS, Wanted};
use crate::modular::coprime_part;
use crate::number::Arithmetic;
use crate::number::arithmetic::Pair;
use crate::{Base, ErrorKind, Int, Number, Result};

/// The share of a number's digits from which long division by it, or of it, is no quicker than that of bignums.
const DENSE_SHARE: f64 = 0.125;

impl Arithmetic<'_> {
    /// Two bignums are divided as such, and so are two circuits of one base unless the later methods are quicker.
    pub(super) fn in_common_form(&mut self, division: Division) -> Result<Outcome> {
        let is_rest = division.wanted == Wanted::Remainder;
        match self.pair(division.x, division.y)? {
            Pair::Written(x, y) => self.divide_bignums(&x, &y, division.wanted),
            Pair::Circuits(base, x, y) => {
                if !self.suits_circuits(division.wanted, base, &x, &y)? {
                    return PASS;
                }
                match self.as_circuits(division, base, [&x.into_owned().into(), &y.into_owned().into()])? {
                    // Every other way to the remainder would search for the same factors again.
                    Outcome::Pass(Some(obstacle)) if is_rest && obstacle.kind() == ErrorKind::Undecided => {
                        Err(obstacle)
                    }
                    outcome => Ok(outcome),
                }
            }
            Pair::Mixed => PASS,
        }
    }

    /// Long division, unless [`Self::in_common_form`] has tried it. It needs no factors of the divisor, and sees the terms
    /// of what is not multiplied out.
    pub(super) fn by_long_division(&mut self, division: Division) -> Result<Outcome> {
        let Division { x, y, .. } = division;
        // Where one of the two would have a long dense part, bignums have done as well.
        let is_writable = self.can_write(x.bits());
        let is_slow = is_writable || y.bits() > 64.0 * self.thresholds.medium();
        let is_sparse = |&base: &Base| {
            let is_dense = |x: &Number| x.foreign_share(base) >= DENSE_SHARE;
            !(is_slow && is_dense(y) || is_writable && is_dense(x))
        };
        match (self.shared_base(x, y).filter(is_sparse), self.pair(x, y)?) {
            (Some(base), Pair::Mixed) => self.as_circuits(division, base, [x, y]),
            (_, Pair::Circuits(base, above, below))
                if !self.suits_circuits(division.wanted, base, &above, &below)? =>
            {
                self.as_circuits(division, base, [x, y])
            }
            _ => PASS,
        }
    }

    fn as_circuits(&mut self, division: Division, base: Base, [x, y]: [&Number; 2]) -> Result<Outcome> {
        self.search(division, |this| {
            let (x, y) = (&this.circuit(x, base)?, &this.circuit(y, base)?);
            // Such a remainder gets here only after its residue was refused, and `rem` would search for it again.
            let lacks_residue = this.suits_prime_powers(x, y);
            let calc = this.calc.in_base(base);
            let answer = match division.wanted {
                Wanted::Floor => calc.div_rem(x, y)?.0,
                Wanted::Remainder if lacks_residue => calc.div_rem(x, y)?.1,
                Wanted::Remainder => calc.rem(x, y)?,
                Wanted::ExactQuotient => calc.div_exact(x, y)?,
            };
            Ok(Outcome::Answer(answer.into()))
        })
    }

    /// Whether two circuits are best divided as such, before any other method is tried.
    fn suits_circuits(&mut self, wanted: Wanted, base: Base, x: &Int, y: &Int) -> Result<bool> {
        if wanted == Wanted::Remainder {
            Ok(!self.suits_prime_powers(x, y))
        } else {
            self.has_narrow_quotient(base, x, y)
        }
    }

    /// Whether the quotient of two circuits is likely to have few terms. If the divisor has a prime that the base lacks,
    /// the quotient has digits all along a gap of the dividend, unless that prime divides the digits above the gap.
    fn has_narrow_quotient(&mut self, base: Base, x: &Int, y: &Int) -> Result<bool> {
        if self.is_dense(&x.clone().into()) {
            return Ok(true);
        }
        let core = Number::from(self.calc.in_base(base).strip_zeros(y)?.0);
        let Some(core) = self.dense_value(&core)? else { return Ok(true) };
        let foreign = coprime_part(&core.unsigned_abs(), &base.get().into());
        // By a word, a residue is quick whatever the digits are.
        if foreign.bit_len() <= 64 {
            return Ok(foreign.is_one());
        }
        for (digits, origin) in self.calc.in_base(base).stretches(x)?.into_iter().rev() {
            if origin.base().is_some() && !self.calc.reduce_bignum(digits, &foreign)?.is_zero() {
                return Ok(false);
            }
        }
        Ok(x.depth() > 1)
    }

    /// Whether a circuit is a tower and the modulus is long, so that working prime by prime pays.
    fn suits_prime_powers(&self, x: &Int, y: &Int) -> bool {
        x.depth() > 2 && x.width() < 16 && (256.0..=self.thresholds.medium()).contains(&y.bits())
    }
}

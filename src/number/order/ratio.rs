//! The ratio of two monomials.

use dashu_int::UBig;

use super::sign::Accuracy;
use crate::Result;
use crate::number::arithmetic::if_possible;
use crate::number::monomial::{Matching, Power};
use crate::number::{Arithmetic, Factor, Monomial};
use crate::real::{Interval, Precision, Size, log2};

/// A ratio whose logarithm is this many times the precision is negligible one way or the other.
const FAR: f64 = 8.0;
/// The largest exponent that is applied by squaring, which at a high precision is quicker than logarithms.
const MOST_SQUARED: u64 = 1 << 48;

/// The size of the binary logarithm of a product of powers, from their forms alone.
pub fn log2_size(powers: impl IntoIterator<Item = (impl std::borrow::Borrow<Factor>, bool)>) -> Size {
    Size::sum(powers.into_iter().map(|(factor, is_below)| {
        let log = factor.borrow().exponent.size().mul(factor.borrow().atom.log2());
        if is_below { log.neg() } else { log }
    }))
}

impl Arithmetic<'_> {
    /// A rough ratio, if it is negligible one way or the other, even beside the longest coefficient.
    fn far(&mut self, log: Size, precision: Precision) -> Option<Interval> {
        log.reaches(FAR * precision.0 as f64 + self.tables().0.longest as f64).then(|| Interval::of_log2(log))
    }

    /// As `far`, where one side dwarfs the other unless the terms of its exponents cancel. Measuring those exponents
    /// once serves every smaller monomial, whereas a difference of exponents serves one.
    fn far_once_measured(
        &mut self,
        over: &Monomial,
        under: &Monomial,
        precision: Precision,
    ) -> Result<Option<Interval>> {
        let [above, below] = [over, under].map(|side| log2_size(side.factors().iter().map(|factor| (factor, false))));
        let is_below = below.high > above.high;
        let (monomial, large, small) = if is_below { (under, below, above) } else { (over, above, below) };
        if large.sign.is_some() || small.high.levels() == 0 || large.high.levels() <= small.high.levels() {
            return Ok(None);
        }
        let mut parts = vec![small.neg()];
        for Factor { atom, exponent } in monomial.factors() {
            parts.push(self.best_size(exponent, Accuracy::Rough)?.mul(atom.log2()));
        }
        let log = Size::sum(parts);
        Ok(self.far(if is_below { log.neg() } else { log }, precision))
    }

    /// Encloses `over / under`.
    pub fn ratio(&mut self, over: &Monomial, under: &Monomial, precision: Precision) -> Result<Interval> {
        if over == under {
            return Ok(Interval::ONE);
        }
        self.calc.charge(4 * (over.factors().len() + under.factors().len()) as u64)?;
        let sides = over
            .factors()
            .iter()
            .map(|factor| (factor, false))
            .chain(under.factors().iter().map(|factor| (factor, true)));
        match self.far(log2_size(sides), precision) {
            Some(ratio) => Ok(ratio),
            None => self.ask((over.clone(), under.clone(), precision), |this, (over, under, precision)| {
                this.near_ratio(over, under, *precision)
            }),
        }
    }

    /// The same where the forms alone do not show that one side dwarfs the other.
    fn near_ratio(&mut self, over: &Monomial, under: &Monomial, precision: Precision) -> Result<Interval> {
        if let Some(ratio) = self.ratio_of_giants(over, under, precision)? {
            return Ok(ratio);
        }
        // What is left of the giants after cancelling may not need to be unfolded.
        if [over, under].iter().flat_map(|side| side.factors()).any(|factor| factor.atom.is_giant()) {
            let left = self.cancel(Power::all(over, under), Matching::ByForm)?;
            if let Some(ratio) =
                self.far(log2_size(left.iter().map(|power| (&power.factor, power.is_below))), precision)
            {
                return Ok(ratio);
            }
        }
        if let Some(ratio) = self.far_once_measured(over, under, precision)? {
            return Ok(ratio);
        }
        let powers = self.reduced_ratio(over, under, Matching::ByForm)?;
        let size = self.measured_log2(&powers)?;
        if let Some(ratio) = self.far(size, precision) {
            return Ok(ratio);
        } else if let Some(ratio) = self.by_squaring(&powers, precision)? {
            return Ok(ratio);
        }
        let log = self.log_of_powers(&powers, precision).and_then(|log| self.enclose(log, precision))?;
        let (tables, calc) = self.tables();
        if log.sign().is_none() && !log.is_unbounded() {
            tables.cancelled = tables.cancelled.max(usize::try_from(log.width_scale()).unwrap_or(0));
        }
        tables.logarithms.exp(calc, &log, precision)
    }

    /// The size of the binary logarithm. Where all long exponents differ only by constants, as in `3^x / 2^x`, it
    /// follows from the size of one, and no descent into that is needed.
    fn measured_log2(&mut self, powers: &[Power]) -> Result<Size> {
        let plain = log2_size(powers.iter().map(|power| (&power.factor, power.is_below)));
        let long = powers.iter().map(|power| &power.factor.exponent).find(|exponent| exponent.written().is_none());
        let Some(stem) = long.filter(|_| plain.sign.is_none() && powers.len() > 1) else { return Ok(plain) };
        let (mut weight, mut rest) = (Size::ZERO, Size::ZERO);
        for Power { factor, is_below } in powers {
            let Some(base) = factor.atom.integer() else { return Ok(plain) };
            let log = Size::of_float(if *is_below { -log2(base) } else { log2(base) });
            match factor.exponent.offset_from(stem) {
                Some(offset) => (weight, rest) = (weight.add(log), rest.add(log.mul(Size::of_float(offset as f64)))),
                None => rest = rest.add(log.mul(factor.exponent.size())),
            }
        }
        if weight.sign.is_none() || rest.high > stem.size().high {
            return Ok(plain);
        }
        let size = if_possible(self.size(stem))?;
        Ok(size.map_or(plain, |size| size.mul(weight).add(rest)))
    }

    fn by_squaring(&mut self, powers: &[Power], precision: Precision) -> Result<Option<Interval>> {
        let short = |power: &Power| -> Option<(UBig, i64)> {
            let exponent = power.factor.exponent.word().filter(|exponent| exponent.unsigned_abs() <= MOST_SQUARED)?;
            Some((power.factor.atom.integer()?.clone(), if power.is_below { -exponent } else { exponent }))
        };
        let is_worthwhile = precision > Precision::FLOAT || powers.is_empty();
        let Some(powers) = powers.iter().map(short).collect::<Option<Vec<_>>>().filter(|_| is_worthwhile) else {
            return Ok(None);
        };
        let (working, mut product) = (Precision(precision.0 + 64), Interval::ONE);
        for (base, exponent) in powers {
            // Squares are exact, and so short, until they outgrow the precision.
            let bits = exponent.unsigned_abs() as f64 * log2(&base);
            let rounded = (bits / working.0 as f64).log2().max(0.0) as u64;
            self.calc.reserve_products(4 * (rounded + 2), working.0.min(bits as usize + 64))?;
            let power = Interval::of_integer(&base.into(), working).pow(exponent.unsigned_abs(), working);
            product = product.mul(&if exponent < 0 { power.recip(working) } else { power }, working);
        }
        Ok(Some(product))
    }
}

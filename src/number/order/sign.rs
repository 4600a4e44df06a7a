//! The sign and the size of a number, and the order of two.

use std::cmp::Ordering;
use std::f64::consts::LOG2_E;

use dashu_int::ops::BitTest;

use super::Attempt;
use super::ratio::log2_size;
use crate::budget::words;
use crate::number::arithmetic::{if_possible, undecided};
use crate::number::estimate::Lead;
use crate::number::{Arithmetic, BEYOND_OFFSETS, Monomial, Repr};
use crate::real::{Precision, Round, Size};
use crate::{ErrorKind, Number, Result};

/// Terms from which a sum that has a circuit is quicker to build than to estimate.
const WIDE: usize = 64;
/// A prime modulo which two numbers that cannot be ordered may still be seen to differ. It tops a Cunningham chain
/// of seven, so its residues depend on a dozen levels of a tower.
const WITNESS: u32 = 71_850_239;

/// How close the bounds of a size have to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Accuracy {
    /// Enough to tell a long number from a short one.
    Rough,
    /// Enough to print.
    Tight,
}

impl Arithmetic<'_> {
    pub fn sign(&mut self, x: &Number) -> Result<Ordering> {
        match &x.0 {
            Repr::Int(x) => Ok(x.signum().cmp(&0)),
            _ => x.size().sign.map_or_else(|| Ok(self.size(x)?.sign.unwrap_or(Ordering::Equal)), Ok),
        }
    }

    pub fn compare(&mut self, x: &Number, y: &Number) -> Result<Ordering> {
        match (&x.0, &y.0) {
            (Repr::Int(a), Repr::Int(b)) if let Some(order) = a.order_in_one_base(b) => {
                self.calc.charge(a.width().min(b.width()) as u64 / 16).map(|()| order)
            }
            (Repr::Big(a), Repr::Big(b)) => {
                self.calc.charge(words(a.bit_len().min(b.bit_len())) / 64).map(|()| a.cmp(b))
            }
            (Repr::Sum(a), Repr::Sum(b)) if a.shares_node(b) => Ok(a.offset.cmp(&b.offset)),
            (Repr::Sum(a), _) if let Some(sign) = y.word().and(a.sign_beyond_words()) => Ok(sign),
            // Two atoms that a rule of their kind tells apart differ by more than any words.
            (Repr::Sum(a), Repr::Sum(b))
                if let Some((own, other)) = a.only_atom().zip(b.only_atom())
                    && let Some(order) = own.order(self, other)? =>
            {
                Ok(order.then(a.offset.cmp(&b.offset)))
            }
            _ if let Some(order) = x.known_size().order(y.known_size()) => Ok(order),
            _ => self.sub(x, y).and_then(|gap| self.sign_of_gap(&gap)),
        }
    }

    pub fn is_at_least(&mut self, x: &Number, least: i64) -> Result<bool> {
        Ok(self.compare(x, &Number::small(least))?.is_ge())
    }

    /// Whether the two are equal. That they are not may be known where their order is undecided.
    pub fn equal(&mut self, x: &Number, y: &Number) -> Result<bool> {
        match self.compare(x, y) {
            Err(error) if error.kind() == ErrorKind::Undecided => {
                let gap = self.sub(x, y)?;
                if_possible(self.residue(&gap, &WITNESS.into()))?
                    .filter(|rest| !rest.is_zero())
                    .map(|_| false)
                    .ok_or(error)
            }
            order => order.map(Ordering::is_eq),
        }
    }

    /// The sign, and bounds that tell a long number from a short one.
    pub fn size(&mut self, x: &Number) -> Result<Size> {
        self.measure(x, Accuracy::Rough)
    }

    /// The sign, and bounds that are as close as they get.
    pub fn tight_size(&mut self, x: &Number) -> Result<Size> {
        self.measure(x, Accuracy::Tight)
    }

    fn measure(&mut self, x: &Number, accuracy: Accuracy) -> Result<Size> {
        let (plain, short) = (x.size(), self.thresholds.short.max(64.0));
        let suffices = |size: &Size| size.is_tight() || (accuracy == Accuracy::Rough && size.has_more_bits(short));
        let Some(sum) = x.as_sum().filter(|_| !suffices(&plain)) else { return Ok(plain) };
        if let Some(size) = sum.node.kept().and_then(|kept| kept.size).filter(suffices) {
            return Ok(size);
        }
        self.ask((sum.clone(), accuracy), |this, (sum, accuracy)| {
            let x = Number(Repr::Sum(sum.clone()));
            if sum.terms().len() > WIDE
                && let Some(circuit) = this.any_circuit(&x)?
            {
                return Ok(circuit.size());
            }
            let size = match this.lead_or_simplify(&x, *accuracy)? {
                Ok(None) => Size::ZERO,
                Ok(Some(lead)) => this.size_of_lead(&lead, *accuracy)?,
                Err(simpler) => this.measure(&simpler, *accuracy)?,
            };
            if size.has_more_bits(BEYOND_OFFSETS) {
                sum.node.keep(|kept| kept.size = Some(size));
            }
            Ok(size)
        })
    }

    pub(super) fn best_size(&mut self, x: &Number, accuracy: Accuracy) -> Result<Size> {
        Ok(if_possible(self.measure(x, accuracy))?.unwrap_or_else(|| x.size()))
    }

    fn size_of_lead(&mut self, lead: &Lead, accuracy: Accuracy) -> Result<Size> {
        let plain = log2_size(lead.monomial.factors().iter().map(|factor| (factor, false)));
        let log = if plain.is_tight() { plain } else { self.log2_of_monomial(&lead.monomial, accuracy)? };
        Ok(Size { sign: lead.scale.sign(), ..log.add(lead.scale.log2_size()).exp2() })
    }

    /// The size of the binary logarithm of a monomial whose exponents have any sign.
    fn log2_of_monomial(&mut self, monomial: &Monomial, accuracy: Accuracy) -> Result<Size> {
        self.ask((monomial.clone(), accuracy), |this, &(ref monomial, accuracy)| {
            let mut parts = Vec::new();
            for factor in monomial.factors() {
                let operand = factor.atom.operands().next().map(|x| this.best_size(x, accuracy)).transpose()?;
                let log = factor.atom.log2_given(operand.unwrap_or(Size::ZERO));
                parts.push(this.best_size(&factor.exponent, accuracy)?.mul(log));
            }
            let log = Size::sum(parts);
            // The bounds of a quotient can leave open whether it is short.
            let is_telling =
                log.reaches(this.thresholds.medium()) || log.high.to_float(Round::Up) <= 2.0 * this.thresholds.medium();
            if log.sign.is_some() && (accuracy == Accuracy::Rough && is_telling || log.is_tight()) {
                return Ok(log);
            }
            let refined = this.refine(|this, precision| {
                let Some(lead) = this.log_of_monomial(monomial, precision).and_then(|log| this.lead(log, precision))?
                else {
                    return Ok(Ok(Size::ZERO));
                };
                let value = lead.scale.mul(&this.ratio(&lead.monomial, &Monomial::ONE, precision)?, precision);
                match () {
                    () if value.width_scale() < -36 => Ok(Ok(value.size())),
                    () if lead.scale.is_accurate_to(36) => this.size_of_lead(&lead, accuracy).map(Ok),
                    () => Ok(Err(0)),
                }
            });
            Ok(if_possible(refined)?.map_or(log, |natural| natural.mul(Size::of_float(LOG2_E))))
        })
    }

    fn estimate_lead(&mut self, x: &Number, accuracy: Accuracy, precision: Precision) -> Attempt<Option<Lead>> {
        let lead = self.estimate(x).and_then(|form| self.lead(form, precision))?;
        let bits = if accuracy == Accuracy::Tight { 36 } else { 2 };
        Ok(if lead.as_ref().is_none_or(|lead| lead.scale.is_accurate_to(bits)) { Ok(lead) } else { Err(0) })
    }

    /// The lead of a sum, or else the same value in a form that may have one.
    fn lead_or_simplify(&mut self, x: &Number, accuracy: Accuracy) -> Result<Result<Option<Lead>, Number>> {
        if let Ok(lead) = self.estimate_lead(x, accuracy, Precision::FLOAT)? {
            return Ok(Ok(lead));
        } else if let Some(aligned) = self.align_atoms(x)? {
            return Ok(Err(aligned));
        }
        let failure = match self.refine(|this, precision| this.estimate_lead(x, accuracy, precision)) {
            Err(error) if error.allows_another_way() => error,
            lead => return lead.map(Ok),
        };
        if self.can_write(x.bits()) {
            return self.write_out(x).map(|value| Err(value.into()));
        }
        self.any_circuit(x)?.map_or_else(|| self.expand_atoms(x)?.map(Err).ok_or(failure), |circuit| Ok(Err(circuit)))
    }

    /// The largest monomial of a number that is not 0, and its multiple.
    pub fn leading(&mut self, x: &Number) -> Result<Lead> {
        let mut x = x.clone();
        loop {
            match self.lead_or_simplify(&x, Accuracy::Rough)? {
                Ok(lead) => return lead.ok_or_else(undecided),
                Err(simpler) => x = simpler,
            }
        }
    }
}

//! Natural logarithms of numbers and of monomials, as estimates one level down.

use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use crate::number::estimate::{EarlierLogs, Estimate, Lead, Log, Unit};
use crate::number::monomial::{Matching, Power};
use crate::number::{Arithmetic, ByForm, Factor, Monomial, Term};
use crate::real::{Interval, Precision};
use crate::{Number, Result};

/// Groups from which the logarithm of a power of a sum is summed up in its leading one. Otherwise a chain of such
/// powers would have a group for each level below it.
const MOST_NESTED_GROUPS: usize = 16;

impl Arithmetic<'_> {
    /// `ln x`, for a positive `x`.
    pub fn log(&mut self, x: &Number, precision: Precision) -> Result<Estimate> {
        Ok(self.log_with_leading_term(x, precision)?.estimate)
    }

    fn log_with_leading_term(&mut self, x: &Number, precision: Precision) -> Result<Log> {
        self.ask((ByForm(x.clone()), precision), |this, &(ByForm(ref x), precision)| {
            let terms: Vec<Term> = match this.dense_value(x)? {
                Some(value) => vec![Term { coefficient: value.into(), monomial: Monomial::ONE }],
                None => this.polynomial(x)?.into_terms().collect(),
            };
            let whole = this.estimate_of_terms(terms.iter().cloned())?;
            let lead =
                this.lead(whole.clone(), precision)?.unwrap_or(Lead { monomial: Monomial::ONE, scale: Interval::ZERO });
            // Factoring a long coefficient lets its logarithm cancel exactly, which a first estimate mostly does without.
            let is_worth_factoring = |ratio: &RBig| {
                precision > Precision::FLOAT || ratio.numerator().bit_len() as f64 <= this.thresholds.short
            };
            let leading = terms.into_iter().find(|term| {
                term.monomial == lead.monomial && term.coefficient > RBig::ZERO && is_worth_factoring(&term.coefficient)
            });
            let Some(term) = &leading else {
                let mut estimate = this.log_of_monomial(&lead.monomial, precision)?;
                this.add_log_of_interval(&mut estimate, &lead.scale, precision)?;
                return Ok(Log { leading, estimate });
            };
            let mut estimate =
                this.monomial_of_term(term).and_then(|monomial| this.log_of_monomial(&monomial, precision))?;
            let reference = this.estimate_of_terms([term.clone()])?;
            this.add_log_of_ratio(&mut estimate, whole, reference, precision)?;
            let is_nested = term.monomial.factors().iter().any(|factor| factor.atom.integer().is_none());
            if is_nested && estimate.groups.len() > MOST_NESTED_GROUPS {
                let lead = this.lead(std::mem::take(&mut estimate), precision)?;
                lead.map_or(Ok(()), |lead| {
                    this.add_part(&mut estimate, lead.monomial, Unit::within(lead.scale), RBig::ONE)
                })?;
            }
            Ok(Log { leading, estimate })
        })
    }

    pub fn log_of_monomial(&mut self, monomial: &Monomial, precision: Precision) -> Result<Estimate> {
        self.reduced_ratio(monomial, &Monomial::ONE, Matching::ByForm)
            .and_then(|powers| self.log_of_powers(&powers, precision))
    }

    /// The logarithm of a product of powers.
    pub fn log_of_powers(&mut self, powers: &[Power], precision: Precision) -> Result<Estimate> {
        let (mut estimate, mut earlier) = (Estimate::default(), Vec::new());
        for Power { factor, is_below } in powers {
            let log = factor.atom.log(self, &mut earlier, precision)?;
            self.add_product(
                &mut estimate,
                &if *is_below { RBig::NEG_ONE } else { RBig::ONE },
                &factor.exponent,
                &log,
            )?;
        }
        Ok(estimate)
    }

    /// `ln x`, by way of an earlier sum whose leading term is the same but for a constant, if there is one. What the
    /// two logarithms have in common then cancels exactly.
    pub fn log_beside(&mut self, x: &Number, earlier: &mut EarlierLogs, precision: Precision) -> Result<Estimate> {
        let log = self.log_with_leading_term(x, precision)?;
        self.calc.charge((earlier.len() + log.estimate.groups.len()) as u64)?;
        for (other, other_log) in earlier.iter() {
            let Some((own, theirs)) = log.leading.as_ref().zip(other_log.leading.as_ref()) else { continue };
            let Some(constant) = self.constant_ratio(own, theirs)? else { continue };
            let (mut estimate, mut under) = (self.log_of_monomial(&constant, precision)?, Estimate::default());
            self.add_product(&mut estimate, &RBig::ONE, &Number::ONE, &other_log.estimate)?;
            let (over, other) = (self.estimate(x)?, self.estimate(other)?);
            self.add_multiple(&mut under, &Term { coefficient: RBig::ONE, monomial: constant }, &other)?;
            return self.add_log_of_ratio(&mut estimate, over, under, precision).map(|()| estimate);
        }
        earlier.push((x.clone(), log.clone()));
        Ok(log.estimate)
    }

    /// The ratio of two positive terms, if their forms show that it is a product of short powers of integers.
    fn constant_ratio(&mut self, over: &Term, under: &Term) -> Result<Option<Monomial>> {
        let (over, under) = (self.monomial_of_term(over)?, self.monomial_of_term(under)?);
        let mut factors = Vec::new();
        for power in self.cancel(Power::all(&over, &under), Matching::ByForm)? {
            if power.factor.atom.integer().is_none() || power.factor.exponent.word().is_none() {
                return Ok(None);
            }
            factors.push(Factor { exponent: self.signed_exponent(&power)?, atom: power.factor.atom });
        }
        self.monomial(factors).map(Some)
    }

    /// Adds `ln(over / under)`, which is `t * r` for `r = over / under - 1` and a `t` within `|r|` of 1.
    fn add_log_of_ratio(
        &mut self,
        estimate: &mut Estimate,
        mut over: Estimate,
        under: Estimate,
        precision: Precision,
    ) -> Result<()> {
        self.add_multiple(&mut over, &Term { coefficient: RBig::NEG_ONE, monomial: Monomial::ONE }, &under)?;
        let (Some(gap), Some(under)) = (self.lead(over, precision)?, self.lead(under, precision)?) else {
            return Ok(());
        };
        let r = self.ratio_of_leads(&gap, &under, precision)?;
        if r.scale() > -(precision.0 as i64) / 2 {
            return self.add_log_of_interval(estimate, &r.add(&Interval::ONE, precision), precision);
        }
        let scale = gap.scale.mul(&under.scale.recip(precision), precision).mul(&r.around_one(precision), precision);
        let inverse = self.pow_monomial(&under.monomial, &Number::small(-1))?;
        let monomial = self.mul_monomials(&gap.monomial, &inverse)?;
        self.add_part(estimate, monomial, Unit::within(scale), RBig::ONE)
    }

    pub fn add_log_of_interval(&mut self, estimate: &mut Estimate, x: &Interval, precision: Precision) -> Result<()> {
        let (tables, calc) = self.tables();
        let log = tables.logarithms.of(calc, x, precision)?;
        self.add_part(estimate, Monomial::ONE, Unit::within(log), RBig::ONE)
    }
}

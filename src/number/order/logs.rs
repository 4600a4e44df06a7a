//! Natural logarithms of numbers and of monomials, as forms one level down.

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use super::form::{Form, Lead, Unit};
use crate::number::arithmetic::{Matching, Power};
use crate::number::question::Question;
use crate::number::sum::Floor;
use crate::number::{Arithmetic, Atom, ByForm, Factor, Monomial, Term};
use crate::real::{Interval, Precision};
use crate::{Number, Result};

/// Groups from which the logarithm of a power of a sum is summed up in its leading one. Otherwise a chain of such
/// powers would have a group for each level below it.
const MOST_NESTED_GROUPS: usize = 16;

/// The coefficients of `1/n`, `1/n^3` and so on in Stirling's series. What is left out lies between 0 and the first
/// term that is.
const STIRLING: [(i32, u32); 8] =
    [(1, 12), (-1, 360), (1, 1260), (-1, 1680), (1, 1188), (-691, 360_360), (1, 156), (-3617, 122_400)];

#[derive(Clone, PartialEq, Eq, Hash)]
struct LogOf(ByForm, Precision);

#[derive(Clone)]
struct Log {
    /// The number's largest term, if it is positive and its logarithm was taken factor by factor.
    leading: Option<Term>,
    form: Form,
}

impl Question for LogOf {
    type Answer = Log;

    fn work_out(&self, arithmetic: &mut Arithmetic) -> Result<Log> {
        let Self(ByForm(x), precision) = self;
        let terms: Vec<Term> = match arithmetic.dense_value(x)? {
            Some(value) => vec![Term { coefficient: value.into(), monomial: Monomial::ONE }],
            None => arithmetic.polynomial(x)?.into_terms().collect(),
        };
        let whole = arithmetic.form_of_terms(terms.iter().cloned())?;
        let lead = arithmetic
            .lead(whole.clone(), *precision)?
            .unwrap_or(Lead { monomial: Monomial::ONE, scale: Interval::ZERO });
        // Factoring a long coefficient lets its logarithm cancel exactly, which a first estimate mostly does without.
        let is_worth_factoring = |ratio: &RBig| {
            *precision > Precision::FLOAT || ratio.numerator().bit_len() as f64 <= arithmetic.thresholds.short
        };
        let leading = terms.into_iter().find(|term| {
            term.monomial == lead.monomial && term.coefficient > RBig::ZERO && is_worth_factoring(&term.coefficient)
        });
        let Some(term) = &leading else {
            let mut form = arithmetic.log_of_monomial(&lead.monomial, *precision)?;
            arithmetic.add_log_of_interval(&mut form, &lead.scale, *precision)?;
            return Ok(Log { leading, form });
        };
        let mut form =
            arithmetic.monomial_of_term(term).and_then(|monomial| arithmetic.log_of_monomial(&monomial, *precision))?;
        let reference = arithmetic.form_of_terms([term.clone()])?;
        arithmetic.add_log_of_quotient(&mut form, whole, reference, *precision)?;
        let is_nested = term.monomial.factors().iter().any(|factor| factor.atom.integer().is_none());
        if is_nested && form.groups.len() > MOST_NESTED_GROUPS {
            let lead = arithmetic.lead(std::mem::take(&mut form), *precision)?;
            lead.map_or(Ok(()), |lead| {
                arithmetic.add_part(&mut form, lead.monomial, Unit::within(lead.scale), RBig::ONE)
            })?;
        }
        Ok(Log { leading, form })
    }
}

impl Arithmetic<'_> {
    /// `ln x`, for a positive `x`.
    pub(in crate::number) fn log(&mut self, x: &Number, precision: Precision) -> Result<Form> {
        Ok(self.ask(LogOf(ByForm(x.clone()), precision))?.form)
    }

    pub(in crate::number) fn log_of_monomial(&mut self, monomial: &Monomial, precision: Precision) -> Result<Form> {
        self.quotient(monomial, &Monomial::ONE, Matching::ByForm)
            .and_then(|powers| self.log_of_powers(&powers, precision))
    }

    /// The logarithm of a product of powers, among whose atoms is no arrow.
    pub(super) fn log_of_powers(&mut self, powers: &[Power], precision: Precision) -> Result<Form> {
        let (mut form, mut earlier) = (Form::default(), Vec::new());
        for Power { factor, is_below } in powers {
            let log = match &factor.atom {
                Atom::Integer(n) => {
                    for term in self.polynomial(&factor.exponent)?.into_terms() {
                        let multiple = if *is_below { -term.coefficient } else { term.coefficient };
                        self.add_part(&mut form, term.monomial, Unit::Log(n.clone()), multiple)?;
                    }
                    continue;
                }
                Atom::Sum(x) => self.log_beside(x, &mut earlier, precision)?,
                Atom::Factorial(n) => {
                    self.log_beside(n, &mut earlier, precision).and_then(|log| self.stirling(n, &log, precision))?
                }
                Atom::Floor(floor) => self.log_of_floor(floor, &mut earlier, precision)?,
                Atom::Arrow(_) => unreachable!("a quotient has unfolded its arrows"),
            };
            self.add_product(&mut form, &if *is_below { RBig::NEG_ONE } else { RBig::ONE }, &factor.exponent, &log)?;
        }
        Ok(form)
    }

    /// `ln x`, by way of an earlier sum whose leading term is the same but for a constant, if there is one. What the
    /// two logarithms have in common then cancels exactly.
    fn log_beside(&mut self, x: &Number, earlier: &mut Vec<(Number, Log)>, precision: Precision) -> Result<Form> {
        let log = self.ask(LogOf(ByForm(x.clone()), precision))?;
        self.calc.charge((earlier.len() + log.form.groups.len()) as u64)?;
        for (other, other_log) in earlier.iter() {
            let Some((own, theirs)) = log.leading.as_ref().zip(other_log.leading.as_ref()) else { continue };
            let Some(constant) = self.constant_ratio(own, theirs)? else { continue };
            let (mut form, mut under) = (self.log_of_monomial(&constant, precision)?, Form::default());
            self.add_product(&mut form, &RBig::ONE, &Number::ONE, &other_log.form)?;
            let (over, other) = (self.form(x)?, self.form(other)?);
            self.add_multiple(&mut under, &Term { coefficient: RBig::ONE, monomial: constant }, &other)?;
            return self.add_log_of_quotient(&mut form, over, under, precision).map(|()| form);
        }
        earlier.push((x.clone(), log.clone()));
        Ok(log.form)
    }

    /// `ln(x // d) = ln x - ln d - t*d/x`, for a `t` between 0 and 2, since `d/x` is at most 1/2.
    fn log_of_floor(&mut self, floor: &Floor, earlier: &mut Vec<(Number, Log)>, precision: Precision) -> Result<Form> {
        let (mut form, below) =
            (self.log_beside(&floor.dividend, earlier, precision)?, self.log(&floor.divisor, precision)?);
        self.add_product(&mut form, &RBig::NEG_ONE, &Number::ONE, &below)?;
        let x = self.form(&floor.dividend).and_then(|x| self.lead(x, precision))?.ok_or_else(super::undecided)?;
        let inverse = self.pow_monomial(&x.monomial, &Number::small(-1))?;
        let most = Interval::of_integer(&(self.write_out(&floor.divisor)? * 2u8), precision);
        let scale = most.mul(&x.scale.recip(precision), precision).hull(&Interval::ZERO);
        self.add_part(&mut form, inverse, Unit::within(scale), RBig::NEG_ONE).map(|()| form)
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
    fn add_log_of_quotient(
        &mut self,
        form: &mut Form,
        mut over: Form,
        under: Form,
        precision: Precision,
    ) -> Result<()> {
        self.add_multiple(&mut over, &Term { coefficient: RBig::NEG_ONE, monomial: Monomial::ONE }, &under)?;
        let (Some(gap), Some(under)) = (self.lead(over, precision)?, self.lead(under, precision)?) else {
            return Ok(());
        };
        let r = self.quotient_of_leads(&gap, &under, precision)?;
        if r.scale() > -(precision.0 as i64) / 2 {
            return self.add_log_of_interval(form, &r.add(&Interval::ONE, precision), precision);
        }
        let scale = gap.scale.mul(&under.scale.recip(precision), precision).mul(&r.around_one(precision), precision);
        let inverse = self.pow_monomial(&under.monomial, &Number::small(-1))?;
        let monomial = self.mul_monomials(&gap.monomial, &inverse)?;
        self.add_part(form, monomial, Unit::within(scale), RBig::ONE)
    }

    fn add_log_of_interval(&mut self, form: &mut Form, x: &Interval, precision: Precision) -> Result<()> {
        let (tables, calc) = self.tables();
        let log = tables.logarithms.of(calc, x, precision)?;
        self.add_part(form, Monomial::ONE, Unit::within(log), RBig::ONE)
    }

    /// `ln n! = (n + 1/2) ln n - n + ln(2π)/2 + 1/12n - ...`
    fn stirling(&mut self, n: &Number, log: &Form, precision: Precision) -> Result<Form> {
        let (mut form, whole) = (Form::default(), self.form(n)?);
        self.add_product(&mut form, &RBig::ONE, n, log)?;
        self.add_product(&mut form, &RBig::from_parts(IBig::ONE, 2u8.into()), &Number::ONE, log)?;
        self.add_product(&mut form, &RBig::NEG_ONE, &Number::ONE, &whole)?;

        self.calc.reserve_products(8 * STIRLING.len() as u64, precision.0)?;
        let inverse = self.enclose(whole, precision)?.recip(precision);
        let square = inverse.mul(&inverse, precision);
        let mut coefficients = STIRLING
            .iter()
            .rev()
            .map(|&(above, below)| Interval::of_ratio(&RBig::from_parts(above.into(), below.into()), precision));
        let left_out = coefficients.next().map_or(Interval::ZERO, |last| last.hull(&Interval::ZERO));
        let series =
            coefficients.fold(left_out, |sum, coefficient| sum.mul(&square, precision).add(&coefficient, precision));
        let (tables, calc) = self.tables();
        let constant =
            tables.logarithms.stirling_constant(calc, precision)?.add(&series.mul(&inverse, precision), precision);
        self.add_part(&mut form, Monomial::ONE, Unit::within(constant), RBig::ONE).map(|()| form)
    }
}

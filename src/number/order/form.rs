//! Real numbers as sums of monomials, whose coefficients may be logarithms.

use std::sync::Arc;

use dashu_int::UBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::number::{Arithmetic, Monomial, Term};
use crate::real::{Interval, Precision};
use crate::{Number, Result};

/// Monomials that are searched one by one before a table is worth its allocation.
const FEW_GROUPS: usize = 16;

/// A real number of which a coefficient has a rational multiple. Multiples of one unit cancel exactly.
#[derive(Clone)]
pub(super) enum Unit {
    One,
    Log(UBig),
    /// Known only by bounds. Two are one unit if they are one object.
    Within(Arc<Interval>),
}

impl Unit {
    pub fn within(interval: Interval) -> Self {
        Self::Within(Arc::new(interval))
    }

    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::One, Self::One) => true,
            (Self::Log(a), Self::Log(b)) => a == b,
            (Self::Within(a), Self::Within(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

/// A monomial, whose exponents have any sign, with its coefficient.
#[derive(Clone)]
pub(super) struct Group {
    pub monomial: Monomial,
    /// Each unit once, and no multiple 0.
    pub weight: SmallVec<[(Unit, RBig); 1]>,
}

/// A sum of groups with different monomials.
#[derive(Clone, Default)]
pub(in crate::number) struct Form {
    pub(super) groups: Vec<Group>,
    /// The place of each monomial beyond the first few.
    places: HashMap<Monomial, usize>,
}

/// A value as `scale * monomial`, where the monomial is about the largest in it.
#[derive(Clone)]
pub(in crate::number) struct Lead {
    pub monomial: Monomial,
    /// It holds 0 if the precision was too low.
    pub scale: Interval,
}

impl Form {
    pub(super) fn of_group(group: Group) -> Self {
        Self { groups: vec![group], places: HashMap::new() }
    }

    fn group(&mut self, monomial: Monomial) -> &mut Group {
        let near = self.groups.iter().take(FEW_GROUPS).position(|group| group.monomial == monomial);
        let place = near.or_else(|| self.places.get(&monomial).copied()).unwrap_or_else(|| {
            if self.groups.len() >= FEW_GROUPS {
                self.places.insert(monomial.clone(), self.groups.len());
            }
            self.groups.push(Group { monomial, weight: SmallVec::new() });
            self.groups.len() - 1
        });
        &mut self.groups[place]
    }
}

impl Arithmetic<'_> {
    /// Adds `multiple * unit * monomial`.
    pub(super) fn add_part(&mut self, form: &mut Form, monomial: Monomial, unit: Unit, multiple: RBig) -> Result<()> {
        self.calc.charge(4)?;
        self.add_weight(form.group(monomial), unit, multiple)
    }

    pub(super) fn add_weight(&mut self, group: &mut Group, unit: Unit, multiple: RBig) -> Result<()> {
        let bits = multiple.numerator().bit_len() + multiple.denominator().bit_len();
        if bits > 128 {
            let longest = &mut self.tables().0.longest;
            *longest = bits.max(*longest);
        }
        match group.weight.iter_mut().find(|part| part.0.is(&unit)) {
            Some(part) => part.1 = self.plus(&part.1, &multiple)?,
            None => group.weight.push((unit, multiple)),
        }
        group.weight.retain(|part| !part.1.is_zero());
        Ok(())
    }

    /// Adds `term * other`.
    pub(super) fn add_multiple(&mut self, form: &mut Form, term: &Term, other: &Form) -> Result<()> {
        for Group { monomial, weight } in &other.groups {
            let monomial = self.mul_monomials(&term.monomial, monomial)?;
            for (unit, multiple) in weight {
                let multiple = self.times(&term.coefficient, multiple)?;
                self.add_part(form, monomial.clone(), unit.clone(), multiple)?;
            }
        }
        Ok(())
    }

    /// Adds `factor * x * other`.
    pub(in crate::number) fn add_product(
        &mut self,
        form: &mut Form,
        factor: &RBig,
        x: &Number,
        other: &Form,
    ) -> Result<()> {
        let polynomial = self.polynomial(x).and_then(|polynomial| self.scaled(polynomial, factor))?;
        polynomial.into_terms().try_for_each(|term| self.add_multiple(form, &term, other))
    }

    pub(super) fn form_of_terms(&mut self, terms: impl IntoIterator<Item = Term>) -> Result<Form> {
        let mut form = Form::default();
        terms.into_iter().try_for_each(|term| self.add_part(&mut form, term.monomial, Unit::One, term.coefficient))?;
        Ok(form)
    }

    pub(in crate::number) fn form(&mut self, x: &Number) -> Result<Form> {
        self.polynomial(x).and_then(|polynomial| self.form_of_terms(polynomial.into_terms()))
    }

    pub(super) fn enclose_unit(&mut self, unit: &Unit, precision: Precision) -> Result<Interval> {
        match unit {
            Unit::One => Ok(Interval::ONE),
            Unit::Within(interval) => Ok(Interval::clone(interval)),
            Unit::Log(n) if precision <= Precision::FLOAT => Ok(Interval::ln_of_integer(n)),
            Unit::Log(n) => {
                let (tables, calc) = self.tables();
                tables.logarithms.of_integer(calc, n, precision)
            }
        }
    }

    pub(super) fn enclose_weight(&mut self, group: &Group, precision: Precision) -> Result<Interval> {
        self.calc.reserve_products(6 * group.weight.len() as u64, precision.0)?;
        group.weight.iter().try_fold(Interval::ZERO, |sum, (unit, multiple)| {
            let part = self.enclose_unit(unit, precision)?.mul(&Interval::of_ratio(multiple, precision), precision);
            Ok(sum.add(&part, precision))
        })
    }

    /// The largest monomial and its multiple, or `None` if the value is proved to be 0.
    pub(in crate::number) fn lead(&mut self, form: Form, precision: Precision) -> Result<Option<Lead>> {
        let mut groups = form.groups;
        loop {
            groups.retain(|group| !group.weight.is_empty());
            let Some(mut top) = groups.first().map(|group| &group.monomial) else { return Ok(None) };
            for group in &groups[1..] {
                if self.ratio(&group.monomial, top, precision)?.exceeds_one() {
                    top = &group.monomial;
                }
            }
            let share = |group: &Group| {
                Ok(self.enclose_weight(group, precision)?.mul(&self.ratio(&group.monomial, top, precision)?, precision))
            };
            let shares: SmallVec<[Interval; 4]> = groups.iter().map(share).collect::<Result<_>>()?;
            let scale = shares.iter().fold(Interval::ZERO, |sum, share| sum.add(share, precision));
            let lead = Lead { monomial: top.clone(), scale };
            let has_changed = lead.scale.sign().is_none()
                && (self.cancel_largest(&mut groups, &shares, precision)?
                    || self.unfold_floors(&mut groups, precision)?);
            if !has_changed {
                return Ok(Some(lead));
            }
        }
    }

    /// Encloses the value. Beyond `2^(2^60)` the interval is unbounded.
    pub(super) fn enclose(&mut self, form: Form, precision: Precision) -> Result<Interval> {
        let Some(Lead { monomial, scale }) = self.lead(form, precision)? else { return Ok(Interval::ZERO) };
        Ok(scale.mul(&self.ratio(&monomial, &Monomial::ONE, precision)?, precision))
    }

    /// Encloses `over / under`, however large both are.
    pub(in crate::number) fn quotient_of_forms(
        &mut self,
        over: Form,
        under: Form,
        precision: Precision,
    ) -> Result<Interval> {
        match (self.lead(over, precision)?, self.lead(under, precision)?) {
            (Some(over), Some(under)) => self.quotient_of_leads(&over, &under, precision),
            (None, _) => Ok(Interval::ZERO),
            _ => Ok(Interval::ZERO.recip(precision)),
        }
    }

    pub(super) fn quotient_of_leads(&mut self, over: &Lead, under: &Lead, precision: Precision) -> Result<Interval> {
        self.calc.reserve_products(8, precision.0)?;
        let scale = over.scale.mul(&under.scale.recip(precision), precision);
        Ok(scale.mul(&self.ratio(&over.monomial, &under.monomial, precision)?, precision))
    }
}

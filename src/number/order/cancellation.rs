//! Merging the terms that cancel in an estimate.

use std::sync::Arc;

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use super::form::{Form, Group, Unit};
use crate::number::arithmetic::{Matching, Power, if_possible};
use crate::number::question::Question;
use crate::number::{Arithmetic, Atom, ByForm, Factor, Monomial, Term};
use crate::real::{Interval, Precision, Round};
use crate::{Number, Result};

/// How many times the precision an exact ratio of two monomials may be long, beyond their coefficients.
const REACH: usize = 64;

/// The value of a number, if an estimate shows it to be one short integer.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Pinned(ByForm, Precision);

impl Question for Pinned {
    type Answer = Option<IBig>;

    fn work_out(&self, arithmetic: &mut Arithmetic) -> Result<Option<IBig>> {
        let Self(ByForm(x), precision) = self;
        Ok(arithmetic.form(x).and_then(|form| arithmetic.enclose(form, *precision))?.only_integer(precision.0))
    }
}

/// `other / pivot = above / below`, where `below` is also the product of `lowered`, with its exponents negated.
struct ExactRatio {
    above: IBig,
    below: IBig,
    lowered: Vec<Factor>,
}

impl Arithmetic<'_> {
    /// The value of `x`, which has at most so many bits, by estimates alone.
    pub(in crate::number) fn pin_down(&mut self, x: &Number, bits: usize) -> Result<Option<IBig>> {
        if_possible(self.refine(|this, precision| {
            Ok(this.ask(Pinned(ByForm(x.clone()), precision))?.ok_or((bits + 8).saturating_sub(precision.0)))
        }))
    }

    /// Merges the group that has the largest share with those that come near it. Returns whether there were any.
    pub(super) fn cancel_largest(
        &mut self,
        groups: &mut [Group],
        shares: &[Interval],
        precision: Precision,
    ) -> Result<bool> {
        let Some(pivot) = (0..shares.len()).max_by_key(|&index| shares[index].scale()) else { return Ok(false) };
        let is_near = |index: &usize| {
            *index != pivot && shares[*index].scale() >= shares[pivot].scale().saturating_sub(precision.0 as i64)
        };
        let (near, mut merged): (Vec<usize>, _) = ((0..shares.len()).filter(is_near).collect(), false);
        for &index in &near {
            if let Some(sum) = self.merge_exactly(&groups[pivot], &groups[index], precision)? {
                (groups[pivot], merged) = (sum, true);
                groups[index].weight.clear();
            }
        }
        for &index in &near {
            if !merged && let Some(sum) = self.difference_of_near_equals(&groups[pivot], &groups[index], precision)? {
                (groups[pivot], merged) = (sum, true);
                groups[index].weight.clear();
            }
        }
        Ok(merged)
    }

    /// Writes each `x // d` that is a factor once as `x/d - t`, for a `t` between 0 and 1, so that the terms of `x` can
    /// cancel. Returns whether there was any.
    pub(super) fn unfold_floors(&mut self, groups: &mut Vec<Group>, precision: Precision) -> Result<bool> {
        let plain_floor = |group: &Group| {
            group.monomial.factors().iter().enumerate().find_map(|(index, factor)| match &factor.atom {
                Atom::Floor(floor) if factor.exponent.word() == Some(1) => Some((index, Arc::clone(floor))),
                _ => None,
            })
        };
        if groups.iter().all(|group| plain_floor(group).is_none()) {
            return Ok(false);
        }
        let mut form = Form::default();
        for mut group in groups.drain(..) {
            let (mut factor, mut x) = (RBig::ONE, Number::ONE);
            if let Some((index, floor)) = plain_floor(&group) {
                let factors = group.monomial.factors();
                group.monomial = Monomial::new([&factors[..index], &factors[index + 1..]].concat());
                let lost = self.enclose_weight(&group, precision)?.hull(&Interval::ZERO);
                self.add_part(&mut form, group.monomial.clone(), Unit::within(lost), RBig::NEG_ONE)?;
                (factor, x) = (factor / self.write_out(&floor.divisor)?, floor.dividend.clone());
            }
            self.add_product(&mut form, &factor, &x, &Form::of_group(group))?;
        }
        *groups = form.groups;
        Ok(true)
    }

    /// The sum of two groups, if the ratio of their monomials is a fraction that is short enough.
    fn merge_exactly(&mut self, pivot: &Group, other: &Group, precision: Precision) -> Result<Option<Group>> {
        let bits = |(_, multiple): &(Unit, RBig)| multiple.numerator().bit_len() + multiple.denominator().bit_len();
        let reach = REACH * precision.0 + 4 * pivot.weight.iter().chain(&other.weight).map(bits).max().unwrap_or(0);
        let powers = self.quotient(&other.monomial, &pivot.monomial, Matching::ByValue)?;
        let Some(ratio) = if_possible(self.exact_ratio(&powers, reach, precision))?.flatten() else { return Ok(None) };
        let monomial = self.monomial([pivot.monomial.factors(), &ratio.lowered].concat())?;
        let mut sum = Group { monomial, weight: Default::default() };
        for (group, factor) in [(pivot, RBig::from(ratio.below)), (other, RBig::from(ratio.above))] {
            for (unit, multiple) in &group.weight {
                let multiple = self.times(multiple, &factor)?;
                self.add_weight(&mut sum, unit.clone(), multiple)?;
            }
        }
        Ok(Some(sum))
    }

    fn exact_ratio(&mut self, powers: &[Power], reach: usize, precision: Precision) -> Result<Option<ExactRatio>> {
        let (mut exponents, mut bits) = (Vec::new(), 0.0);
        for Power { factor, is_below } in powers {
            let value = match factor.exponent.written() {
                Some(value) => Some(value.into_owned()),
                None if factor.exponent.size().reaches(reach as f64) => None,
                None => self.ask(Pinned(ByForm(factor.exponent.clone()), precision))?,
            };
            let Some(exponent) = value.and_then(|value| i32::try_from(value).ok()).map(i64::from) else {
                return Ok(None);
            };
            if exponent != 0 {
                bits += exponent.abs() as f64 * factor.atom.log2(Number::size).high.to_float(Round::Up);
                exponents.push((&factor.atom, if *is_below { -exponent } else { exponent }));
            }
        }
        if bits > reach as f64 {
            return Ok(None);
        }
        let mut ratio = ExactRatio { above: IBig::ONE, below: IBig::ONE, lowered: Vec::new() };
        for (atom, exponent) in exponents {
            let power = self.write_out_atom(atom).and_then(|base| self.bignum_power(&base, exponent.unsigned_abs()))?;
            let side = if exponent > 0 { &mut ratio.above } else { &mut ratio.below };
            *side = self.bignum_product(side, &power)?;
            ratio
                .lowered
                .extend((exponent < 0).then(|| Factor { atom: atom.clone(), exponent: Number::small(exponent) }));
        }
        Ok(Some(ratio))
    }

    /// The sum `a - b` of two groups whose logarithms differ by a tiny `f` of known sign, as with `(x + 1)^y - x^y`.
    /// It is `b * t * f`, for a `t` within `|f|` of 1.
    fn difference_of_near_equals(&mut self, a: &Group, b: &Group, precision: Precision) -> Result<Option<Group>> {
        let ([(unit, plus)], [(other_unit, minus)]) = (&a.weight[..], &b.weight[..]) else { return Ok(None) };
        let is_plain =
            [a, b].iter().flat_map(|group| group.monomial.factors()).all(|factor| factor.atom.integer().is_some());
        if is_plain || !unit.is(other_unit) || plus.sign() == minus.sign() {
            return Ok(None);
        }
        let over = self.monomial_of_term(&Term { coefficient: plus.clone(), monomial: a.monomial.clone() })?;
        let under = self.monomial_of_term(&Term { coefficient: minus.clone(), monomial: b.monomial.clone() })?;
        let Some(lead) = self.ask(LogOfRatio { over, under, precision })? else {
            return Ok(Some(Group { monomial: Monomial::ONE, weight: Default::default() }));
        };
        let f = lead.scale.mul(&self.ratio(&lead.monomial, &Monomial::ONE, precision)?, precision);
        if lead.scale.sign().is_none() || f.scale() > -(precision.0 as i64) / 2 {
            return Ok(None);
        }
        let scale =
            self.enclose_unit(unit, precision)?.mul(&lead.scale, precision).mul(&f.around_one(precision), precision);
        let monomial = self.mul_monomials(&b.monomial, &lead.monomial)?;
        Ok(Some(Group { monomial, weight: [(Unit::within(scale), -minus)].into() }))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct LogOfRatio {
    over: Monomial,
    under: Monomial,
    precision: Precision,
}

impl Question for LogOfRatio {
    type Answer = Option<super::form::Lead>;

    fn work_out(&self, arithmetic: &mut Arithmetic) -> Result<Self::Answer> {
        let powers = arithmetic.quotient(&self.over, &self.under, Matching::ByValue)?;
        arithmetic.log_of_powers(&powers, self.precision).and_then(|log| arithmetic.lead(log, self.precision))
    }
}

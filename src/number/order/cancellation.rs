//! Merging the terms that cancel in an estimate.

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use crate::number::arithmetic::if_possible;
use crate::number::estimate::{Estimate, Group, Unit};
use crate::number::monomial::{Matching, Power};
use crate::number::{Arithmetic, Atom, ByForm, Factor, Monomial, Term};
use crate::real::{Interval, Precision, Round};
use crate::{Number, Result};

/// How many times the precision an exact ratio of two monomials may be long, beyond their coefficients.
const REACH: usize = 64;
/// The highest power of an atom from which a factor is unfolded.
const MOST_UNFOLDED: i64 = 16;

/// `other / pivot = above / below`, where `below` is also the product of `lowered`, with its exponents negated.
struct ExactRatio {
    above: IBig,
    below: IBig,
    lowered: Vec<Factor>,
}

impl Arithmetic<'_> {
    /// The value of `x`, which has at most so many bits, by estimates alone.
    pub fn pin_down(&mut self, x: &Number, bits: usize) -> Result<Option<IBig>> {
        if_possible(
            self.refine(|this, precision| Ok(this.pinned(x, precision)?.ok_or((bits + 8).saturating_sub(precision.0)))),
        )
    }

    /// The value of a number, if an estimate shows it to be one short integer.
    fn pinned(&mut self, x: &Number, precision: Precision) -> Result<Option<IBig>> {
        self.ask((ByForm(x.clone()), precision), |this, (ByForm(x), precision)| {
            let value = this.estimate(x).and_then(|estimate| this.enclose(estimate, *precision))?;
            match value.only_integer(precision.0) {
                None if value.sign().is_none()
                    && let Some(aligned) = this.align_atoms(x)? =>
                {
                    this.pinned(&aligned, *precision)
                }
                integer => Ok(integer),
            }
        })
    }

    /// Merges the group that has the largest share with those that come near it, or else unfolds them. Returns whether
    /// it changed any.
    pub fn cancel_largest(
        &mut self,
        groups: &mut Vec<Group>,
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
        let chosen = [&near[..], &[pivot]].concat();
        if merged || self.unfold_orbits(groups, &chosen, precision)? {
            return Ok(true);
        }
        for &index in &near {
            if !merged && let Some(sum) = self.difference_of_near_equals(&groups[pivot], &groups[index], precision)? {
                (groups[pivot], merged) = (sum, true);
                groups[index].weight.clear();
            }
        }
        Ok(merged
            || self.unfold_where(groups, &chosen, precision, |atom| !atom.logarithm_of().unwrap_or(atom).is_giant())?)
    }

    /// Unfolds the sums of orbits in some groups, or else the greatest iterate: unfolding a lesser one would move what
    /// the greatest has to meet. A factor that all the groups have is left alone.
    fn unfold_orbits(&mut self, groups: &mut Vec<Group>, chosen: &[usize], precision: Precision) -> Result<bool> {
        let monomials = Vec::from_iter(chosen.iter().map(|&index| groups[index].monomial.clone()));
        let is_common =
            |factor: &Factor| monomials.len() > 1 && monomials.iter().all(|other| other.factors().contains(factor));
        if self.unfold_where(groups, chosen, precision, |atom| atom.rule().is_some() && !atom.is_giant())? {
            return Ok(true);
        }
        let mut greatest: Option<Atom> = None;
        for factor @ Factor { atom, .. } in monomials.iter().flat_map(Monomial::factors) {
            // A logarithm comes right below its iterate.
            let giant = atom.logarithm_of().unwrap_or(atom);
            let is_greatest = giant.is_giant()
                && giant.rule().is_some()
                && !is_common(factor)
                && match &greatest {
                    Some(other) => if_possible(giant.order(self, other.logarithm_of().unwrap_or(other)))?
                        .flatten()
                        .is_some_and(|order| order.then(atom.is_giant().cmp(&other.is_giant())).is_gt()),
                    None => true,
                };
            greatest = if is_greatest { Some(atom.clone()) } else { greatest };
        }
        self.unfold_where(groups, chosen, precision, |atom| Some(atom) == greatest.as_ref())
    }

    /// Replaces one atom in each of some groups by its [terms](crate::number::atom::Kind::unfolded), so that those can
    /// cancel. Returns whether there was any such atom.
    fn unfold_where(
        &mut self,
        groups: &mut Vec<Group>,
        chosen: &[usize],
        precision: Precision,
        is_due: impl Fn(&Atom) -> bool,
    ) -> Result<bool> {
        let (mut estimate, mut has_changed) = (Estimate::default(), false);
        for &index in chosen {
            let Group { monomial, weight } = &mut groups[index];
            for Factor { atom, exponent } in monomial.factors() {
                let is_short = exponent.word().is_some_and(|count| (1..=MOST_UNFOLDED).contains(&count));
                let Some(terms) =
                    (is_short && is_due(atom)).then(|| atom.unfolded(self, precision)).transpose()?.flatten()
                else {
                    continue;
                };
                let rest = self.mul_monomials(monomial, &Monomial::power(atom.clone(), Number::small(-1)))?;
                let rest = Group { monomial: rest, weight: std::mem::take(weight) };
                has_changed = self.add_multiples(&mut estimate, &terms, rest, precision).map(|()| true)?;
                break;
            }
        }
        if has_changed {
            let mut all = Estimate::default();
            std::mem::swap(&mut all.groups, groups);
            self.add_product(&mut estimate, &RBig::ONE, &Number::ONE, &all)?;
            *groups = estimate.groups;
        }
        Ok(has_changed)
    }

    /// Adds `terms * group`. Where neither unit is 1, their product is a new one.
    fn add_multiples(
        &mut self,
        sum: &mut Estimate,
        terms: &Estimate,
        group: Group,
        precision: Precision,
    ) -> Result<()> {
        for Group { monomial, weight } in &terms.groups {
            let monomial = self.mul_monomials(monomial, &group.monomial)?;
            for ((a, m), (b, n)) in weight.iter().flat_map(|own| group.weight.iter().map(move |other| (own, other))) {
                let unit = match (a, b) {
                    (Unit::One, unit) | (unit, Unit::One) => unit.clone(),
                    _ => {
                        Unit::within(self.enclose_unit(a, precision)?.mul(&self.enclose_unit(b, precision)?, precision))
                    }
                };
                self.times(m, n).and_then(|multiple| self.add_part(sum, monomial.clone(), unit, multiple))?;
            }
        }
        Ok(())
    }

    /// The sum of two groups, if the ratio of their monomials is a fraction that is short enough.
    fn merge_exactly(&mut self, pivot: &Group, other: &Group, precision: Precision) -> Result<Option<Group>> {
        let bits = |(_, multiple): &(Unit, RBig)| multiple.numerator().bit_len() + multiple.denominator().bit_len();
        let reach = REACH * precision.0 + 4 * pivot.weight.iter().chain(&other.weight).map(bits).max().unwrap_or(0);
        let powers = self.opened_ratio(&other.monomial, &pivot.monomial, reach as f64)?;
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
                None => self.pinned(&factor.exponent, precision)?,
            };
            let Some(exponent) = value.and_then(|value| i32::try_from(value).ok()).map(i64::from) else {
                return Ok(None);
            };
            if exponent != 0 {
                bits += exponent.abs() as f64 * factor.atom.log2().high.to_float(Round::Up);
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
        let log_of_ratio = self.ask((over, under, precision), |this, (over, under, precision)| {
            let powers = this.reduced_ratio(over, under, Matching::ByValue)?;
            this.log_of_powers(&powers, *precision).and_then(|log| this.lead(log, *precision))
        });
        let Some(lead) = log_of_ratio? else {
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

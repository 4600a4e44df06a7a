//! What the steps of a rule prove about how it grows. `docs/iteration.md` proves each bound.

use std::sync::Arc;

use dashu_int::ops::UnsignedAbs;

use super::Position;
use super::class::{Class, Growth, sum};
use super::shape::Shape;
use crate::number::function::{Action, Measure, Slot, Step};
use crate::number::{Arithmetic, Operand, Operation};
use crate::real::{Pace, Rank};
use crate::{ErrorKind, Function, Number, Result};

/// The most steps, and the most slack, for which the bounds are proved.
const MOST_STEPS: u32 = 1000;
/// The bound on the constants of a rule is at least 2 to this power.
const LEAST_BOUND_BITS: i64 = 4096;
/// The same for a polynomial.
const LEAST_POLYNOMIAL_BITS: i64 = 16;

/// What is known of a rule that grows from some threshold on.
#[derive(Clone)]
pub(crate) struct Escape {
    pub class: Class,
    pub pace: Pace,
    /// No constant of the rule is above it.
    pub bound: Number,
    pub threshold: Number,
    /// The leading coefficient of a polynomial, as a numerator and a denominator.
    pub leading: [Number; 2],
}

pub(crate) struct Analysis {
    /// The same rule for large `x`, in fewer kinds of step: inner orbits are closed forms where they have those.
    pub(super) opened: Function,
    /// Whether such a closed form has a count, which must not be negative.
    pub(super) has_counts: bool,
    pub(super) shape: Option<Shape>,
    /// The shape, if each step is part of it and only the last may divide, so that closed forms hold.
    pub(super) closed: Option<Shape>,
    pub escape: Option<Escape>,
}

impl Analysis {
    /// Whether the rule is a polynomial in one power `b^(u*x + v)`, so that its logarithm needs none of `x`.
    pub fn is_in_one_power(&self) -> bool {
        self.shape.as_ref().is_some_and(|shape| shape.variable.is_some())
    }
}

/// What is known of each slot of an opened rule so far.
struct Study<'r> {
    rule: &'r Function,
    shapes: Vec<Option<Shape>>,
    growths: Vec<Option<Growth>>,
    /// Numbers that the bound on the constants has to reach.
    bounds: Vec<Number>,
}

impl Study<'_> {
    fn add(&mut self, arithmetic: &mut Arithmetic, step: &Step) -> Result<()> {
        let shape = match (&step.action, &step.operands[..]) {
            (Action::Constant(x), _) => Some(Shape::constant(&x.0)),
            (Action::Apply(operation), &[x, y])
                if let (Some(a), Some(b)) = (&self.shapes[x.index()], &self.shapes[y.index()]) =>
            {
                arithmetic.shape_of(*operation, [a, b], [x, y].map(|slot| self.rule.constant(slot)))?
            }
            _ => None,
        };
        let growth = match shape.as_ref().filter(|shape| shape.variable.is_none()) {
            Some(polynomial) => self.growth_of_polynomial(arithmetic, polynomial)?,
            None => self.growth_of_step(arithmetic, step)?,
        };
        let is_proved =
            |growth: &Growth| !matches!(growth, Growth::Rising(class, _) if class.steps.max(class.slack) > MOST_STEPS);
        self.shapes.push(shape);
        self.growths.push(growth.filter(is_proved));
        Ok(())
    }

    /// From `x = M^4` on, where `M` bounds its constants, a polynomial lies between `x^(d - 1/2)` and `x^(d + 1/2)`.
    fn growth_of_polynomial(&mut self, arithmetic: &mut Arithmetic, polynomial: &Shape) -> Result<Option<Growth>> {
        self.bounds.extend(polynomial.terms.iter().map(|term| term.1.clone()).chain([polynomial.denominator.clone()]));
        let Some((degree, leading)) = polynomial.terms.first().filter(|term| term.0.word() != Some(0)) else {
            return Ok(Some(Growth::Bounded));
        };
        let (class, is_negative) = (Class::slack(degree.bits().min(1e6) as u32 + 3), arithmetic.sign(leading)?.is_lt());
        Ok(Some(Growth::Rising(class, is_negative)))
    }

    /// The class of a slot that rises, and is positive.
    fn positive(&self, slot: Slot) -> Option<Class> {
        if let Some(Growth::Rising(class, false)) = self.growths[slot.index()] { Some(class) } else { None }
    }

    /// The constant in a slot, if it is at least `least`.
    fn constant_from(&self, arithmetic: &mut Arithmetic, slot: Slot, least: i64) -> Result<Option<&Number>> {
        let Some(x) = self.rule.constant(slot) else { return Ok(None) };
        Ok(arithmetic.is_at_least(x, least)?.then_some(x))
    }

    fn growth_of_step(
        &mut self,
        arithmetic: &mut Arithmetic,
        Step { action, operands }: &Step,
    ) -> Result<Option<Growth>> {
        use Operation::{Add, Arrows, Divide, Factorial, FloorDivide, Modulo, Multiply, Power, Subtract};
        let Some(growths) = operands.iter().map(|slot| self.growths[slot.index()]).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let (exponential, by_constant) = (Class::step(Rank::POWER), Class::slack(1));
        let class = match (action, &operands[..], &growths[..]) {
            (Action::Apply(operation @ (Add | Subtract)), _, &[x, y]) => return Ok(sum(x, y, *operation == Subtract)),
            (Action::Apply(Multiply), _, &[Growth::Rising(a, m), Growth::Rising(b, n)]) => {
                return Ok(Some(Growth::Rising(a.beside(b), m != n)));
            }
            (Action::Apply(Multiply), &[factor, _], &[Growth::Bounded, Growth::Rising(class, is_negative)])
            | (
                Action::Apply(Multiply | Divide),
                &[_, factor],
                &[Growth::Rising(class, is_negative), Growth::Bounded],
            ) => {
                let sign =
                    self.rule.constant(factor).map(|x| arithmetic.sign(x)).transpose()?.filter(|sign| sign.is_ne());
                return Ok(sign.map(|sign| Growth::Rising(class.then(by_constant), is_negative != sign.is_lt())));
            }
            (Action::Apply(FloorDivide), &[x, divisor], _) => {
                self.constant_from(arithmetic, divisor, 1)?.and(self.positive(x)).map(|class| class.then(by_constant))
            }
            (Action::Apply(Modulo), &[_, modulus], _) => {
                return Ok(self.constant_from(arithmetic, modulus, 1)?.map(|_| Growth::Bounded));
            }
            (Action::Apply(Power), &[base, exponent], _) if self.is_count_check(action, operands) => {
                return Ok(self.positive(exponent).and(self.growths[base.index()]));
            }
            (Action::Apply(Power), &[base, exponent], _) => match (self.positive(base), self.positive(exponent)) {
                (Some(base), None) => {
                    let degree = self.constant_from(arithmetic, exponent, 1)?;
                    degree.map(|degree| base.then(Class::slack(degree.bits().min(1e6) as u32 + 1)))
                }
                (None, Some(class)) => self.constant_from(arithmetic, base, 2)?.map(|_| class.then(exponential)),
                // `a^b` is `2^(b * log a)`, and a logarithm takes one step off.
                (Some(base), Some(class)) if base.rank == Rank::POWER && base.outgrows(class, Rank::POWER) => {
                    Some(base.beside(class))
                }
                (Some(base), Some(class)) => Some(base.beside(class).then(exponential)),
                (None, None) => None,
            },
            (Action::Apply(Factorial), &[x], _) => self.positive(x).map(|class| class.then(exponential)),
            (Action::Apply(Arrows), &[base, rank, height], _) => self.class_of_arrow(arithmetic, base, rank, height)?,
            (Action::Orbit(measure, rule), &[count, start], _) => {
                self.class_of_orbit(arithmetic, *measure, rule, count, start)?
            }
            _ => None,
        };
        Ok(class.map(|class| Growth::Rising(class, false)))
    }

    /// Whether a step is `0^n`, which an opened rule has so that it is undefined where a count `n` is negative.
    fn is_count_check(&self, action: &Action, operands: &[Slot]) -> bool {
        *action == Action::Apply(Operation::Power)
            && self.rule.constant(operands[0]).is_some_and(|x| x.word() == Some(0))
    }

    fn class_of_arrow(
        &self,
        arithmetic: &mut Arithmetic,
        base: Slot,
        rank: Slot,
        height: Slot,
    ) -> Result<Option<Class>> {
        let mut sides = [base, height].map(|slot| self.positive(slot));
        for (side, slot) in sides.iter_mut().zip([base, height]) {
            // A constant is below `x`, so it may stand for that in an upper bound.
            *side = side.or(self.constant_from(arithmetic, slot, 2)?.map(|_| Class::slack(0)));
        }
        let [Some(of_base), Some(of_height)] = sides else { return Ok(None) };
        if let Some(of_rank) = self.positive(rank) {
            let is_four =
                [base, height].iter().all(|&slot| self.rule.constant(slot).is_some_and(|x| x.word() == Some(2)));
            let others = of_base.beside(of_height);
            let is_led = !is_four && !others.outgrows(of_rank, Rank::ARROWS);
            return Ok(is_led.then(|| of_rank.beside(others).then(Class::step(Rank::ARROWS))));
        }
        let Some(rank) = self.constant_from(arithmetic, rank, 2)?.and_then(|x| Rank::finite(x.word()?)) else {
            return Ok(None);
        };
        Ok(match self.rule.constant(height).map(Number::word) {
            None => (!of_base.outgrows(of_height, rank)).then(|| of_height.beside(of_base).then(Class::step(rank))),
            Some(levels) => levels.filter(|&levels| levels <= i64::from(MOST_STEPS)).map(|levels| {
                of_base.then(Class { rank: rank.below(), steps: levels as u32 - 1, slack: levels as u32 })
            }),
        })
    }

    fn class_of_orbit(
        &mut self,
        arithmetic: &mut Arithmetic,
        measure: Measure,
        rule: &Function,
        count: Slot,
        start: Slot,
    ) -> Result<Option<Class>> {
        let analysis = arithmetic.analysis(rule)?;
        let Some(Escape { class, pace, threshold, .. }) = &analysis.escape else { return Ok(None) };
        self.bounds.push(threshold.clone());
        let of_start = match self.rule.constant(start) {
            Some(start) => arithmetic.launch(rule, start)?.map(|_| Class::slack(0)),
            None => self.positive(start),
        };
        let Some(of_start) = of_start else { return Ok(None) };
        let Some(of_count) = self.positive(count) else {
            let times = self
                .constant_from(arithmetic, count, 2)?
                .and_then(Number::word)
                .filter(|&times| times <= i64::from(MOST_STEPS));
            let times = times.map(|times| times as u32 - u32::from(measure == Measure::Sum));
            return Ok(times.map(|times| match pace {
                Pace::Degree(_) => of_start.then(Class::slack(class.slack * times + 1)),
                Pace::Steps(..) => {
                    of_start.then(Class { steps: class.steps * times, slack: class.slack + 2, ..*class })
                }
            }));
        };
        let outer = match pace {
            Pace::Degree(_) => Class { rank: Rank::POWER, steps: 2, slack: 2 },
            Pace::Steps(rank, _) => Class { slack: 2, ..Class::step(Rank(rank.0 + 1)) },
        };
        Ok((!of_start.outgrows(of_count, outer.rank)).then(|| of_count.beside(of_start).then(outer)))
    }

    /// The polynomial that the rule is, or is the floor of, with the denominator of that floor.
    fn polynomial(&self) -> Option<(&Shape, Option<&Number>)> {
        let (slot, divisor) = match self.rule.step(self.rule.0.result) {
            Some(Step { action: Action::Apply(Operation::FloorDivide), operands }) => {
                (operands[0], self.rule.constant(operands[1]))
            }
            _ => (self.rule.0.result, None),
        };
        let shape = |slot: Slot| self.shapes[slot.index()].as_ref().filter(|shape| shape.variable.is_none());
        // A step that the result does not use may need a higher threshold than a polynomial has.
        let is_plain = |(slot, Step { action, operands }): (Slot, &Step)| {
            slot == self.rule.0.result || shape(slot).is_some() || self.is_count_check(action, operands)
        };
        Some((shape(slot).filter(|_| self.rule.steps().all(is_plain))?, divisor))
    }

    fn escape(&self, arithmetic: &mut Arithmetic) -> Result<Option<Escape>> {
        let Some(class) = self.positive(self.rule.0.result).filter(|_| self.growths.iter().all(Option::is_some)) else {
            return Ok(None);
        };
        match self.polynomial() {
            _ if class.steps > 0 => {
                self.with_bound(arithmetic, class, Pace::Steps(class.rank, class.steps), [Number::ONE; 2]).map(Some)
            }
            Some((Shape { terms, denominator, .. }, divisor)) if terms[0].0.word() != Some(1) => {
                let pace = Pace::Degree(arithmetic.write_out(&terms[0].0)?.unsigned_abs());
                let below = arithmetic.mul(denominator, divisor.unwrap_or(&Number::ONE))?;
                self.with_bound(arithmetic, class, pace, [terms[0].1.clone(), below]).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn with_bound(
        &self,
        arithmetic: &mut Arithmetic,
        class: Class,
        pace: Pace,
        leading: [Number; 2],
    ) -> Result<Escape> {
        let (rank, bits) =
            if class.steps > 0 { (class.rank, LEAST_BOUND_BITS) } else { (Rank::SQUARE, LEAST_POLYNOMIAL_BITS) };
        // A part that the result takes only the remainder of may have a higher rank.
        let ranks = self.growths.iter().filter_map(|growth| match growth {
            Some(Growth::Rising(part, _)) if class.steps > 0 => Some(part.rank),
            _ => None,
        });
        let rank = ranks.fold(rank, Rank::max);
        let mut bound = arithmetic.shl(&Number::ONE, &Number::small(bits))?;
        for constant in self.bounds.iter().chain(&leading) {
            let absolute = arithmetic.abs(constant)?;
            bound = arithmetic.apply(Operation::Max, &[bound, absolute])?;
        }
        let threshold = arithmetic.steps(rank, 2, &bound)?;
        Ok(Escape { class, pace, bound, threshold, leading })
    }

    /// With counts, no coefficient may be negative: each count then stays at 0 or above if the start does.
    fn allows_closed_form(&self, arithmetic: &mut Arithmetic, has_counts: bool) -> Result<bool> {
        for (slot, Step { action, operands }) in self.rule.steps() {
            let is_count = has_counts && self.is_count_check(action, operands);
            let Some(shape) = &self.shapes[if is_count { operands[1] } else { slot }.index()] else { return Ok(false) };
            if shape.variable.is_some() || *action == Action::Apply(Operation::Divide) && slot != self.rule.0.result {
                return Ok(false);
            }
            for (_, coefficient) in shape.terms.iter().filter(|_| is_count || has_counts && slot == self.rule.0.result)
            {
                if arithmetic.sign(coefficient)?.is_lt() {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

impl Arithmetic<'_> {
    pub fn analysis(&mut self, rule: &Function) -> Result<Arc<Analysis>> {
        self.ask(rule.clone(), |this, rule| {
            let (opened, has_counts) = match this.opened(rule) {
                // The walk will meet what is undefined, unless its count is 0.
                Err(error) if error.kind() == ErrorKind::Undefined => (rule.clone(), false),
                opened => opened?,
            };
            let mut study =
                Study { rule: &opened, shapes: vec![Some(Shape::variable())], growths: Vec::new(), bounds: Vec::new() };
            study.growths.push(Some(Growth::Rising(Class::slack(0), false)));
            for (_, step) in opened.steps() {
                study.add(this, step)?;
            }
            let (shape, escape) = (study.shapes[opened.0.result.index()].clone(), study.escape(this)?);
            let closed = if study.allows_closed_form(this, has_counts)? { shape.clone() } else { None };
            Ok(Arc::new(Analysis { opened, has_counts, shape, closed, escape }))
        })
    }

    /// What is known of the rule of an atom.
    pub fn escape_of(&mut self, rule: &Function) -> Result<Escape> {
        self.analysis(rule)?.escape.clone().ok_or_else(crate::number::arithmetic::undecided)
    }

    /// The steps that an orbit takes from a constant to its escape, and where it then is, if it does escape.
    pub(super) fn launch(&mut self, rule: &Function, start: &Number) -> Result<Option<(i64, Position)>> {
        let (analysis, endless) = (self.analysis(rule)?, Number::small(i64::MAX));
        let from = Position { left: endless, value: start.clone(), sum: Some(Number::ZERO) };
        let end = match self.walk(rule, from, analysis.escape.as_ref(), "") {
            Err(error) if matches!(error.kind(), ErrorKind::Undefined | ErrorKind::Undecided) => return Ok(None),
            end => end?,
        };
        Ok(end.left.word().filter(|&left| left > 0).map(|left| (i64::MAX - left, end)))
    }

    /// The step of a rank, applied so many times. It is the square, `2^x`, `2^^x` and so on, then `2[x]3`, and from
    /// there on the step before, applied `x` times to 3.
    pub fn steps(&mut self, rank: Rank, times: u32, x: &Number) -> Result<Number> {
        if rank == Rank::SQUARE {
            return self.shl(&Number::ONE, &times.into()).and_then(|exponent| self.pow(x, &exponent));
        }
        let (two, three) = (Operand::from(Number::small(2)), Operand::from(Number::small(3)));
        let mut step = self.rule(|draft, this, x| match rank {
            _ if rank < Rank::ARROWS => draft.apply(this, Operation::Arrows, &[two, Number::from(rank.0).into(), x]),
            _ => draft.apply(this, Operation::Arrows, &[two, x, three.clone()]),
        })?;
        for _ in Rank::ARROWS.0..rank.0 {
            step = self.rule(|draft, this, x| draft.orbit(this, Measure::Iterate, &step.into(), x, three.clone()))?;
        }
        (0..times).try_fold(x.clone(), |x, _| self.call(&step, [x]))
    }
}

//! A rule applied any number of times. `docs/iteration.md` has the proofs.
//!
//! A closed form comes first. Otherwise the orbit is walked until it ends, repeats, or *escapes*: passes the threshold
//! from which the rule is known to keep growing. What is left of it is then an atom.

mod chains;
mod class;
mod closed;
mod growth;
mod open;
mod residue;
mod shape;

use crate::budget::Cost;
use crate::number::atom::Orbit;
use crate::number::function::{Action, Measure, Slot};
use crate::number::{Arithmetic, ByForm, Draft, Operand};
use crate::real::{Pace, log2};
use crate::{Error, Function, Limit, Number, Remedy, Result};

/// An orbit that is too long to walk gets one part in this many of the limit on work to find a cycle in.
const SEARCHES_IN_LIMIT: u64 = 6;
/// Steps after which such an orbit is given up if it has grown far beyond its start.
const PATIENCE: u64 = 128;
/// A count up to which a rule is not worth studying.
const FEW_STEPS: i64 = 8;

/// Some way along an orbit.
#[derive(Clone)]
struct Position {
    /// How often the rule has yet to be applied.
    left: Number,
    value: Number,
    /// That of the values before, where the orbit's sum is wanted.
    sum: Option<Number>,
}

impl Arithmetic<'_> {
    /// `rule` applied `count` times to `start`, or the sum of the first `count` values from `start` on. Undefined for a
    /// negative count, and if the rule is undefined on the way.
    pub fn orbit(&mut self, measure: Measure, rule: &Function, count: &Number, start: &Number) -> Result<Number> {
        let count = self.in_simplest_form(count)?;
        match (self.sign(&count)? as i8, measure) {
            (-1, _) => Err(Error::undefined("the count is negative")),
            (0, Measure::Iterate) => Ok(start.clone()),
            (0, Measure::Sum) => Ok(Number::ZERO),
            _ => self.ask(
                (measure, rule.clone(), ByForm(count), ByForm(start.clone())),
                |this, (measure, rule, count, start)| this.nonempty_orbit(*measure, rule, &count.0, &start.0),
            ),
        }
    }

    fn nonempty_orbit(&mut self, measure: Measure, rule: &Function, count: &Number, start: &Number) -> Result<Number> {
        let is_sum = measure == Measure::Sum;
        // The sum of `n` values takes `n - 1` steps.
        let left = self.sub(count, &Number::small(is_sum.into()))?;
        let from = Position { left, value: start.clone(), sum: is_sum.then_some(Number::ZERO) };
        if from.left.word().is_some_and(|left| left <= FEW_STEPS.min(self.thresholds.unrolled)) {
            return self.walk_to_end(rule, from, "");
        }
        self.closed_form(rule, &from)?.map_or_else(|| self.follow(rule, from), Ok)
    }

    fn follow(&mut self, rule: &Function, from: Position) -> Result<Number> {
        let analysis = self.analysis(rule)?;
        let Some(escape) = &analysis.escape else {
            return self.walk_to_end(rule, from, "it is not known to keep growing");
        };
        let position = self.walk(rule, from, Some(escape), "it stays below its own constants")?;
        if position.left.word() == Some(0) {
            return self.total(position.value, position.sum);
        } else if !self.stays_exact(rule, &position.left, &position.value)? {
            return self.walk_to_end(
                rule,
                position,
                "its divisions cannot be proved exact, since each uses up a digit",
            );
        }
        let Position { left, value, sum } = position;
        let measure = if sum.is_some() { Measure::Sum } else { Measure::Iterate };
        let count = self.add(&left, &Number::small(sum.is_some().into()))?;
        let rest = if let Some(rest) = self.by_conjugate(measure, rule, &count, &value)? {
            rest
        } else if let Some((root, times)) = self.root_of(rule)?.filter(|_| sum.is_none()) {
            self.mul(&count, &times.into()).and_then(|count| self.orbit(measure, &root, &count, &value))?
        } else {
            let (count, start) = (self.in_simplest_form(&count)?, self.operand(&value)?);
            Orbit::new(rule.clone(), count, start, &escape.pace).number(measure)
        };
        self.total(rest, sum)
    }

    fn total(&mut self, last: Number, sum: Option<Number>) -> Result<Number> {
        sum.map_or_else(|| Ok(last.clone()), |sum| self.add(&sum, &last))
    }

    fn walk_to_end(&mut self, rule: &Function, from: Position, obstacle: &str) -> Result<Number> {
        self.walk(rule, from, None, obstacle).and_then(|end| self.total(end.value, end.sum))
    }

    /// Applies the rule until no step is left, or until the value has escaped with too many left to unroll. Brent's
    /// method finds a cycle, whose whole rounds are skipped. `obstacle` says why the orbit has to be walked at all.
    fn walk(
        &mut self,
        rule: &Function,
        mut at: Position,
        escape: Option<&growth::Escape>,
        obstacle: &str,
    ) -> Result<Position> {
        let least_work = |left: i64| Cost { work: (left as u64).saturating_mul(rule.slots() as u64), vertices: 0 };
        let is_search = at.left.word().is_none_or(|left| least_work(left).work > self.calc.limits.work);
        let (start, work_before) = (at.value.size(), self.calc.spent().work);
        let (mut marked, mut since_marked, mut taken) = (at.clone(), 0u64, 0u64);
        while at.left.word() != Some(0) && !escape.map_or(Ok(false), |escape| self.has_escaped(&at, escape))? {
            let size = at.value.size();
            let has_run_off =
                size.low > start.high && size.has_more_bits(start.bits().min(1e18) + self.thresholds.short);
            let is_spent = self.calc.spent().work - work_before > self.calc.limits.work / SEARCHES_IN_LIMIT;
            if is_search && (is_spent || taken >= PATIENCE && has_run_off) {
                let message = format!(
                    "the fate of this rule cannot be proved: {obstacle}, and no cycle was found in {taken} steps"
                );
                return Err(Error::undecided(message).with_remedy(is_spent.then_some(Remedy::Raise(Limit::Work))));
            }
            at.sum = at.sum.map(|sum| self.add(&sum, &at.value)).transpose()?;
            at.value = self.call(rule, [at.value]).and_then(|value| self.operand(&value))?;
            at.left = self.sub(&at.left, &Number::ONE)?;
            (taken, since_marked) = (taken + 1, since_marked + 1);
            if at.value.is(&marked.value) {
                return self.skip_rounds(&marked, at, since_marked).and_then(|at| self.walk(rule, at, None, obstacle));
            } else if taken.is_power_of_two() {
                (marked, since_marked) = (at.clone(), 0);
            }
        }
        Ok(at)
    }

    /// Skips all whole rounds of a cycle, of which one has led from `marked` to `at`.
    fn skip_rounds(&mut self, marked: &Position, mut at: Position, length: u64) -> Result<Position> {
        let length = Number::from(length);
        if let Some((sum, before)) = at.sum.as_mut().zip(marked.sum.as_ref()) {
            let (rounds, each) = (self.div_floor(&at.left, &length)?, self.sub(sum, before)?);
            *sum = self.mul(&rounds, &each).and_then(|skipped| self.add(sum, &skipped))?;
        }
        Ok(Position { left: self.rem(&at.left, &length)?, ..at })
    }

    fn has_escaped(&mut self, at: &Position, escape: &growth::Escape) -> Result<bool> {
        let is_short = at.left.word().is_some_and(|left| match &escape.pace {
            Pace::Degree(degree) => {
                at.value.bits().log2() + left as f64 * log2(degree) <= self.thresholds.modulus().log2()
            }
            Pace::Steps(..) => left <= self.thresholds.unrolled,
        });
        Ok(!is_short && self.compare(&at.value, &escape.threshold)?.is_ge())
    }

    /// The `h` and the `k` for which a rule is `h` applied `k` times, if its steps show that.
    fn root_of(&mut self, rule: &Function) -> Result<Option<(Function, usize)>> {
        let is_constant = |action: &Action| matches!(action, Action::Constant(_));
        let slots: Vec<Slot> = rule.steps().filter(|step| !is_constant(&step.1.action)).map(|step| step.0).collect();
        for (length, &slot) in (1..=slots.len() / 2).zip(&slots).filter(|part| slots.len().is_multiple_of(part.0)) {
            let steps = rule.steps().take_while(|step| step.0.0 <= slot.0).map(|step| step.1.clone());
            let first = Function::new(1, steps.collect(), slot)?.into();
            let repeated = |times| {
                let first = &first;
                move |draft: &mut Draft, this: &mut Arithmetic, x: Operand| {
                    (0..times).try_fold(x, |x, _| draft.call(this, first, vec![x]))
                }
            };
            if self.rule(repeated(slots.len() / length))? == *rule {
                return Ok(Some((self.rule(repeated(1))?, slots.len() / length)));
            }
        }
        Ok(None)
    }

    /// Whether an orbit from outside is one that [`Self::orbit`] could have made.
    pub fn is_sound_orbit(&mut self, orbit: &Orbit, measure: Measure) -> Result<bool> {
        let Orbit { rule, count, start, .. } = orbit;
        let least = 1 + i64::from(measure == Measure::Sum);
        if rule.arity() != 1 || !self.is_at_least(count, least)? || self.word(count)? != count.word() {
            return Ok(false);
        }
        let analysis = self.analysis(rule)?;
        let Some(escape) = analysis.escape.as_ref().filter(|escape| escape.pace == orbit.pace) else {
            return Ok(false);
        };
        let steps = self.sub(count, &Number::small(least - 1))?;
        Ok(self.compare(start, &escape.threshold)?.is_ge()
            && match self.stays_exact(rule, &steps, start) {
                Err(error) if error.kind() == crate::ErrorKind::Undefined => false,
                is_exact => is_exact?,
            })
    }
}

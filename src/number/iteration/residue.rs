//! Residues of an orbit that has escaped.
//!
//! For so large an `x`, the value of a rule modulo `m` depends only on `x` modulo some *need* of `m`. Once `m` is a
//! multiple of its own need, the rule is a map on residues, and its orbit ends in a cycle.

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use hashbrown::HashMap;

use crate::modular::{coprime_part, lcm};
use crate::number::arithmetic::if_possible;
use crate::number::function::{Action, Measure, Slot, Step};
use crate::number::{Arithmetic, Operation};
use crate::{Error, Function, Number, Result};

/// Rounds in which a need may grow without a new prime, before it is taken to grow for ever.
const MOST_IDLE_ROUNDS: u32 = 4;
/// How often the cycle of an inner orbit may turn out longer than was planned for.
const MOST_PLANS: u32 = 64;
/// The greatest need for which each residue is tried, to see that a division is always exact.
const MOST_TRIED: u32 = 1 << 16;
/// Bits in the longest modulus that is known to divide the factorial of an escaped value.
const FACTORIAL_BITS: usize = 4000;

fn uses_up_digits() -> Error {
    Error::undecided("this residue cannot be proved: each step of the rule needs more digits of the value before it")
}

/// An opened rule, with the modulus to which the value of each slot is needed.
struct Plan {
    rule: Function,
    needs: Vec<UBig>,
    inner: HashMap<Slot, Inner>,
}

/// An orbit within a rule.
struct Inner {
    plan: Plan,
    /// For a constant start: the steps to its escape, the value there, and the sum before that.
    launched: Option<(i64, UBig, UBig)>,
}

/// Where an orbit of residues has led.
struct Reached {
    value: UBig,
    /// That of the values before.
    sum: UBig,
    /// The length of the cycle, if the count was long enough to meet it.
    cycle: Option<u64>,
}

/// The search for one residue.
struct Course {
    /// Whether each exact division is checked too.
    checks: bool,
    /// For the count of each inner orbit, a multiple of every cycle that has been met.
    periods: HashMap<(Function, Slot), UBig>,
    /// Whether a period has grown, so that the plans are too short and the result is void.
    is_stale: bool,
}

impl Course {
    /// A plan whose parameter needs just the modulus that its result has, which is a multiple of `modulus`.
    fn closed_plan(&self, arithmetic: &mut Arithmetic, rule: &Function, modulus: &UBig) -> Result<Plan> {
        let (rule, mut modulus, mut idle_rounds) = (arithmetic.analysis(rule)?.opened.clone(), modulus.clone(), 0);
        while idle_rounds <= MOST_IDLE_ROUNDS {
            let mut plan = self.plan(arithmetic, &rule, &modulus)?;
            if modulus.is_multiple_of(&plan.needs[0]) {
                plan.needs[0] = modulus;
                return Ok(plan);
            }
            idle_rounds = if coprime_part(&plan.needs[0], &modulus).is_one() { idle_rounds + 1 } else { 0 };
            modulus = lcm(&modulus, &plan.needs[0]);
        }
        Err(uses_up_digits())
    }

    /// Goes from the result back to the parameter.
    fn plan(&self, arithmetic: &mut Arithmetic, rule: &Function, modulus: &UBig) -> Result<Plan> {
        let mut plan = Plan { rule: rule.clone(), needs: vec![UBig::ONE; rule.slots()], inner: HashMap::new() };
        plan.needs[rule.0.result.index()] = modulus.clone();
        for (slot, step) in rule.steps().rev() {
            let own = plan.needs[slot.index()].clone();
            arithmetic.calc.reserve_products(8, own.bit_len())?;
            let needs = match (&step.action, &step.operands[..]) {
                (Action::Orbit(measure, inner), &[_, start]) => {
                    let inner = self.inner(arithmetic, inner, rule.constant(start), &own)?;
                    let period = self.periods.get(&(rule.clone(), slot)).cloned().unwrap_or(UBig::ONE);
                    let needs =
                        vec![if *measure == Measure::Sum { period * own } else { period }, inner.plan.needs[0].clone()];
                    plan.inner.insert(slot, inner);
                    needs
                }
                (Action::Apply(operation), operands) => self.needs(
                    arithmetic,
                    *operation,
                    &Vec::from_iter(operands.iter().map(|&slot| rule.constant(slot))),
                    own,
                )?,
                _ => Vec::new(),
            };
            for (operand, need) in step.operands.iter().zip(needs) {
                plan.needs[operand.index()] = lcm(&plan.needs[operand.index()], &need);
            }
        }
        Ok(plan)
    }

    fn inner(
        &self,
        arithmetic: &mut Arithmetic,
        rule: &Function,
        start: Option<&Number>,
        modulus: &UBig,
    ) -> Result<Inner> {
        let plan = self.closed_plan(arithmetic, rule, modulus)?;
        let Some((steps, at)) = start.map(|start| arithmetic.launch(rule, start)).transpose()?.flatten() else {
            return Ok(Inner { plan, launched: None });
        };
        let [value, sum] = [at.value, at.sum.unwrap_or_default()].map(|x| arithmetic.residue(&x, &plan.needs[0]));
        Ok(Inner { launched: Some((steps, value?, sum?)), plan })
    }

    /// What an operation needs of its first operands, to give its own value modulo `m`.
    fn needs(
        &self,
        arithmetic: &mut Arithmetic,
        operation: Operation,
        constants: &[Option<&Number>],
        m: UBig,
    ) -> Result<Vec<UBig>> {
        let mut absolute = |x: &Number| arithmetic.write_out(x).map(UnsignedAbs::unsigned_abs);
        Ok(match (operation, constants) {
            (Operation::Divide, [_, Some(divisor)]) if self.checks || !m.is_one() => {
                let divisor = absolute(divisor)?;
                let wider = &divisor / coprime_part(&divisor, &m) * m;
                vec![if self.checks { lcm(&wider, &divisor) } else { wider }]
            }
            _ if m.is_one() => Vec::new(),
            (Operation::FloorDivide, [_, Some(divisor)]) => vec![absolute(divisor)? * m],
            (Operation::Modulo, [_, Some(divisor)]) => vec![absolute(divisor)?],
            (Operation::Multiply, [first, second]) => {
                let mut beside = |factor: &Option<&Number>| -> Result<UBig> {
                    factor.map_or(Ok(m.clone()), |factor| Ok(&m / arithmetic.residue(factor, &m)?.gcd(&m)))
                };
                vec![beside(second)?, beside(first)?]
            }
            (Operation::Power, [Some(base), _]) => {
                let order = arithmetic.residue(base, &m).and_then(|base| arithmetic.order_of_powers(&base, &m))?;
                vec![m, order]
            }
            (Operation::Power, [_, Some(exponent)]) if exponent.written().is_some() => vec![m],
            (Operation::Power, _) => vec![m.clone(), arithmetic.period(&m)?],
            (Operation::Factorial, _) if m.bit_len() > FACTORIAL_BITS => return Err(uses_up_digits()),
            (Operation::Factorial, _) | (Operation::Arrows, [Some(_), ..]) => Vec::new(),
            (Operation::Arrows, _) => {
                let (mut chain, mut link) = (m.clone(), m);
                while !link.is_one() {
                    link = arithmetic.period(&link)?;
                    chain = lcm(&chain, &link);
                }
                vec![chain]
            }
            _ => vec![m.clone(), m],
        })
    }

    /// The rule, as a map on residues.
    fn step(&mut self, arithmetic: &mut Arithmetic, plan: &Plan, x: UBig) -> Result<UBig> {
        let mut values = vec![x];
        for (slot, step) in plan.rule.steps() {
            arithmetic.calc.reserve_products(4, plan.needs[slot.index()].bit_len())?;
            let value = self.value(arithmetic, plan, slot, step, &values)?;
            values.push(arithmetic.calc.reduce_bignum(value, &plan.needs[slot.index()])?);
        }
        Ok(values.swap_remove(plan.rule.0.result.index()) % &plan.needs[0])
    }

    fn value(
        &mut self,
        arithmetic: &mut Arithmetic,
        plan: &Plan,
        slot: Slot,
        step: &Step,
        values: &[UBig],
    ) -> Result<IBig> {
        let (m, operands) = (&plan.needs[slot.index()], &step.operands);
        let (residue, constant) =
            (|index: usize| &values[operands[index].index()], |index: usize| plan.rule.constant(operands[index]));
        // A number that the operand may be replaced by: itself if it is a constant, or else one that is congruent to it
        // and above so many bits.
        let stand_in = |index: usize, bits: usize| {
            let large = || IBig::from(residue(index) + (&plan.needs[operands[index].index()] << bits)).into();
            constant(index).map_or_else(large, Number::clone)
        };
        let operation = match &step.action {
            Action::Orbit(measure, _) => {
                return self.inner_value(arithmetic, plan, slot, *measure, &stand_in(0, 64), residue(1));
            }
            Action::Apply(Operation::Divide) if self.checks || !m.is_one() => {
                let (sign, divisor) = arithmetic.write_out(&stand_in(1, 0))?.into_parts();
                if self.checks && !self.is_stale && !residue(0).is_multiple_of(&divisor) {
                    return Err(Error::undefined("a division in the rule leaves a remainder"));
                }
                let unit = coprime_part(&divisor, m);
                return Ok(sign * arithmetic.calc.div_mod(residue(0) / (divisor / &unit), &unit, m)?);
            }
            _ if m.is_one() => return Ok(IBig::ZERO),
            Action::Constant(x) => return arithmetic.residue(&x.0, m).map(IBig::from),
            Action::Apply(operation) => *operation,
            Action::Chain => unreachable!("an opened rule that has escaped has no chain"),
        };
        Ok(match operation {
            Operation::Add => (residue(0) + residue(1)).into(),
            Operation::Subtract => IBig::from(residue(0).clone()) - residue(1),
            Operation::Multiply => (residue(0) * residue(1)).into(),
            Operation::Factorial => IBig::ZERO,
            Operation::Power => {
                // From so many on, the primes that the base shares with the modulus have all taken effect.
                let settled = residue(1) + &plan.needs[operands[1].index()] * m.bit_len();
                let exponent = constant(1).and_then(Number::written).map_or(settled, |x| (&*x).unsigned_abs());
                arithmetic.calc.pow_mod(residue(0), &exponent, m)?.into()
            }
            Operation::Arrows => {
                let is_low = constant(1).is_some() && constant(2).is_some();
                let (rank, height) =
                    if is_low { (stand_in(1, 0), stand_in(2, 0)) } else { (2.into(), u64::MAX.into()) };
                let tower = arithmetic.unbuilt_arrows(&stand_in(0, 6), &rank, &height)?;
                arithmetic.residue(&tower, m)?.into()
            }
            _ => {
                arithmetic.apply(operation, &[stand_in(0, 0), stand_in(1, 0)]).and_then(|x| arithmetic.write_out(&x))?
            }
        })
    }

    fn inner_value(
        &mut self,
        arithmetic: &mut Arithmetic,
        outer: &Plan,
        slot: Slot,
        measure: Measure,
        count: &Number,
        start: &UBig,
    ) -> Result<IBig> {
        let Inner { plan, launched } = &outer.inner[&slot];
        let (taken, start, before) = launched.clone().unwrap_or_else(|| (0, start % &plan.needs[0], UBig::ZERO));
        let steps = arithmetic.sub(count, &Number::small(taken + i64::from(measure == Measure::Sum)))?;
        let Reached { value, sum, cycle } = self.advance(arithmetic, plan, start, &steps)?;
        let period = self.periods.entry((outer.rule.clone(), slot)).or_insert(UBig::ONE);
        if let Some(cycle) = cycle.map(UBig::from).filter(|cycle| !period.is_multiple_of(cycle)) {
            (*period, self.is_stale) = (lcm(period, &cycle), true);
        }
        Ok(if measure == Measure::Sum { before + sum + value } else { value }.into())
    }

    /// Takes so many steps, of which the whole rounds of a cycle are skipped once Brent's method has found it.
    fn advance(&mut self, arithmetic: &mut Arithmetic, plan: &Plan, start: UBig, steps: &Number) -> Result<Reached> {
        let (modulus, mut end) = (&plan.needs[0], steps.word().map_or(u64::MAX, i64::unsigned_abs));
        let mut at = Reached { value: start, sum: UBig::ZERO, cycle: None };
        let (mut marked, mut taken) = ((at.value.clone(), UBig::ZERO, 0), 0);
        while taken < end && !self.is_stale {
            at.sum = (at.sum + &at.value) % modulus;
            (at.value, taken) = (self.step(arithmetic, plan, at.value)?, taken + 1);
            if at.cycle.is_none() && at.value == marked.0 {
                let length = taken - marked.2;
                let left = arithmetic.sub(steps, &taken.into())?;
                let left = arithmetic.residue(&left, &(modulus * length))?;
                at.sum = (&left / length * (&at.sum + modulus - &marked.1) + &at.sum) % modulus;
                (at.cycle, end) = (Some(length), taken + left % length);
            } else if taken.is_power_of_two() {
                marked = (at.value.clone(), at.sum.clone(), taken);
            }
        }
        Ok(at)
    }
}

impl Arithmetic<'_> {
    /// The residue of an escaped orbit after so many steps, or of the sum of its values up to there.
    pub fn orbit_residue(
        &mut self,
        measure: Measure,
        rule: &Function,
        steps: &Number,
        start: &Number,
        modulus: &UBig,
    ) -> Result<UBig> {
        let Reached { value, sum, .. } = self.follow_residues(rule, steps, start, modulus, false)?;
        Ok(if measure == Measure::Sum { sum + value } else { value } % modulus)
    }

    /// Whether each division is proved to be exact for so many steps of an escaped orbit. Undefined if one is not exact.
    pub(super) fn stays_exact(&mut self, rule: &Function, steps: &Number, start: &Number) -> Result<bool> {
        if if_possible(self.follow_residues(rule, steps, start, &UBig::ONE, true))?.is_some() {
            return Ok(true);
        }
        // As in `x*(x + 1)/2`, it may be exact for every `x`.
        let (mut course, opened) =
            (Course { checks: true, periods: HashMap::new(), is_stale: false }, self.analysis(rule)?.opened.clone());
        let Some(plan) = if_possible(course.plan(self, &opened, &UBig::ONE))? else { return Ok(false) };
        let Some(need) = u32::try_from(&plan.needs[0]).ok().filter(|&need| need <= MOST_TRIED) else {
            return Ok(false);
        };
        match (0..need).try_for_each(|x| course.step(self, &plan, x.into()).map(drop)) {
            Err(error) if error.kind() == crate::ErrorKind::Undefined => Ok(false),
            tried => tried.map(|()| !course.is_stale),
        }
    }

    fn follow_residues(
        &mut self,
        rule: &Function,
        steps: &Number,
        start: &Number,
        modulus: &UBig,
        checks: bool,
    ) -> Result<Reached> {
        let mut course = Course { checks, periods: HashMap::new(), is_stale: false };
        for _ in 0..MOST_PLANS {
            let plan = course.closed_plan(self, rule, modulus)?;
            let start = self.residue(start, &plan.needs[0])?;
            let reached = course.advance(self, &plan, start, steps)?;
            if !std::mem::take(&mut course.is_stale) {
                return Ok(reached);
            }
        }
        Err(uses_up_digits())
    }

    /// A period of the high powers of every base. It must not rest on a number that is only probably prime.
    fn period(&mut self, modulus: &UBig) -> Result<UBig> {
        let (tables, calc) = self.tables();
        if tables.factors.prime_powers(calc, modulus)?.iter().any(|part| part.base.bit_len() > 64) {
            return Err(Error::undecided("this residue of an iterate needs a modulus whose primes fit 64 bits"));
        }
        tables.factors.period(calc, modulus)
    }

    /// The least period of the high powers of one base.
    fn order_of_powers(&mut self, base: &UBig, modulus: &UBig) -> Result<UBig> {
        let modulus = coprime_part(modulus, base);
        let (tables, calc) = self.tables();
        let mut order = tables.factors.period(calc, &modulus)?;
        if calc.pow_mod(base, &order, &modulus)? > UBig::ONE {
            return Err(crate::modular::unfactored(&modulus));
        }
        for part in tables.factors.prime_powers(calc, &order)? {
            while order.is_multiple_of(&part.base) && calc.pow_mod(base, &(&order / &part.base), &modulus)?.is_one() {
                order /= &part.base;
            }
        }
        Ok(order)
    }
}

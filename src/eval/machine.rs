//! The stack machine that runs an expression's operations in order.

use std::mem;
use std::ops::Range;
use std::sync::OnceLock;

use smallvec::SmallVec;

use super::automatic::Roots;
use super::functions::{not_a_function, not_a_number};
use super::value::{Rare, Value};
use crate::number::{Arithmetic, Draft, Operation};
use crate::syntax::{Expression, Op, Relation};
use crate::{Base, Error, ErrorKind, Int, Number, Object, Result};

/// Blocks in two summands from which their sum is put off.
const WIDE_SUM: usize = 48;
/// Bits in a constant from which its product with a much shorter one is put off.
const LONG_FACTOR_BITS: f64 = 16384.0;
/// How many blocks one term of an exponential sum counts for in that.
const BLOCKS_PER_TERM: usize = 4;

/// Fails only with what ends the whole statement: an interrupt, or an exhausted budget.
pub(super) struct Machine<'a> {
    pub expression: &'a Expression,
    /// The values of the expression's names.
    pub inputs: &'a [Object],
    pub locals: &'a [OnceLock<Value>],
    pub arithmetic: Arithmetic<'a>,
    /// The base of the functions that use one.
    pub base: Base,
    /// The bases of the huge powers so far, where those may choose the base.
    pub roots: Option<Roots>,
    /// The first part that was undefined.
    pub undefined: Option<Error>,
    /// The refusal of an operand of some power, which may therefore be huge without being among the roots.
    pub hidden_power: Option<Error>,
    /// The functions whose bodies are being run.
    pub draft: Draft,
    pub stack: Vec<Value>,
}

impl Machine<'_> {
    pub fn execute(&mut self, range: Range<usize>) -> Result<()> {
        self.arithmetic.calc.charge(range.len() as u64)?;
        let expression = self.expression;
        for (&op, &offset) in expression.ops[range.clone()].iter().zip(&expression.offsets[range]) {
            if !self.common_step(op) {
                let value = self.general_step(op, offset)?;
                self.stack.push(value);
            }
        }
        Ok(())
    }

    /// The operations that most expressions consist of, on circuits of the context's base, done in place. Anything else, a
    /// failure too, is left for [`Self::step`].
    #[inline]
    fn common_step(&mut self, op: Op) -> bool {
        let (base, calc) = (self.arithmetic.base, &mut self.arithmetic.calc);
        let is_own = |x: &Int| x.base().is_none_or(|own| own == base);
        let is_power = |b: &Int, y: &Int| b.to_i64() == Some(base.get().into()) && is_own(y) && self.roots.is_none();
        let (result, slot) = match (op, self.stack.as_mut_slice()) {
            (Op::Word(word), _) => {
                // Built in place: a value that is built first and then copied stalls the processor.
                self.stack.resize_with(self.stack.len() + 1, || Value::Int(word.into()));
                return true;
            }
            (Op::Apply(Operation::Add), [.., Value::Int(x), Value::Int(y)])
                if is_narrow(x, y) && is_own(x) && is_own(y) =>
            {
                (calc.in_base(base).add(x, y), x)
            }
            (Op::Apply(Operation::Subtract), [.., Value::Int(x), Value::Int(y)])
                if is_narrow(x, y) && is_own(x) && is_own(y) =>
            {
                (calc.in_base(base).sub(x, y), x)
            }
            (Op::Apply(Operation::Power), [.., Value::Int(x), Value::Int(y)]) if is_power(x, y) => {
                (calc.in_base(base).shift(&Int::ONE, y), x)
            }
            (Op::Apply(Operation::Scale), [.., Value::Int(x), Value::Int(b), Value::Int(y)])
                if is_power(b, y) && is_own(x) =>
            {
                (calc.in_base(base).shift(x, y), x)
            }
            _ => return false,
        };
        let Ok(result) = result else { return false };
        *slot = result;
        self.stack.truncate(self.stack.len() + 1 - op.arity());
        true
    }

    fn general_step(&mut self, op: Op, offset: usize) -> Result<Value> {
        let value = if self.concerns_functions(op) { self.step_on_functions(op) } else { self.step(op) };
        self.arithmetic.end_operation();
        value.or_else(|error| self.postpone(error.at(offset)))
    }

    pub fn add_roots(&mut self, more: Option<Roots>) {
        self.roots = self.roots.map(|roots| roots.and(more.unwrap_or_default()));
    }

    fn postpone(&mut self, error: Error) -> Result<Value> {
        if error.kind() == ErrorKind::Undefined {
            self.undefined.get_or_insert_with(|| error.clone());
        }
        if error.kind() == ErrorKind::Interrupted || self.arithmetic.calc.is_exhausted() {
            Err(error)
        } else {
            Ok(Value::Failed(error))
        }
    }

    fn has_zero_on_top(&self) -> bool {
        matches!(self.stack.last(), Some(Value::Int(y)) if y.is_zero())
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().expect("the parser gives each operation its operands")
    }

    /// Takes the operands of `op` off the stack, whether or not it fails, and returns its value.
    fn step(&mut self, op: Op) -> Result<Value> {
        match op {
            Op::Word(word) => Ok(Value::Int(word.into())),
            Op::Literal(id) => Ok(Number::from(&self.expression.literals[id.0 as usize]).into()),
            Op::Name(id) => Ok(self.inputs[id.0 as usize].clone().into()),
            Op::Local(id) => Ok(self.locals[id.0 as usize].get().expect("a binding runs before its uses").clone()),
            Op::Not => Ok(Value::Truth(!self.pop().truth()?)),
            Op::Base => Ok(Value::Int(self.base.get().into())),
            Op::Apply(Operation::Divide | Operation::FloorDivide | Operation::Modulo) if self.has_zero_on_top() => {
                self.stack.truncate(self.stack.len() - 2);
                Err(Error::undefined("the divisor is 0"))
            }
            Op::Apply(operation)
                if !matches!(operation, Operation::Add | Operation::Subtract | Operation::Multiply) =>
            {
                self.apply(operation).map(Value::from)
            }
            Op::Bind(id) => {
                let x = self.pop();
                let is_kept = matches!(x.rare(), Some(Rare::Open(_) | Rare::Function(_)));
                let value = if is_kept { Ok(x) } else { self.number(x).map(Value::from) };
                let value = value.or_else(|error| self.postpone(error))?;
                Ok(self.locals[id.0 as usize].get_or_init(|| value).clone())
            }
            _ => {
                let (y, x) = (self.pop(), self.pop());
                self.on_two_values(op, x, y)
            }
        }
    }

    fn on_two_values(&mut self, op: Op, x: Value, y: Value) -> Result<Value> {
        match op {
            Op::Apply(Operation::Add) => self.sum(x, y, 1),
            Op::Apply(Operation::Subtract) => self.sum(x, y, -1),
            Op::Apply(Operation::Multiply) => self.product(x, y),
            Op::Compare { relation, chained } => self.comparison(relation, chained, x, y),
            Op::And => Ok(Value::Truth(x.truth()? & y.truth()?)),
            Op::Or => Ok(Value::Truth(x.truth()? | y.truth()?)),
            // A `let` whose binding failed fails too: that binding might be undefined.
            _ => Ok(if matches!(x, Value::Failed(_)) { x } else { y }),
        }
    }

    fn apply(&mut self, operation: Operation) -> Result<Number> {
        let (first, mut operands) = (self.stack.len() - operation.arity(), SmallVec::<[Number; 3]>::new());
        let taken = (first..self.stack.len()).try_for_each(|place| {
            let value = mem::replace(&mut self.stack[place], Value::Truth(false));
            self.number(value).map(|x| operands.push(x))
        });
        self.stack.truncate(first);
        let mut operands = taken.map(|()| &operands[..]);
        if let Some(roots) = self.roots.as_mut().filter(|_| Roots::concern(operation)) {
            operands = operands.and_then(|operands| {
                *roots = roots.and(Roots::of_power(&mut self.arithmetic, operation, operands)?);
                Ok(operands)
            });
            let refusal = operands.as_ref().err().filter(|error| error.is_refusal());
            self.hidden_power = self.hidden_power.take().or(refusal.cloned());
        }
        self.arithmetic.apply(operation, operands?)
    }

    fn comparison(&mut self, relation: Relation, chained: bool, x: Value, y: Value) -> Result<Value> {
        let (so_far, x) = match &x {
            Value::Other(rare) if let Rare::Chain(so_far, x) = &**rare => (*so_far, x.clone()),
            _ => (true, self.number(x)?),
        };
        let y = self.number(y)?;
        let holds = so_far
            && match relation {
                Relation::Equal => self.arithmetic.equal(&x, &y)?,
                Relation::NotEqual => !self.arithmetic.equal(&x, &y)?,
                Relation::Less => self.arithmetic.is_less(&x, &y)?,
                Relation::Greater => self.arithmetic.is_less(&y, &x)?,
                Relation::LessOrEqual => !self.arithmetic.is_less(&y, &x)?,
                Relation::GreaterOrEqual => !self.arithmetic.is_less(&x, &y)?,
            };
        Ok(if chained { Rare::Chain(holds, y).into() } else { Value::Truth(holds) })
    }

    /// `x + sign * y`.
    fn sum(&mut self, x: Value, y: Value, sign: i64) -> Result<Value> {
        let (x, y) = (self.summands(x)?, self.summands(y)?);
        let (mut long, mut short) = match (x, y) {
            (Err(x), Err(y)) if width(&x) + width(&y) < WIDE_SUM || is_written(&x) || is_written(&y) => {
                let operation = if sign > 0 { Operation::Add } else { Operation::Subtract };
                return self.arithmetic.apply(operation, &[x, y]).map(Value::from);
            }
            (x, y) => [x, y].map(|sum| sum.unwrap_or_else(|x| (1, vec![(x, 1)]))).into(),
        };
        short.0 *= sign;
        if long.1.len() < short.1.len() {
            mem::swap(&mut long, &mut short);
        }
        long.1.extend(short.1.into_iter().map(|(x, sign)| (x, sign * long.0 * short.0)));
        Ok(Rare::Sum(long.0, long.1).into())
    }

    /// The sign and the summands of a sum that was put off, or else the number.
    #[expect(clippy::type_complexity, reason = "it is the content of `Rare::Sum`")]
    fn summands(&mut self, value: Value) -> Result<Result<(i64, Vec<(Number, i64)>), Number>> {
        match value {
            Value::Other(mut rare) if matches!(*rare, Rare::Sum(..)) => {
                let Rare::Sum(sign, summands) = &mut *rare else { unreachable!("the guard has looked") };
                Ok(Ok((*sign, mem::take(summands))))
            }
            value => self.number(value).map(Err),
        }
    }

    fn product(&mut self, x: Value, y: Value) -> Result<Value> {
        let (mut long, mut short) = (self.factors(x)?, self.factors(y)?);
        if let ([x], [y]) = (&long[..], &short[..])
            && !is_lopsided(x, y)
            && [x, y].into_iter().any(|x| self.arithmetic.is_dense(x) || self.arithmetic.count_terms(x) == 1)
        {
            return self.arithmetic.mul(x, y).map(Value::from);
        }
        if long.len() < short.len() {
            mem::swap(&mut long, &mut short);
        }
        long.append(&mut short);
        // Constants are multiplied once they are of a length, so a long row of them takes a balanced tree.
        while let [.., x, y] = &long[..]
            && is_written(x)
            && is_written(y)
            && !is_lopsided(x, y)
        {
            let product = self.arithmetic.mul(x, y)?;
            long.truncate(long.len() - 2);
            long.push(product);
        }
        Ok(Rare::Product(long.into_vec()).into())
    }

    fn factors(&mut self, value: Value) -> Result<SmallVec<[Number; 1]>> {
        match value {
            Value::Other(mut rare) if matches!(*rare, Rare::Product(_)) => {
                let Rare::Product(factors) = &mut *rare else { unreachable!("the guard has looked") };
                Ok(mem::take(factors).into())
            }
            value => self.number(value).map(|x| [x].into()),
        }
    }

    pub fn number(&mut self, value: Value) -> Result<Number> {
        match value {
            Value::Int(x) => Ok(x.into()),
            Value::Failed(error) => Err(error),
            Value::Other(rare) => match *rare {
                Rare::Number(x) => Ok(x),
                Rare::Sum(sign, summands) => self.arithmetic.sum(summands.iter().map(|(x, own)| (x, own * sign))),
                Rare::Product(factors) => self.arithmetic.product(&Vec::from_iter(&factors)),
                Rare::Function(_) => Err(not_a_number()),
                Rare::CountAndStart(..) => Err(not_a_function()),
                Rare::Open(_) => Err(Error::invalid("a function cannot compare its parameters")),
                Rare::Chain(..) => unreachable!("the parser lets only numbers here"),
            },
            Value::Truth(_) => unreachable!("the parser lets only numbers here"),
        }
    }

    /// Works out a sum or a product that was put off, which the operation before `end` has left on top of the stack.
    pub fn work_out_top(&mut self, end: usize) -> Result<&Value> {
        let mut top = self.pop();
        if matches!(&top, Value::Other(rare) if matches!(**rare, Rare::Sum(..) | Rare::Product(_))) {
            let (number, offset) = (self.number(top), self.expression.offsets[end - 1]);
            self.arithmetic.end_operation();
            top = number.map(Value::from).or_else(|error| self.postpone(error.at(offset)))?;
        }
        Ok(self.stack.push_mut(top))
    }
}

#[inline]
fn is_narrow(x: &Int, y: &Int) -> bool {
    x.width() + y.width() < WIDE_SUM || x.width().min(y.width()) == 1
}

/// Whether the first of two constants is long, and over twice as long as the second.
fn is_lopsided(x: &Number, y: &Number) -> bool {
    x.word().is_none() && x.bits() > LONG_FACTOR_BITS.max(2.0 * y.bits()) && is_written(x) && is_written(y)
}

fn is_written(x: &Number) -> bool {
    x.written().is_some()
}

fn width(x: &Number) -> usize {
    x.as_sum().map_or(x.int().map_or(1, Int::width), |sum| BLOCKS_PER_TERM * sum.terms().len())
}

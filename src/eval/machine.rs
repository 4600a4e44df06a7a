//! The stack machine that runs a term's operations in order.

use std::mem;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Answer;
use super::apply::Arithmetic;
use super::unbuilt::{Number, Unbuilt};
use crate::term::{Binary, Op, Term};
use crate::{Error, ErrorKind, Int, Result};

/// Blocks in two summands from which their sum is put off. A long sum then takes one sort, however it is
/// bracketed, rather than a merge for each summand.
const WIDE_SUM: usize = 48;

#[derive(Clone)]
pub(super) enum Value {
    Int(Int),
    Truth(bool),
    /// A chain of comparisons so far: whether it holds, and its last number.
    Chain(Box<(bool, Int)>),
    Sum(Box<PendingSum>),
    Unbuilt(Arc<Unbuilt>),
    /// An error that waits for the end, because an undefined term anywhere makes the statement undefined.
    Failed(Error),
}

/// `sign` times the sum of the summands, each times its own sign.
#[derive(Clone)]
pub(super) struct PendingSum {
    summands: Vec<(Int, i64)>,
    sign: i64,
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        match number {
            Number::Built(x) => Self::Int(x),
            Number::Unbuilt(x) => Self::Unbuilt(x),
        }
    }
}

impl Value {
    fn into_sum(self) -> Option<Box<PendingSum>> {
        match self {
            Self::Int(x) => Some(Box::new(PendingSum { summands: vec![(x, 1)], sign: 1 })),
            Self::Sum(sum) => Some(sum),
            _ => None,
        }
    }

    fn truth(self) -> Result<bool> {
        match self {
            Self::Truth(truth) => Ok(truth),
            Self::Failed(error) => Err(error),
            _ => unreachable!("the parser lets only formulas here"),
        }
    }
}

/// Fails only with what ends the whole statement: an interrupt, or an exhausted budget.
pub(super) struct Machine<'a> {
    pub term: &'a Term,
    /// The values of the term's names.
    pub inputs: &'a [Int],
    pub locals: &'a [OnceLock<Value>],
    pub arithmetic: Arithmetic<'a>,
    pub stack: Vec<Value>,
}

impl Machine<'_> {
    pub fn execute(&mut self, range: Range<usize>) -> Result<()> {
        self.arithmetic.calc.charge(range.len() as u64)?;
        let term = self.term;
        for (&op, &offset) in term.ops[range.clone()].iter().zip(&term.offsets[range]) {
            if !self.common_step(op) {
                self.arithmetic.offset = offset;
                let value = self.step(op).or_else(|error| self.postpone(error.at(offset)))?;
                self.stack.push(value);
            }
        }
        Ok(())
    }

    /// The operations that most terms consist of, done in place. Anything unusual, a failure too, is left
    /// for [`Self::step`].
    #[inline]
    fn common_step(&mut self, op: Op) -> bool {
        let calc = &mut self.arithmetic.calc;
        let (result, slot) = match (op, self.stack.as_mut_slice()) {
            (Op::Word(word), _) => {
                // Built in place: a value that is built first and then copied stalls the processor.
                self.stack.resize_with(self.stack.len() + 1, || Value::Int(word.into()));
                return true;
            }
            (Op::Binary(Binary::Add), [.., Value::Int(x), Value::Int(y)]) if is_narrow(x, y) => (calc.add(x, y), x),
            (Op::Binary(Binary::Subtract), [.., Value::Int(x), Value::Int(y)]) if is_narrow(x, y) => {
                (calc.sub(x, y), x)
            }
            (Op::Binary(Binary::Power), [.., Value::Int(x), Value::Int(y)]) if calc.is_base(x) => {
                (calc.shift(&Int::ONE, y), x)
            }
            (Op::Scale, [.., Value::Int(x), Value::Int(b), Value::Int(y)]) if calc.is_base(b) => (calc.shift(x, y), x),
            _ => return false,
        };
        let Ok(result) = result else { return false };
        *slot = result;
        self.stack.truncate(self.stack.len() + 1 - op.arity());
        true
    }

    fn postpone(&mut self, error: Error) -> Result<Value> {
        if error.kind() == ErrorKind::Undefined {
            self.arithmetic.undefined.get_or_insert_with(|| error.clone());
        }
        if error.kind() == ErrorKind::Interrupted || self.arithmetic.calc.is_exhausted() {
            Err(error)
        } else {
            Ok(Value::Failed(error))
        }
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().expect("the parser gives each operation its operands")
    }

    /// Takes the operands of `op` off the stack, whether or not it fails, and returns its value.
    fn step(&mut self, op: Op) -> Result<Value> {
        match op {
            Op::Word(word) => Ok(Value::Int(word.into())),
            Op::Literal(id) => self.arithmetic.calc.compress(self.term.literals[id.0 as usize].clone()).map(Value::Int),
            Op::Name(id) => Ok(Value::Int(self.inputs[id.0 as usize].clone())),
            Op::Local(id) => Ok(self.locals[id.0 as usize].get().expect("a binding runs before its uses").clone()),
            Op::Unary(_) | Op::Not | Op::Bind(_) => {
                let x = self.pop();
                self.unary(op, x)
            }
            Op::Scale => {
                let (y, b, x) = (self.pop(), self.pop(), self.pop());
                let (x, b, y) = (self.number(x)?, self.number(b)?, self.number(y)?);
                self.arithmetic.scale(x, b, y).map(Value::from)
            }
            _ => {
                let (y, x) = (self.pop(), self.pop());
                self.binary(op, x, y)
            }
        }
    }

    fn unary(&mut self, op: Op, x: Value) -> Result<Value> {
        match op {
            Op::Unary(op) => self.number(x).and_then(|x| self.arithmetic.unary(op, x)).map(Value::from),
            Op::Bind(id) => {
                let value = self.number(x).map(Value::from).or_else(|error| self.postpone(error))?;
                Ok(self.locals[id.0 as usize].get_or_init(|| value).clone())
            }
            _ => Ok(Value::Truth(!x.truth()?)),
        }
    }

    fn binary(&mut self, op: Op, x: Value, y: Value) -> Result<Value> {
        match (op, &x, &y) {
            (
                Op::Binary(op @ (Binary::Add | Binary::Subtract)),
                Value::Int(_) | Value::Sum(_),
                Value::Int(_) | Value::Sum(_),
            ) => {
                let (mut long, mut short) = x.into_sum().zip(y.into_sum()).expect("both are sums or numbers");
                short.sign *= if op == Binary::Add { 1 } else { -1 };
                if long.summands.len() < short.summands.len() {
                    mem::swap(&mut long, &mut short);
                }
                let relative = long.sign * short.sign;
                long.summands.extend(short.summands.into_iter().map(|(x, sign)| (x, sign * relative)));
                Ok(Value::Sum(long))
            }
            (Op::Binary(Binary::Divide | Binary::FloorDivide | Binary::Modulo), _, Value::Int(y)) if y.is_zero() => {
                Err(Error::undefined("the divisor is 0"))
            }
            (Op::Binary(op), ..) => {
                let (x, y) = (self.number(x)?, self.number(y)?);
                self.arithmetic.binary(op, x, y).map(Value::from)
            }
            (Op::Compare { relation, chained }, ..) => {
                let (so_far, x) = if let Value::Chain(chain) = x { *chain } else { (true, self.int(x)?) };
                let y = self.int(y)?;
                let holds = so_far && relation.holds(self.arithmetic.calc.compare_counted(&x, &y)?);
                Ok(if chained { Value::Chain(Box::new((holds, y))) } else { Value::Truth(holds) })
            }
            (Op::And, ..) => Ok(Value::Truth(x.truth()? & y.truth()?)),
            (Op::Or, ..) => Ok(Value::Truth(x.truth()? | y.truth()?)),
            // A `let` whose binding failed fails too: that binding might be undefined.
            _ => Ok(if matches!(x, Value::Failed(_)) { x } else { y }),
        }
    }

    fn number(&mut self, value: Value) -> Result<Number> {
        match value {
            Value::Int(x) => Ok(Number::Built(x)),
            Value::Unbuilt(x) => Ok(Number::Unbuilt(x)),
            Value::Sum(sum) => {
                self.arithmetic.calc.sum(sum.summands.iter().map(|(x, sign)| (x, sign * sum.sign))).map(Number::Built)
            }
            Value::Failed(error) => Err(error),
            Value::Truth(_) | Value::Chain(_) => unreachable!("the parser lets only numbers here"),
        }
    }

    fn int(&mut self, value: Value) -> Result<Int> {
        match self.number(value)? {
            Number::Built(x) => Ok(x),
            Number::Unbuilt(x) => Err(Error::clone(&x.refusal)),
        }
    }

    /// The answer, once every operation has run.
    pub fn finish(&mut self) -> Result<Answer> {
        match self.pop() {
            Value::Truth(truth) => Ok(Answer::Truth(truth)),
            value => self.int(value).map(Answer::Number),
        }
    }
}

#[inline]
fn is_narrow(x: &Int, y: &Int) -> bool {
    x.width() + y.width() < WIDE_SUM || x.width().min(y.width()) == 1
}

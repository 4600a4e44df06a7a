//! The stack machine that runs a term's operations in order.

use std::mem;
use std::ops::Range;
use std::sync::OnceLock;

use smallvec::SmallVec;

use super::automatic::Trace;
use super::value::{Rare, Value};
use crate::number::Arithmetic;
use crate::term::{Binary, Op, Relation, Term, Unary};
use crate::{Base, Error, ErrorKind, Int, Number, Result};

/// Blocks in two summands from which their sum is put off.
const WIDE_SUM: usize = 48;
/// Bits in a constant from which its product with a much shorter one is put off.
const LONG_FACTOR_BITS: f64 = 16384.0;
/// How many blocks one term of an exponential sum counts for in that.
const BLOCKS_PER_TERM: usize = 4;

/// Fails only with what ends the whole statement: an interrupt, or an exhausted budget.
pub(super) struct Machine<'a> {
    pub term: &'a Term,
    /// The values of the term's names.
    pub inputs: &'a [Number],
    pub locals: &'a [OnceLock<Value>],
    pub arithmetic: Arithmetic<'a>,
    /// The base of the functions that use one.
    pub base: Base,
    /// Whether values carry the [`Trace`] of their huge powers.
    pub traces: bool,
    /// The first part that was undefined.
    pub undefined: Option<Error>,
    /// The refusal of an operand of some power, which may therefore be huge without a trace.
    pub hidden_power: Option<Error>,
    pub stack: Vec<Value>,
}

impl Machine<'_> {
    pub fn execute(&mut self, range: Range<usize>) -> Result<()> {
        self.arithmetic.calc.charge(range.len() as u64)?;
        let term = self.term;
        for (&op, &offset) in term.ops[range.clone()].iter().zip(&term.offsets[range]) {
            if !self.common_step(op) {
                let value = if self.traces { self.traced_step(op, offset)? } else { self.general_step(op, offset)? };
                self.stack.push(value);
            }
        }
        Ok(())
    }

    /// The operations that most terms consist of, on circuits of the context's base, done in place. Anything else, a
    /// failure too, is left for [`Self::step`].
    #[inline]
    fn common_step(&mut self, op: Op) -> bool {
        let (base, calc) = (self.arithmetic.base, &mut self.arithmetic.calc);
        let is_own = |x: &Int| x.base().is_none_or(|own| own == base);
        let is_power = |b: &Int, y: &Int| b.to_i64() == Some(base.get().into()) && is_own(y) && !self.traces;
        let (result, slot) = match (op, self.stack.as_mut_slice()) {
            (Op::Word(word), _) => {
                // Built in place: a value that is built first and then copied stalls the processor.
                self.stack.resize_with(self.stack.len() + 1, || Value::Int(word.into()));
                return true;
            }
            (Op::Binary(Binary::Add), [.., Value::Int(x), Value::Int(y)])
                if is_narrow(x, y) && is_own(x) && is_own(y) =>
            {
                (calc.in_base(base).add(x, y), x)
            }
            (Op::Binary(Binary::Subtract), [.., Value::Int(x), Value::Int(y)])
                if is_narrow(x, y) && is_own(x) && is_own(y) =>
            {
                (calc.in_base(base).sub(x, y), x)
            }
            (Op::Binary(Binary::Power), [.., Value::Int(x), Value::Int(y)]) if is_power(x, y) => {
                (calc.in_base(base).shift(&Int::ONE, y), x)
            }
            (Op::Scale, [.., Value::Int(x), Value::Int(b), Value::Int(y)]) if is_power(b, y) && is_own(x) => {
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
        let value = self.step(op);
        self.arithmetic.end_operation();
        value.or_else(|error| self.postpone(error.at(offset)))
    }

    fn traced_step(&mut self, op: Op, offset: usize) -> Result<Value> {
        let mut operands = SmallVec::<[_; 3]>::new();
        for mut value in self.stack.drain(self.stack.len() - op.arity()..).collect::<SmallVec<[_; 3]>>() {
            if !matches!(op, Op::Binary(Binary::Add | Binary::Subtract | Binary::Multiply)) {
                value = self.worked_out(value, offset)?;
            }
            operands.push((value.number(), value.trace()));
            if let (Value::Failed(error), true) = (self.stack.push_mut(value.into_plain()), op.takes_power()) {
                self.hidden_power = self.hidden_power.take().or(Some(error.clone()).filter(Error::is_refusal));
            }
        }
        let mut trace = operands.iter().fold(Trace::default(), |trace, operand| trace.and(operand.1));
        match Trace::of_power(&mut self.arithmetic, op, &operands) {
            Ok(own) => trace = trace.and(own),
            Err(error) => {
                self.pop();
                let error = self.hidden_power.insert(error.at(offset)).clone();
                let failed = self.postpone(error)?;
                self.stack.push(failed);
            }
        }
        if let Op::Bind(id) = op {
            let value = self.pop();
            self.locals[id.0 as usize].get_or_init(|| value.clone().with_trace(trace));
            return Ok(value.with_trace(trace.through(op, &operands, None)));
        }
        let value = self.general_step(op, offset)?;
        let trace = trace.through(op, &operands, value.number().as_ref());
        Ok(value.with_trace(trace))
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

    fn pop(&mut self) -> Value {
        self.stack.pop().expect("the parser gives each operation its operands")
    }

    /// Takes the operands of `op` off the stack, whether or not it fails, and returns its value.
    fn step(&mut self, op: Op) -> Result<Value> {
        match op {
            Op::Word(word) => Ok(Value::Int(word.into())),
            Op::Literal(id) => Ok(Number::from(&self.term.literals[id.0 as usize]).into()),
            Op::Name(id) => Ok(self.inputs[id.0 as usize].clone().into()),
            Op::Local(id) => Ok(self.locals[id.0 as usize].get().expect("a binding runs before its uses").clone()),
            Op::Not => Ok(Value::Truth(!self.pop().truth()?)),
            Op::Unary(op) => {
                let x = self.pop();
                self.number(x).and_then(|x| self.unary(op, &x)).map(Value::from)
            }
            Op::Bind(id) => {
                let x = self.pop();
                let value = self.number(x).map(Value::from).or_else(|error| self.postpone(error))?;
                Ok(self.locals[id.0 as usize].get_or_init(|| value).clone())
            }
            Op::PowerMod => {
                let (m, y, x) = (self.pop(), self.pop(), self.pop());
                let (x, y, m) = (self.number(x)?, self.number(y)?, self.number(m)?);
                self.arithmetic.pow_mod(&x, &y, &m).map(Value::from)
            }
            Op::Scale => {
                let (y, b, x) = (self.pop(), self.pop(), self.pop());
                let (x, b, y) = (self.number(x)?, self.number(b)?, self.number(y)?);
                self.arithmetic.scale(&x, &b, &y).map(Value::from)
            }
            _ => {
                let (y, x) = (self.pop(), self.pop());
                self.on_two_values(op, x, y)
            }
        }
    }

    fn on_two_values(&mut self, op: Op, x: Value, y: Value) -> Result<Value> {
        match op {
            Op::Binary(Binary::Add) => self.sum(x, y, 1),
            Op::Binary(Binary::Subtract) => self.sum(x, y, -1),
            Op::Binary(Binary::Multiply) => self.product(x, y),
            Op::Binary(Binary::Divide | Binary::FloorDivide | Binary::Modulo) if matches!(&y, Value::Int(y) if y.is_zero()) => {
                Err(Error::undefined("the divisor is 0"))
            }
            Op::Binary(op) => {
                let (x, y) = (self.number(x)?, self.number(y)?);
                self.binary(op, &x, &y).map(Value::from)
            }
            Op::Compare { relation, chained } => self.comparison(relation, chained, x, y),
            Op::And => Ok(Value::Truth(x.truth()? & y.truth()?)),
            Op::Or => Ok(Value::Truth(x.truth()? | y.truth()?)),
            // A `let` whose binding failed fails too: that binding might be undefined.
            _ => Ok(if matches!(x, Value::Failed(_)) { x } else { y }),
        }
    }

    fn unary(&mut self, op: Unary, x: &Number) -> Result<Number> {
        let (arithmetic, base) = (&mut self.arithmetic, self.base);
        match op {
            Unary::Negate => arithmetic.neg(x),
            Unary::Sign => arithmetic.sign(x).map(|sign| Number::small(sign as i64)),
            Unary::Abs => arithmetic.abs(x),
            Unary::Factorial => arithmetic.factorial(x),
            Unary::Digits => arithmetic.digits(x),
            Unary::Ilog => arithmetic.ilog(x, &base.get().into()),
            Unary::Valuation => arithmetic.valuation(x, &base.get().into()),
            Unary::Terms | Unary::Vertices => {
                let name = if op == Unary::Terms { "`terms`" } else { "`vertices`" };
                let circuit = arithmetic
                    .afford_towers(x, base, op == Unary::Vertices)
                    .and_then(|()| arithmetic.circuit(x, base))
                    .map_err(|error| error.lacking_circuit(name, "`digits` or `height`"))?;
                let calc = arithmetic.calc.in_base(base);
                if op == Unary::Terms { calc.terms(&circuit) } else { calc.vertices(&circuit) }.map(Number::from)
            }
        }
    }

    fn binary(&mut self, op: Binary, x: &Number, y: &Number) -> Result<Number> {
        let arithmetic = &mut self.arithmetic;
        match op {
            Binary::Add => arithmetic.add(x, y),
            Binary::Subtract => arithmetic.sub(x, y),
            Binary::Multiply => arithmetic.mul(x, y),
            Binary::Divide => arithmetic.div_exact(x, y),
            Binary::FloorDivide => arithmetic.div_floor(x, y),
            Binary::Modulo => arithmetic.rem(x, y),
            Binary::ShiftLeft => arithmetic.shl(x, y),
            Binary::ShiftRight => arithmetic.shr(x, y),
            Binary::Power => arithmetic.pow(x, y),
            Binary::Arrows(rank) => arithmetic.arrows(x, rank, y),
            Binary::Min => arithmetic.min(x, y),
            Binary::Max => arithmetic.max(x, y),
            Binary::Leading => arithmetic.leading_digits(x, y),
            Binary::Gcd => arithmetic.gcd(x, y),
            Binary::Log => arithmetic.ilog(x, y),
            Binary::Multiplicity => arithmetic.valuation(x, y),
            Binary::Height => arithmetic.height(x, y),
        }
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
                _ => relation.holds(self.arithmetic.compare(&x, &y)?),
            };
        Ok(if chained { Rare::Chain(holds, y).into() } else { Value::Truth(holds) })
    }

    /// `x + sign * y`.
    fn sum(&mut self, x: Value, y: Value, sign: i64) -> Result<Value> {
        let (x, y) = (self.summands(x)?, self.summands(y)?);
        let (mut long, mut short) = match (x, y) {
            (Err(x), Err(y)) if width(&x) + width(&y) < WIDE_SUM || is_written(&x) || is_written(&y) => {
                return self.binary(if sign > 0 { Binary::Add } else { Binary::Subtract }, &x, &y).map(Value::from);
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

    fn number(&mut self, value: Value) -> Result<Number> {
        match value {
            Value::Int(x) => Ok(x.into()),
            Value::Failed(error) => Err(error),
            Value::Other(rare) => match *rare {
                Rare::Number(x) => Ok(x),
                Rare::Sum(sign, summands) => self.arithmetic.sum(summands.iter().map(|(x, own)| (x, own * sign))),
                Rare::Product(factors) => self.arithmetic.product(&Vec::from_iter(&factors)),
                Rare::Traced(value, _) => self.number(value),
                Rare::Chain(..) => unreachable!("the parser lets only numbers here"),
            },
            Value::Truth(_) => unreachable!("the parser lets only numbers here"),
        }
    }

    /// The value, with a sum or a product that was put off worked out.
    fn worked_out(&mut self, value: Value, offset: usize) -> Result<Value> {
        if !matches!(value.plain(), Value::Other(rare) if matches!(**rare, Rare::Sum(..) | Rare::Product(_))) {
            return Ok(value);
        }
        let (trace, number) = (value.trace(), self.number(value));
        self.arithmetic.end_operation();
        Ok(number.map(Value::from).or_else(|error| self.postpone(error.at(offset)))?.with_trace(trace))
    }

    /// Works out the value on top of the stack, which the operation before `end` has left there.
    pub fn work_out_top(&mut self, end: usize) -> Result<&Value> {
        let top = self.pop();
        let top = self.worked_out(top, self.term.offsets[end - 1])?;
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

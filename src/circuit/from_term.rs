//! The paper's map from terms to circuits.

use super::draft::Draft;
use super::operations::{negate, reserve};
use super::{Circuit, Edge, RESULT};
use crate::int::Calc;
use crate::number::Operation;
use crate::syntax::{Expression, Op, Parser};
use crate::{Context, Error, Int, Result};

impl Circuit {
    /// The paper's circuit of a term, whose names become variables. Every marked vertex is a source, and without
    /// products and `let` the vertices are linear in the length of the term.
    ///
    /// The term may use integers, names, `let`, `+`, `-`, `*`, `q^y`, `x * q^y`, `x / q^y`, and `q^^n` and `x^n` for a
    /// literal `n`, where `q` is the base. A variable cannot be a factor, since a leaf takes no edges.
    ///
    /// The circuit has the term's value as a real number. It can be proper where a part of the term is no integer,
    /// as in `(3/2) * 2`, and improper where the term is one, as in `(1 + 1) * 2^(1 - 2)`.
    pub fn from_term(context: &Context, term: &str) -> Result<Self> {
        let build = |term: Expression| {
            let mut calc = context.calc();
            calc.allow_for_input(4 * term.ops.len() as u64);
            let locals = vec![Piece::Word(0); term.locals];
            let mut builder = Builder { context, calc, draft: Draft::new(context.base()), stack: Vec::new(), locals };
            for (&op, &offset) in term.ops.iter().zip(&term.offsets) {
                let piece = builder.step(&term, op).map_err(|error| error.at(offset))?;
                builder.stack.push(piece);
            }
            let marks = builder.pop_marks()?;
            Ok(builder.draft.finish([(RESULT, marks.as_slice())]))
        };
        Parser::number(term, context.limits()).and_then(build).map_err(|error: Error| error.in_line(1, term))
    }
}

/// A part of an expression, kept unbuilt for as long as its parent might need to see what it is.
#[derive(Clone)]
enum Piece {
    Word(i64),
    /// Marks, to be negated if the flag is set. Putting that off keeps `a - (b - (c - ...))` linear.
    Marks(Vec<Edge>, bool),
    /// The base to the power of these marks.
    Power(Vec<Edge>),
}

struct Builder<'c> {
    context: &'c Context,
    calc: Calc<'c>,
    draft: Draft,
    stack: Vec<Piece>,
    locals: Vec<Piece>,
}

fn unsupported() -> Error {
    Error::invalid("the paper has no construction for this operation: evaluate the term, and export its value")
}

impl Builder<'_> {
    fn pop(&mut self) -> Piece {
        self.stack.pop().expect("the parser gives each operation its operands")
    }

    fn pop_marks(&mut self) -> Result<Vec<Edge>> {
        let piece = self.pop();
        self.marks(piece)
    }

    fn marks(&mut self, piece: Piece) -> Result<Vec<Edge>> {
        let (mut marks, negated) = self.signed_marks(piece)?;
        if negated {
            negate(&mut marks);
        }
        Ok(marks)
    }

    fn signed_marks(&mut self, piece: Piece) -> Result<(Vec<Edge>, bool)> {
        Ok(match piece {
            Piece::Word(word) => (self.append(&Circuit::from_int(self.context, &Int::from(word))?)?, false),
            Piece::Marks(marks, negated) => (marks, negated),
            Piece::Power(exponent) => (self.draft.exponential(exponent), false),
        })
    }

    fn append(&mut self, circuit: &Circuit) -> Result<Vec<Edge>> {
        let circuit = circuit.marked_to_sources();
        reserve(&mut self.calc, circuit.vertex_count(), circuit.edge_count() as u64)?;
        Ok(self.draft.append(&circuit, circuit.only_marks()?))
    }

    /// A separate circuit with these marks, in time linear in the whole draft.
    fn extract(&mut self, marks: &[Edge]) -> Result<Circuit> {
        self.calc.reserve(self.draft.out.len() as u64)?;
        Ok(self.draft.finish([(RESULT, marks)]))
    }

    /// A copy that shares no vertex, since the constructions take disjoint operands.
    fn copy(&mut self, marks: &[Edge]) -> Result<Vec<Edge>> {
        let circuit = self.extract(marks)?;
        self.append(&circuit)
    }

    fn step(&mut self, term: &Expression, op: Op) -> Result<Piece> {
        let marks = match op {
            Op::Word(word) => return Ok(Piece::Word(word.into())),
            Op::Literal(id) if let Ok(word) = i64::try_from(&term.literals[id.0 as usize]) => {
                return Ok(Piece::Word(word));
            }
            Op::Literal(id) => self
                .append(&Circuit::from_int(self.context, &self.context.int(term.literals[id.0 as usize].clone())?)?)?,
            Op::Name(id) => vec![(self.draft.add_variable(&term.names[id.0 as usize].text), 1)],
            Op::Local(id) => match self.locals[id.0 as usize].clone() {
                Piece::Marks(marks, _) => self.copy(&marks)?,
                word => return Ok(word),
            },
            Op::Bind(id) => {
                self.locals[id.0 as usize] = match self.pop() {
                    word @ Piece::Word(_) => word,
                    piece => Piece::Marks(self.marks(piece)?, false),
                };
                Vec::new()
            }
            Op::Let => return Ok((self.pop(), self.pop()).0),
            Op::Apply(Operation::Negate) => {
                let piece = self.pop();
                return self.signed_marks(piece).map(|(marks, negated)| Piece::Marks(marks, !negated));
            }
            Op::Apply(Operation::Scale) => {
                let (y, b, x) = (self.pop(), self.pop(), self.pop());
                return match y {
                    Piece::Marks(y, true) => {
                        self.power(b, Piece::Marks(y, false)).and_then(|power| self.binary(Operation::Divide, x, power))
                    }
                    y => self.power(b, y).and_then(|power| self.binary(Operation::Multiply, x, power)),
                };
            }
            Op::Apply(Operation::Arrows) => match (self.pop(), self.pop(), self.pop()) {
                (Piece::Word(height @ 0..), Piece::Word(2), Piece::Word(base))
                    if base == i64::from(self.draft.base.get()) =>
                {
                    reserve(&mut self.calc, height as usize, height as u64)?;
                    (0..=height).fold(Vec::new(), |tower, _| self.draft.exponential(tower))
                }
                _ => return Err(unsupported()),
            },
            Op::Apply(operation) if operation.arity() == 2 => {
                let (y, x) = (self.pop(), self.pop());
                return self.binary(operation, x, y);
            }
            _ => return Err(unsupported()),
        };
        Ok(Piece::Marks(marks, false))
    }

    fn binary(&mut self, op: Operation, x: Piece, y: Piece) -> Result<Piece> {
        let q = i64::from(self.draft.base.get());
        let marks = match (op, x, y) {
            (Operation::Add | Operation::Subtract, x, y) => {
                let (x, mut y) = (self.signed_marks(x)?, self.signed_marks(y)?);
                y.1 ^= op == Operation::Subtract;
                let (mut long, mut short) = if x.0.len() < y.0.len() { (y, x) } else { (x, y) };
                if long.1 != short.1 {
                    negate(&mut short.0);
                }
                long.0.append(&mut short.0);
                return Ok(Piece::Marks(long.0, long.1));
            }
            (Operation::Power, x, y) => return self.power(x, y),
            (Operation::ShiftLeft, x, y) => {
                return self.power(Piece::Word(2), y).and_then(|power| self.binary(Operation::Multiply, x, power));
            }
            (Operation::Multiply, x, Piece::Power(y)) => {
                self.marks(x).and_then(|x| self.draft.shift(&mut self.calc, x, &y))?
            }
            (Operation::Multiply, x, y) => {
                let (x, y) = (self.marks(x)?, self.marks(y)?);
                self.draft.product(&mut self.calc, x, y)?
            }
            (Operation::Divide, x, Piece::Word(divisor)) if divisor == q => {
                self.marks(Piece::Word(1)).and_then(|one| self.divide(x, one))?
            }
            (Operation::Divide, x, Piece::Power(y)) => self.divide(x, y)?,
            _ => return Err(unsupported()),
        };
        Ok(Piece::Marks(marks, false))
    }

    /// A constant dividend is normalized first, so that the result is proper whenever it is an integer.
    fn divide(&mut self, x: Piece, mut exponent: Vec<Edge>) -> Result<Vec<Edge>> {
        let mut x = self.marks(x)?;
        let circuit = self.extract(&x)?;
        if circuit.is_constant() && circuit.is_proper(self.context)? {
            x = self.append(&circuit.normalize(self.context)?)?;
        }
        negate(&mut exponent);
        self.draft.shift(&mut self.calc, x, &exponent)
    }

    fn power(&mut self, x: Piece, y: Piece) -> Result<Piece> {
        match (x, y) {
            (Piece::Word(base), y) if base == i64::from(self.draft.base.get()) => Ok(Piece::Power(self.marks(y)?)),
            (x, Piece::Word(1)) => Ok(x),
            (x, Piece::Word(count @ 0..)) => {
                let (x, mut product) = (self.marks(x)?, self.marks(Piece::Word(1))?);
                for _ in 0..count {
                    let factor = self.copy(&x)?;
                    product = self.draft.product(&mut self.calc, product, factor)?;
                }
                Ok(Piece::Marks(product, false))
            }
            _ => Err(unsupported()),
        }
    }
}

//! The language: lexer, parser and printer.
//!
//! A [`Term`] is a flat vector of operations, children first, so that nothing that handles one recurses.

mod canonical;
mod caution;
mod doubt;
mod function;
mod general;
mod lexer;
mod literal;
mod notation;
mod parser;
mod suggest;

use std::cmp::Ordering;
use std::ops::Range;

use dashu_int::IBig;

pub(crate) use canonical::{Dialect, Digits, Printer, Style};
pub(crate) use caution::Caution;
pub(crate) use doubt::Doubt;
pub(crate) use general::{GeneralPrinter, is_dense};
pub(crate) use lexer::{is_blank, is_name, spelled, superscript, unexpected_character};
pub use notation::Notation;
pub(crate) use parser::Parser;
pub(crate) use suggest::closest;

/// One of a term's free names, in order of first use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NameId(pub u32);

/// One of a term's `let` bindings. Each has its own, even where two share a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LocalId(pub u32);

/// One of a term's longer literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LiteralId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Relation {
    pub fn is_equation(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}

/// An operation from one number to a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Negate,
    Sign,
    Abs,
    Ilog,
    Valuation,
    Terms,
    Vertices,
    Digits,
    Factorial,
}

/// An operation from two numbers to a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
    ShiftLeft,
    ShiftRight,
    Power,
    /// Two arrows or more.
    Arrows(u32),
    Min,
    Max,
    Leading,
    Gcd,
    /// `ilog` in a base that is given.
    Log,
    /// `valuation` in a base that is given.
    Multiplicity,
    Height,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    /// A short literal. It keeps an operation to eight bytes.
    Word(i32),
    Literal(LiteralId),
    Name(NameId),
    Local(LocalId),
    Unary(Unary),
    Binary(Binary),
    /// `x * b^y`, the paper's operation, which may be an integer where `b^y` is not.
    Scale,
    /// `pow(x, y, m)`, which for a negative `y` takes the inverse modulo `m`.
    PowerMod,
    /// In `a < b < c` the first comparison is `chained`: it hands its truth and `b` to the second.
    Compare {
        relation: Relation,
        chained: bool,
    },
    Not,
    And,
    Or,
    /// Gives its operand a local name, and yields nothing of use.
    Bind(LocalId),
    /// Takes a binding and a body, and yields the body.
    Let,
}

impl Op {
    /// Whether its value refers to the base.
    pub fn uses_base(self) -> bool {
        matches!(self, Self::Unary(Unary::Ilog | Unary::Valuation | Unary::Terms | Unary::Vertices))
    }

    /// Whether it raises something to a power.
    pub fn takes_power(self) -> bool {
        matches!(
            self,
            Self::Scale | Self::Binary(Binary::Power | Binary::Arrows(_) | Binary::ShiftLeft | Binary::ShiftRight)
        )
    }

    /// How many operands it takes.
    pub fn arity(self) -> usize {
        match self {
            Self::Word(_) | Self::Literal(_) | Self::Name(_) | Self::Local(_) => 0,
            Self::Unary(_) | Self::Not | Self::Bind(_) => 1,
            Self::Binary(_) | Self::Compare { .. } | Self::And | Self::Or | Self::Let => 2,
            Self::Scale | Self::PowerMod => 3,
        }
    }
}

/// A name, with the byte of the line where it first stands.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: Box<str>,
    pub offset: usize,
}

/// A term or a formula. Numbers and truths are used only where each belongs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Term {
    /// Not empty. The last one is the root.
    pub ops: Vec<Op>,
    /// For each operation, the byte of the line where it stands.
    pub offsets: Vec<usize>,
    pub literals: Vec<IBig>,
    pub names: Vec<Name>,
    pub locals: usize,
    pub is_formula: bool,
    /// Whether some operation refers to the base.
    pub uses_base: bool,
    /// The operations that may have been meant otherwise, by ascending index.
    pub doubts: Vec<(usize, Doubt)>,
    /// The first spelling that calls for a warning.
    pub caution: Option<Caution>,
}

impl Term {
    /// The largest subterms whose values do not depend on the base, in order.
    pub fn parts_without_base(&self) -> Vec<Range<usize>> {
        let (mut parts, mut local_uses_base) = (Vec::new(), vec![false; self.locals]);
        let mut stack: Vec<(Range<usize>, bool)> = Vec::new();
        for (index, &op) in self.ops.iter().enumerate() {
            let operands = stack.split_off(stack.len() - op.arity());
            let uses_base = op.uses_base()
                || operands.iter().any(|operand| operand.1)
                || matches!(op, Op::Local(id) if local_uses_base[id.0 as usize]);
            if let Op::Bind(id) = op {
                local_uses_base[id.0 as usize] = uses_base;
            }
            stack.push((operands.first().map_or(index, |operand| operand.0.start)..index + 1, uses_base));
            parts.extend(operands.into_iter().filter(|operand| uses_base && !operand.1).map(|operand| operand.0));
        }
        parts.sort_by_key(|part| part.start);
        parts
    }
}

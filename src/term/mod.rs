//! The language: lexer, parser and printer.
//!
//! A [`Term`] is a flat vector of operations, children first, so that nothing that handles one recurses.

mod function;
mod lexer;
mod literal;
mod parser;
mod print;
mod suggest;

use std::cmp::Ordering;

use dashu_int::IBig;

pub(crate) use lexer::{is_blank, is_name, superscript, unexpected_character};
pub(crate) use parser::Parser;
pub use print::Notation;
pub(crate) use print::{Dialect, Printer};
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
    /// How many operands it takes.
    pub fn arity(self) -> usize {
        match self {
            Self::Word(_) | Self::Literal(_) | Self::Name(_) | Self::Local(_) => 0,
            Self::Unary(_) | Self::Not | Self::Bind(_) => 1,
            Self::Binary(_) | Self::Compare { .. } | Self::And | Self::Or | Self::Let => 2,
            Self::Scale => 3,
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
}

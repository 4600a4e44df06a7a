//! Evaluation: statements, memoization and parallel batches.

mod apply;
mod batch;
mod machine;
mod memo;
mod names;
mod plan;
mod session;
mod statement;
mod text;
mod unbuilt;

use std::fmt;

pub use session::{Outcome, Session, SessionStats};
pub(crate) use statement::evaluate_number;

use crate::Int;

/// What a statement comes to. Like [`Int`], it panics if `==` meets numbers of two bases.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// The value of a term.
    Number(Int),
    /// The truth of a formula.
    Truth(bool),
    /// The statement contains a term whose value is no integer.
    Undefined,
}

impl Answer {
    /// The number, if it is one.
    pub fn into_number(self) -> Option<Int> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    /// The truth, if it is one.
    pub fn truth(&self) -> Option<bool> {
        if let Self::Truth(truth) = *self { Some(truth) } else { None }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Truth(truth) => truth.fmt(f),
            Self::Undefined => f.pad("undefined"),
        }
    }
}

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

/// What a statement comes to.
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

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Truth(truth) => truth.fmt(f),
            Self::Undefined => f.pad("undefined"),
        }
    }
}

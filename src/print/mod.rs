//! Numbers as text: the canonical term of a circuit, the general form of any number, the search for a short one,
//! and the choice between them.

mod canonical;
mod general;
mod notation;
mod short;

pub(crate) use canonical::{Digits, Printer, Style};
pub(crate) use general::{GeneralPrinter, Purpose, is_dense};
pub use notation::Notation;
pub(crate) use notation::standalone;

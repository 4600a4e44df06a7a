//! Exact arithmetic on integers far too large to write out.

pub mod baumslag;
mod cache;
pub mod circuit;
mod error;
mod eval;
mod format;
mod int;
mod limits;
mod store;
mod term;
mod text;

/// The fuzz target for pages, which need good checksums to be read at all.
#[cfg(fuzzing)]
pub use store::fuzz::exercise as fuzz_pages;

pub use dashu_int::IBig;

pub use error::{Error, ErrorKind, Position, Result};
pub use eval::{Answer, Outcome, Session, SessionStats};
pub use format::{Format, Import};
pub use int::{Base, Context, Fingerprint, Int};
pub use limits::{Interrupt, Limit, Limits};
pub use store::{Creation, Memos, OnConflict, Salvage, Store, StoreOptions, StoreStats};
pub use term::Notation;

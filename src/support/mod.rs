//! Tools that know nothing of circuits.

pub mod cache;
pub mod decimal;
mod divisor;
pub mod interner;
pub mod lines;
pub mod operators;

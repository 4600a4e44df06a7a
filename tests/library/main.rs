//! The library, through its public API.

mod arithmetic;
mod baumslag;
mod binary_sums;
mod circuits;
mod depth;
mod digits;
mod fixtures;
mod formats;
mod language;
mod limits;
mod number;
mod residues;
mod session;
mod spellings;
mod store;
mod support;
mod towers;

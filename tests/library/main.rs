//! The library, through its public API.

mod arithmetic;
mod arrows;
mod baumslag;
mod binary_sums;
mod circuits;
mod congruences;
mod depth;
mod detours;
mod digits;
mod fixtures;
mod formats;
mod general;
mod habits;
mod language;
mod limits;
mod number;
mod residues;
mod session;
mod sets;
mod sharing;
mod spellings;
mod store;
mod stored_numbers;
mod support;
mod towers;

//! Work on a whole store: copying, checking, salvaging and migrating it.

mod copy;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
pub mod migrate;
pub mod salvage;
mod verify;

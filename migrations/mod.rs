//! One step for each format version. `README.md` in this folder says how to add one.

#[path = "0001_create.rs"]
mod create;
#[path = "0002_general_numbers.rs"]
mod general_numbers;

use super::Step;

/// Step `n`, counting from 1, turns format `n - 1` into format `n`.
pub(crate) const STEPS: &[Step] = &[Step::Rebuild(create::run), general_numbers::STEP];

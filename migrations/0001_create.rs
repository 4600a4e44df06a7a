//! From nothing to format 1. A store of format 0 has been claimed, and holds nothing.

use super::Step;
use crate::store::contents::Contents;

pub(super) const STEP: Step = Step::Read(|_, shelf, head| Ok(Contents::empty(shelf, head.base, head.is_base_open)));

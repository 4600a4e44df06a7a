//! From format 1 to format 2: vertices for sums and for circuits of other bases, memo entries with a trace, and a
//! head whose base is still open.
//!
//! All use values that format 1 never has, so each of its pages is one of format 2 as it stands. Only the version
//! changes, which keeps an older release from calling the new vertices damage.

use super::Step;

pub(super) const STEP: Step = Step::Extend;

//! The journal: the young pages of all volumes, and a copy of each commit's manifest.
//!
//! It is kept twice, as the same frames: in sled, and in a plain log. Readers take the log, because sled allows one
//! process at a time and moves its values about. Where either copy is damaged, the other stands in for it.

mod record;
mod transcript;
mod writer;

pub(crate) use record::CommitNumber;
pub(crate) use transcript::Transcript;
pub(crate) use writer::{Journal, Resumed};

//! Commits: what one holds, how a reader gets at the last one, and how the writer makes the next.

mod manifest;
mod read;
mod write;

pub(crate) use manifest::Manifest;
pub(crate) use read::LastCommit;
pub(crate) use write::Writer;

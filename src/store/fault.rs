//! The store's errors, each with what to do next.

use std::fmt::Display;

use crate::{Error, ErrorKind, Remedy};

pub(crate) fn damaged(detail: impl Display) -> Error {
    let message = format!("the store is damaged: {detail}. Restore a backup, or salvage what is still whole");
    Error::new(ErrorKind::Damaged, message).with_remedy(Some(Remedy::Salvage))
}

pub(crate) fn stale_head() -> Error {
    damaged("its head file is older than its data file")
}

pub(crate) fn storage(error: impl Display) -> Error {
    Error::new(
        ErrorKind::Storage,
        format!(
            "the store cannot be read or written: {error}. Every earlier commit is safe: \
             check the free space and the permissions, and run again"
        ),
    )
}

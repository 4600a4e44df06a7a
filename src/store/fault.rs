//! The store's errors, each with what to do next.

use std::fmt::Display;

use crate::{Error, ErrorKind};

pub(super) fn damaged(detail: impl Display) -> Error {
    Error::new(
        ErrorKind::Damaged,
        format!(
            "the store is damaged: {detail}. Restore a backup, or save what is still whole with \
             `towerdb export --salvage -o FILE` and import that into a new store"
        ),
    )
}

pub(super) fn storage(error: impl Display) -> Error {
    Error::new(
        ErrorKind::Storage,
        format!(
            "the store cannot be read or written: {error}. Every earlier commit is safe: \
             check the free space and the permissions, and run again"
        ),
    )
}

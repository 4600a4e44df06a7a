//! The store's errors, each with what to do next.

use std::fmt::Display;

use crate::{Error, ErrorKind, Remedy};

pub(crate) fn damaged(detail: impl Display) -> Error {
    let message = format!("the store is damaged: {detail}. Restore a backup, or salvage what is still whole");
    Error::new(ErrorKind::Damaged, message).with_remedy(Some(Remedy::Salvage))
}

pub(crate) fn stale_head() -> Error {
    damaged("its head file is older than its data")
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

/// A failed read of an open file. On NFS, a file that a writer has removed is gone for its readers too.
pub(crate) fn unreadable(error: std::io::Error) -> Error {
    match error.kind() {
        std::io::ErrorKind::StaleNetworkFileHandle => Error::new(
            ErrorKind::Storage,
            "the commit that was being read is gone, because a writer on another machine has removed its files: \
             open the store again",
        ),
        std::io::ErrorKind::UnexpectedEof => damaged("one of its files is cut short"),
        _ => storage(error),
    }
}

pub(crate) fn folder_gone() -> Error {
    Error::new(
        ErrorKind::Storage,
        "the store's files were removed or replaced while it was open, so this handle can write nothing more",
    )
}

pub(crate) fn no_store(path: &std::path::Path) -> Error {
    Error::new(ErrorKind::NoStore, format!("there is no store at {}", path.display()))
}

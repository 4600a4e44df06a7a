//! The choices that a store is opened with, and those of its operations.

use std::time::Duration;

use crate::{Base, Error, ErrorKind, Interrupt, Result};

/// How to open a [`Store`](crate::Store). Start from [`StoreOptions::default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoreOptions {
    /// The base that the store must have, or gets if it is new. By default any, and 2 for a new store.
    pub base: Option<Base>,
    /// What to do where there is no store. By default [`Creation::AtOpen`].
    pub creation: Creation,
    /// Whether the handle writes, and when it takes the writer's lock. By default [`Access::Write`].
    pub access: Access,
    /// Memory for pages and for numbers that were read or written. By default 192 MiB.
    pub cache_bytes: usize,
    /// How long to wait for another writer to finish. By default two seconds. A reader never waits.
    pub wait: Duration,
    /// Stops [`gc`](crate::Store::gc), [`verify`](crate::Store::verify) and [`merge`](crate::Store::merge), which
    /// then change nothing, and the wait for another writer.
    pub interrupt: Interrupt,
}

impl Default for StoreOptions {
    fn default() -> Self {
        Self {
            base: None,
            creation: Creation::AtOpen,
            access: Access::Write,
            cache_bytes: 192 << 20,
            wait: Duration::from_secs(2),
            interrupt: Interrupt::default(),
        }
    }
}

impl StoreOptions {
    /// The same with another [`base`](Self::base).
    #[must_use]
    pub fn with_base(self, base: Base) -> Self {
        Self { base: Some(base), ..self }
    }

    /// The same with another [`creation`](Self::creation).
    #[must_use]
    pub fn with_creation(self, creation: Creation) -> Self {
        Self { creation, ..self }
    }

    /// The same with another [`access`](Self::access).
    #[must_use]
    pub fn with_access(self, access: Access) -> Self {
        Self { access, ..self }
    }

    /// The same with another [`cache_bytes`](Self::cache_bytes).
    #[must_use]
    pub fn with_cache_bytes(self, cache_bytes: usize) -> Self {
        Self { cache_bytes, ..self }
    }

    /// The same with another [`wait`](Self::wait).
    #[must_use]
    pub fn with_wait(self, wait: Duration) -> Self {
        Self { wait, ..self }
    }

    /// The same with another [`interrupt`](Self::interrupt).
    #[must_use]
    pub fn with_interrupt(self, interrupt: Interrupt) -> Self {
        Self { interrupt, ..self }
    }

    pub(super) fn admit(&self, actual: Option<Base>) -> Result<()> {
        match self.base.zip(actual) {
            Some((wanted, actual)) if wanted != actual => Err(Error::new(
                ErrorKind::MixedBases,
                format!("the store keeps base {actual}, so base {wanted} needs a store of its own"),
            )),
            _ => Ok(()),
        }
    }
}

/// What a handle does with a store. One handle at a time writes, and any number read beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// It is the writer from when it is opened until it is closed.
    Write,
    /// It sees the commit that was the last when it was opened, until it is [refreshed](crate::Store::refresh). It
    /// takes no lock and changes no file. A change fails with [`ErrorKind::ReadOnly`].
    Read,
    /// It reads in the same way until its first change, when it becomes the writer and moves on to the newest commit.
    /// Before that, it stores costly results at its commits only if no writer is at work.
    WriteOnDemand,
}

/// When a missing store is created.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Creation {
    /// At once. A handle that only reads fails with [`ErrorKind::NoStore`].
    AtOpen,
    /// At the first write. Until then it reads as empty, and nothing is on disk. Until a name is written it keeps no
    /// base, whatever results it remembers.
    AtFirstWrite,
    /// Never: opening fails with [`ErrorKind::NoStore`].
    Never,
}

/// What to do with a name that already has another value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnConflict {
    /// Fail with [`ErrorKind::Conflict`], and change nothing.
    Refuse,
    /// Take the new value.
    Replace,
}

/// What [`Store::gc`](crate::Store::gc) does with the memo table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Memos {
    /// Keep it, and the vertices that it reaches.
    Keep,
    /// Empty it.
    Drop,
}

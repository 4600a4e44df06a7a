//! The names of a store's files.

use std::hash::{BuildHasher, RandomState};

use serde::{Deserialize, Serialize};

/// Starts the name of everything that a store makes in its folder.
pub(crate) const PREFIX: &str = "towerdb.";
pub(crate) const HEAD: &str = "towerdb.head";
pub(crate) const LOCK: &str = "towerdb.lock";

/// Tells a file from every other. It is random, so that no name comes twice: not after a crash, not after a backup
/// has been restored, and not in two copies of a store that went separate ways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct FileId(pub u64);

impl FileId {
    pub fn fresh() -> Self {
        // A forked child has its parent's random keys.
        Self(RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now())))
    }
}

/// What a file with an id is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    /// The sealed pages of one volume.
    Pages,
    /// The young pages, as readers take them.
    Log,
    /// The young pages, in a sled database. It is a folder.
    Sled,
    /// A head that is being written.
    NextHead,
}

impl FileKind {
    const ALL: [Self; 4] = [Self::Pages, Self::Log, Self::Sled, Self::NextHead];

    pub fn name(self, id: FileId) -> String {
        let stem = match self {
            Self::Pages => "pages",
            Self::Log => "log",
            Self::Sled => "sled",
            Self::NextHead => "head.next",
        };
        format!("{PREFIX}{stem}-{:016x}", id.0)
    }

    /// The inverse of [`Self::name`].
    pub fn parse(name: &str) -> Option<(Self, FileId)> {
        let id = FileId(u64::from_str_radix(name.rsplit_once('-')?.1, 16).ok()?);
        Self::ALL.into_iter().find(|kind| kind.name(id) == name).map(|kind| (kind, id))
    }
}

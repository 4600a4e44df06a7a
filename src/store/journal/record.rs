//! What a frame of the journal holds.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::store::codec::encode;
use crate::store::files::name::FileId;
use crate::store::pages::frame;

/// Counts the commits of a store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct CommitNumber(pub u64);

impl CommitNumber {
    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }
}

#[derive(Serialize, Deserialize)]
pub(super) enum Record {
    /// Some young bytes of a volume.
    Piece { volume: FileId, offset: u64, bytes: ByteBuf },
    /// Ends a commit. Only a salvage reads it, since the head has the manifest too.
    Manifest(ByteBuf),
    /// Says that the head of this commit has been written. It is in the log alone, and shows up a head that has been
    /// swapped for an earlier one.
    Confirmation(CommitNumber),
}

impl Record {
    pub fn to_frame(&self, journal: FileId) -> Vec<u8> {
        let mut bytes = Vec::new();
        frame::push(&mut bytes, journal.0, &encode(self));
        bytes
    }
}

//! A page as it is on disk, where it can be found and checked without sled.

use serde::{Deserialize, Serialize};

use crate::store::codec::{checked, checksum};

/// The payload of one sled value. Larger values would make blobs, which sled never syncs.
pub(crate) const PAGE_BYTES: usize = 4000;
/// Starts every frame, so that pages can be found without sled.
const MAGIC: &[u8; 4] = b"\xf1tdb";
/// The magic, the id, the kind, whether the next page continues this one, and the length.
const HEADER_BYTES: usize = 16;
/// The most that a page takes with its frame.
pub(crate) const FRAME_BYTES: usize = HEADER_BYTES + PAGE_BYTES + 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct PageId(pub u64);

impl PageId {
    /// A copy of the manifest: the last write of each commit, and the only page that is replaced.
    pub const MANIFEST: Self = Self(u64::MAX);

    /// The first id of the next range. Each opening that writes takes a range of its own, so that the pages of
    /// a commit that was cut short can never pass for those of a later one.
    pub fn next_range(self) -> Self {
        Self((self.0 | ((1 << 36) - 1)).saturating_add(1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Continuation = 0,
    Manifest = 1,
    Vertices = 2,
    Directory = 3,
    Index = 4,
    Names = 5,
    Memo = 6,
}

/// One sled value.
pub(crate) struct Frame<'a> {
    pub id: PageId,
    pub kind: u8,
    pub(super) continues: bool,
    pub payload: &'a [u8],
}

impl<'a> Frame<'a> {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(HEADER_BYTES + self.payload.len() + 16);
        let length = (self.payload.len() as u16).to_be_bytes();
        for part in [MAGIC, &self.id.0.to_be_bytes()[..], &[self.kind, self.continues.into()], &length, self.payload] {
            bytes.extend_from_slice(part);
        }
        bytes.extend(checksum(&bytes));
        bytes
    }

    /// What looks like a frame, with its offset. Its checksum has not been tried.
    pub(super) fn candidates(bytes: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
        memchr::memmem::find_iter(bytes, MAGIC).filter_map(|at| {
            let &[.., high, low] = bytes[at..].first_chunk::<HEADER_BYTES>()?;
            Some((at, bytes[at..].get(..HEADER_BYTES + usize::from(u16::from_be_bytes([high, low])) + 16)?))
        })
    }

    /// The frame that starts `bytes`, if it is whole.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (id, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
        let &[kind, continues, high, low] = rest.first_chunk()?;
        let body = checked(bytes.get(..HEADER_BYTES + usize::from(u16::from_be_bytes([high, low])) + 16)?)?;
        Some(Self {
            id: PageId(u64::from_be_bytes(*id)),
            kind,
            continues: continues != 0,
            payload: &body[HEADER_BYTES..],
        })
    }
}

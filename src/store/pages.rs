//! Pages: checksummed, immutable, and never renumbered within a generation.
//!
//! So a page that is there is right, and one that a commit needs and is not there is damage. No loss
//! inside sled can pass for an older state.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::codec::{checked, checksum};
use super::disk::Disk;
use super::fault::damaged;
use super::raw_log::RawLog;
use crate::Result;
use crate::cache::Cache;

/// The payload of one sled value. Larger values would make blobs, which sled never syncs.
pub(super) const PAGE_BYTES: usize = 4000;
/// Starts every frame, so that pages can be found without sled.
pub(super) const MAGIC: &[u8; 4] = b"\xf1tdb";
/// The magic, the id, the kind, whether the next page continues this one, and the length.
const HEADER_BYTES: usize = 16;
/// The most that a page takes with its frame.
pub(super) const FRAME_BYTES: usize = HEADER_BYTES + PAGE_BYTES + 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct PageId(pub u64);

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
pub(super) enum Kind {
    Continuation = 0,
    Manifest = 1,
    Vertices = 2,
    Directory = 3,
    Index = 4,
    Names = 5,
    Memo = 6,
}

/// One sled value.
pub(super) struct Frame<'a> {
    pub id: PageId,
    pub kind: u8,
    continues: bool,
    pub payload: &'a [u8],
}

impl<'a> Frame<'a> {
    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(HEADER_BYTES + self.payload.len() + 16);
        let length = (self.payload.len() as u16).to_be_bytes();
        for part in [MAGIC, &self.id.0.to_be_bytes()[..], &[self.kind, self.continues.into()], &length, self.payload] {
            bytes.extend_from_slice(part);
        }
        bytes.extend(checksum(&bytes));
        bytes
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

/// What a page holds, once decoded.
pub(super) trait Page: Any + Send + Sync + Sized {
    fn encode(&self) -> Vec<u8>;
    /// Checks whatever its users would index with.
    fn decode(bytes: &[u8]) -> Result<Self>;
    /// Gives back spare room, and returns the bytes of memory that are left.
    fn shrink(&mut self) -> usize;
}

pub(super) enum Source {
    Sled(Disk),
    Raw(RawLog),
    #[cfg(any(test, fuzzing))]
    Memory(hashbrown::HashMap<u64, Vec<u8>>),
}

pub(super) struct Pages {
    source: Source,
    cache: Cache<PageId, Arc<dyn Any + Send + Sync>>,
    /// Above every page there has been, even those of commits that were cut short.
    next: PageId,
    /// No commit has a page from here on.
    first_unsealed: PageId,
    /// Pages that the next commit no longer needs, and may remove once it is durable.
    obsolete: Vec<Range<PageId>>,
    /// Pages written through this handle.
    pub written: u64,
}

impl Pages {
    pub fn new(source: Source, next: PageId, cache_bytes: usize) -> Self {
        Self { source, cache: Cache::new(cache_bytes), next, first_unsealed: next, obsolete: Vec::new(), written: 0 }
    }

    pub fn next(&self) -> PageId {
        self.next
    }

    /// Fails where the pages can only be read.
    pub fn check_writable(&self) -> Result<()> {
        if let Source::Raw(log) = &self.source { Err(log.why_read_only.clone()) } else { Ok(()) }
    }

    fn put(&mut self, id: PageId, frame: Option<Vec<u8>>) -> Result<()> {
        match &mut self.source {
            Source::Sled(disk) => disk.put(id.0, frame),
            Source::Raw(_) => self.check_writable(),
            #[cfg(any(test, fuzzing))]
            Source::Memory(map) => {
                map.remove(&id.0);
                map.extend(frame.map(|frame| (id.0, frame)));
                Ok(())
            }
        }
    }

    /// The payload that starts at `id`, with all its continuations.
    pub fn read_bytes(&mut self, mut id: PageId, mut kind: Kind) -> Result<Vec<u8>> {
        let mut payload = Vec::new();
        loop {
            let bytes = match &mut self.source {
                Source::Sled(disk) => disk.get(id.0)?,
                Source::Raw(log) => log.get(id)?,
                #[cfg(any(test, fuzzing))]
                Source::Memory(map) => map.get(&id.0).cloned(),
            };
            let bytes = bytes.ok_or_else(|| damaged(format_args!("page {} is missing", id.0)))?;
            let frame = Frame::parse(&bytes).filter(|frame| frame.id == id && frame.kind == kind as u8);
            let frame = frame.ok_or_else(|| damaged(format_args!("page {} fails its checksum", id.0)))?;
            payload.extend_from_slice(frame.payload);
            if !frame.continues {
                return Ok(payload);
            }
            (id, kind) = (PageId(id.0.wrapping_add(1)), Kind::Continuation);
        }
    }

    pub fn read<P: Page>(&mut self, id: PageId, kind: Kind) -> Result<Arc<P>> {
        if let Some(page) = self.cache.get(id).and_then(|page| page.downcast().ok()) {
            return Ok(page);
        }
        let mut page = P::decode(&self.read_bytes(id, kind)?)?;
        let (weight, page) = (page.shrink(), Arc::new(page));
        self.cache.insert(id, page.clone(), weight);
        Ok(page)
    }

    /// Writes a payload, over as many pages as it takes.
    pub fn write_bytes(&mut self, mut kind: Kind, payload: &[u8]) -> Result<PageId> {
        let (first, mut parts) = (self.next, payload.chunks(PAGE_BYTES).peekable());
        while let Some(payload) = parts.next() {
            let frame = Frame { id: self.next, kind: kind as u8, continues: parts.peek().is_some(), payload };
            self.put(frame.id, Some(frame.to_bytes()))?;
            (self.next.0, self.written, kind) = (self.next.0 + 1, self.written + 1, Kind::Continuation);
        }
        Ok(first)
    }

    pub fn write(&mut self, kind: Kind, mut page: impl Page) -> Result<PageId> {
        let (id, weight) = (self.write_bytes(kind, &page.encode())?, page.shrink());
        self.cache.insert(id, Arc::new(page), weight);
        Ok(id)
    }

    /// Forgets the decoded pages, so that the next reads come from the disk.
    pub fn clear_cache(&mut self) {
        self.cache.clear();
    }

    /// Gives up pages: at once if no commit has them, and otherwise after the next one.
    pub fn retire(&mut self, pages: Range<PageId>) -> Result<()> {
        // A pass over the cache is worth it only for many pages.
        if pages.end.0.saturating_sub(pages.start.0) > 64 {
            self.cache.retain(|id| !pages.contains(&id));
        }
        if pages.start < self.first_unsealed {
            self.obsolete.push(pages);
            return Ok(());
        }
        self.remove(pages)
    }

    fn remove(&mut self, pages: Range<PageId>) -> Result<()> {
        (pages.start.0..pages.end.0).try_for_each(|id| self.put(PageId(id), None))
    }

    /// Gives up what was written since the last commit, and keeps what it was to replace.
    pub fn abandon(&mut self) -> Result<()> {
        self.obsolete.clear();
        self.retire(self.first_unsealed..self.next)
    }

    /// Writes the copy of the manifest, and makes all pages durable.
    pub fn seal(&mut self, manifest: &[u8]) -> Result<()> {
        let frame = Frame { id: PageId::MANIFEST, kind: Kind::Manifest as u8, continues: false, payload: manifest };
        self.put(frame.id, Some(frame.to_bytes()))?;
        self.first_unsealed = self.next;
        if let Source::Sled(disk) = &mut self.source { disk.sync() } else { Ok(()) }
    }

    /// Removes the retired pages. Only for after the commit that retired them.
    pub fn sweep(&mut self) -> Result<()> {
        std::mem::take(&mut self.obsolete).into_iter().try_for_each(|pages| self.remove(pages))
    }
}

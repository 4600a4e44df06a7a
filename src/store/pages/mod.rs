//! Pages: checksummed, immutable, and never renumbered within a generation.
//!
//! So a page that is there is right, and one that a commit needs and is not there is damage. No loss
//! inside sled can pass for an older state.

mod frame;
pub mod raw_log;
pub mod rescue;

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use crate::cache::Cache;
use crate::store::engine::disk::Disk;
use crate::store::fault::damaged;
use crate::{Error, Interrupt, Result};
use frame::Frame;
pub(crate) use frame::{Kind, PAGE_BYTES, PageId};
use raw_log::RawLog;

/// What a page holds, once decoded.
pub(crate) trait Page: Any + Send + Sync + Sized {
    fn encode(&self) -> Vec<u8>;
    /// Checks whatever its users would index with.
    fn decode(bytes: &[u8]) -> Result<Self>;
    /// Readies it for the cache, where it never changes, and returns the bytes of memory that it takes.
    fn shrink(&mut self) -> usize;
}

pub(crate) enum Source {
    Sled(Disk),
    Raw(RawLog),
    #[cfg(any(test, fuzzing))]
    Memory(hashbrown::HashMap<u64, Vec<u8>>),
}

pub(crate) struct Pages {
    source: Source,
    cache: Cache<PageId, Arc<dyn Any + Send + Sync>>,
    /// For the cache, and for what borrows from it.
    memory: usize,
    /// Above every page there has been, even those of commits that were cut short.
    next: PageId,
    /// No commit has a page from here on.
    first_unsealed: PageId,
    /// Pages that the next commit no longer needs, and may remove once it is durable.
    obsolete: Vec<Range<PageId>>,
    /// Pages written through this handle.
    pub written: u64,
    /// Stops each read. It is set only while nothing is half changed.
    pub interrupt: Option<Interrupt>,
}

impl Pages {
    pub fn new(source: Source, next: PageId, cache_bytes: usize) -> Self {
        Self {
            source,
            cache: Cache::new(cache_bytes),
            memory: cache_bytes,
            next,
            first_unsealed: next,
            obsolete: Vec::new(),
            written: 0,
            interrupt: None,
        }
    }

    pub fn next(&self) -> PageId {
        self.next
    }

    /// Fails where the pages can only be read.
    pub fn check_writable(&self) -> Result<()> {
        if let Source::Raw(log) = &self.source { Err(log.why_read_only.clone()) } else { Ok(()) }
    }

    /// Changes the error that a write gets, where the pages can only be read.
    pub fn explain_read_only(&mut self, reason: Error) {
        if let Source::Raw(log) = &mut self.source {
            log.why_read_only = reason;
        }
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

    /// Those of the pages that sled does not have. Where there is no sled, nothing is looked up.
    pub fn missing(&mut self, ids: Vec<PageId>) -> Result<Vec<PageId>> {
        let Source::Sled(disk) = &mut self.source else { return Ok(Vec::new()) };
        Ok(disk.missing(ids.iter().map(|id| id.0))?.into_iter().map(PageId).collect())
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
        self.interrupt.as_ref().map_or(Ok(()), Interrupt::check)?;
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

    /// The bytes that the cache can spare.
    pub fn spare_memory(&self) -> usize {
        self.memory / 3
    }

    /// Leaves those bytes to something else, or takes them back.
    pub fn set_memory_lent(&mut self, is_lent: bool) {
        self.cache.set_capacity(self.memory - if is_lent { self.spare_memory() } else { 0 });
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

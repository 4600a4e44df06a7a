//! A run: sorted entries, written once, as a B-tree of full pages.

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::{ByteBuf, Bytes};

use super::Key;
use crate::Result;
use crate::store::codec::{decode, encode};
use crate::store::fault::damaged;
use crate::store::pages::{Kind, PAGE_BYTES, Page, PageId, Pages};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Run {
    pub root: PageId,
    /// All of its pages, and no others.
    pub pages: Range<PageId>,
    pub entries: u64,
}

/// Entries in strictly ascending order of key. Above the leaves, each holds a child's last key and its page.
#[derive(Default)]
pub(crate) struct EntryPage {
    /// 0 for a leaf.
    pub level: u8,
    /// Where each key and each value ends in `bytes`, in turn.
    ends: Vec<u32>,
    bytes: Vec<u8>,
}

impl EntryPage {
    pub fn len(&self) -> usize {
        self.ends.len() / 2
    }

    fn part(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[index] as usize]
    }

    pub fn key(&self, index: usize) -> &[u8] {
        self.part(2 * index)
    }

    pub fn value(&self, index: usize) -> &[u8] {
        self.part(2 * index + 1)
    }

    fn last_key(&self) -> &[u8] {
        self.key(self.len() - 1)
    }

    fn push(&mut self, key: &[u8], value: &[u8]) {
        for part in [key, value] {
            self.bytes.extend_from_slice(part);
            self.ends.push(self.bytes.len() as u32);
        }
    }

    /// The index of the first key that is not below `key`.
    fn seek(&self, key: &[u8]) -> Option<usize> {
        let (key, mut low, mut high) = (Key::new(key), 0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            if Key::new(self.key(middle)) < key { low = middle + 1 } else { high = middle }
        }
        (low < self.len()).then_some(low)
    }

    fn child(&self, pages: &mut Pages, kind: Kind, index: usize) -> Result<Arc<Self>> {
        let child: Arc<Self> = pages.read(decode(self.value(index))?, kind)?;
        let follows = index == 0 || self.key(index - 1) < child.key(0);
        let fits = child.level == self.level - 1 && child.last_key() == self.key(index) && follows;
        if fits { Ok(child) } else { Err(damaged("a table is out of order")) }
    }
}

impl Page for EntryPage {
    fn encode(&self) -> Vec<u8> {
        let lengths: Vec<u32> = (0..self.ends.len()).map(|index| self.part(index).len() as u32).collect();
        encode(&(self.level, lengths, Bytes::new(&self.bytes)))
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        let (level, mut ends, bytes): (u8, Vec<u32>, ByteBuf) = decode(bytes)?;
        let total = running_totals(&mut ends);
        let page = Self { level, ends, bytes: bytes.into_vec() };
        let whole = total == Some(page.bytes.len()) && page.len() > 0 && page.ends.len().is_multiple_of(2);
        if whole && (1..page.len()).all(|index| page.key(index - 1) < page.key(index)) {
            Ok(page)
        } else {
            Err(damaged("a table page is malformed"))
        }
    }

    fn shrink(&mut self) -> usize {
        self.ends.shrink_to_fit();
        self.bytes.shrink_to_fit();
        128 + 4 * self.ends.capacity() + self.bytes.capacity()
    }
}

/// Turns lengths into ends, and returns the last.
pub(crate) fn running_totals(lengths: &mut [u32]) -> Option<usize> {
    let total = lengths.iter_mut().try_fold(0u32, |total, length| {
        *length = total.checked_add(*length)?;
        Some(*length)
    });
    total.map(|total| total as usize)
}

impl Run {
    /// The leaf and the index of the first key that is not below `key`.
    pub fn seek(&self, pages: &mut Pages, kind: Kind, key: &[u8]) -> Result<Option<(Arc<EntryPage>, usize)>> {
        let mut page: Arc<EntryPage> = pages.read(self.root, kind)?;
        while let Some(index) = page.seek(key) {
            if page.level == 0 {
                return Ok(Some((page, index)));
            }
            page = page.child(pages, kind, index)?;
        }
        Ok(None)
    }
}

/// A position in a run, as the path from its root.
pub(crate) struct Cursor {
    kind: Kind,
    /// Ends in a leaf, or is empty after the last entry.
    path: Vec<(Arc<EntryPage>, usize)>,
}

impl Cursor {
    /// At the first key that is not below `key`.
    pub fn new(pages: &mut Pages, kind: Kind, run: &Run, key: &[u8]) -> Result<Self> {
        let (mut path, mut next) = (Vec::new(), Some(pages.read::<EntryPage>(run.root, kind)?));
        while let Some((index, page)) = next.and_then(|page| Some((page.seek(key)?, page))) {
            next = (page.level > 0).then(|| page.child(pages, kind, index)).transpose()?;
            path.push((page, index));
        }
        Ok(Self { kind, path })
    }

    fn descend(&mut self, pages: &mut Pages) -> Result<()> {
        while let Some((page, index)) = self.path.last().filter(|(page, _)| page.level > 0) {
            self.path.push((page.child(pages, self.kind, *index)?, 0));
        }
        Ok(())
    }

    pub fn entry(&self) -> Option<(&[u8], &[u8])> {
        self.path.last().map(|(page, index)| (page.key(*index), page.value(*index)))
    }

    pub fn advance(&mut self, pages: &mut Pages) -> Result<()> {
        while self.path.pop_if(|(page, index)| *index + 1 == page.len()).is_some() {}
        if let Some((_, index)) = self.path.last_mut() {
            *index += 1;
        }
        self.descend(pages)
    }
}

/// Writes a run from ascending entries. Nothing else may write pages until it is finished.
pub(crate) struct RunWriter {
    kind: Kind,
    first: PageId,
    entries: u64,
    /// The open page of each level, leaves first.
    levels: Vec<EntryPage>,
}

impl RunWriter {
    pub fn new(pages: &Pages, kind: Kind) -> Self {
        Self { kind, first: pages.next(), entries: 0, levels: Vec::new() }
    }

    pub fn push(&mut self, pages: &mut Pages, key: &[u8], value: &[u8]) -> Result<()> {
        self.entries += 1;
        self.push_at(pages, 0, key, value)
    }

    fn push_at(&mut self, pages: &mut Pages, level: usize, key: &[u8], value: &[u8]) -> Result<()> {
        if level == self.levels.len() {
            self.levels.push(EntryPage::default());
        }
        // With two entries or more to a page, each level is shorter than the one below, however long the keys.
        let open = &self.levels[level];
        if open.len() > 1 && open.bytes.len() + open.ends.len() + key.len() + value.len() + 16 > PAGE_BYTES {
            self.close(pages, level)?;
        }
        self.levels[level].push(key, value);
        Ok(())
    }

    fn write(&mut self, pages: &mut Pages, level: usize) -> Result<PageId> {
        pages.write(self.kind, EntryPage { level: level as u8, ..mem::take(&mut self.levels[level]) })
    }

    fn close(&mut self, pages: &mut Pages, level: usize) -> Result<()> {
        let last_key = self.levels[level].last_key().to_vec();
        let id = self.write(pages, level)?;
        self.push_at(pages, level + 1, &last_key, &encode(&id))
    }

    /// The run, unless it has no entries.
    pub fn finish(mut self, pages: &mut Pages) -> Result<Option<Run>> {
        if self.entries == 0 {
            return Ok(None);
        }
        let mut level = 0;
        while level + 1 < self.levels.len() {
            self.close(pages, level)?;
            level += 1;
        }
        let root = self.write(pages, level)?;
        Ok(Some(Run { root, pages: self.first..pages.next(), entries: self.entries }))
    }
}

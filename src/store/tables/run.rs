//! A run: sorted entries, written once, as a B-tree of full pages in a volume of its own.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::filter::{Filter, KeyHash};
use super::guide::Guide;
use super::page::EntryPage;
use crate::store::fault::damaged;
use crate::store::pages::{Link, Volume};
use crate::{Error, ErrorKind, Result};

/// A run loads its filter and its guide after one search for this many of its keys. By then, searching without them
/// has cost as much as loading them does.
const KEYS_PER_SEARCH: u64 = 2048;
/// A longer run has no filter and no guide, which bounds the memory that those take.
pub(super) const MOST_SUMMARIZED: u64 = 1 << 26;

/// A key and its value.
pub(crate) type OwnedEntry = (Vec<u8>, Vec<u8>);

/// What a manifest says of a run, beside its volume.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outline {
    pub root: Link,
    /// The last page of the volume, where there is one.
    pub filter: Option<Link>,
    pub entries: u64,
}

/// Something that makes searches quicker. It is read once the searches without it have cost as much as reading it
/// would, so a process that looks up a few keys reads a few pages.
struct Aid<T> {
    searches: AtomicU64,
    /// With `None` if there is no such thing to be had.
    loaded: OnceLock<Option<T>>,
}

impl<T> Aid<T> {
    fn new() -> Arc<Self> {
        Arc::new(Self { searches: AtomicU64::new(0), loaded: OnceLock::new() })
    }

    #[inline]
    fn get(&self, entries: u64, load: impl FnOnce() -> Result<Option<T>>) -> Result<Option<&T>> {
        if self.loaded.get().is_none()
            && entries <= MOST_SUMMARIZED
            && self.searches.fetch_add(1, Relaxed) > entries / KEYS_PER_SEARCH
        {
            // Damage to a page that this search may not need is no reason to fail it.
            let loaded =
                load().or_else(|error| if error.kind() == ErrorKind::Damaged { Ok(None) } else { Err(error) })?;
            self.loaded.get_or_init(|| loaded);
        }
        Ok(self.loaded.get().and_then(Option::as_ref))
    }
}

#[derive(Clone)]
pub(crate) struct Run {
    pub volume: Volume,
    pub outline: Outline,
    filter: Arc<Aid<Filter>>,
    guide: Arc<Aid<Guide>>,
}

impl Run {
    pub fn new(volume: Volume, outline: Outline) -> Self {
        Self { volume, outline, filter: Aid::new(), guide: Aid::new() }
    }

    fn read_filter(&self) -> Result<Option<Filter>> {
        self.outline.filter.map(|link| self.volume.read_once(link)).transpose()
    }

    /// False only if the run does not have the key.
    #[inline]
    pub(super) fn may_hold(&self, key: KeyHash) -> Result<bool> {
        Ok(self.filter.get(self.outline.entries, || self.read_filter())?.is_none_or(|filter| filter.may_hold(key)))
    }

    /// The leaf and the index of the first key that is not below `key`.
    pub(super) fn seek(&self, key: &[u8]) -> Result<Option<(Arc<EntryPage>, usize)>> {
        let Outline { root, entries, .. } = self.outline;
        let guide = self.guide.get(entries, || Guide::read(&self.volume, root, 2 * entries as usize))?;
        let Some((start, share)) = guide.map_or(Some((root, 0.5)), |guide| guide.leaf(key)) else { return Ok(None) };
        let mut page: Arc<EntryPage> = self.volume.read(start)?;
        while let Some(index) = page.seek_near(share, key) {
            if page.level == 0 {
                return Ok(Some((page, index)));
            }
            let child: Arc<EntryPage> = self.volume.read(self.volume.decode_link(page.value(index))?)?;
            page = if page.level - 1 == child.level { child } else { return Err(out_of_order()) };
        }
        Ok(None)
    }

    /// Reads all of the run, and checks its order, its count and its filter.
    pub fn verify(&self, mut on_entry: impl FnMut() -> Result<()>) -> Result<()> {
        let filter = self.read_filter()?;
        let (mut cursor, mut entries) = (Cursor::new(self, &[])?, 0);
        while let Some((key, _)) = cursor.entry() {
            if filter.as_ref().is_some_and(|filter| !filter.may_hold(KeyHash::of(key))) {
                return Err(damaged("a filter lacks a key"));
            }
            entries += 1;
            on_entry().and_then(|()| cursor.advance())?;
        }
        if entries == self.outline.entries { Ok(()) } else { Err(damaged("a table has the wrong number of entries")) }
    }

    /// The entries of the leaves that are whole, in order, found without the pages above them. A `None` stands where
    /// entries may be lost.
    pub fn remains(&self) -> Result<Vec<Option<OwnedEntry>>> {
        let mut entries = Vec::new();
        for page in self.volume.remains::<EntryPage>()? {
            match page {
                Some((offset, page))
                    if page.level == 0 && self.outline.filter.is_none_or(|link| offset < link.offset) =>
                {
                    entries.extend(
                        (0..page.len()).map(|index| Some((page.key(index).to_vec(), page.value(index).to_vec()))),
                    );
                }
                Some(_) => {}
                None => entries.push(None),
            }
        }
        if entries.iter().flatten().count() as u64 == self.outline.entries {
            entries.retain(Option::is_some);
        }
        Ok(entries)
    }
}

pub(super) fn out_of_order() -> Error {
    damaged("a table is out of order")
}

/// A position in a run, as the path from its root. It reads past the cache, which it would only flood.
pub(super) struct Cursor {
    volume: Volume,
    /// Ends in a leaf, or is empty after the last entry.
    path: Vec<(EntryPage, usize)>,
}

impl Cursor {
    /// At the first key that is not below `key`.
    pub fn new(run: &Run, key: &[u8]) -> Result<Self> {
        let mut cursor = Self { volume: run.volume.clone(), path: Vec::new() };
        let mut next = Some(cursor.read(run.outline.root)?);
        while let Some((index, page)) = next.and_then(|page| Some((page.seek(key)?, page))) {
            cursor.path.push((page, index));
            next = cursor.child()?;
        }
        Ok(cursor)
    }

    fn read(&self, link: Link) -> Result<EntryPage> {
        Some(self.volume.read_once(link)?).filter(EntryPage::is_in_order).ok_or_else(out_of_order)
    }

    /// The page that the end of the path points to, unless the path ends in a leaf.
    fn child(&self) -> Result<Option<EntryPage>> {
        let Some((page, index)) = self.path.last().filter(|(page, _)| page.level > 0) else { return Ok(None) };
        let child = self.read(self.volume.decode_link(page.value(*index))?)?;
        let before = self.path.iter().rev().find_map(|(page, index)| Some(page.key(index.checked_sub(1)?)));
        let fits = child.level == page.level - 1 && child.last_key() == page.key(*index) && before < Some(child.key(0));
        if fits { Ok(Some(child)) } else { Err(out_of_order()) }
    }

    #[inline]
    pub fn entry(&self) -> Option<(&[u8], &[u8])> {
        self.path.last().map(|(page, index)| (page.key(*index), page.value(*index)))
    }

    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        while self.path.pop_if(|(page, index)| *index + 1 == page.len()).is_some() {}
        match self.path.last_mut() {
            Some((page, index)) if page.level == 0 => *index += 1,
            Some((_, index)) => {
                *index += 1;
                while let Some(child) = self.child()? {
                    self.path.push((child, 0));
                }
            }
            None => {}
        }
        Ok(())
    }
}

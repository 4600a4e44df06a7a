//! Writing a run from ascending entries.

use std::sync::Arc;

use super::filter::{Filter, KeyHash};
use super::page::EntryPage;
use super::run::{MOST_SUMMARIZED, Outline, Run};
use crate::Result;
use crate::store::codec::encode_short;
use crate::store::pages::{Link, PAGE_BYTES, Shelf, Volume};

pub(super) struct RunWriter {
    volume: Volume,
    entries: u64,
    /// The open page of each level, leaves first.
    levels: Vec<EntryPage>,
    filter: Option<Filter>,
}

impl RunWriter {
    /// With a filter for about `filtered_keys`, if those are given.
    pub fn new(shelf: &Arc<Shelf>, filtered_keys: Option<u64>) -> Self {
        let filter = filtered_keys.filter(|&keys| keys <= MOST_SUMMARIZED).map(Filter::new);
        Self { volume: Volume::new(shelf), entries: 0, levels: Vec::new(), filter }
    }

    #[inline]
    pub fn push(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.entries += 1;
        self.push_at(0, key, value)
    }

    #[inline]
    fn push_at(&mut self, level: usize, key: &[u8], value: &[u8]) -> Result<()> {
        if level == self.levels.len() {
            self.levels.push(EntryPage::at_level(level as u8));
        }
        // With two entries or more to a page, each level is shorter than the one below, however long the keys.
        let open = &self.levels[level];
        if open.len() > 1 && open.encoded_bytes() + key.len() + value.len() > PAGE_BYTES {
            self.close(level)?;
        }
        self.levels[level].push(key, value);
        Ok(())
    }

    fn write(&mut self, level: usize) -> Result<Link> {
        let page = &mut self.levels[level];
        if let Some(filter) = self.filter.as_mut().filter(|_| level == 0) {
            filter.extend(Vec::from_iter((0..page.len()).map(|index| KeyHash::of(page.key(index)))).into_iter());
        }
        let link = self.volume.append(&page.encode());
        page.clear();
        link
    }

    fn close(&mut self, level: usize) -> Result<()> {
        let last_key = self.levels[level].last_key().to_vec();
        let link = self.write(level)?;
        self.push_at(level + 1, &last_key, &encode_short(&link))
    }

    /// The run, unless it has no entries.
    pub fn finish(mut self) -> Result<Option<Run>> {
        if self.entries == 0 {
            return Ok(None);
        }
        let mut level = 0;
        while level + 1 < self.levels.len() {
            self.close(level)?;
            level += 1;
        }
        let root = self.write(level)?;
        let filter = self.filter.map(|filter| self.volume.append(&filter.encode())).transpose()?;
        self.volume.settle()?;
        Ok(Some(Run::new(self.volume, Outline { root, filter, entries: self.entries })))
    }
}

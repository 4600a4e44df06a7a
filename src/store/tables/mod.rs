//! An ordered map on immutable pages: a few runs, whose number is logarithmic in the entries.
//!
//! sled is slow and large with a key for each small entry, and this keeps every entry under a checksum
//! that the head vouches for.

pub mod run;
mod scan;

use std::collections::BTreeMap;
use std::mem;

use smallvec::SmallVec;

use crate::Result;
use crate::store::pages::{Kind, Pages};
use run::{Cursor, Run, RunWriter};
use scan::Scan;

/// Entries that wait in memory before they become a run.
pub(crate) const MOST_WAITING: usize = 1 << 17;
/// Entries from which a run is long.
const LONG_RUN: u64 = 1 << 16;
/// Long runs of one length that are merged at once.
const LONG_RUNS_MERGED: u64 = 8;

pub(crate) type Bytes = SmallVec<[u8; 16]>;

/// Bytes in their own order, which the first word mostly settles.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key<B = Bytes>(u64, B);

impl<B: AsRef<[u8]>> Key<B> {
    #[inline]
    pub fn new(bytes: B) -> Self {
        let short = |bytes: &[u8]| bytes.iter().zip((0..8).rev()).map(|(&byte, at)| u64::from(byte) << (8 * at)).sum();
        Self(
            bytes.as_ref().first_chunk().map_or_else(|| short(bytes.as_ref()), |&word| u64::from_be_bytes(word)),
            bytes,
        )
    }

    pub fn bytes(&self) -> &[u8] {
        self.1.as_ref()
    }
}

fn owned(key: &[u8]) -> Key {
    Key::new(Bytes::from_slice(key))
}

/// An empty value stands for a removed key.
pub(crate) struct Table {
    kind: Kind,
    /// Oldest first.
    runs: Vec<Run>,
    waiting: BTreeMap<Key, Bytes>,
}

impl Table {
    pub fn new(kind: Kind, runs: Vec<Run>) -> Self {
        Self { kind, runs, waiting: BTreeMap::new() }
    }

    pub fn get(&self, pages: &mut Pages, key: &[u8]) -> Result<Option<Bytes>> {
        let present = |value: &[u8]| (!value.is_empty()).then(|| Bytes::from_slice(value));
        if let Some(value) = self.waiting.get(&owned(key)) {
            return Ok(present(value));
        }
        for run in self.runs.iter().rev() {
            if let Some((page, index)) =
                run.seek(pages, self.kind, key)?.filter(|(page, index)| page.key(*index) == key)
            {
                return Ok(present(page.value(index)));
            }
        }
        Ok(None)
    }

    /// The value of the first key that is not below `key`, in a table whose keys were inserted in order.
    pub fn ceiling(&self, pages: &mut Pages, key: &[u8]) -> Result<Option<Bytes>> {
        for run in &self.runs {
            if let Some((page, index)) = run.seek(pages, self.kind, key)? {
                return Ok(Some(Bytes::from_slice(page.value(index))));
            }
        }
        Ok(self.waiting.range(owned(key)..).next().map(|(_, value)| value.clone()))
    }

    pub fn insert(&mut self, pages: &mut Pages, key: &[u8], value: &[u8]) -> Result<()> {
        self.waiting.insert(owned(key), Bytes::from_slice(value));
        if self.waiting.len() >= MOST_WAITING { self.flush(pages).map(drop) } else { Ok(()) }
    }

    /// Writes the waiting entries, merged with the runs that are not much longer. Returns all runs.
    pub fn flush(&mut self, pages: &mut Pages) -> Result<Vec<Run>> {
        let kept = self.runs_to_keep();
        let mut writer = RunWriter::new(pages, self.kind);
        let mut scan = self.scan_runs(pages, &self.runs[kept..], &[])?;
        while let Some((key, value)) = scan.next_or_removed(pages)? {
            if !value.is_empty() || kept > 0 {
                writer.push(pages, key, value)?;
            }
        }
        let merged = writer.finish(pages)?;
        self.runs.drain(kept..).try_for_each(|run| pages.retire(run.pages))?;
        self.runs.extend(merged);
        mem::take(&mut self.waiting);
        Ok(self.runs.clone())
    }

    /// A short run is merged once the newer entries are half as many. A long one waits for many more, since
    /// writing it again costs far more than searching it does.
    fn runs_to_keep(&self) -> usize {
        let (mut kept, mut newer) = (self.runs.len(), self.waiting.len() as u64);
        for (index, run) in self.runs.iter().enumerate().rev().filter(|_| !self.waiting.is_empty()) {
            let is_short = run.entries < LONG_RUN;
            let enough = if is_short { run.entries / 2 } else { run.entries.saturating_mul(LONG_RUNS_MERGED - 1) };
            if newer >= enough {
                kept = index;
            }
            newer = newer.saturating_add(run.entries);
        }
        kept
    }

    /// Inserts every entry of a table on other pages. `translate` gets each key and value, and the value that the
    /// key has here, and returns the one that it is to have.
    pub fn copy_from(
        &mut self,
        pages: &mut Pages,
        (source, source_pages): (&Self, &mut Pages),
        mut translate: impl FnMut(&[u8], &[u8], Option<Bytes>) -> Result<Vec<u8>>,
    ) -> Result<()> {
        // Into an empty table the entries go as one run, since they come in order.
        let mut writer = (self.runs.is_empty() && self.waiting.is_empty()).then(|| RunWriter::new(pages, self.kind));
        let mut scan = source.scan(source_pages)?;
        while let Some((key, value)) = scan.next(source_pages)? {
            let value = translate(key, value, self.get(pages, key)?)?;
            match &mut writer {
                Some(writer) => writer.push(pages, key, &value)?,
                None => self.insert(pages, key, &value)?,
            }
        }
        self.runs.extend(writer.map(|writer| writer.finish(pages)).transpose()?.flatten());
        Ok(())
    }

    pub fn scan(&self, pages: &mut Pages) -> Result<Scan<'_>> {
        self.scan_from(pages, &[])
    }

    /// From the first key that is not below `key`.
    pub fn scan_from(&self, pages: &mut Pages, key: &[u8]) -> Result<Scan<'_>> {
        self.scan_runs(pages, &self.runs, key)
    }

    fn scan_runs(&self, pages: &mut Pages, runs: &[Run], key: &[u8]) -> Result<Scan<'_>> {
        let cursors = runs.iter().map(|run| Cursor::new(pages, self.kind, run, key)).collect::<Result<_>>()?;
        Ok(Scan::new(cursors, self.waiting.range(owned(key)..)))
    }

    pub fn count(&self, pages: &mut Pages) -> Result<u64> {
        let (mut scan, mut count) = (self.scan(pages)?, 0);
        while scan.next(pages)?.is_some() {
            count += 1;
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::pages::{PageId, Source};

    #[test]
    fn long_runs_are_written_a_few_times_and_stay_few() {
        let mut table = Table::new(Kind::Names, Vec::new());
        table.waiting.insert(owned(b"x"), Bytes::new());
        let (run, mut written) = (|entries| Run { root: PageId(0), pages: PageId(0)..PageId(0), entries }, 0);
        for _ in 0..1000 {
            table.runs.push(run(LONG_RUN));
            let kept = table.runs_to_keep().min(table.runs.len() - 1);
            let merged = table.runs.drain(kept..).map(|run| run.entries).sum();
            table.runs.push(run(merged));
            written += merged;
            assert!(table.runs.len() <= 22);
        }
        assert!(written < 4 * 1000 * LONG_RUN);
    }

    #[test]
    fn behaves_as_a_map_through_flushes_with_keys_of_any_length() {
        let mut pages = Pages::new(Source::Memory(Default::default()), PageId(0), 1 << 16);
        let (mut table, mut model) = (Table::new(Kind::Names, Vec::new()), BTreeMap::new());
        let mut random = fastrand::Rng::with_seed(1);
        let key_of = |n: usize| n.to_string().repeat(if n.is_multiple_of(97) { 3000 } else { 5 }).into_bytes();
        for step in 0..20_000u32 {
            let key = key_of(random.usize(..4000));
            let value = if random.u8(..4) == 0 { Vec::new() } else { step.to_le_bytes().to_vec() };
            table.insert(&mut pages, &key, &value).unwrap();
            model.insert(key, value);
            if random.u8(..100) == 0 {
                assert!(table.flush(&mut pages).unwrap().len() <= 12);
                pages.sweep().unwrap();
            }
            let key = key_of(random.usize(..4000));
            let expected = model.get(&key).filter(|value| !value.is_empty());
            assert_eq!(table.get(&mut pages, &key).unwrap().map(Bytes::into_vec).as_ref(), expected);
        }
        let mut scan = table.scan(&mut pages).unwrap();
        for (key, value) in model.iter().filter(|(_, value)| !value.is_empty()) {
            assert_eq!(scan.next(&mut pages).unwrap(), Some((&key[..], &value[..])));
        }
        assert_eq!(scan.next(&mut pages).unwrap(), None);
    }
}

//! An ordered map on pages that never change: a few runs, whose number is logarithmic in the entries.

mod filter;
mod guide;
mod half_hashed;
mod page;
mod run;
mod run_writer;
mod scan;
mod waiting;

use std::sync::Arc;

use smallvec::SmallVec;

use crate::Result;
use crate::store::pages::Shelf;
use filter::KeyHash;
pub(crate) use half_hashed::HalfHashed;
use run::Cursor;
pub(crate) use run::{Outline, OwnedEntry, Run};
use run_writer::RunWriter;
pub(crate) use scan::Scan;
use scan::Source;
use waiting::Waiting;

/// Long runs of one length that are merged at once. More would write less, but leave more files and filters.
const LONG_RUNS_MERGED: u64 = 4;
/// Twice what a waiting entry takes. So a run counts as long once it has half the entries of a full flush.
const WAITING_BYTES_PER_ENTRY: usize = 128;

pub(crate) type Bytes = SmallVec<[u8; 24]>;

/// How a table is searched.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keys {
    /// For single keys that may not be there, so each run has a filter.
    Scattered,
    /// By ranges.
    Ranged,
}

/// An empty value stands for a removed key. A clone shares the runs, and sees no later change.
#[derive(Clone)]
pub(crate) struct Table {
    shelf: Arc<Shelf>,
    keys: Keys,
    /// Oldest first.
    pub runs: Vec<Run>,
    waiting: Waiting,
    /// No key below this has a value. It spares [`Self::first_key`] the removed keys that it has passed before.
    floor: Vec<u8>,
}

impl Table {
    pub fn new(shelf: &Arc<Shelf>, keys: Keys) -> Self {
        Self { shelf: Arc::clone(shelf), keys, runs: Vec::new(), waiting: Waiting::default(), floor: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty() && self.waiting.len() == 0
    }

    pub fn get(&self, key: &[u8]) -> Result<Option<Bytes>> {
        let (hash, present) = (KeyHash::of(key), |value: &[u8]| (!value.is_empty()).then(|| Bytes::from_slice(value)));
        if let Some(value) = self.waiting.get(key, hash) {
            return Ok(present(value));
        }
        // All filters are asked first, so that their misses in the processor's cache overlap.
        let mut candidates = SmallVec::<[bool; 32]>::new();
        self.runs.iter().try_for_each(|run| run.may_hold(hash).map(|may_hold| candidates.push(may_hold)))?;
        for (run, _) in self.runs.iter().zip(candidates).rev().filter(|candidate| candidate.1) {
            if let Some((page, index)) = run.seek(key)?.filter(|(page, index)| page.key(*index) == key) {
                return Ok(present(page.value(index)));
            }
        }
        Ok(None)
    }

    /// The value of the first key that is not below `key`, among runs whose keys were inserted in order.
    pub fn ceiling(&self, key: &[u8]) -> Result<Option<Bytes>> {
        for run in &self.runs {
            if let Some((page, index)) = run.seek(key)? {
                return Ok(Some(Bytes::from_slice(page.value(index))));
            }
        }
        Ok(None)
    }

    #[inline]
    pub fn insert(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.waiting.insert(key, value);
        if !self.floor.is_empty() && key < &self.floor[..] {
            self.floor = key.to_vec();
        }
        if self.waiting.weight() >= self.shelf.thresholds.waiting_bytes { self.flush() } else { Ok(()) }
    }

    /// Writes the waiting entries, merged with the runs that are not much longer.
    pub fn flush(&mut self) -> Result<()> {
        let sorted = std::mem::take(&mut self.waiting).into_sorted();
        let waiting = sorted.count as u64;
        if waiting == 0 {
            return Ok(());
        }
        let lengths: Vec<u64> = self.runs.iter().map(|run| run.outline.entries).collect();
        let kept =
            runs_to_keep(&lengths, waiting, (self.shelf.thresholds.waiting_bytes / WAITING_BYTES_PER_ENTRY) as u64);
        let mut writer = self.run_writer(lengths[kept..].iter().copied().fold(waiting, u64::saturating_add));
        let mut sources = Self::sources(&self.runs[kept..], &[])?;
        sources.push(Source::Waiting(sorted));
        let mut scan = Scan::new(sources);
        while let Some((key, value)) = scan.next_or_removed()? {
            if !value.is_empty() || kept > 0 {
                writer.push(key, value)?;
            }
        }
        self.runs.splice(kept.., writer.finish()?);
        Ok(())
    }

    fn run_writer(&self, most_entries: u64) -> RunWriter {
        RunWriter::new(&self.shelf, (self.keys == Keys::Scattered).then_some(most_entries))
    }

    /// Inserts entries that come in order, at most `most` of them. `produce` hands them to a [`Loader`].
    /// Into an empty table they go as one run.
    pub fn load(&mut self, most: u64, produce: impl FnOnce(&mut Loader) -> Result<()>) -> Result<()> {
        let mut loader = Loader { writer: self.is_empty().then(|| self.run_writer(most)), table: self };
        produce(&mut loader)?;
        let run = loader.writer.map(RunWriter::finish).transpose()?;
        self.runs.extend(run.flatten());
        self.floor.clear();
        Ok(())
    }

    /// At least as many entries as it has.
    pub fn most_entries(&self) -> u64 {
        self.runs.iter().map(|run| run.outline.entries).fold(self.waiting.len() as u64, u64::saturating_add)
    }

    pub fn scan(&self) -> Result<Scan> {
        self.scan_from(&[])
    }

    /// From the first key that is not below `key`. It sorts a copy of the waiting entries, so flush first before
    /// making many scans.
    pub fn scan_from(&self, key: &[u8]) -> Result<Scan> {
        let mut sources = Self::sources(&self.runs, key)?;
        if self.waiting.len() > 0 {
            let mut sorted = self.waiting.clone().into_sorted();
            while sorted.entry().is_some_and(|entry| entry.0 < key) {
                sorted.advance();
            }
            sources.push(Source::Waiting(sorted));
        }
        Ok(Scan::new(sources))
    }

    fn sources(runs: &[Run], key: &[u8]) -> Result<Vec<Source>> {
        runs.iter().map(|run| Cursor::new(run, key).map(Source::Run)).collect()
    }

    pub fn first_key(&mut self) -> Result<Option<&[u8]>> {
        let first = self.scan_from(&self.floor)?.next()?.map(|entry| entry.0.to_vec());
        Ok(first.map(|first| {
            self.floor = first;
            &self.floor[..]
        }))
    }

    pub fn count(&self) -> Result<u64> {
        let (mut scan, mut count) = (self.scan()?, 0);
        while scan.next()?.is_some() {
            count += 1;
        }
        Ok(count)
    }
}

/// Takes the ascending entries of [`Table::load`].
pub(crate) struct Loader<'t> {
    table: &'t mut Table,
    writer: Option<RunWriter>,
}

impl Loader<'_> {
    /// The value that a key had before the load.
    pub fn get(&self, key: &[u8]) -> Result<Option<Bytes>> {
        if self.writer.is_some() { Ok(None) } else { self.table.get(key) }
    }

    pub fn insert(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        match &mut self.writer {
            Some(writer) => writer.push(key, value),
            None => self.table.insert(key, value),
        }
    }
}

/// How many of the oldest runs stay as they are when `waiting` entries join them.
///
/// A short run is merged once the newer entries are half as many. A long one waits for many more, since writing it
/// again costs far more than asking its filter does.
fn runs_to_keep(lengths: &[u64], waiting: u64, long: u64) -> usize {
    let (mut kept, mut newer) = (lengths.len(), waiting);
    for (index, &length) in lengths.iter().enumerate().rev() {
        if newer >= if length < long { length / 2 } else { length.saturating_mul(LONG_RUNS_MERGED - 1) } {
            kept = index;
        }
        newer = newer.saturating_add(length);
    }
    kept
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn long_runs_are_written_a_few_times_and_stay_few() {
        let (mut lengths, mut written, mut random) = (Vec::new(), 0, fastrand::Rng::with_seed(1));
        for _ in 0..1000 {
            let waiting = random.u64(100..2000);
            let merged = waiting + lengths.drain(runs_to_keep(&lengths, waiting, 1000)..).sum::<u64>();
            lengths.push(merged);
            written += merged;
            assert!(lengths.len() <= 16);
        }
        assert!(written < 7 * lengths.iter().sum::<u64>());
    }

    #[test]
    fn behaves_as_a_map_through_flushes_with_keys_of_any_length() {
        let shelf = Arc::new(Shelf::new(None, 1 << 20));
        let (mut table, mut model) = (Table::new(&shelf, Keys::Scattered), BTreeMap::new());
        let mut random = fastrand::Rng::with_seed(1);
        let key_of = |n: usize| n.to_string().repeat(if n.is_multiple_of(97) { 3000 } else { 1 + n % 6 }).into_bytes();
        for step in 0..20_000u32 {
            let key = key_of(random.usize(..4000));
            let value = if random.u8(..4) == 0 { Vec::new() } else { step.to_le_bytes().to_vec() };
            table.insert(&key, &value).unwrap();
            model.insert(key, value);
            if random.u8(..100) == 0 {
                table.flush().unwrap();
                assert!(table.runs.len() <= 14);
            }
            let key = key_of(random.usize(..4000));
            let expected = model.get(&key).filter(|value| !value.is_empty());
            assert_eq!(table.get(&key).unwrap().map(Bytes::into_vec).as_ref(), expected);
        }
        table.runs.iter().for_each(|run| run.verify(|| Ok(())).unwrap());
        let mut scan = table.scan_from(b"2").unwrap();
        for (key, value) in model.range(b"2".to_vec()..).filter(|(_, value)| !value.is_empty()) {
            assert_eq!(scan.next().unwrap(), Some((&key[..], &value[..])));
        }
        assert_eq!(scan.next().unwrap(), None);
    }
}

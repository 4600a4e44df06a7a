//! The newest entries of a table, in memory and in the order in which they came.

use std::sync::OnceLock;

use super::HalfHashed;
use super::filter::KeyHash;
use super::page::{order, prefix};

/// What an entry takes beside its bytes, while it waits and while it is sorted.
const BYTES_PER_ENTRY: usize = 40;
/// The two lengths that start an entry.
const HEADER_BYTES: usize = 8;

/// Where an entry starts among the bytes. A table is flushed long before those reach 4 GB.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Start(u32);

/// Each entry as the lengths of its key and its value, and then those two. A later entry overrides an earlier one.
#[derive(Clone, Default)]
struct Log(Vec<u8>);

impl Log {
    #[inline]
    fn push(&mut self, key: &[u8], value: &[u8]) -> Start {
        let start = Start(self.0.len() as u32);
        self.0.extend_from_slice([key, value].map(|part| (part.len() as u32).to_ne_bytes()).as_flattened());
        self.0.extend_from_slice(key);
        self.0.extend_from_slice(value);
        start
    }

    #[inline]
    fn entry(&self, start: Start) -> (&[u8], &[u8]) {
        let (lengths, rest) = self.0[start.0 as usize..].split_at(HEADER_BYTES);
        let length = |part: usize| u32::from_ne_bytes(lengths.as_chunks().0[part]) as usize;
        rest[..length(0) + length(1)].split_at(length(0))
    }

    /// The first entry from `start` on, unless that is the end.
    #[inline]
    fn first_from(&self, start: Start) -> Option<(&[u8], &[u8])> {
        ((start.0 as usize) < self.0.len()).then(|| self.entry(start))
    }

    #[inline]
    fn after(&self, start: Start) -> Start {
        Start(start.0 + self.first_from(start).map_or(0, |(key, value)| HEADER_BYTES + key.len() + value.len()) as u32)
    }

    fn keys(&self) -> impl Iterator<Item = (&[u8], Start)> {
        let starts = std::iter::successors(Some(Start(0)), |&start| Some(self.after(start)));
        starts.map_while(|start| Some((self.first_from(start)?.0, start)))
    }

    /// Makes an entry the latest of its key.
    #[inline]
    fn note(&self, latest: &mut HalfHashed<Start>, key: &[u8], start: Start) {
        latest.insert(KeyHash::of(key).0, start, |old| self.entry(old).0 == key);
    }
}

#[derive(Clone, Default)]
pub(super) struct Waiting {
    log: Log,
    count: usize,
    /// The latest entry of each key. It is made for the first search, so a table that is only written has none.
    latest: OnceLock<HalfHashed<Start>>,
}

impl Waiting {
    /// The entries, with those that are overridden.
    pub fn len(&self) -> usize {
        self.count
    }

    /// About the memory that it takes.
    pub fn weight(&self) -> usize {
        self.log.0.len() + BYTES_PER_ENTRY * self.count
    }

    #[inline]
    pub fn get(&self, key: &[u8], hash: KeyHash) -> Option<&[u8]> {
        let latest = self.latest.get_or_init(|| {
            let mut latest = HalfHashed::default();
            self.log.keys().for_each(|(key, start)| self.log.note(&mut latest, key, start));
            latest
        });
        latest.candidates(hash.0).map(|start| self.log.entry(start)).find(|entry| entry.0 == key).map(|entry| entry.1)
    }

    #[inline]
    pub fn insert(&mut self, key: &[u8], value: &[u8]) {
        let start = self.log.push(key, value);
        self.count += 1;
        if let Some(latest) = self.latest.get_mut() {
            self.log.note(latest, key, start);
        }
    }

    /// The latest entry of each key, in order of key.
    pub fn into_sorted(self) -> Sorted {
        drop(self.latest);
        let (log, mut queue) = (self.log, Vec::with_capacity(self.count));
        queue.extend(log.keys().map(|(key, start)| (prefix(key), start)));
        let by_key =
            |a: &(u128, Start), b: &(u128, Start)| order([a.0, b.0], || [a.1, b.1].map(|start| log.entry(start).0));
        queue.sort_unstable_by(|a, b| by_key(a, b).then(b.1.cmp(&a.1)));
        queue.dedup_by(|a, b| by_key(a, b).is_eq());
        // The entries are copied in one short loop, so that their misses in the processor's cache overlap.
        let mut sorted = Log(Vec::with_capacity(log.0.len()));
        queue.iter().map(|entry| log.entry(entry.1)).for_each(|(key, value)| _ = sorted.push(key, value));
        Sorted { log: sorted, count: queue.len(), next: Start(0) }
    }
}

/// Entries that no longer wait.
pub(super) struct Sorted {
    log: Log,
    /// With those that have been passed.
    pub count: usize,
    next: Start,
}

impl Sorted {
    /// The first entry that is left.
    #[inline]
    pub fn entry(&self) -> Option<(&[u8], &[u8])> {
        self.log.first_from(self.next)
    }

    #[inline]
    pub fn advance(&mut self) {
        self.next = self.log.after(self.next);
    }
}

//! The newest entries of a table, in memory and in no order.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::filter::KeyHash;
use super::page::{order, prefix};

/// What an entry takes beside its bytes, while it waits and while it is sorted.
const BYTES_PER_ENTRY: usize = 48;

/// Where a key and then its value are among the bytes.
#[derive(Clone, Copy)]
struct Slot {
    start: usize,
    key_bytes: u32,
    value_bytes: u32,
}

impl Slot {
    #[inline]
    fn key(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start..][..self.key_bytes as usize]
    }

    #[inline]
    fn value(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start + self.key_bytes as usize..][..self.value_bytes as usize]
    }
}

#[derive(Clone, Default)]
pub(super) struct Waiting {
    bytes: Vec<u8>,
    slots: HashTable<Slot>,
}

impl Waiting {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// About the memory that it takes.
    pub fn weight(&self) -> usize {
        self.bytes.len() + BYTES_PER_ENTRY * self.len()
    }

    #[inline]
    pub fn get(&self, key: &[u8], hash: KeyHash) -> Option<&[u8]> {
        self.slots.find(hash.0, |slot| slot.key(&self.bytes) == key).map(|slot| slot.value(&self.bytes))
    }

    #[inline]
    pub fn insert(&mut self, key: &[u8], value: &[u8]) {
        let Self { bytes, slots } = self;
        let slot = Slot { start: bytes.len(), key_bytes: key.len() as u32, value_bytes: value.len() as u32 };
        bytes.extend_from_slice(key);
        bytes.extend_from_slice(value);
        match slots.entry(KeyHash::of(key).0, |old| old.key(bytes) == key, |old| KeyHash::of(old.key(bytes)).0) {
            Entry::Occupied(mut old) => *old.get_mut() = slot,
            Entry::Vacant(room) => _ = room.insert(slot),
        }
    }

    /// Takes all entries out, in order of key.
    pub fn drain(&mut self) -> Sorted {
        // The next entries will be about as many, so the table keeps that much room and no more.
        let room = HashTable::with_capacity(self.len());
        let (bytes, slots) = (std::mem::take(&mut self.bytes), std::mem::replace(&mut self.slots, room));
        let mut slots: Vec<_> = slots.into_iter().map(|slot| (prefix(slot.key(&bytes)), slot)).collect();
        slots.sort_unstable_by(|a, b| order([b.0, a.0], || [b.1.key(&bytes), a.1.key(&bytes)]));
        Sorted { bytes, slots }
    }
}

/// Entries that no longer wait.
pub(super) struct Sorted {
    bytes: Vec<u8>,
    /// By falling key, each with its prefix.
    slots: Vec<(u128, Slot)>,
}

impl Sorted {
    /// The first entry that is left.
    #[inline]
    pub fn entry(&self) -> Option<(&[u8], &[u8])> {
        self.slots.last().map(|(_, slot)| (slot.key(&self.bytes), slot.value(&self.bytes)))
    }

    #[inline]
    pub fn advance(&mut self) {
        self.slots.pop();
    }
}

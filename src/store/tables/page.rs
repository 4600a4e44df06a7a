//! A page of a table: a few entries in order.

use std::cmp::Ordering;
use std::ops::Range;

use serde_bytes::Bytes;

use crate::Result;
use crate::store::codec::{Integers, encode};
use crate::store::fault::damaged;
use crate::store::pages::Page;

/// The first 16 bytes of a key, filled up with zeros. Keys whose prefixes differ have the order of those.
#[inline]
pub(super) fn prefix(key: &[u8]) -> u128 {
    match (key.first_chunk(), key.first_chunk(), key.last_chunk()) {
        (Some(&all), _, _) => u128::from_be_bytes(all),
        (_, Some(&first), Some(&last)) => {
            u128::from(u64::from_be_bytes(first)) << 64 | u128::from(u64::from_be_bytes(last)) << (8 * (16 - key.len()))
        }
        _ => key.iter().zip((0..16).rev()).map(|(&byte, at)| u128::from(byte) << (8 * at)).sum(),
    }
}

/// The order of two keys, given their prefixes. It seldom has to call `keys`.
#[inline]
pub(super) fn order<'a>(prefixes: [u128; 2], keys: impl FnOnce() -> [&'a [u8]; 2]) -> Ordering {
    prefixes[0].cmp(&prefixes[1]).then_with(|| {
        let [first, second] = keys();
        first.cmp(second)
    })
}

/// Entries in strictly ascending order of key. Above the leaves, each holds a child's last key and its link.
#[derive(Default)]
pub(super) struct EntryPage {
    /// 0 for a leaf.
    pub level: u8,
    /// Where each key and each value ends in `bytes`, in turn.
    ends: Vec<u32>,
    bytes: Vec<u8>,
}

impl EntryPage {
    pub fn at_level(level: u8) -> Self {
        Self { level, ..Self::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len() / 2
    }

    /// About the length of its encoding.
    pub fn encoded_bytes(&self) -> usize {
        self.bytes.len() + self.ends.len()
    }

    #[inline]
    fn part(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[index] as usize]
    }

    #[inline]
    pub fn key(&self, index: usize) -> &[u8] {
        self.part(2 * index)
    }

    #[inline]
    pub fn value(&self, index: usize) -> &[u8] {
        self.part(2 * index + 1)
    }

    pub fn last_key(&self) -> &[u8] {
        self.key(self.len() - 1)
    }

    #[inline]
    pub fn push(&mut self, key: &[u8], value: &[u8]) {
        for part in [key, value] {
            self.bytes.extend_from_slice(part);
            self.ends.push(self.bytes.len() as u32);
        }
    }

    pub fn clear(&mut self) {
        self.ends.clear();
        self.bytes.clear();
    }

    /// The index of the first key that is not below `key`.
    pub fn seek(&self, key: &[u8]) -> Option<usize> {
        self.seek_among(0..self.len(), key)
    }

    /// The same, where the key is expected near this share of the page. It goes out from there in growing steps, so a
    /// good guess touches little memory, and a bad one takes at most twice the steps.
    pub fn seek_near(&self, share: f64, key: &[u8]) -> Option<usize> {
        let is_below = self.is_below(key);
        let (mut low, mut high, mut step) = (0, self.len(), 2);
        let mut next = (share * high as f64) as usize;
        while (low..high).contains(&next) {
            if is_below(next) {
                (low, next) = (next + 1, next + step);
            } else {
                (high, next) = (next, next.wrapping_sub(step));
            }
            step *= 2;
        }
        self.seek_among(low..high, key)
    }

    /// The same, where the keys before these places are known to be below `key`, and those after them above it.
    pub fn seek_among(&self, places: Range<usize>, key: &[u8]) -> Option<usize> {
        let (is_below, mut low, mut high) = (self.is_below(key), places.start, places.end);
        while low < high {
            let middle = low.midpoint(high);
            if is_below(middle) { low = middle + 1 } else { high = middle }
        }
        (low < self.len()).then_some(low)
    }

    /// Tells whether the key at an index is below `key`.
    #[inline]
    fn is_below(&self, key: &[u8]) -> impl Fn(usize) -> bool {
        let sought = prefix(key);
        move |index| {
            let found = self.key(index);
            order([prefix(found), sought], || [found, key]).is_lt()
        }
    }

    /// A search does not check this, since it would cost more than the search. A scan does.
    pub fn is_in_order(&self) -> bool {
        let keys = (0..self.len()).map(|index| self.key(index));
        keys.map(|key| (prefix(key), key)).is_sorted_by(|a, b| order([a.0, b.0], || [a.1, b.1]).is_lt())
    }

    pub fn encode(&self) -> Vec<u8> {
        let lengths: Vec<u32> = (0..self.ends.len()).map(|index| self.part(index).len() as u32).collect();
        encode(&(self.level, lengths, Bytes::new(&self.bytes)))
    }
}

impl Page for EntryPage {
    fn decode(bytes: &[u8]) -> Result<Self> {
        let parse = || {
            let (&level, rest) = bytes.split_first()?;
            let mut integers = Integers(rest);
            let page = Self { level, ends: integers.ends()?, bytes: integers.last_bytes()?.to_vec() };
            (*page.ends.last()? as usize == page.bytes.len() && page.ends.len().is_multiple_of(2)).then_some(page)
        };
        parse().ok_or_else(|| damaged("a table page is malformed"))
    }

    fn weight(&self) -> usize {
        256 + 4 * self.ends.capacity() + self.bytes.capacity()
    }
}

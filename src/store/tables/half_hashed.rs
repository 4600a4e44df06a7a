//! A hash table of small values whose keys are kept elsewhere.

use hashbrown::HashTable;

/// Each value stands beside half of its key's hash. So growing the table reads no key, and a search reads few.
#[derive(Clone)]
pub(crate) struct HalfHashed<T>(HashTable<(u32, T)>);

impl<T> Default for HalfHashed<T> {
    fn default() -> Self {
        Self(HashTable::new())
    }
}

/// hashbrown takes bits from both ends of a hash.
fn doubled(half: u32) -> u64 {
    u64::from(half) << 32 | u64::from(half)
}

impl<T: Copy> HalfHashed<T> {
    /// Adds a value, in place of a candidate for which `has_same_key` holds.
    #[inline]
    pub fn insert(&mut self, hash: u64, value: T, has_same_key: impl Fn(T) -> bool) {
        let half = hash as u32;
        self.0
            .entry(doubled(half), |old| old.0 == half && has_same_key(old.1), |old| doubled(old.0))
            .insert((half, value));
    }

    /// The values whose keys may have this hash.
    #[inline]
    pub fn candidates(&self, hash: u64) -> impl Iterator<Item = T> {
        self.0.iter_hash(doubled(hash as u32)).filter(move |entry| entry.0 == hash as u32).map(|entry| entry.1)
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

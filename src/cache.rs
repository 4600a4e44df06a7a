//! A map that forgets.

use std::hash::Hash;
use std::mem;

use hashbrown::HashMap;

/// Holds entries up to a total weight. When the young half is full it becomes the old half, and what
/// was old and has not been asked for since is dropped.
pub(crate) struct Cache<K, V> {
    young: HashMap<K, (V, usize)>,
    old: HashMap<K, (V, usize)>,
    young_weight: usize,
    half: usize,
}

impl<K: Copy + Eq + Hash, V: Clone> Cache<K, V> {
    pub fn new(capacity: usize) -> Self {
        Self { young: HashMap::new(), old: HashMap::new(), young_weight: 0, half: capacity / 2 }
    }

    pub fn get(&mut self, key: K) -> Option<V> {
        if let Some((value, _)) = self.young.get(&key) {
            return Some(value.clone());
        }
        let (value, weight) = self.old.remove(&key)?;
        self.insert(key, value.clone(), weight);
        Some(value)
    }

    pub fn clear(&mut self) {
        *self = Self::new(2 * self.half);
    }

    /// Keeps the entry, unless it alone would fill half of the cache.
    pub fn insert(&mut self, key: K, value: V, weight: usize) {
        if weight > self.half {
            return;
        }
        if self.young_weight + weight > self.half {
            self.old = mem::take(&mut self.young);
            self.young_weight = 0;
        }
        self.young_weight += weight;
        self.young.insert(key, (value, weight));
    }
}

#[cfg(test)]
mod tests {
    use super::Cache;

    #[test]
    fn stays_within_its_weight_and_keeps_what_is_used() {
        let mut cache = Cache::new(100);
        for key in 0..1000 {
            cache.insert(key, key, 10);
            assert_eq!(cache.get(0), Some(0));
            assert!(cache.young.len() + cache.old.len() <= 10);
        }
        assert_eq!(cache.get(500), None);
    }
}

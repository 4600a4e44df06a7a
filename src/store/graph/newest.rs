//! The vertices that a handle has written last, in memory.
//!
//! Finding a vertex on disk goes through three pages, and waits for memory some twenty times. Here it waits four times.

use std::hash::{Hash, Hasher};

use super::page::{StoredBlock, VertexId, VertexPage, newest_child};
use crate::store::tables::HalfHashed;
use crate::support::interner::hasher;

/// The memory that a vertex takes here beside its blocks, at most.
const BYTES_PER_VERTEX: usize = 12;
/// The memory that one search earns. A tall tower is seldom searched, so it does not pay for what it would not use.
const BYTES_PER_SEARCH: usize = 1 << 12;
/// The memory that needs no search is one part in this many of the most.
const FREE_PARTS: usize = 64;

/// Every vertex from some id on. A clone starts with none.
pub(super) struct Newest {
    page: VertexPage,
    /// The place in the page of each vertex that does not come right after its newest child.
    places: HalfHashed<u32>,
    bytes: usize,
    searches: usize,
}

impl Clone for Newest {
    fn clone(&self) -> Self {
        Self::starting_at(self.page.end())
    }
}

fn hash_of(blocks: &[StoredBlock]) -> u64 {
    let mut hasher = hasher();
    blocks.hash(&mut hasher);
    hasher.finish()
}

impl Newest {
    pub fn starting_at(first: VertexId) -> Self {
        Self { page: VertexPage::starting_at(first), places: HalfHashed::default(), bytes: 0, searches: 0 }
    }

    /// Adds the vertex with the next id. Beyond `most_bytes`, or what its searches have earned, it forgets that vertex and all
    /// before it.
    #[inline]
    pub fn push(&mut self, blocks: &[StoredBlock], most_bytes: usize) {
        let id = self.page.end();
        self.bytes += BYTES_PER_VERTEX + size_of_val(blocks);
        if self.bytes > most_bytes.min(most_bytes / FREE_PARTS + self.searches.saturating_mul(BYTES_PER_SEARCH)) {
            self.page.restart_at(id.next());
            self.places.clear();
            (self.bytes, self.searches) = (0, 0);
            return;
        }
        if newest_child(blocks).is_none_or(|child| child.next() != id) {
            self.places.insert(hash_of(blocks), (id.index() - self.page.first.index()) as u32, |_| false);
        }
        self.page.push(blocks);
    }

    /// The vertex with these blocks, if it is here.
    #[inline]
    pub fn find(&mut self, blocks: &[StoredBlock]) -> Option<VertexId> {
        self.searches += 1;
        let has_blocks = |&id: &VertexId| self.page.holds(id) && self.page.blocks(id) == blocks;
        newest_child(blocks).map(VertexId::next).filter(has_blocks).or_else(|| {
            let id_at = |place| VertexId::after(self.page.first.index() + u64::from(place));
            self.places.candidates(hash_of(blocks)).map(id_at).find(has_blocks)
        })
    }

    /// Whether a vertex with these blocks could be nowhere else. A vertex is newer than its children.
    pub fn would_have(&self, blocks: &[StoredBlock]) -> bool {
        newest_child(blocks).map_or(VertexId::after(0), VertexId::next) >= self.page.first
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::graph::page::StoredInt;

    const MOST_BYTES: usize = 1 << 16;

    fn leaf(index: u64) -> [StoredBlock; 1] {
        [StoredBlock { exponent: StoredInt { high: None, low: 64 * (index as i64 + 1) }, coefficient: 1 }]
    }

    /// How many of so many vertices are still found, if each is searched for before it is added or none is.
    fn kept(count: u64, is_searched: bool) -> u64 {
        let mut newest = Newest::starting_at(VertexId::after(0));
        for index in 0..count {
            assert!(!is_searched || newest.find(&leaf(index)).is_none());
            newest.push(&leaf(index), MOST_BYTES);
        }
        let found =
            (0..count).filter(|&index| newest.find(&leaf(index)) == Some(VertexId::after(index))).count() as u64;
        assert_eq!(newest.would_have(&leaf(count)), found == count);
        found
    }

    #[test]
    fn it_keeps_what_searches_earn_and_knows_when_it_has_forgotten() {
        assert_eq!(kept(1000, true), 1000);
        assert!(kept(1000, false) < 32);
        assert!(kept(5000, true) < 2000);
    }
}

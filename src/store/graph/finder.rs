//! Finding a stored vertex in one probe, for a batch that looks for many.
//!
//! The index on disk takes a search in each of its runs. Once a batch has made so many of those that reading all
//! vertices would have been no dearer, they are listed in memory, for as long as that list fits the memory that
//! the page cache can spare.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;

use super::vertices::{StoredBlock, VertexId, newest_child};
use crate::interner::hasher;
use crate::store::pages::Pages;

/// Vertices that can be read and listed in the time of one search on disk.
const VERTICES_PER_SEARCH: u64 = 16;
/// Searches that are made in any case, since a short batch gains nothing.
const FEW_SEARCHES: u64 = 256;
/// The most that an entry takes, just after the table has grown.
const BYTES_PER_ENTRY: usize = 21;

/// Half of a hash of the blocks, and how many ids are below the vertex's.
type Entry = (u32, u32);

pub(super) enum Finder {
    /// With the searches on disk so far.
    Waiting(u64),
    /// It has every vertex but those that come right after their newest child.
    Listing(HashTable<Entry>),
    GivenUp,
}

impl Default for Finder {
    fn default() -> Self {
        Self::Waiting(0)
    }
}

pub(super) fn tag(blocks: &[StoredBlock]) -> u32 {
    let mut hasher = hasher();
    blocks.hash(&mut hasher);
    hasher.finish() as u32
}

/// hashbrown takes bits from both ends.
fn spread(tag: u32) -> u64 {
    u64::from(tag) << 32 | u64::from(tag)
}

impl Finder {
    /// Counts a search among so many vertices. Returns whether the caller is now to [`Self::note`] them all.
    pub fn starts_listing(&mut self, pages: &mut Pages, vertices: u64) -> bool {
        let Self::Waiting(searches) = self else { return false };
        *searches += 1;
        let starts = *searches > FEW_SEARCHES.max(vertices / VERTICES_PER_SEARCH);
        if starts {
            *self = Self::Listing(HashTable::new());
            pages.set_memory_lent(true);
        }
        starts
    }

    pub fn is_listing(&self) -> bool {
        matches!(self, Self::Listing(_))
    }

    pub fn give_up(&mut self, pages: &mut Pages) {
        *self = Self::GivenUp;
        pages.set_memory_lent(false);
    }

    #[inline]
    pub fn note(&mut self, pages: &mut Pages, id: VertexId, blocks: &[StoredBlock]) {
        let Self::Listing(table) = self else { return };
        if newest_child(blocks).is_some_and(|child| child.next() == id) {
            return;
        }
        let has_room = table.len() < table.capacity() || BYTES_PER_ENTRY * table.len() <= pages.spare_memory();
        match u32::try_from(id.index()) {
            Ok(index) if has_room => {
                let tag = tag(blocks);
                table.insert_unique(spread(tag), (tag, index), |entry| spread(entry.0));
            }
            _ => self.give_up(pages),
        }
    }

    /// The listed vertices that may have the blocks with this tag.
    #[inline]
    pub fn candidates(&self, tag: u32) -> impl Iterator<Item = VertexId> {
        let entries = if let Self::Listing(table) = self { Some(table.iter_hash(spread(tag))) } else { None };
        entries.into_iter().flatten().filter(move |entry| entry.0 == tag).map(|entry| VertexId::after(entry.1.into()))
    }

    /// One candidate for each of these that has any, with its place among them.
    pub fn first_candidates(&self, wanted: &[&[StoredBlock]]) -> Vec<(usize, VertexId)> {
        let tags: Vec<u32> = wanted.iter().map(|blocks| tag(blocks)).collect();
        tags.iter().enumerate().filter_map(|(place, &tag)| Some((place, self.candidates(tag).next()?))).collect()
    }
}

#[cfg(test)]
mod tests {
    use hashbrown::HashMap;

    use crate::store::graph::vertices::{StoredBlock, StoredInt, VertexId, Vertices};
    use crate::store::pages::{Kind, PageId, Pages, Source};
    use crate::store::tables::Table;

    #[test]
    fn each_vertex_is_stored_once_before_with_and_after_the_list() {
        for (memory, is_listed_to_the_end) in [(0, false), (60_000, false), (3 << 20, true)] {
            let mut pages = Pages::new(Source::Memory(Default::default()), PageId(0), memory);
            let [directory, index] = [Kind::Directory, Kind::Index].map(|kind| Table::new(kind, Vec::new()));
            let mut vertices = Vertices::new(0, directory, index);
            let (mut random, mut model, mut last) = (fastrand::Rng::with_seed(1), HashMap::new(), None);
            for _ in 0..30_000 {
                let any = (vertices.count() > 0).then(|| VertexId::after(random.u64(..vertices.count().min(900))));
                let (high, low) = ([None, last, any][random.usize(..3)], random.i64(..).rem_euclid(6));
                let blocks = [StoredBlock { exponent: StoredInt { high, low }, coefficient: 1 }];
                let next = vertices.next_id();
                let id = vertices.intern(&mut pages, &blocks, next).unwrap();
                assert_eq!(id, *model.entry((high, low)).or_insert(next));
                last = Some(id);
            }
            assert_eq!(vertices.are_listed(), is_listed_to_the_end);

            vertices.close_page(&mut pages).unwrap();
            let leaves =
                [-1, 3, 99].map(|low| [StoredBlock { exponent: StoredInt { high: None, low }, coefficient: 1 }]);
            let found = vertices.find_listed(&mut pages, &leaves.each_ref().map(|blocks| &blocks[..])).unwrap();
            assert_eq!(found, Vec::from_iter(is_listed_to_the_end.then_some((1, model[&(None, 3)]))));
        }
    }
}

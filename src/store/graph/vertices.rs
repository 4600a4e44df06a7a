//! Vertices on disk: each once, children first, under dense ids.

use std::collections::BTreeMap;
use std::mem;
use std::num::NonZeroU64;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::finder::{Finder, tag};
use crate::store::codec::{checksum, decode, encode, encode_short};
use crate::store::fault::damaged;
use crate::store::pages::{Kind, PAGE_BYTES, Page, PageId, Pages};
use crate::store::tables::run::running_totals;
use crate::store::tables::{MOST_WAITING, Table};
use crate::{ErrorKind, Result};

/// Pages whose places are remembered beside the directory.
const MOST_PLACES: usize = 1 << 16;

/// A stored node. Ids count up from 1, and a child's is below its parent's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct VertexId(pub NonZeroU64);

impl VertexId {
    /// The id that follows `count` others.
    pub fn after(count: u64) -> Self {
        Self(NonZeroU64::MIN.saturating_add(count))
    }

    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    /// How many ids are below this one.
    pub fn index(self) -> u64 {
        self.0.get() - 1
    }
}

/// A number: a stored node, if it has one, plus a word.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct StoredInt {
    pub high: Option<VertexId>,
    pub low: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize)]
pub(crate) struct StoredBlock {
    pub exponent: StoredInt,
    pub coefficient: i64,
}

pub(super) fn newest_child(blocks: &[StoredBlock]) -> Option<VertexId> {
    blocks.iter().filter_map(|block| block.exponent.high).max()
}

/// The key of a vertex in the index.
pub(crate) fn content_key(blocks: &[StoredBlock]) -> [u8; 16] {
    checksum(&encode_short(&blocks))
}

/// Vertices with consecutive ids.
#[derive(Clone)]
pub(crate) struct VertexPage {
    first: VertexId,
    /// Where the blocks of each vertex end.
    ends: Vec<u32>,
    /// How many blocks each has, where that is the same for all and known. It saves a look at `ends`.
    width: Option<u32>,
    blocks: Vec<StoredBlock>,
}

/// A block on disk: how far back its child is, or 0; the low word of its exponent; its coefficient.
type BlockRecord = (u64, i64, i64);

impl VertexPage {
    fn starting_at(first: VertexId) -> Self {
        Self { first, ends: Vec::new(), width: None, blocks: Vec::new() }
    }

    /// The id after the last one.
    fn end(&self) -> VertexId {
        VertexId::after(self.first.index() + self.ends.len() as u64)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = VertexId> + use<> {
        (self.first.index()..self.end().index()).map(VertexId::after)
    }

    fn holds(&self, id: VertexId) -> bool {
        (self.first..self.end()).contains(&id)
    }

    /// The blocks of a vertex of this page.
    pub fn blocks(&self, id: VertexId) -> &[StoredBlock] {
        let index = (id.index() - self.first.index()) as usize;
        let start = |index: usize| match self.width {
            Some(width) => index * width as usize,
            None => index.checked_sub(1).map_or(0, |before| self.ends[before] as usize),
        };
        &self.blocks[start(index)..start(index + 1)]
    }

    /// Whether a vertex with these blocks needs an entry in the index when it is in this page. One that
    /// shares a page with its newest child is found there.
    pub fn needs_index(&self, blocks: &[StoredBlock]) -> bool {
        newest_child(blocks).is_none_or(|child| child < self.first)
    }

    fn find_parent(&self, child: VertexId, blocks: &[StoredBlock]) -> Option<VertexId> {
        let leading = blocks.last()?;
        let later = (self.first.index()..).zip(&self.ends).skip((child.0.get() - self.first.index()) as usize);
        let alike = later.filter(|&(_, &end)| self.blocks.get((end as usize).wrapping_sub(1)) == Some(leading));
        alike.map(|(index, _)| VertexId::after(index)).find(|&id| self.blocks(id) == blocks)
    }
}

fn block_record(parent: VertexId, block: &StoredBlock) -> BlockRecord {
    (block.exponent.high.map_or(0, |child| parent.index() - child.index()), block.exponent.low, block.coefficient)
}

/// The bytes of a record under bincode's variable-length integers.
fn record_bytes((distance, low, coefficient): BlockRecord) -> usize {
    let sizes = [distance, low.unsigned_abs().saturating_mul(2), coefficient.unsigned_abs().saturating_mul(2)];
    sizes
        .iter()
        .map(|&size| {
            [(250, 1), (0xffff, 3), (0xffff_ffff, 5)].iter().find(|step| size <= step.0).map_or(9, |step| step.1)
        })
        .sum()
}

impl Page for VertexPage {
    fn encode(&self) -> Vec<u8> {
        let widths: Vec<u32> = self.ids().map(|id| self.blocks(id).len() as u32).collect();
        let records = self.ids().flat_map(|id| self.blocks(id).iter().map(move |block| block_record(id, block)));
        encode(&(self.first, widths, records.collect::<Vec<_>>()))
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        let (first, mut ends, records): (VertexId, Vec<u32>, Vec<BlockRecord>) = decode(bytes)?;
        let malformed = || damaged("a page of vertices is malformed");
        if first.index() >= 1 << 62 || running_totals(&mut ends) != Some(records.len()) {
            return Err(malformed());
        }
        let mut blocks = Vec::with_capacity(records.len());
        for (index, &end) in (first.index()..).zip(&ends) {
            for &(distance, low, coefficient) in &records[blocks.len()..end as usize] {
                let child = index.checked_sub(distance).ok_or_else(malformed)?;
                let high = (distance > 0).then(|| VertexId::after(child));
                blocks.push(StoredBlock { exponent: StoredInt { high, low }, coefficient });
            }
        }
        Ok(Self { first, ends, width: None, blocks })
    }

    fn shrink(&mut self) -> usize {
        self.width =
            self.ends.first().copied().filter(|&width| self.ends.windows(2).all(|pair| pair[1] - pair[0] == width));
        self.ends.shrink_to_fit();
        self.blocks.shrink_to_fit();
        128 + 4 * self.ends.capacity() + size_of::<StoredBlock>() * self.blocks.capacity()
    }
}

pub(crate) struct Vertices {
    /// From the last id of each page to the page.
    pub directory: Table,
    /// From [`content_key`] to id, for the vertices that need it.
    index: Table,
    /// Entries that are not in it yet. They go in together and in order, which is far quicker.
    unindexed: Vec<([u8; 16], VertexId)>,
    /// The newest vertices, not yet in a written page.
    open: Arc<VertexPage>,
    open_bytes: usize,
    /// The pages that were read last, the latest first: neighbours are read together, and often beside a child that
    /// many share.
    recent: [Option<Arc<VertexPage>>; 2],
    /// Pages that have been read or written, by their last vertices, each with its first.
    places: BTreeMap<VertexId, (VertexId, PageId)>,
    finder: Finder,
}

impl Vertices {
    pub fn new(count: u64, directory: Table, index: Table) -> Self {
        Self {
            directory,
            index,
            unindexed: Vec::new(),
            open: Arc::new(VertexPage::starting_at(VertexId::after(count))),
            open_bytes: 0,
            recent: [None, None],
            places: BTreeMap::new(),
            finder: Finder::default(),
        }
    }

    /// The index, with every entry in it.
    pub fn index(&mut self, pages: &mut Pages) -> Result<&mut Table> {
        self.unindexed.sort_unstable_by_key(|entry| u128::from_be_bytes(entry.0));
        self.unindexed.drain(..).try_for_each(|(key, id)| self.index.insert(pages, &key, &encode_short(&id)))?;
        Ok(&mut self.index)
    }

    /// Makes the next reads go through the directory.
    pub fn forget_places(&mut self) {
        (self.recent, self.places) = Default::default();
    }

    pub fn count(&self) -> u64 {
        self.next_id().index()
    }

    pub fn next_id(&self) -> VertexId {
        self.open.end()
    }

    /// The page that holds `id`.
    #[inline]
    pub fn page_of(&mut self, pages: &mut Pages, id: VertexId) -> Result<&VertexPage> {
        if self.open.holds(id) {
            return Ok(&self.open);
        }
        let holds = |page: &Option<Arc<VertexPage>>| page.as_ref().is_some_and(|page| page.holds(id));
        if !holds(&self.recent[0]) {
            self.recent.swap(0, 1);
            if !holds(&self.recent[0]) {
                self.recent[0] = Some(self.read_page(pages, id)?);
            }
        }
        Ok(self.recent[0].as_ref().expect("it has just been found or read"))
    }

    fn read_page(&mut self, pages: &mut Pages, id: VertexId) -> Result<Arc<VertexPage>> {
        if let Some((_, &(_, place))) = self.places.range(id..).next().filter(|(_, (first, _))| *first <= id) {
            return pages.read(place, Kind::Vertices);
        }
        let missing = || damaged(format_args!("vertex {} is missing", id.0));
        let place = decode(&self.directory.ceiling(pages, &id.0.get().to_be_bytes())?.ok_or_else(missing)?)?;
        let page: Arc<VertexPage> = pages.read(place, Kind::Vertices)?;
        if !page.holds(id) || page.end() > self.open.first {
            return Err(missing());
        }
        self.note_place(page.first, page.end(), place);
        Ok(page)
    }

    fn note_place(&mut self, first: VertexId, end: VertexId, place: PageId) {
        if self.places.len() == MOST_PLACES {
            self.places.clear();
        }
        self.places.insert(VertexId::after(end.index() - 1), (first, place));
    }

    /// The id of the vertex with these blocks, which is written if it is new.
    ///
    /// The caller offers no vertex twice since the next id was `fresh`. So a vertex with a child from there
    /// on is new, and needs no search, and nor does any vertex if the store was empty then.
    pub fn intern(&mut self, pages: &mut Pages, blocks: &[StoredBlock], fresh: VertexId) -> Result<VertexId> {
        if fresh.index() > 0
            && newest_child(blocks).is_none_or(|child| child < fresh)
            && let Some(id) = self.find(pages, blocks)?
        {
            return Ok(id);
        }
        self.append(pages, blocks)
    }

    fn find(&mut self, pages: &mut Pages, blocks: &[StoredBlock]) -> Result<Option<VertexId>> {
        if self.finder.starts_listing(pages, self.count()) {
            self.list_all(pages)?;
        }
        if !self.finder.is_listing() {
            return self.search(pages, blocks);
        }
        if let Some(next) = newest_child(blocks).map(VertexId::next).filter(|&next| next < self.next_id())
            && self.page_of(pages, next)?.blocks(next) == blocks
        {
            return Ok(Some(next));
        }
        for id in self.finder.candidates(tag(blocks)).collect::<SmallVec<[_; 2]>>() {
            if self.page_of(pages, id)?.blocks(id) == blocks {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    /// Whether [`Self::find_listed`] can find anything.
    pub fn are_listed(&self) -> bool {
        self.finder.is_listing()
    }

    /// Some of these vertices that are stored, each by its place among them.
    ///
    /// One search is a chain of reads that each miss the processor's caches. Here each link is a pass of its own, in
    /// which those misses overlap.
    pub fn find_listed(&mut self, pages: &mut Pages, wanted: &[&[StoredBlock]]) -> Result<Vec<(usize, VertexId)>> {
        let mut found = self.finder.first_candidates(wanted);
        found.retain(|&(_, id)| id < self.open.first);
        let homes = found.iter().map(|&(_, id)| self.read_page(pages, id)).collect::<Result<Vec<_>>>()?;
        let stored: Vec<_> = found.iter().zip(&homes).map(|(&(_, id), page)| page.blocks(id)).collect();
        let matches = found.into_iter().zip(stored).filter(|&((place, _), blocks)| wanted[place] == blocks);
        Ok(matches.map(|(found, _)| found).collect())
    }

    /// Damage to a page that the caller may never need is no reason to fail.
    fn list_all(&mut self, pages: &mut Pages) -> Result<()> {
        let mut finder = mem::take(&mut self.finder);
        let mut ids = (0..self.count()).map(VertexId::after);
        let mut listed = Ok(());
        while let Some(id) = ids.next().filter(|_| finder.is_listing()) {
            listed = self.page_of(pages, id).map(|page| finder.note(pages, id, page.blocks(id)));
            if listed.is_err() {
                finder.give_up(pages);
            }
        }
        self.finder = finder;
        listed.or_else(|error| if error.kind() == ErrorKind::Damaged { Ok(()) } else { Err(error) })
    }

    /// Looks beside the newest child, and then in the index.
    fn search(&mut self, pages: &mut Pages, blocks: &[StoredBlock]) -> Result<Option<VertexId>> {
        if let Some(child) = newest_child(blocks) {
            let found = self.page_of(pages, child)?.find_parent(child, blocks);
            if found.is_some() || self.open.holds(child) {
                return Ok(found);
            }
        }
        let Some(entry) = self.index(pages)?.get(pages, &content_key(blocks))? else { return Ok(None) };
        let id = decode(&entry)?;
        if self.page_of(pages, id)?.blocks(id) == blocks { Ok(Some(id)) } else { Err(damaged("its index is wrong")) }
    }

    /// Adds a vertex without looking for it first.
    pub fn append(&mut self, pages: &mut Pages, blocks: &[StoredBlock]) -> Result<VertexId> {
        let id = self.next_id();
        let bytes = 1 + blocks.iter().map(|block| record_bytes(block_record(id, block))).sum::<usize>();
        if self.open_bytes + bytes + 32 > PAGE_BYTES {
            self.close_page(pages)?;
        }
        if self.open.needs_index(blocks) {
            self.unindexed.push((content_key(blocks), id));
        }
        if self.unindexed.len() == MOST_WAITING {
            self.index(pages)?;
        }
        self.finder.note(pages, id, blocks);
        let open = Arc::make_mut(&mut self.open);
        open.blocks.extend_from_slice(blocks);
        open.ends.push(open.blocks.len() as u32);
        self.open_bytes += bytes;
        Ok(id)
    }

    /// Writes the open page, if it has any vertices.
    pub fn close_page(&mut self, pages: &mut Pages) -> Result<()> {
        if mem::take(&mut self.open_bytes) == 0 {
            return Ok(());
        }
        let (first, next) = (self.open.first, Arc::new(VertexPage::starting_at(self.next_id())));
        let id = pages.write(Kind::Vertices, Arc::unwrap_or_clone(mem::replace(&mut self.open, next)))?;
        self.note_place(first, self.next_id(), id);
        self.directory.insert(pages, &self.count().to_be_bytes(), &encode(&id))
    }
}

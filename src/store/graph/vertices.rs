//! The stored vertices: each once, children first, under dense ids.

use std::mem;
use std::sync::Arc;

use super::newest::Newest;
use super::page::{ContentKey, StoredBlock, VertexId, VertexPage, content_key, encoded_bytes, newest_child};
use crate::Result;
use crate::store::codec::{decode, encode_short};
use crate::store::fault::damaged;
use crate::store::pages::{Link, PAGE_BYTES, Volume};
use crate::store::tables::{Keys, Table};

/// Pages that are entered in the directory at once.
const MOST_UNLISTED: usize = 1 << 12;

#[derive(Clone)]
pub(crate) struct Vertices {
    pub volume: Volume,
    /// From the last id of each page to the page. None of its entries waits.
    pub directory: Table,
    /// From [`content_key`] to id, for the vertices that [need it](VertexPage::needs_index).
    pub index: Table,
    /// The pages that come after those of the directory, each with its last id.
    unlisted: Vec<(VertexId, Link)>,
    /// The first id that the directory does not cover.
    first_unlisted: VertexId,
    /// The newest vertices, not yet in a written page.
    open: Arc<VertexPage>,
    open_bytes: usize,
    /// The pages that were read last, the latest first: neighbours are read together, and often beside a child that many
    /// share.
    recent: [Option<Arc<VertexPage>>; 2],
    newest: Newest,
}

/// How the search for a vertex has ended.
enum Search {
    Found(VertexId),
    /// With its key, if the search needed that.
    Missing(Option<ContentKey>),
}

impl Vertices {
    /// The caller gives the two tables their runs.
    pub fn new(volume: Volume, count: u64) -> Self {
        Self {
            directory: Table::new(&volume.shelf, Keys::Ranged),
            index: Table::new(&volume.shelf, Keys::Scattered),
            volume,
            unlisted: Vec::new(),
            first_unlisted: VertexId::after(count),
            open: Arc::new(VertexPage::starting_at(VertexId::after(count))),
            open_bytes: 0,
            recent: [None, None],
            newest: Newest::starting_at(VertexId::after(count)),
        }
    }

    pub fn count(&self) -> u64 {
        self.next_id().index()
    }

    pub fn next_id(&self) -> VertexId {
        self.open.end()
    }

    /// The page that holds `id`.
    #[inline]
    pub fn page_of(&mut self, id: VertexId) -> Result<&VertexPage> {
        if self.open.holds(id) {
            return Ok(&self.open);
        }
        let holds = |page: &Option<Arc<VertexPage>>| page.as_ref().is_some_and(|page| page.holds(id));
        if !holds(&self.recent[0]) {
            self.recent.swap(0, 1);
            if !holds(&self.recent[0]) {
                self.recent[0] = Some(self.read_page(id)?);
            }
        }
        Ok(self.recent[0].as_ref().expect("it has just been found or read"))
    }

    fn read_page(&self, id: VertexId) -> Result<Arc<VertexPage>> {
        let link = if id < self.first_unlisted {
            self.directory.ceiling(&directory_key(id))?.map(|link| self.volume.decode_link(&link)).transpose()?
        } else {
            self.unlisted.get(self.unlisted.partition_point(|page| page.0 < id)).map(|page| page.1)
        };
        let page = link.map(|link| self.volume.read::<VertexPage>(link)).transpose()?;
        page.filter(|page| page.holds(id) && page.end() <= self.open.first)
            .ok_or_else(|| damaged(format_args!("vertex {} is missing", id.0)))
    }

    /// The id of the vertex with these blocks, which is written if it is new.
    ///
    /// The caller offers no vertex twice since the next id was `fresh`. So a vertex with a child from there
    /// on is new, and needs no search, and nor does any vertex if the store was empty then.
    pub fn intern(&mut self, blocks: &[StoredBlock], fresh: VertexId) -> Result<VertexId> {
        if fresh.index() == 0 || newest_child(blocks).is_some_and(|child| child >= fresh) {
            return self.append(blocks, None);
        }
        match self.search(blocks)? {
            Search::Found(id) => Ok(id),
            Search::Missing(key) => self.append(blocks, key),
        }
    }

    /// The id of the vertex with these blocks, if it is stored.
    pub fn find(&mut self, blocks: &[StoredBlock]) -> Result<Option<VertexId>> {
        Ok(if let Search::Found(id) = self.search(blocks)? { Some(id) } else { None })
    }

    /// Looks among the newest vertices, then beside the newest child, and then in the index.
    fn search(&mut self, blocks: &[StoredBlock]) -> Result<Search> {
        if let Some(id) = self.newest.find(blocks) {
            return Ok(Search::Found(id));
        } else if self.newest.would_have(blocks) {
            return Ok(Search::Missing(None));
        }
        if let Some(child) = newest_child(blocks) {
            let found = self.page_of(child)?.find_parent(child, blocks);
            if found.is_some() || self.open.holds(child) {
                return Ok(found.map_or(Search::Missing(None), Search::Found));
            }
        }
        let key = content_key(blocks);
        let Some(entry) = self.index.get(&key)? else { return Ok(Search::Missing(Some(key))) };
        let id = decode(&entry)?;
        if self.page_of(id)?.blocks(id) == blocks { Ok(Search::Found(id)) } else { Err(damaged("its index is wrong")) }
    }

    /// Adds a vertex without looking for it first. `key` is its [`content_key`], if that is known.
    pub fn append(&mut self, blocks: &[StoredBlock], key: Option<ContentKey>) -> Result<VertexId> {
        let id = self.next_id();
        let bytes = encoded_bytes(id, blocks);
        // A page should end before a vertex that needs the index anyway, and not between a vertex and its child.
        let room = if self.open.needs_index(blocks) { PAGE_BYTES - PAGE_BYTES / 8 } else { PAGE_BYTES };
        if self.open_bytes + bytes > room {
            self.close_page()?;
        }
        if self.open.needs_index(blocks) {
            self.index.insert(&key.unwrap_or_else(|| content_key(blocks)), &encode_short(&id))?;
        }
        Arc::make_mut(&mut self.open).push(blocks);
        self.newest.push(blocks, self.volume.shelf.thresholds.newest_bytes);
        self.open_bytes += bytes;
        Ok(id)
    }

    /// Writes the open page, if it has any vertices.
    fn close_page(&mut self) -> Result<()> {
        if mem::take(&mut self.open_bytes) == 0 {
            return Ok(());
        }
        self.unlisted.push((VertexId::after(self.count() - 1), self.volume.append(&self.open.encode())?));
        self.open = Arc::new(VertexPage::starting_at(self.next_id()));
        if self.unlisted.len() < MOST_UNLISTED { Ok(()) } else { self.list_pages() }
    }

    fn list_pages(&mut self) -> Result<()> {
        self.unlisted
            .drain(..)
            .try_for_each(|(last, link)| self.directory.insert(&directory_key(last), &encode_short(&link)))?;
        self.first_unlisted = self.open.first;
        self.directory.flush()
    }

    /// Puts every vertex into a page, and every page into the directory.
    pub fn finish_pages(&mut self) -> Result<()> {
        self.close_page().and_then(|()| self.list_pages()).and_then(|()| self.volume.settle())
    }
}

fn directory_key(id: VertexId) -> [u8; 8] {
    id.0.get().to_be_bytes()
}

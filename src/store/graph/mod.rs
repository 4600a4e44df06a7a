//! Moving numbers between memory and pages.

pub mod excerpt;
mod newest;
pub mod page;
pub mod record;
pub mod vertices;
mod walk;

use std::collections::BinaryHeap;

use hashbrown::HashMap;

use crate::int::{Block, Calc};
use crate::number::Repr;
use crate::store::fault::damaged;
use crate::{Base, Error, Number, Object, Result};
use page::{StoredBlock, StoredInt, VertexId};
use record::{Held, Visit};
use vertices::Vertices;
use walk::{Numbering, Walk};

/// The greatest depth of a number that is quick to read back.
const LOW: u64 = 8;

/// The nodes that were read or written lately. A clone starts empty.
pub(crate) struct Loaded {
    nodes: HashMap<VertexId, Held>,
    numbering: Numbering,
    pub budget: usize,
    bytes: usize,
    /// The most that one read or write has added. A few such fit beside the budget, or a value larger
    /// than the cache would be read again for each use.
    largest: usize,
    /// Nodes read from pages so far.
    pub reads: u64,
}

impl Clone for Loaded {
    fn clone(&self) -> Self {
        Self { numbering: self.numbering, ..Self::new(self.budget) }
    }
}

fn node_bytes(blocks: usize) -> usize {
    192 + size_of::<Block>() * blocks
}

impl Loaded {
    pub fn new(budget: usize) -> Self {
        Self { nodes: HashMap::new(), numbering: Numbering::new(), budget, bytes: 0, largest: 0, reads: 0 }
    }

    /// Forgets every id.
    pub fn renumber(&mut self) {
        *self = Self::new(self.budget);
    }

    /// Empties the cache if it is full. Returns whether it was.
    pub fn make_room(&mut self) -> bool {
        let full = self.bytes > self.budget.saturating_add(4 * self.largest);
        if full {
            (self.nodes, self.bytes, self.largest) = (HashMap::new(), 0, 0);
        }
        full
    }

    fn count(&mut self, bytes: usize) {
        self.bytes += bytes;
        self.largest = self.largest.max(bytes);
    }

    /// A number or a function whose node is in the cache.
    fn object(&self, stored: StoredInt) -> Option<Object> {
        stored.high.map_or(Some(Number::small(stored.low).into()), |id| self.nodes[&id].with_low(stored.low))
    }
}

fn malformed_number() -> Error {
    damaged("a number is not in normal form")
}

fn malformed_vertex(id: VertexId) -> Error {
    damaged(format_args!("vertex {} is not in normal form", id.0))
}

/// The stored vertices, and their nodes in memory.
#[derive(Clone)]
pub(crate) struct Graph {
    /// That of the circuits whose vertices do not say theirs.
    pub base: Base,
    pub vertices: Vertices,
    pub loaded: Loaded,
}

impl Graph {
    /// [`Self::load_object`] for what has to be a number.
    pub fn load(&mut self, stored: StoredInt) -> Result<Number> {
        self.load_object(stored)?.into_number().ok_or_else(malformed_number)
    }

    /// Reads a number or a function, and only what it reaches. Each vertex is checked to be well formed, not normalized
    /// again.
    pub fn load_object(&mut self, stored: StoredInt) -> Result<Object> {
        if let Some(root) = stored.high.filter(|root| !self.loaded.nodes.contains_key(root)) {
            self.loaded.make_room();
            self.load_below(root)?;
        }
        self.loaded.object(stored).ok_or_else(malformed_number)
    }

    /// Puts a vertex in the cache. Going down in order of id reads each page once.
    pub fn load_below(&mut self, root: VertexId) -> Result<&Held> {
        let (mut wanted, mut found, mut blocks) = (BinaryHeap::from([root]), Vec::new(), Vec::new());
        while let Some(id) = wanted.pop() {
            if found.last().is_some_and(|&(last, _)| last == id) {
                continue;
            }
            let start = blocks.len();
            blocks.extend_from_slice(self.vertices.page_of(id)?.blocks(id));
            let children = blocks[start..].iter().filter_map(|block: &StoredBlock| block.exponent.high);
            wanted.extend(children.filter(|child| !self.loaded.nodes.contains_key(child)));
            found.push((id, start));
        }
        self.loaded.reads += found.len() as u64;
        self.loaded.count(found.len() * node_bytes(0) + size_of::<Block>() * blocks.len());
        self.loaded.nodes.reserve(found.len());
        for (id, start) in found.into_iter().rev() {
            let node = record::read(self.base, &blocks[start..], |stored| self.loaded.object(stored));
            let node = node.ok_or_else(|| malformed_vertex(id))?;
            blocks.truncate(start);
            self.loaded.numbering.record(node.visit(), id);
            self.loaded.nodes.insert(id, node);
        }
        Ok(&self.loaded.nodes[&root])
    }

    /// Writes the vertices of these objects that are new. A bignum is written as a circuit of the store's base.
    pub fn save(&mut self, objects: &[&Object]) -> Result<Vec<StoredInt>> {
        let fresh = self.vertices.next_id();
        let stored = self.identify(objects, |vertices, blocks| vertices.intern(blocks, fresh).map(Some))?;
        Ok(stored.expect("each vertex was found or written"))
    }

    /// What [`Self::save`] would give for a number, if it had nothing to write.
    pub fn find(&mut self, number: &Number) -> Result<Option<StoredInt>> {
        Ok(self.identify(&[&number.clone().into()], Vertices::find)?.map(|stored| stored[0]))
    }

    /// Gives each node of these objects its id, children first. `None` if `id_of` has none for some vertex.
    #[inline]
    fn identify(
        &mut self,
        objects: &[&Object],
        mut id_of: impl FnMut(&mut Vertices, &[StoredBlock]) -> Result<Option<VertexId>>,
    ) -> Result<Option<Vec<StoredInt>>> {
        let compress = |object: &&Object| match object {
            Object::Number(Number(Repr::Big(value))) => {
                Some(Number::from(Calc::unlimited(self.base, |calc| calc.compress(value.clone()))).into())
            }
            _ => None,
        };
        let circuits: Vec<Option<Object>> = objects.iter().map(compress).collect();
        let mut walk = Walk::new(self.base, self.loaded.numbering, self.vertices.next_id(), objects.len());
        let mut stored = Vec::with_capacity(objects.len());
        self.loaded.make_room();
        for (object, circuit) in objects.iter().zip(&circuits) {
            let (root, low) = Visit::of_object(circuit.as_ref().unwrap_or(object));
            let Some(root) = root else {
                stored.push(StoredInt { high: None, low });
                continue;
            };
            let Some((id, bytes)) = walk.identify(root, |blocks| id_of(&mut self.vertices, blocks))? else {
                return Ok(None);
            };
            // The next statement may build on it, and a tall one would be slow to read back.
            if root.depth() > LOW || bytes > 4096 {
                self.loaded.nodes.insert(id, root.hold());
                self.loaded.count(bytes);
            }
            stored.push(StoredInt { high: Some(id), low });
        }
        Ok(Some(stored))
    }
}

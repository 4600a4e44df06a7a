//! Moving numbers between memory and pages.

use std::collections::BinaryHeap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashMap;

use super::contents::Contents;
use super::fault::damaged;
use super::vertices::{StoredBlock, StoredInt, VertexId};
use crate::int::{Block, Node, Serial};
use crate::{Int, Result};

/// A node's `home` is a numbering in its top bits and an id in these. It lets a commit stop at what is
/// already stored, with no table that grows.
const ID_BITS: u32 = 40;

/// One assignment of ids to nodes: one open generation, up to a rollback.
#[derive(Clone, Copy)]
struct Numbering(u64);

impl Numbering {
    fn new() -> Self {
        static LAST: AtomicU64 = AtomicU64::new(0);
        Self(LAST.fetch_add(1, Relaxed) + 1)
    }

    fn id_of(self, node: &Node) -> Option<VertexId> {
        let home = node.home.load(Relaxed);
        (home >> ID_BITS == self.0).then(|| VertexId::after(home % (1 << ID_BITS)))
    }

    /// A home is only a shortcut, so one that does not fit is left out.
    fn record(self, node: &Node, id: VertexId) {
        if self.0 >> (64 - ID_BITS) == 0 && id.index() >> ID_BITS == 0 {
            node.home.store(self.0 << ID_BITS | id.index(), Relaxed);
        }
    }
}

/// The nodes that were read or written lately.
pub(super) struct Loaded {
    nodes: HashMap<VertexId, Arc<Node>>,
    numbering: Numbering,
    pub budget: usize,
    bytes: usize,
    /// The most that one read or write has added. A few such fit beside the budget, or a value larger
    /// than the cache would be read again for each use.
    largest: usize,
    /// Nodes read from pages so far.
    pub reads: u64,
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
}

impl Contents {
    /// Reads a number, and only what it reaches. Each vertex is checked to be canonical, not normalized again.
    pub fn load(&mut self, stored: StoredInt) -> Result<Int> {
        if let Some(root) = stored.high.filter(|root| !self.loaded.nodes.contains_key(root)) {
            self.loaded.make_room();
            self.load_below(root)?;
        }
        self.int_of(stored)
    }

    fn int_of(&self, stored: StoredInt) -> Result<Int> {
        let high = stored.high.map(|id| Arc::clone(&self.loaded.nodes[&id]));
        Int::from_parts(self.base, high, stored.low).ok_or_else(|| damaged("a number is not in normal form"))
    }

    /// Puts a vertex in the cache. Going down in order of id reads each page once.
    pub fn load_below(&mut self, root: VertexId) -> Result<()> {
        let (mut wanted, mut found, mut blocks) = (BinaryHeap::from([root]), Vec::new(), Vec::new());
        while let Some(id) = wanted.pop() {
            if found.last().is_some_and(|&(last, _)| last == id) {
                continue;
            }
            let start = blocks.len();
            blocks.extend_from_slice(self.vertices.page_of(&mut self.pages, id)?.blocks(id));
            let children = blocks[start..].iter().filter_map(|block: &StoredBlock| block.exponent.high);
            wanted.extend(children.filter(|child| !self.loaded.nodes.contains_key(child)));
            found.push((id, start));
        }
        self.loaded.reads += found.len() as u64;
        self.loaded.count(found.len() * node_bytes(0) + size_of::<Block>() * blocks.len());
        self.loaded.nodes.reserve(found.len());
        for (id, start) in found.into_iter().rev() {
            let read = |block: StoredBlock| {
                Ok(Block { exponent: self.int_of(block.exponent)?, coefficient: block.coefficient })
            };
            let node = Node::from_blocks(self.base, blocks.drain(start..).map(read).collect::<Result<_>>()?);
            let node = node.ok_or_else(|| damaged(format_args!("vertex {} is not in normal form", id.0)))?;
            self.loaded.numbering.record(&node, id);
            self.loaded.nodes.insert(id, node);
        }
        Ok(())
    }

    /// Writes the vertices of these numbers that are new.
    pub fn save(&mut self, numbers: &[&Int]) -> Result<Vec<StoredInt>> {
        let (fresh, numbering) = (self.vertices.next_id(), self.loaded.numbering);
        // Another store can overwrite a home at any moment, so each id that is relied on is kept here.
        let mut ids: HashMap<Serial, VertexId> = HashMap::new();
        let (mut pending, mut blocks, mut stored) = (Vec::<(&Node, bool)>::new(), Vec::new(), Vec::new());
        self.loaded.make_room();
        for number in numbers {
            let (root, low) = number.parts();
            let mut bytes = node_bytes(0);
            pending.extend(root.map(|root| (&**root, false)));
            while let Some((node, children_saved)) = pending.pop() {
                if children_saved {
                    blocks.clear();
                    blocks.extend(node.blocks().iter().map(|block| {
                        let (high, low) = block.exponent.parts();
                        let exponent = StoredInt { high: high.map(|child| ids[&child.serial()]), low };
                        StoredBlock { exponent, coefficient: block.coefficient }
                    }));
                    let id = self.vertices.intern(&mut self.pages, &blocks, fresh)?;
                    numbering.record(node, id);
                    ids.insert(node.serial(), id);
                    bytes += node_bytes(blocks.len());
                } else if let Some(id) = numbering.id_of(node) {
                    ids.insert(node.serial(), id);
                } else if !ids.contains_key(&node.serial()) {
                    pending.push((node, true));
                    pending.extend(node.children().rev().map(|child| (&**child, false)));
                }
            }
            let high = root.map(|root| ids[&root.serial()]);
            // The next statement may build on it, and a tall one would be slow to read back.
            if let (Some(id), Some(root)) = (high, root.filter(|root| root.height() > 8 || bytes > 4096)) {
                self.loaded.nodes.insert(id, Arc::clone(root));
                self.loaded.count(bytes);
            }
            stored.push(StoredInt { high, low });
        }
        Ok(stored)
    }
}

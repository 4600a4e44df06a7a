//! Finding the ids of the nodes in memory.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashMap;

use super::node_bytes;
use super::page::{StoredBlock, VertexId};
use super::record::{self, Visit};
use crate::number::NodeKey;
use crate::{Base, Result};

/// A node's `address` is a numbering in its top bits and an id in these. It lets a commit stop at what is
/// already stored, with no table that grows.
const ID_BITS: u32 = 40;

/// One assignment of ids to nodes: that of one opening, up to a `gc` or a rollback.
#[derive(Clone, Copy)]
pub(super) struct Numbering(u64);

impl Numbering {
    pub fn new() -> Self {
        static LAST: AtomicU64 = AtomicU64::new(0);
        Self(LAST.fetch_add(1, Relaxed) + 1)
    }

    fn id_of(self, node: Visit) -> Option<VertexId> {
        let address = node.address().load(Relaxed);
        (address >> ID_BITS == self.0).then(|| VertexId::after(address % (1 << ID_BITS)))
    }

    /// An address is only a shortcut, so one that does not fit is left out.
    pub fn record(self, node: Visit, id: VertexId) {
        if self.0 >> (64 - ID_BITS) == 0 && id.index() >> ID_BITS == 0 {
            node.address().store(self.0 << ID_BITS | id.index(), Relaxed);
        }
    }
}

/// Gives nodes their ids, children first, and each node once.
pub(super) struct Walk<'n> {
    base: Base,
    numbering: Numbering,
    /// The first id that the graph lacked at the start. A snapshot shares its numbering with a handle that may have
    /// stored more since.
    end: VertexId,
    /// Another store can overwrite an address at any moment, so each id that is relied on is kept here.
    ids: HashMap<NodeKey, VertexId>,
    /// Each with whether its children have their ids.
    pending: Vec<(Visit<'n>, bool)>,
    blocks: Vec<StoredBlock>,
}

impl<'n> Walk<'n> {
    /// For about so many numbers.
    pub fn new(base: Base, numbering: Numbering, end: VertexId, numbers: usize) -> Self {
        Self { base, numbering, end, ids: HashMap::with_capacity(2 * numbers), pending: Vec::new(), blocks: Vec::new() }
    }

    /// The id of `root`, and the memory of the nodes that had none. `None` if `id_of` has none for some vertex.
    #[inline]
    pub fn identify(
        &mut self,
        root: Visit<'n>,
        mut id_of: impl FnMut(&[StoredBlock]) -> Result<Option<VertexId>>,
    ) -> Result<Option<(VertexId, usize)>> {
        let mut bytes = node_bytes(0);
        self.pending.clear();
        self.pending.push((root, false));
        while let Some((node, has_child_ids)) = self.pending.pop() {
            if has_child_ids {
                record::write(self.base, node, |child| self.ids[&child.key()], &mut self.blocks);
                let Some(id) = id_of(&self.blocks)? else { return Ok(None) };
                self.numbering.record(node, id);
                self.ids.insert(node.key(), id);
                bytes += node_bytes(self.blocks.len());
            } else if let Some(id) = self.numbering.id_of(node).filter(|&id| id < self.end) {
                self.ids.insert(node.key(), id);
            } else if !self.ids.contains_key(&node.key()) {
                self.pending.push((node, true));
                node.for_each_child_backward(|child| self.pending.push((child, false)));
            }
        }
        Ok(Some((self.ids[&root.key()], bytes)))
    }
}

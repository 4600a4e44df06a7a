//! Vertices as they are stored, and a page of them.

use std::num::NonZeroU64;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::store::codec::{Integers, checksum, encode, encode_short};
use crate::store::fault::damaged;
use crate::store::pages::Page;

/// A stored node. Ids count up from 1, and a child's is below its parent's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct VertexId(pub NonZeroU64);

impl VertexId {
    /// The id that follows `count` others.
    pub fn after(count: u64) -> Self {
        Self(NonZeroU64::MIN.saturating_add(count))
    }

    pub fn next(self) -> Self {
        Self::after(self.0.get())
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
pub(crate) type ContentKey = [u8; 16];

pub(crate) fn content_key(blocks: &[StoredBlock]) -> ContentKey {
    checksum(&encode_short(&blocks))
}

/// Vertices with consecutive ids.
#[derive(Clone)]
pub(crate) struct VertexPage {
    pub(super) first: VertexId,
    /// Where the blocks of each vertex end.
    ends: Vec<u32>,
    blocks: Vec<StoredBlock>,
}

/// A block on disk: how far back its child is, or 0; the low word of its exponent; its coefficient.
type BlockRecord = (u64, i64, i64);

impl VertexPage {
    pub(super) fn starting_at(first: VertexId) -> Self {
        Self { first, ends: Vec::new(), blocks: Vec::new() }
    }

    /// Empties it, and keeps its memory.
    pub(super) fn restart_at(&mut self, first: VertexId) {
        self.first = first;
        self.ends.clear();
        self.blocks.clear();
    }

    /// The id after the last one.
    pub(super) fn end(&self) -> VertexId {
        VertexId::after(self.first.index() + self.ends.len() as u64)
    }

    fn ids(&self) -> impl DoubleEndedIterator<Item = VertexId> + use<> {
        (self.first.index()..self.end().index()).map(VertexId::after)
    }

    pub(super) fn holds(&self, id: VertexId) -> bool {
        (self.first..self.end()).contains(&id)
    }

    /// The blocks of a vertex of this page.
    pub fn blocks(&self, id: VertexId) -> &[StoredBlock] {
        let index = (id.index() - self.first.index()) as usize;
        &self.blocks[index.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[index] as usize]
    }

    /// Adds a vertex with the next id.
    pub(super) fn push(&mut self, blocks: &[StoredBlock]) {
        self.blocks.extend_from_slice(blocks);
        self.ends.push(self.blocks.len() as u32);
    }

    /// Whether a vertex with these blocks needs an entry in the index when it is in this page. One that
    /// shares a page with its newest child is found there.
    pub fn needs_index(&self, blocks: &[StoredBlock]) -> bool {
        newest_child(blocks).is_none_or(|child| child < self.first)
    }

    pub(super) fn find_parent(&self, child: VertexId, blocks: &[StoredBlock]) -> Option<VertexId> {
        let leading = blocks.last()?;
        let later = (self.first.index()..).zip(&self.ends).skip((child.0.get() - self.first.index()) as usize);
        let alike = later.filter(|&(_, &end)| self.blocks.get((end as usize).wrapping_sub(1)) == Some(leading));
        alike.map(|(index, _)| VertexId::after(index)).find(|&id| self.blocks(id) == blocks)
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let widths: Vec<u32> = self.ids().map(|id| self.blocks(id).len() as u32).collect();
        let mut records = Vec::with_capacity(self.blocks.len());
        self.ids().for_each(|id| records.extend(self.blocks(id).iter().map(|block| block_record(id, block))));
        encode(&(self.first, widths, records))
    }
}

/// About the bytes that a vertex takes in a page.
pub(super) fn encoded_bytes(id: VertexId, blocks: &[StoredBlock]) -> usize {
    1 + blocks.iter().map(|block| record_bytes(block_record(id, block))).sum::<usize>()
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
    fn decode(bytes: &[u8]) -> Result<Self> {
        let parse = || {
            let mut integers = Integers(bytes);
            let first = VertexId(NonZeroU64::new(integers.unsigned()?)?);
            let (ends, count) = (integers.ends()?, integers.length()?);
            if first.index() >= 1 << 62 || ends.last().map_or(0, |&end| end as usize) != count {
                return None;
            }
            let mut blocks = Vec::with_capacity(count);
            for (index, &end) in (first.index()..).zip(&ends) {
                for _ in blocks.len()..end as usize {
                    let (distance, low, coefficient) = (integers.unsigned()?, integers.signed()?, integers.signed()?);
                    let high = (distance > 0).then_some(VertexId::after(index.checked_sub(distance)?));
                    blocks.push(StoredBlock { exponent: StoredInt { high, low }, coefficient });
                }
            }
            integers.0.is_empty().then_some(Self { first, ends, blocks })
        };
        parse().ok_or_else(|| damaged("a page of vertices is malformed"))
    }

    fn weight(&self) -> usize {
        256 + 4 * self.ends.capacity() + size_of::<StoredBlock>() * self.blocks.capacity()
    }
}

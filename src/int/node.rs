//! The shared, immutable part of a number.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::{Base, Int, table};

/// The term `coefficient * q^exponent`.
#[derive(Clone)]
pub(crate) struct Block {
    /// A multiple of the block width.
    pub exponent: Int,
    /// Not zero, and within the base's packing.
    pub coefficient: i64,
}

/// Blocks in ascending order of exponent.
pub(crate) type Blocks = SmallVec<[Block; 2]>;

/// Tells a node from every other that this process has made. Unlike an address, it is never reused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Serial(pub(super) u64);

/// A Merkle hash of the packed form. It depends on the layout, so it only ever keys memo entries.
pub(crate) type Digest = [u8; 16];

/// A sum of blocks with positive exponents. No two live nodes of one base are equal.
pub(crate) struct Node {
    /// Empty only while the node is being dropped.
    blocks: Blocks,
    base: Base,
    /// One more than the height of the leading exponent, which is 0 without a node. Monotone in the size.
    height: u64,
    /// A node far down the chain of leading exponents, at a height that depends on this height alone.
    /// `None` stands for the next node down.
    jump: Option<Arc<Node>>,
    hash: u64,
    serial: Serial,
    digest: OnceLock<Digest>,
    /// Where a store last saw this node. Its meaning is the store's business; 0 is nowhere.
    pub(crate) home: AtomicU64,
}

impl Node {
    pub(super) fn new(base: Base, blocks: Blocks, hash: u64, serial: Serial) -> Self {
        let below = blocks.last().and_then(|block| block.exponent.high.as_ref());
        let height = below.map_or(0, |node| node.height) + 1;
        let jump = below.filter(|_| jumps_far(height)).and_then(|node| node.jump()?.jump().cloned());
        Self { blocks, base, height, jump, hash, serial, digest: OnceLock::new(), home: AtomicU64::new(0) }
    }

    #[inline]
    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    #[inline]
    pub(crate) fn serial(&self) -> Serial {
        self.serial
    }

    /// The nodes of the exponents.
    pub(crate) fn children(&self) -> impl DoubleEndedIterator<Item = &Arc<Self>> {
        self.blocks.iter().filter_map(|block| block.exponent.high.as_ref())
    }

    #[inline]
    pub(super) fn base(&self) -> Base {
        self.base
    }

    #[inline]
    pub(super) fn height(&self) -> u64 {
        self.height
    }

    #[inline]
    pub(super) fn hash(&self) -> u64 {
        self.hash
    }

    #[inline]
    pub(super) fn leading(&self) -> &Block {
        &self.blocks[self.blocks.len() - 1]
    }

    /// The node of the leading exponent.
    #[inline]
    pub(super) fn below(&self) -> Option<&Arc<Self>> {
        self.leading().exponent.high.as_ref()
    }

    #[inline]
    pub(super) fn jump(&self) -> Option<&Arc<Self>> {
        self.jump.as_ref().or_else(|| self.below())
    }

    /// Computed once for each node, children first.
    fn digest(&self) -> &Digest {
        let mut pending = vec![self];
        while let Some(&node) = pending.last() {
            let waiting = pending.len();
            if node.digest.get().is_none() {
                pending.extend(node.children().filter(|child| child.digest.get().is_none()).map(|child| &**child));
            }
            if pending.len() == waiting {
                node.digest.get_or_init(|| node.digest_from_children());
                pending.pop();
            }
        }
        self.digest.get_or_init(|| self.digest_from_children())
    }

    fn digest_from_children(&self) -> Digest {
        let mut hasher = blake3::Hasher::new();
        for block in &self.blocks {
            hasher.update(block.exponent.high.as_ref().and_then(|node| node.digest.get()).unwrap_or(&[0; 16]));
            hasher.update(&block.exponent.low.to_le_bytes()).update(&block.coefficient.to_le_bytes());
        }
        let mut digest = Digest::default();
        hasher.finalize_xof().fill(&mut digest);
        digest
    }

    /// Leaves the table, and hands the children to the caller to drop.
    fn dismantle(&mut self, children: &mut SmallVec<[Arc<Self>; 16]>) {
        table::forget(self.hash);
        children.extend(self.jump.take());
        while let Some(block) = self.blocks.pop() {
            children.extend(block.exponent.high);
        }
    }
}

impl Int {
    /// Feeds a hash with bytes that stand for this value, among the values of its base.
    pub(crate) fn digest_into(&self, hasher: &mut blake3::Hasher) {
        hasher.update(self.high.as_ref().map_or(&[0; 16], |node| node.digest())).update(&self.low.to_le_bytes());
    }
}

/// Whether the jump from this height is longer than one step. The lengths are the lowest terms of the
/// heights in skew binary, so that any height is reached in logarithmically many jumps and steps.
#[inline]
fn jumps_far(height: u64) -> bool {
    let mut rest = height - 1;
    while rest > 2 {
        rest -= (1 << (rest + 1).ilog2()) - 1;
    }
    height > 1 && rest == 0
}

impl Drop for Node {
    /// A loop, where the derived drop would recurse down the whole tower.
    fn drop(&mut self) {
        if self.blocks.is_empty() {
            return;
        }
        let mut children = SmallVec::new();
        self.dismantle(&mut children);
        while let Some(child) = children.pop() {
            if let Some(mut orphan) = Arc::into_inner(child) {
                orphan.dismantle(&mut children);
            }
        }
    }
}

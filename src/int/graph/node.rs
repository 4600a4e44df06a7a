//! The shared, immutable part of a number.

use std::mem;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use once_cell::race::OnceBox;
use smallvec::SmallVec;

use super::table::NODES;
use crate::int::{Base, Int};
use crate::support::interner::{Serial, children_first};

/// Once so many nodes have died of one drop, the rest leave the table so many at a time.
const FORGOTTEN_AT_ONCE: usize = 1 << 13;

/// The term `coefficient * q^exponent`.
#[derive(Clone)]
pub(crate) struct Block {
    /// A multiple of the block width.
    pub exponent: Int,
    /// Not zero, and within the base's packing.
    pub coefficient: i64,
}

/// Blocks in ascending order of exponent, on their way to a node.
pub(crate) type Blocks = SmallVec<[Block; 4]>;

/// A Merkle hash of the packed form. It depends on the layout, so it only ever keys memo entries.
pub(crate) type Digest = [u8; 16];

/// A sum of blocks with positive exponents. No two live nodes of one base are equal.
///
/// With its reference counts it takes 96 bytes. What a comparison reads comes first.
#[repr(C)]
pub(crate) struct Node {
    /// The depth with the sign of the value, and so monotone in the value. The depth is one more than that
    /// of the leading exponent, which is 0 without a node. Dismantling sets it to 0.
    signed_depth: i32,
    base: Base,
    /// A node down the chain of leading exponents, at a depth that depends on this depth alone. `None`
    /// stands for the next node down, where that is as quick to reach.
    jump: Option<Arc<Node>>,
    hash: u64,
    /// Not empty.
    blocks: SmallVec<[Block; 1]>,
    serial: Serial,
    digest: OnceBox<Digest>,
    /// Where a store last saw this node. Its meaning is the store's business; 0 is nowhere.
    pub(crate) address: AtomicU64,
}

impl Node {
    /// Takes the blocks.
    #[inline]
    pub(in crate::int) fn new(base: Base, blocks: &mut Blocks, hash: u64, serial: Serial) -> Self {
        let leading = &blocks[blocks.len() - 1];
        let below = leading.exponent.high.as_ref();
        let depth = below.map_or(0, |node| node.signed_depth).checked_add(1).expect("such a tower takes 200 GB");
        let signed_depth = depth * leading.coefficient.signum() as i32;
        let jump = match below {
            Some(below) if jumps_far(depth as u64) => below.jump().and_then(|far| far.jump()).cloned(),
            below => below.filter(|_| blocks.len() > 1).cloned(),
        };
        let blocks = match blocks.len() {
            1 if let Some(only) = blocks.pop() => SmallVec::from_buf([only]),
            _ => SmallVec::from_vec(mem::take(blocks).into_boxed_slice().into_vec()),
        };
        Self { signed_depth, base, jump, hash, blocks, serial, digest: OnceBox::new(), address: AtomicU64::new(0) }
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
    pub(crate) fn base(&self) -> Base {
        self.base
    }

    #[inline]
    pub(crate) fn depth(&self) -> u64 {
        self.signed_depth.unsigned_abs().into()
    }

    #[inline]
    pub(in crate::int) fn signed_depth(&self) -> i32 {
        self.signed_depth
    }

    #[inline]
    pub(in crate::int) fn hash(&self) -> u64 {
        self.hash
    }

    #[inline]
    pub(in crate::int) fn leading(&self) -> &Block {
        &self.blocks[self.blocks.len() - 1]
    }

    /// The node of the leading exponent.
    #[inline]
    pub(in crate::int) fn below(&self) -> Option<&Arc<Self>> {
        self.leading().exponent.high.as_ref()
    }

    #[inline]
    pub(in crate::int) fn jump(&self) -> Option<&Arc<Self>> {
        self.jump.as_ref().or_else(|| self.below())
    }

    /// Computed once for each node, children first.
    fn digest(&self) -> &Digest {
        let finish = |node: &Self| _ = node.digest.get_or_init(|| node.digest_from_children().into());
        children_first(self, |node| node.children().map(|child| &**child), |node| node.digest.get().is_some(), finish);
        self.digest.get_or_init(|| self.digest_from_children().into())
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

    /// Hands the children to the caller, who drops them and takes this node out of the table.
    #[inline]
    fn dismantle(&mut self, mut take: impl FnMut(Arc<Self>)) {
        // The leading child still reaches it, so this is never its last handle.
        self.jump = None;
        self.blocks.iter_mut().filter_map(|block| block.exponent.high.take()).for_each(&mut take);
        self.signed_depth = 0;
    }
}

impl Int {
    /// Feeds a hash with bytes that stand for this value, among the values of its base.
    pub(crate) fn digest_into(&self, hasher: &mut blake3::Hasher) {
        hasher.update(self.high.as_ref().map_or(&[0; 16], |node| node.digest())).update(&self.low.to_le_bytes());
    }
}

/// Whether the jump from this depth is longer than one step. The lengths are the lowest terms of the
/// depths in skew binary, so that any depth is reached in logarithmically many jumps and steps.
#[inline]
fn jumps_far(depth: u64) -> bool {
    let mut rest = depth - 1;
    while rest > 2 {
        rest -= (1 << (rest + 1).ilog2()) - 1;
    }
    depth > 1 && rest == 0
}

impl Drop for Node {
    /// A loop, where the derived drop would recurse down the whole tower.
    #[inline]
    fn drop(&mut self) {
        if self.signed_depth == 0 {
            return;
        }
        let mut children = SmallVec::<[Arc<Self>; 16]>::new();
        NODES.forget(self.hash);
        self.dismantle(|child| children.push(child));
        let (mut count, mut dead) = (0, Vec::new());
        while let Some(child) = children.pop() {
            let Some(mut orphan) = Arc::into_inner(child) else { continue };
            count += 1;
            if count <= FORGOTTEN_AT_ONCE {
                NODES.forget(orphan.hash)
            } else {
                dead.push(orphan.hash)
            }
            orphan.dismantle(|child| children.push(child));
            if dead.len() == FORGOTTEN_AT_ONCE {
                NODES.forget_all(&mut dead);
            }
        }
        if !dead.is_empty() {
            NODES.forget_all(&mut dead);
        }
    }
}

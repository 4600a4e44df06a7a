//! The process-wide table that holds the nodes of circuits.

use std::hash::Hasher;
use std::sync::Arc;

use crate::int::{Base, Block, Blocks, Node};
use crate::support::interner::{Interner, hasher};

pub(super) static NODES: Interner<Node> = Interner::new();

fn hash_of(base: Base, blocks: &[Block]) -> u64 {
    let mut hasher = hasher();
    hasher.write_u32(base.get());
    for Block { exponent, coefficient } in blocks {
        let child = exponent.high.as_ref().map_or(0, |node| node.hash());
        hasher.write_u128(u128::from(child.wrapping_add(exponent.low as u64)) << 64 | u128::from(*coefficient as u64));
    }
    hasher.finish()
}

fn holds(node: &Node, base: Base, blocks: &[Block]) -> bool {
    node.base() == base
        && node.blocks().len() == blocks.len()
        && node.blocks().iter().zip(blocks).all(|(a, b)| a.coefficient == b.coefficient && a.exponent.is(&b.exponent))
}

/// The one node with these blocks, which must be canonical. A new node takes them.
pub(in crate::int) fn intern(base: Base, blocks: &mut Blocks) -> Arc<Node> {
    let hash = hash_of(base, blocks);
    NODES.intern(
        hash,
        blocks,
        |node, blocks| holds(node, base, blocks),
        |blocks, serial| Node::new(base, blocks, hash, serial),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Int;

    fn blocks(coefficient: i64) -> Blocks {
        [Block { exponent: Int::small(64 * 987_654_321), coefficient }].into_iter().collect()
    }

    #[test]
    fn a_node_is_freed_with_its_last_handle() {
        let (first, second) = (intern(Base::TWO, &mut blocks(1)), intern(Base::TWO, &mut blocks(1)));
        assert!(Arc::ptr_eq(&first, &second));
        let hash = first.hash();
        drop(first);
        assert_eq!(NODES.entries_with(hash), 1);
        drop(second);
        assert_eq!(NODES.entries_with(hash), 0);
    }

    #[test]
    fn a_tall_tower_leaves_no_entry_behind() {
        let (mut tower, mut hashes) = (Int::small(64 * 123_456_789), Vec::new());
        for _ in 0..40_000 {
            let node = intern(Base::TWO, &mut [Block { exponent: tower, coefficient: 1 }].into_iter().collect());
            hashes.push(node.hash());
            tower = Int { high: Some(node), low: 0 };
        }
        assert!(hashes.iter().all(|&hash| NODES.entries_with(hash) == 1));
        drop(tower);
        assert!(hashes.iter().all(|&hash| NODES.entries_with(hash) == 0));
    }

    #[test]
    fn interning_races_with_the_last_drop_and_never_makes_twins() {
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    for _ in 0..100_000 {
                        let first = intern(Base::TWO, &mut blocks(2));
                        assert!(Arc::ptr_eq(&first, &intern(Base::TWO, &mut blocks(2))));
                    }
                });
            }
        });
        assert_eq!(NODES.entries_with(hash_of(Base::TWO, &blocks(2))), 0);
    }
}

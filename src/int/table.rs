//! The process-wide table that makes equal nodes one object.

use std::hash::{BuildHasher, Hasher};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError, Weak};

use hashbrown::HashTable;

use super::{Base, Block, Blocks, Node, Serial};

const SHARD_BITS: u32 = 8;

/// An entry outlives its node for a moment: from the drop of the last handle until [`forget`].
/// In that time it matches nothing, and an equal node can be made beside it.
struct Entry {
    hash: u64,
    node: Weak<Node>,
}

/// With its lock it fills one cache line. While few nodes are alive, `spare` keeps most of them out of
/// `entries`, so threads pass that one line between them rather than three.
struct Shard {
    spare: Option<Entry>,
    entries: HashTable<Entry>,
    nodes_made: u64,
}

impl Shard {
    fn with_hash(&self, hash: u64) -> impl Iterator<Item = &Entry> {
        let entries = (!self.entries.is_empty()).then(|| self.entries.iter_hash(hash));
        self.spare.iter().chain(entries.into_iter().flatten()).filter(move |entry| entry.hash == hash)
    }
}

#[repr(align(64))]
struct Padded(Mutex<Shard>);

static SHARDS: [Padded; 1 << SHARD_BITS] =
    [const { Padded(Mutex::new(Shard { spare: None, entries: HashTable::new(), nodes_made: 0 })) }; 1 << SHARD_BITS];

/// Random, so that no input can be made to collide.
static SEED: LazyLock<foldhash::quality::RandomState> = LazyLock::new(Default::default);

/// From bits that hashbrown does not use: it takes the lowest and the top seven.
fn shard_number(hash: u64) -> u64 {
    (hash >> 48) % (1 << SHARD_BITS)
}

fn lock(hash: u64) -> MutexGuard<'static, Shard> {
    SHARDS[shard_number(hash) as usize].0.lock().unwrap_or_else(PoisonError::into_inner)
}

fn hash_of(base: Base, blocks: &[Block]) -> u64 {
    let mut hasher = SEED.build_hasher();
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
pub(super) fn intern(base: Base, blocks: &mut Blocks) -> Arc<Node> {
    let hash = hash_of(base, blocks);
    // Dropping a node locks a shard, so every handle must outlive the guard declared after it.
    let mut collisions = Vec::new();
    let mut shard = lock(hash);
    for node in shard.with_hash(hash).filter_map(|entry| entry.node.upgrade()) {
        if holds(&node, base, blocks) {
            return node;
        }
        collisions.push(node);
    }
    shard.nodes_made += 1;
    let serial = Serial(shard.nodes_made << SHARD_BITS | shard_number(hash));
    let node = Arc::new(Node::new(base, blocks, hash, serial));
    let entry = Entry { hash, node: Arc::downgrade(&node) };
    match shard.spare {
        None => shard.spare = Some(entry),
        Some(_) => _ = shard.entries.insert_unique(hash, entry, |entry| entry.hash),
    }
    node
}

/// Removes one dead entry with this hash. Each dying node calls it once, so none is left behind.
pub(super) fn forget(hash: u64) {
    let Shard { spare, entries, .. } = &mut *lock(hash);
    let is_dead = |entry: &Entry| entry.hash == hash && entry.node.strong_count() == 0;
    if spare.take_if(|entry| is_dead(entry)).is_some() {
        return;
    }
    if let Ok(dead) = entries.find_entry(hash, is_dead) {
        dead.remove();
    }
    if entries.capacity() > 1024.max(16 * entries.len()) {
        entries.shrink_to(2 * entries.len(), |entry| entry.hash);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Int;

    fn entries_with(hash: u64) -> usize {
        lock(hash).with_hash(hash).count()
    }

    fn blocks(coefficient: i64) -> Blocks {
        [Block { exponent: Int::small(64 * 987_654_321), coefficient }].into_iter().collect()
    }

    #[test]
    fn a_node_is_freed_with_its_last_handle() {
        let (first, second) = (intern(Base::TWO, &mut blocks(1)), intern(Base::TWO, &mut blocks(1)));
        assert!(Arc::ptr_eq(&first, &second));
        let hash = first.hash();
        drop(first);
        assert_eq!(entries_with(hash), 1);
        drop(second);
        assert_eq!(entries_with(hash), 0);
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
        assert_eq!(entries_with(hash_of(Base::TWO, &blocks(2))), 0);
    }
}

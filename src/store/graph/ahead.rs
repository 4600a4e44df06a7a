//! Searching for the vertices of many objects on all threads, before one thread saves them.
//!
//! Finding a vertex mostly waits for memory, since it takes two pages from anywhere in the store. Missing one takes only
//! the filters, which is too quick to be worth a thread.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use hashbrown::HashMap;

use super::page::ContentKey;
use super::record::Visit;
use super::vertices::Search;
use super::{Graph, LOW};
use crate::Object;
use crate::number::NodeKey;

/// Objects that a thread takes at a time.
const SHARE: usize = 64;
/// The fewest objects that a thread is started for.
const OBJECTS_PER_THREAD: usize = 2 * SHARE;

/// The nodes that are not stored, though their children are, each with its key if the search needed that.
pub(super) type Missing = HashMap<NodeKey, Option<ContentKey>>;

impl Graph {
    /// Gives the stored nodes of the low objects their addresses. This is only a shortcut, so whatever fails here is left
    /// to the save.
    pub(super) fn look_ahead(&self, objects: &[&Object]) -> Missing {
        let threads = rayon::current_num_threads().min(objects.len() / OBJECTS_PER_THREAD);
        if threads < 2 || !self.loaded.is_repeating {
            return Missing::new();
        }
        let taken = AtomicUsize::new(0);
        let shares = || std::iter::from_fn(|| objects.chunks(SHARE).nth(taken.fetch_add(1, Relaxed)));
        let search = || self.missing_among(shares().flatten().copied(), objects.len());
        // These are not rayon's, because a task that it runs meanwhile could wait for the store, which the caller holds.
        thread::scope(|scope| {
            let others = Vec::from_iter((1..threads).flat_map(|_| thread::Builder::new().spawn_scoped(scope, search)));
            let mut missing = search();
            missing.extend(others.into_iter().flat_map(|other| other.join()).flatten());
            missing
        })
    }

    fn missing_among<'o>(&self, objects: impl Iterator<Item = &'o Object>, most: usize) -> Missing {
        let (mut walk, mut search, mut missing) =
            (self.walk(most), self.vertices.searcher(), Missing::with_capacity(most));
        let mut id_of = |node: Visit, blocks: &_| {
            Ok(match search(blocks)? {
                Search::Found(id) => Some(id),
                Search::Missing(key) => {
                    missing.insert(node.key(), key);
                    None
                }
            })
        };
        let roots = objects.filter_map(|object| Visit::of_object(object).0);
        let _ = roots.filter(|root| root.depth() <= LOW).try_for_each(|root| walk.identify(root, &mut id_of).map(drop));
        missing
    }
}

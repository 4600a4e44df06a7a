//! Changes that take effect together or not at all.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::state::State;
use super::{Shared, Store};
use crate::Result;

/// A [`Store`] whose changes to names, notes and sets count only if it is [committed](Self::commit). Dropping it
/// undoes them all, and so does a crash. It comes from [`Store::transaction`].
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let store = towerdb::Store::open(&folder)?;
/// let transaction = store.transaction()?;
/// transaction.eval("best = 3^^9")?;
/// transaction.collection("seen")?.add(&"3^^9".parse()?)?;
/// assert!(!store.contains("best")?);
/// transaction.commit()?;
/// assert!(store.contains("best")?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "a transaction that is dropped is undone"]
pub struct Transaction {
    /// It has the lender's state, with the writer.
    store: Store,
    /// `None` once that state has gone back.
    lender: Option<Arc<Shared>>,
}

impl Store {
    /// Commits what has been changed so far, and begins a transaction.
    ///
    /// Until that ends, this handle sees the store as it was before. A change through this handle waits for the
    /// end, for as long as [`StoreOptions::wait`](crate::StoreOptions::wait) allows, and so does another transaction.
    /// A transaction within a transaction can be undone on its own, and is durable once the outermost is.
    pub fn transaction(&self) -> Result<Transaction> {
        let state = self.take_turn()?.with_state(State::lend)?;
        Ok(Transaction {
            store: Self::new(self.path.clone(), self.options.clone(), state),
            lender: Some(Arc::clone(&self.shared)),
        })
    }
}

impl Transaction {
    /// Makes all its changes durable, and visible through the store. Within a transaction, the other calls that
    /// would commit leave that to this one, and [`Store::gc`] is refused.
    pub fn commit(mut self) -> Result<()> {
        self.end(true)
    }

    fn end(&mut self, is_kept: bool) -> Result<()> {
        self.store.owner.check()?;
        let Some(lender) = self.lender.take() else { return Ok(()) };
        let ended = lender.state().take_back(&mut self.store.shared.state(), is_kept);
        lender.transaction_ended.notify_all();
        ended
    }
}

impl Deref for Transaction {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Transaction").field(&self.store).finish()
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if self.end(false).is_err() {
            // In a forked child, the last owner must not release the parent's lock.
            std::mem::forget(self.lender.take());
        }
    }
}

//! Going through a store's names and values.

use super::Store;
use crate::{Number, Result};

/// Entries that are read under one hold of the store's lock.
const AT_ONCE: usize = 256;

/// The names of a store in order, each with its value, from [`Store::iter`]. It ends after an error.
#[derive(Debug)]
pub struct Entries<'s> {
    store: &'s Store,
    ready: std::vec::IntoIter<(String, Number)>,
    /// The last name that was read, which is empty at the start. `None` at the end.
    last: Option<String>,
}

impl Store {
    /// Every name in order, with its value. It holds only a few at a time, and so sees the changes to names that it
    /// has yet to read.
    pub fn iter(&self) -> Entries<'_> {
        Entries { store: self, ready: Vec::new().into_iter(), last: Some(String::new()) }
    }
}

impl<'s> IntoIterator for &'s Store {
    type Item = Result<(String, Number)>;
    type IntoIter = Entries<'s>;

    fn into_iter(self) -> Entries<'s> {
        self.iter()
    }
}

impl Iterator for Entries<'_> {
    type Item = Result<(String, Number)>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.len() == 0 {
            let last = self.last.take()?;
            match self
                .store
                .if_created(|store| store.spill().and_then(|()| store.contents.entries_after(&last, AT_ONCE)))
            {
                Ok(entries) => {
                    (self.last, self.ready) = (entries.last().map(|entry| entry.0.clone()), entries.into_iter())
                }
                Err(error) => return Some(Err(error)),
            }
        }
        self.ready.next().map(Ok)
    }
}

//! Several runs and the waiting entries, read as one.

use std::collections::btree_map::Range;

use super::run::Cursor;
use super::{Bytes, Key};
use crate::Result;
use crate::store::pages::Pages;

type Entry<'a> = (&'a [u8], &'a [u8]);

/// A position among sorted entries.
enum Source<'a> {
    Run(Cursor),
    Waiting(Option<(&'a Key, &'a Bytes)>, Range<'a, Key, Bytes>),
}

impl Source<'_> {
    #[inline]
    fn entry(&self) -> Option<Entry<'_>> {
        match self {
            Self::Run(cursor) => cursor.entry(),
            Self::Waiting(entry, _) => entry.map(|(key, value)| (key.bytes(), &value[..])),
        }
    }

    #[inline]
    fn key(&self) -> Option<Key<&[u8]>> {
        self.entry().map(|(key, _)| Key::new(key))
    }

    #[inline]
    fn advance(&mut self, pages: &mut Pages) -> Result<()> {
        match self {
            Self::Run(cursor) => cursor.advance(pages)?,
            Self::Waiting(entry, rest) => *entry = rest.next(),
        }
        Ok(())
    }
}

/// The entries in order of key, each with its newest value.
pub(crate) struct Scan<'a> {
    /// Oldest first.
    sources: Vec<Source<'a>>,
    /// The sources that have entries left, by falling key. Of two with one key, the newer comes later.
    queue: Vec<usize>,
    /// Whether the entry at the end of the queue has been given out.
    is_taken: bool,
}

impl<'a> Scan<'a> {
    pub(super) fn new(cursors: Vec<Cursor>, mut waiting: Range<'a, Key, Bytes>) -> Self {
        let sources = cursors.into_iter().map(Source::Run).chain([Source::Waiting(waiting.next(), waiting)]).collect();
        let mut scan = Self { sources, queue: Vec::new(), is_taken: false };
        (0..scan.sources.len()).for_each(|source| scan.enqueue(source));
        scan
    }

    /// Where keys come in streaks, one comparison finds the place.
    #[inline]
    fn enqueue(&mut self, source: usize) {
        let Some(key) = self.sources[source].key() else { return };
        let key = Some(key);
        let goes_after = |&other: &usize| key.cmp(&self.sources[other].key()).then(other.cmp(&source)).is_lt();
        self.queue.insert(self.queue.iter().rposition(goes_after).map_or(0, |before| before + 1), source);
    }

    pub fn next(&mut self, pages: &mut Pages) -> Result<Option<Entry<'_>>> {
        while self.next_or_removed(pages)?.is_some_and(|(_, value)| value.is_empty()) {}
        Ok(self.entry())
    }

    #[inline]
    pub(super) fn next_or_removed(&mut self, pages: &mut Pages) -> Result<Option<Entry<'_>>> {
        if std::mem::replace(&mut self.is_taken, true)
            && let Some(taken) = self.queue.pop()
        {
            while let Some(older) = self.queue.pop_if(|other| self.sources[*other].key() == self.sources[taken].key()) {
                self.sources[older].advance(pages)?;
                self.enqueue(older);
            }
            self.sources[taken].advance(pages)?;
            self.enqueue(taken);
        }
        Ok(self.entry())
    }

    #[inline]
    fn entry(&self) -> Option<Entry<'_>> {
        self.sources[*self.queue.last()?].entry()
    }
}

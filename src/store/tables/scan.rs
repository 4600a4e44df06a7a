//! Several runs, read as one.

use std::cmp::Ordering;

use super::page::{order, prefix};
use super::run::Cursor;
use super::waiting::Sorted;
use crate::Result;

type Entry<'a> = (&'a [u8], &'a [u8]);

/// A position among sorted entries.
pub(super) enum Source {
    Run(Cursor),
    Waiting(Sorted),
}

impl Source {
    #[inline]
    fn entry(&self) -> Option<Entry<'_>> {
        match self {
            Self::Run(cursor) => cursor.entry(),
            Self::Waiting(sorted) => sorted.entry(),
        }
    }

    #[inline]
    fn advance(&mut self) -> Result<()> {
        match self {
            Self::Run(cursor) => cursor.advance()?,
            Self::Waiting(sorted) => sorted.advance(),
        }
        Ok(())
    }
}

/// A source that has an entry left.
#[derive(Clone, Copy)]
struct Queued {
    /// Of the entry's key.
    prefix: u128,
    source: usize,
}

/// The entries in order of key, each with its newest value. It borrows nothing, and sees no later change.
pub(crate) struct Scan {
    /// Oldest first.
    sources: Vec<Source>,
    /// By falling key. Of two with one key, the newer comes later.
    queue: Vec<Queued>,
    /// Whether the entry at the end of the queue has been given out.
    is_taken: bool,
}

impl Scan {
    pub(super) fn new(sources: Vec<Source>) -> Self {
        let mut scan = Self { sources, queue: Vec::new(), is_taken: false };
        (0..scan.sources.len()).for_each(|source| scan.enqueue(source));
        scan
    }

    #[inline]
    fn order(sources: &[Source], pair: [Queued; 2]) -> Ordering {
        order(pair.map(|queued| queued.prefix), || {
            pair.map(|queued| sources[queued.source].entry().unwrap_or_default().0)
        })
    }

    /// Where keys come in streaks, one comparison finds the place.
    #[inline]
    fn enqueue(&mut self, source: usize) {
        let Some((key, _)) = self.sources[source].entry() else { return };
        let (new, mut place) = (Queued { prefix: prefix(key), source }, self.queue.len());
        self.queue.push(new);
        while let Some(&other) = place.checked_sub(1).map(|before| &self.queue[before])
            && Self::order(&self.sources, [new, other]).then(other.source.cmp(&source)).is_gt()
        {
            self.queue.swap(place, place - 1);
            place -= 1;
        }
    }

    pub fn next(&mut self) -> Result<Option<Entry<'_>>> {
        while self.next_or_removed()?.is_some_and(|(_, value)| value.is_empty()) {}
        Ok(self.entry())
    }

    #[inline]
    pub(super) fn next_or_removed(&mut self) -> Result<Option<Entry<'_>>> {
        if std::mem::replace(&mut self.is_taken, true)
            && let Some(taken) = self.queue.pop()
        {
            while let Some(older) = self.queue.pop_if(|other| Self::order(&self.sources, [*other, taken]).is_eq()) {
                self.sources[older.source].advance()?;
                self.enqueue(older.source);
            }
            self.sources[taken.source].advance()?;
            self.enqueue(taken.source);
        }
        Ok(self.entry())
    }

    #[inline]
    fn entry(&self) -> Option<Entry<'_>> {
        self.sources[self.queue.last()?.source].entry()
    }
}

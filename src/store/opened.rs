//! A store whose lock is held: staged changes, commits, and the switch to a new generation.

use std::mem;
use std::path::Path;

use hashbrown::HashMap;

use super::codec::{decode, encode, encode_short};
use super::contents::{Contents, Manifest, MemoEntry, MemoKey};
use super::engine::folder::{Folder, read_head};
use super::engine::head::Head;
use super::fault::{damaged, stale_head, storage};
use super::tables::Key;
use super::upkeep::migrate::{self, FORMAT, STEPS};
use super::{Creation, Memos, OnConflict, StoreOptions};
use crate::{Base, Error, ErrorKind, Interrupt, Number, Result};

/// Changes that wait in memory before their vertices are written. A value that is replaced in that time
/// never reaches the disk. They are few enough to be still in the processor's cache by then.
const MOST_STAGED: usize = 1 << 10;
/// Pages after which a close has sled write its snapshot, so that the next open need not replay them.
const SNAPSHOT_AFTER: u64 = 256;

pub(super) struct Opened {
    /// Declared before the folder, so that sled closes before the lock is released.
    pub contents: Contents,
    pub folder: Folder,
    /// As on disk.
    pub head: Head,
    cache_bytes: usize,
    /// `None` removes a name.
    pub staged_names: HashMap<Box<str>, Option<Number>>,
    pub staged_memo: HashMap<MemoKey, MemoEntry>,
    /// Whether pages or tables hold something that the head does not.
    uncommitted: bool,
    /// Whether the head says that this opening's range of page ids is taken.
    has_page_range: bool,
    /// After a failed write, memory and disk may disagree, so nothing more is done.
    failure: Option<Error>,
    pub vertices_written: u64,
    /// Whether sled could not open its files, so that the pages were copied out of them.
    pub was_repaired: bool,
    /// Whether this opening has made the store, and has not been given anything for it.
    pub is_new: bool,
}

impl Opened {
    /// Opens the store, or creates it. The caller has seen that the folder is not a foreign one.
    pub fn open(path: &Path, options: &StoreOptions) -> Result<Self> {
        let folder = Folder::lock(path, options.wait)?;
        let found = read_head(path, FORMAT)?;
        let is_new = found.is_none();
        let head =
            found.unwrap_or(Head::new(options.base.unwrap_or_default(), options.creation == Creation::AtFirstWrite));
        if is_new {
            folder.write_head(&head)?;
        }
        options.admit(head.fixed_base())?;
        let head = migrate::run(&folder, head, STEPS)?;
        let (data, cache_bytes) = (folder.data(head.generation), options.cache_bytes);
        let (contents, fault) = match Contents::try_open(&data, head.base, &head.manifest, cache_bytes) {
            Ok(contents) => (contents.ok_or_else(stale_head)?, None),
            // sled cannot open without writing, but a full or read-only disk is no reason not to read.
            Err(error) => {
                (Contents::open_raw(&data, head.base, &head.manifest, cache_bytes, error.clone())?, Some(error))
            }
        };
        let mut store = Self {
            contents,
            folder,
            head,
            cache_bytes,
            staged_names: HashMap::new(),
            staged_memo: HashMap::new(),
            uncommitted: false,
            has_page_range: false,
            failure: None,
            vertices_written: 0,
            was_repaired: false,
            is_new,
        };
        if fault.is_some_and(|fault| fault.kind() == ErrorKind::Damaged) {
            store.repair()?;
        }
        Ok(store)
    }

    /// Copies the last commit out of files that sled cannot open. Without room for that, they can still be read.
    fn repair(&mut self) -> Result<()> {
        match self.gc(Memos::Keep, &Interrupt::default()) {
            Err(error) if error.kind() == ErrorKind::Storage && self.failure.is_none() => {
                self.contents.pages.explain_read_only(error);
                Ok(())
            }
            copied => copied.map(|()| self.was_repaired = true),
        }
    }

    pub fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Runs something that writes. Its failure is final for this handle.
    fn writing<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        // Set first, so that a panic halfway counts as a failure too.
        self.failure = Some(damaged("a write stopped halfway"));
        let result = write(self);
        self.failure = result.as_ref().err().cloned();
        result
    }

    /// Must come before the first page is written.
    fn take_page_range(&mut self) -> Result<()> {
        if mem::replace(&mut self.has_page_range, true) {
            return Ok(());
        }
        self.writing(|store| {
            let mut manifest: Manifest = decode(&store.head.manifest)?;
            manifest.unused_page = manifest.unused_page.next_range();
            store.head.manifest = encode(&manifest);
            store.folder.write_head(&store.head)
        })
    }

    pub fn get(&mut self, name: &str) -> Result<Option<Number>> {
        self.staged_names.get(name).cloned().map_or_else(|| self.contents.get(name), Ok)
    }

    pub fn contains(&mut self, name: &str) -> Result<bool> {
        match self.staged_names.get(name) {
            Some(staged) => Ok(staged.is_some()),
            None => Ok(self.contents.names.get(&mut self.contents.pages, name.as_bytes())?.is_some()),
        }
    }

    pub fn spill_if_full(&mut self) -> Result<()> {
        if self.staged_names.len() + self.staged_memo.len() < MOST_STAGED { Ok(()) } else { self.spill() }
    }

    /// Moves the staged changes into the tables. They still count only once they are committed.
    pub fn spill(&mut self) -> Result<()> {
        if self.staged_names.is_empty() && self.staged_memo.is_empty() {
            return Ok(());
        }
        self.take_page_range()?;
        self.uncommitted = true;
        self.head.is_base_open &= self.staged_names.is_empty();
        self.writing(|store| {
            let keyed = |(name, value): (Box<str>, _)| (Key::new(name.into_boxed_bytes()), value);
            let mut names: Vec<_> = store.staged_names.drain().map(keyed).collect();
            names.sort_unstable_by(|a, b| a.0.cmp(&b.0));
            let (memo, contents) = (mem::take(&mut store.staged_memo), &mut store.contents);
            let numbers: Vec<_> =
                names.iter().flat_map(|name| &name.1).chain(memo.values().filter_map(MemoEntry::number)).collect();
            let before = contents.graph.vertices.count();
            let mut stored = contents.save(&numbers)?.into_iter();
            store.vertices_written += contents.graph.vertices.count() - before;
            let mut next = || Ok(stored.next().expect("each number was saved"));
            for (name, value) in &names {
                let value = if value.is_some() { encode_short(&next()?) } else { Default::default() };
                contents.names.insert(&mut contents.pages, name.bytes(), &value)?;
            }
            for (key, entry) in memo {
                contents.memo.insert(&mut contents.pages, &key.0, &encode(&entry.try_map(|_| next())?))?;
            }
            Ok(())
        })
    }

    pub fn commit(&mut self) -> Result<()> {
        self.spill()?;
        if !mem::take(&mut self.uncommitted) {
            return Ok(());
        }
        self.writing(|store| {
            store.head.manifest = store.contents.seal()?;
            store.folder.write_head(&store.head)?;
            store.contents.pages.sweep()
        })
    }

    /// Copies what is reachable into a new generation, and switches to it with one write of the head.
    pub fn gc(&mut self, memos: Memos, interrupt: &Interrupt) -> Result<()> {
        self.rebuild(self.head.base, memos, interrupt)
    }

    /// Readies the store for names in a base, which differs from its own only if that is still open.
    pub fn adopt_base(&mut self, base: Base) -> Result<()> {
        if base == self.head.base { Ok(()) } else { self.rebuild(base, Memos::Keep, &Interrupt::default()) }
    }

    fn rebuild(&mut self, base: Base, memos: Memos, interrupt: &Interrupt) -> Result<()> {
        self.commit()?;
        let generation = self.folder.begin_generation(self.head.generation)?;
        let (data, cache_bytes) = (self.folder.data(generation), self.cache_bytes);
        let copied = Contents::create(&data, base, cache_bytes).and_then(|mut new| {
            self.contents
                .reading(interrupt, |old| new.copy_from(old, memos, OnConflict::Replace))
                .and_then(|()| new.seal())
        });
        // Opened anew, it has its snapshot and the size that lasts, and is known to open.
        let reopened = copied.and_then(|manifest| match Contents::open(&data, base, &manifest, cache_bytes) {
            Err(error) if error.kind() == ErrorKind::Damaged => Err(storage("a fresh copy of it does not read back")),
            contents => Ok((contents?, manifest)),
        });
        let switched = reopened.and_then(|(contents, manifest)| {
            self.writing(|store| {
                (store.head.generation, store.head.manifest, store.contents) = (generation, manifest, contents);
                (store.head.base, store.has_page_range) = (base, false);
                store.folder.write_head(&store.head)
            })
        });
        // If the head's write failed, only the next open can tell which generation counts.
        self.check()?;
        switched.and(self.folder.remove_scraps(self.head.generation))
    }

    /// Adds the names and memo entries of other stores: all of them, or none.
    pub fn merge(
        &mut self,
        sources: impl Iterator<Item = Result<Self>>,
        on_conflict: OnConflict,
        interrupt: &Interrupt,
    ) -> Result<()> {
        self.commit()?;
        self.take_page_range()?;
        let (before, mut is_base_open) = (self.contents.graph.vertices.count(), self.head.is_base_open);
        for source in sources {
            let copied = source.and_then(|mut source| {
                is_base_open &= source.head.is_base_open;
                let copied = source
                    .contents
                    .reading(interrupt, |source| self.contents.copy_from(source, Memos::Keep, on_conflict));
                copied.map_err(|error| error.reword(|message| format!("{}: {message}", source.folder.path().display())))
            });
            if let Err(error) = copied {
                if error.kind() == ErrorKind::Storage {
                    self.failure = Some(error.clone());
                } else {
                    self.writing(Self::roll_back)?;
                }
                return Err(error);
            }
        }
        self.vertices_written += self.contents.graph.vertices.count() - before;
        (self.uncommitted, self.head.is_base_open, self.is_new) = (true, is_base_open, false);
        self.commit()
    }

    fn roll_back(&mut self) -> Result<()> {
        self.contents.reset(decode(&self.head.manifest)?);
        self.contents.pages.abandon()
    }

    /// Removes a store that holds nothing. At each step, what is left still opens as an empty one.
    pub fn discard(self) -> Result<()> {
        drop(self.contents);
        let claimed = Head::new(self.head.base, true);
        self.folder.begin_generation(self.head.generation)?;
        self.folder.write_head(&claimed)?;
        self.folder.remove_scraps(claimed.generation).and_then(|()| self.folder.remove())
    }

    pub fn close(mut self) -> Result<()> {
        self.check()?;
        self.commit()?;
        let bulk = self.contents.pages.written >= SNAPSHOT_AFTER;
        drop(self.contents);
        if bulk {
            // Everything is durable by now, and the next open would do the same, or deal with its failure.
            let _ = Contents::open(&self.folder.data(self.head.generation), self.head.base, &self.head.manifest, 0);
        }
        Ok(())
    }
}

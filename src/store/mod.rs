//! The store: named numbers, sets and memo entries over one shared graph on disk. `docs/design.md` has the design.
//!
//! Its layers, lowest first: `files` and `engine`, `pages`, `journal` and `tables`, `graph`, `contents` with its `sets`, `commit`, a
//! handle's `state`, and then the public methods and `upkeep`.

mod bundle;
mod codec;
mod collection;
mod commit;
mod contents;
mod engine;
mod fault;
mod files;
mod graph;
mod iter;
mod journal;
#[path = "../../migrations/mod.rs"]
mod migrations;
mod names;
mod notes;
mod options;
mod pages;
mod pattern;
mod records;
mod search;
mod sets;
mod state;
mod tables;
mod transaction;
mod turn;
pub(crate) mod upkeep;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use serde::Serialize;

pub use bundle::Bundle;
pub use collection::{Collection, Member, Members};
pub(crate) use contents::{MemoEntry, MemoKey, Remembered};
use engine::process::Process;
use fault::no_store;
use files::folder::{Folder, is_own_file};
use files::head::Head;
use files::name::PREFIX;
pub(crate) use graph::page::{StoredInt, VertexId};
pub use iter::Entries;
pub(crate) use names::{check_name, check_same};
pub(crate) use notes::check_note;
pub use options::{Access, Creation, Memos, OnConflict, StoreOptions};
pub use pattern::Pattern;
pub use records::Selection;
pub(crate) use records::{Item, Records};
pub use search::Found;
pub(crate) use state::Version;
use state::{Role, State};
pub use transaction::Transaction;
pub(crate) use turn::Turn;
pub use upkeep::Verification;
pub use upkeep::salvage::Salvage;

use crate::budget::under_lock;
use crate::{Base, Error, ErrorKind, Result};

/// Named numbers in a folder on disk, with each node stored once. Threads share one handle.
///
/// The methods whose names have `number` in them take and give any [`Number`](crate::Number). The others take and
/// give circuits of the store's base.
///
/// A change shows through the handle at once, and is durable when [`commit`](Self::commit) or
/// [`close`](Self::close) returns. After a crash the store holds one whole commit. Dropping the handle
/// commits too, except during a panic, but cannot report a failure. After a failed write, every call fails until
/// the store is opened again. So does every call in a child that `fork` has made.
///
/// One handle at a time writes a store. Any number of others [read](Access::Read) it meanwhile, in any process.
///
/// ```
/// use towerdb::{Access, Store, StoreOptions};
///
/// # let folder = tempfile::tempdir()?;
/// let store = Store::open(&folder)?;
/// store.set_number("x", "(3^^1000 + 1)/4".parse()?)?;
/// store.commit()?;
///
/// let reader = Store::open_with(&folder, &StoreOptions::default().with_access(Access::Read))?;
/// store.eval("x = 5")?;
/// store.close()?;
/// assert_eq!(reader.eval("4*x - 3^^1000")?.to_string(), "1");
/// reader.refresh()?;
/// assert_eq!(reader.eval("x")?.to_string(), "5");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Store {
    /// Only for finding the folder. From then on the handle holds the folder itself.
    path: PathBuf,
    /// Its base is always set.
    options: StoreOptions,
    shared: Arc<Shared>,
    /// Held by the thread whose [`Turn`] it is, and taken before the state.
    turn: Mutex<()>,
    /// A forked child has a copy of the handle, but must leave the store to this process.
    owner: Process,
}

/// What a handle shares with its transaction.
struct Shared {
    /// Held for one call at a time.
    state: Mutex<State>,
    transaction_ended: Condvar,
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What a store holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StoreStats {
    /// The base.
    pub base: u32,
    /// The version of the format on disk.
    pub format: u32,
    /// How many names have a value.
    pub names: u64,
    /// Stored vertices, reachable or not. Vertices whose exponents are neighbours can share one.
    pub vertices: u64,
    /// How many sets there are.
    pub sets: u64,
    /// The members of all sets.
    pub members: u64,
    /// Remembered results.
    pub memo_entries: u64,
    /// The size of all its files.
    pub bytes: u64,
}

/// The head of the store at a path, if there is one.
fn head_at(path: &Path) -> Result<Option<Head>> {
    Folder::open(path)?.map_or(Ok(None), |folder| folder.read_head())
}

impl Store {
    /// Opens the store in a folder for writing, or creates it in base 2.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &StoreOptions::default())
    }

    /// Opens the store in a folder. A writer brings it up to this release's format.
    pub fn open_with(path: impl AsRef<Path>, options: &StoreOptions) -> Result<Self> {
        let path = std::path::absolute(path).map_err(fault::storage)?;
        let is_reader = options.access == Access::Read;
        let mut state = State::absent(options, if is_reader { Role::read_only() } else { Role::Onlooker });
        match (head_at(&path)?, options.creation) {
            (Some(_), _) if options.access == Access::Write => state.take_lock(&path, options)?,
            (Some(_), _) => state.refresh(&path, options)?,
            (None, Creation::AtFirstWrite) => {}
            (None, Creation::AtOpen) if !is_reader => state.take_lock(&path, options)?,
            (None, _) => return Err(no_store(&path)),
        }
        let fixed_base = (!state.contents.is_base_open).then_some(state.contents.graph.base);
        Ok(Self::new(path, options.clone().with_base(fixed_base.or(options.base).unwrap_or_default()), state))
    }

    fn new(path: PathBuf, options: StoreOptions, state: State) -> Self {
        let shared = Arc::new(Shared { state: Mutex::new(state), transaction_ended: Condvar::new() });
        Self { path, options, shared, turn: Mutex::default(), owner: Process::current() }
    }

    /// The base of the store in a folder, if there is one and it keeps a base.
    pub fn base_at(path: impl AsRef<Path>) -> Result<Option<Base>> {
        Ok(head_at(path.as_ref())?.and_then(|head| head.fixed_base()))
    }

    /// Fails if writing to this path would destroy a part of some store. It is for the target of an export.
    pub fn check_outside(path: impl AsRef<Path>) -> Result<()> {
        if path.as_ref().canonicalize().is_ok_and(|path| is_own_file(&path, migrations::is_old_name)) {
            return Err(Error::invalid("this file is a part of a store: write to another"));
        }
        Ok(())
    }

    /// The base of the circuits that the store takes and gives. Its [`Number`](crate::Number)s may have any.
    pub fn base(&self) -> Base {
        self.options.base.unwrap_or_default()
    }

    /// Whether the handle found one of the two copies of the newest pages damaged when it became the writer, and
    /// made both anew. The store then holds all of its last commit. After anything but a crash, check the disk.
    pub fn was_repaired(&self) -> bool {
        self.with_seen_state(|state| Ok(state.writer().is_some_and(|writer| writer.has_repaired))).unwrap_or_default()
    }

    /// Runs `action` on the state, unless the handle has failed.
    fn with_seen_state<T>(&self, action: impl FnOnce(&mut State) -> Result<T>) -> Result<T> {
        self.owner.check()?;
        let mut state = self.shared.state();
        state.check().and_then(|()| under_lock(|| action(&mut state)))
    }

    /// The same, but a writer that found no store first takes over one that has been created since.
    fn with_state<T>(&self, action: impl FnOnce(&mut State) -> Result<T>) -> Result<T> {
        self.with_seen_state(|state| {
            if self.options.access == Access::Write
                && matches!(state.role, Role::Onlooker)
                && self.has_appeared(state)?
            {
                state.take_lock(&self.path, &self.options)?;
            }
            action(state)
        })
    }

    fn has_appeared(&self, state: &State) -> Result<bool> {
        Ok(state.folder().is_some() || head_at(&self.path)?.is_some())
    }

    /// A handle that only reads, and has all that this one has now, committed or not. It keeps that state whatever
    /// this one does, and holds up nothing. Use it to read many names as they stand at one moment.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let store = towerdb::Store::open(&folder)?;
    /// store.eval("x = 1")?;
    /// let before = store.snapshot()?;
    /// store.eval("x = 2")?;
    /// assert_eq!(before.get_number("x")?, Some(1.into()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn snapshot(&self) -> Result<Self> {
        let state = self.with_state(State::snapshot)?;
        Ok(Self::new(self.path.clone(), self.options.clone().with_access(Access::Read), state))
    }

    /// Moves a handle that is not the writer on to the store's last commit. The writer has that already.
    pub fn refresh(&self) -> Result<()> {
        self.with_state(|state| if state.has_lock() { Ok(()) } else { state.refresh(&self.path, &self.options) })
    }

    /// Makes every change so far durable.
    pub fn commit(&self) -> Result<()> {
        let _ = self.offer_memo();
        self.commit_as_writer()
    }

    /// [`Self::commit`], but a handle that is not the writer keeps its results for later.
    pub(crate) fn commit_as_writer(&self) -> Result<()> {
        self.with_seen_state(State::commit)
    }

    /// Stores the results that an onlooker has remembered, or says why they are lost.
    pub(crate) fn offer_memo(&self) -> Result<()> {
        self.with_seen_state(|state| state.offer_memo(&self.path, &self.options))
    }

    /// Commits, and releases the store. Numbers read from it stay valid.
    pub fn close(self) -> Result<()> {
        self.commit()
    }

    /// Counts what the store holds, with the changes that are not yet committed.
    pub fn stats(&self) -> Result<StoreStats> {
        let State { contents, format, .. } = self.with_state(State::snapshot)?;
        let is_own =
            |name: &str| name.starts_with(PREFIX) || migrations::is_old_name(name) && format < files::head::FORMAT;
        let sets = contents.sets.starting_with("")?;
        Ok(StoreStats {
            base: self.base().get(),
            format,
            names: contents.names.count()?,
            sets: sets.len() as u64,
            members: sets.iter().map(|set| set.1.count).sum(),
            vertices: contents.graph.vertices.count(),
            memo_entries: contents.memo.count()?,
            bytes: contents.shelf().folder.as_ref().map_or(Ok(0), |folder| folder.bytes(is_own))?,
        })
    }

    pub(crate) fn recall(&self, key: MemoKey) -> Result<Option<MemoEntry>> {
        self.with_seen_state(|state| state.recall(key))
    }

    pub(crate) fn remember(&self, key: MemoKey, entry: MemoEntry) -> Result<()> {
        self.with_seen_state(|state| {
            match &state.role {
                Role::Reader(reason) if reason.kind() == ErrorKind::ReadOnly => return Ok(()),
                Role::Lender => return Ok(()),
                Role::Onlooker if self.options.access == Access::WriteOnDemand => {}
                _ => state.become_writer(&self.path, &self.options)?,
            }
            state.remember(key, entry)?;
            if state.is_stage_full() { state.offer_memo(&self.path, &self.options) } else { Ok(()) }
        })
    }

    /// Vertices written through this handle.
    pub(crate) fn vertices_written(&self) -> u64 {
        self.with_seen_state(|state| Ok(state.vertices_written)).unwrap_or_default()
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if self.owner.check().is_err() {
            return std::mem::forget(Arc::clone(&self.shared));
        }
        // A panic may have struck between two changes that belong together.
        if !std::thread::panicking() {
            let _ = self.commit();
        }
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("path", &self.path).field("base", &self.base()).finish_non_exhaustive()
    }
}

//! The store: named numbers and memo entries over one shared graph on disk. `docs/design.md` has the design.
//!
//! Its layers, lowest first: `engine`, `pages`, `tables`, `graph`, a generation's `contents`, and `upkeep`.

mod codec;
mod contents;
mod engine;
mod fault;
mod graph;
mod iter;
mod opened;
mod options;
mod pages;
mod records;
mod recovery;
mod tables;
pub(crate) mod upkeep;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use serde::Serialize;

use contents::Contents;
pub(crate) use contents::{MemoEntry, MemoKey, Remembered};
use engine::folder;
use engine::process::Process;
pub(crate) use graph::vertices::{StoredInt, VertexId};
pub use iter::Entries;
use opened::Opened;
pub use options::{Creation, Memos, OnConflict, StoreOptions};
pub(crate) use records::Records;
use upkeep::migrate::FORMAT;
pub use upkeep::salvage::Salvage;

use crate::error::quoted;
use crate::parallel::under_lock;
use crate::{Base, Error, ErrorKind, Int, Number, Remedy, Result};

/// Named numbers in a folder on disk, with each node stored once. Threads share one handle.
///
/// The methods whose names have `number` in them take and give any [`Number`]. The others take and give circuits
/// of the store's base.
///
/// A change shows through the handle at once, and is durable when [`commit`](Self::commit) or
/// [`close`](Self::close) returns. After a crash the store holds one whole commit. Dropping the handle
/// commits too, except during a panic, but cannot report a failure. After a failed write, every call fails until
/// the store is opened again. So does every call in a child that `fork` has made.
///
/// ```
/// use towerdb::Store;
///
/// # let folder = tempfile::tempdir()?;
/// let store = Store::open(&folder)?;
/// store.set_number("x", "(3^^1000 + 1)/4".parse()?)?;
/// store.close()?;
///
/// let store = Store::open(&folder)?;
/// assert_eq!(store.eval("4*x - 3^^1000")?.to_string(), "1");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Store {
    path: PathBuf,
    /// Its base is always set.
    options: StoreOptions,
    /// `None` until a store that is created at its first write has had one.
    opened: Mutex<Option<Opened>>,
    /// A forked child has a copy of the handle, but must leave the store to this process.
    owner: Process,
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
    /// Remembered results.
    pub memo_entries: u64,
    /// The size of all its files.
    pub bytes: u64,
}

fn no_store(path: &Path) -> Error {
    Error::new(ErrorKind::NoStore, format!("there is no store at {}", path.display()))
}

/// Fails unless the two values of a name are proved equal.
fn check_same(name: &str, old: &Number, new: &Number) -> Result<()> {
    if old.is(new) || old.try_eq(new).unwrap_or(false) {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Conflict, format!("{} already has another value", quoted(name)))
        .with_remedy(Some(Remedy::Replace)))
}

/// Fails unless a store can hold this name: any text on one line, of 1 to 65,535 bytes.
pub(crate) fn check_name(name: &str) -> Result<()> {
    let unfit = |c: char| c.is_control() || matches!(c, '\u{fffd}'..='\u{ffff}');
    if name.is_empty() || name.len() > usize::from(u16::MAX) || name.contains(unfit) {
        return Err(Error::invalid(format!(
            "{} is no name: a name is 1 to 65535 bytes of valid text on one line",
            quoted(name)
        )));
    }
    Ok(())
}

impl Store {
    /// Opens the store in a folder, or creates it in base 2.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &StoreOptions::default())
    }

    /// Opens the store in a folder, and brings it up to this release's format.
    pub fn open_with(path: impl AsRef<Path>, options: &StoreOptions) -> Result<Self> {
        let path = std::path::absolute(path).map_err(fault::storage)?;
        let head = folder::read_head(&path, FORMAT)?;
        head.as_ref().map_or(Ok(()), |head| options.admit(head.fixed_base()))?;
        let opened = match (head, options.creation) {
            (None, Creation::Never) => return Err(no_store(&path)),
            (None, Creation::AtFirstWrite) => None,
            _ => Some(Opened::open(&path, options)?),
        };
        let base = opened.as_ref().and_then(|opened| opened.head.fixed_base()).or(options.base).unwrap_or_default();
        let options = StoreOptions { base: Some(base), ..options.clone() };
        Ok(Self { path, options, opened: Mutex::new(opened), owner: Process::current() })
    }

    /// The base of the store in a folder, if there is one and it keeps a base. It needs no lock, so it works on a store in use.
    pub fn base_at(path: impl AsRef<Path>) -> Result<Option<Base>> {
        Ok(folder::read_head(path.as_ref(), FORMAT)?.and_then(|head| head.fixed_base()))
    }

    /// Fails if writing to this path would destroy a part of some store. It is for the target of an export.
    pub fn check_outside(path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if path.canonicalize().is_ok_and(|path| folder::is_own_file(&path)) {
            return Err(Error::invalid("this file is a part of a store: write to another"));
        }
        Ok(())
    }

    /// The base of the circuits that the store takes and gives. Its [`Number`]s may have any.
    pub fn base(&self) -> Base {
        self.options.base.unwrap_or_default()
    }

    /// Whether the open found files that the storage engine could not use, and rebuilt the store from them. It then
    /// holds all of its last commit. After anything but a crash, that is a reason to check the disk.
    pub fn was_repaired(&self) -> bool {
        self.if_open(|store| Ok(store.was_repaired)).unwrap_or_default()
    }

    fn lock(&self) -> Result<MutexGuard<'_, Option<Opened>>> {
        self.owner.check().map(|()| self.opened.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The lock, after opening a store that has appeared since the last look, or creating one if `required`.
    fn lock_opened(&self, required: bool) -> Result<MutexGuard<'_, Option<Opened>>> {
        let mut opened = self.lock()?;
        if opened.is_none() && (folder::read_head(&self.path, FORMAT)?.is_some() || required) {
            *opened = Some(Opened::open(&self.path, &self.options)?);
        }
        Ok(opened)
    }

    /// Runs `action` on the store, or gives the default if nobody has created it.
    fn if_created<T: Default>(&self, action: impl FnOnce(&mut Opened) -> Result<T>) -> Result<T> {
        act(self.lock_opened(false)?.as_mut(), action)
    }

    /// The same, without a look for a store that another process has created since.
    fn if_open<T: Default>(&self, action: impl FnOnce(&mut Opened) -> Result<T>) -> Result<T> {
        act(self.lock()?.as_mut(), action)
    }

    /// Runs a change on the store, after creating it if need be.
    fn created(&self, action: impl FnOnce(&mut Opened) -> Result<()>) -> Result<()> {
        act(self.lock_opened(true)?.as_mut(), |store| {
            store.is_new = false;
            store.contents.pages.check_writable().and_then(|()| action(store))
        })
    }

    /// The value of a name. Only what it reaches is read.
    pub fn get_number(&self, name: &str) -> Result<Option<Number>> {
        self.if_created(|store| store.get(name))
    }

    /// The values of several names, as they all stand at one moment.
    pub fn get_numbers<S: AsRef<str>>(&self, names: impl IntoIterator<Item = S>) -> Result<Vec<Option<Number>>> {
        let names: Vec<S> = names.into_iter().collect();
        let mut values: Vec<_> =
            self.if_created(|store| names.iter().map(|name| store.get(name.as_ref())).collect())?;
        values.resize(names.len(), None);
        Ok(values)
    }

    /// [`Self::get_number`] as a circuit. Fails with a limit if there is none that can be built.
    pub fn get(&self, name: &str) -> Result<Option<Int>> {
        self.circuit(self.get_number(name)?)
    }

    /// [`Self::get_numbers`] as circuits.
    pub fn get_all<S: AsRef<str>>(&self, names: impl IntoIterator<Item = S>) -> Result<Vec<Option<Int>>> {
        self.get_numbers(names)?.into_iter().map(|value| self.circuit(value)).collect()
    }

    fn circuit(&self, value: Option<Number>) -> Result<Option<Int>> {
        value
            .map(|x| {
                x.to_int(self.base()).map_err(|error| error.lacking_circuit("`Store::get`", "`Store::get_number`"))
            })
            .transpose()
    }

    /// Whether a name has a value, without reading that value.
    pub fn contains(&self, name: &str) -> Result<bool> {
        self.if_created(|store| store.contains(name))
    }

    /// Gives a name a value. A name is any text on one line, but statements can only use those that are
    /// identifiers.
    pub fn set_number(&self, name: &str, value: Number) -> Result<()> {
        self.update_numbers([(name, Some(value))])
    }

    /// [`Self::set_number`] for a circuit.
    pub fn set(&self, name: &str, value: Int) -> Result<()> {
        self.update([(name, Some(value))])
    }

    /// Removes a name. Returns whether it had a value.
    pub fn remove(&self, name: &str) -> Result<bool> {
        self.if_created(|store| {
            let present = store.contains(name)?;
            if present {
                store.contents.pages.check_writable()?;
                store.staged_names.insert(name.into(), None);
            }
            store.spill_if_full().map(|()| present)
        })
    }

    /// Sets names, and removes those given `None`. No thread and no commit sees only some of the changes.
    pub fn update_numbers<S: AsRef<str>>(&self, changes: impl IntoIterator<Item = (S, Option<Number>)>) -> Result<()> {
        self.stage(
            changes.into_iter().map(|(name, value)| change(name.as_ref(), value)).collect::<Result<_>>()?,
            |_, _| Ok(()),
        )
    }

    /// [`Self::update_numbers`] for circuits.
    pub fn update<S: AsRef<str>>(&self, changes: impl IntoIterator<Item = (S, Option<Int>)>) -> Result<()> {
        let admit = |(name, value): (S, Option<Int>)| Ok((name, value.map(|x| self.admit(x)).transpose()?));
        self.update_numbers(changes.into_iter().map(admit).collect::<Result<Vec<_>>>()?)
    }

    /// Sets names, all or none. With [`OnConflict::Refuse`] it fails if one of them has another value, in the
    /// store or earlier in `values`.
    pub fn insert_numbers<S: AsRef<str>>(
        &self,
        values: impl IntoIterator<Item = (S, Number)>,
        on_conflict: OnConflict,
    ) -> Result<()> {
        let changes: Vec<_> =
            values.into_iter().map(|(name, value)| change(name.as_ref(), Some(value))).collect::<Result<_>>()?;
        if on_conflict == OnConflict::Replace {
            return self.stage(changes, |_, _| Ok(()));
        }
        let check = |name: &str, old: Option<&Number>, new: &Option<Number>| {
            old.zip(new.as_ref()).map_or(Ok(()), |(old, new)| check_same(name, old, new))
        };
        let mut earlier = HashMap::new();
        changes
            .iter()
            .try_for_each(|(name, value)| check(name, earlier.insert(name, value.as_ref()).flatten(), value))?;
        drop(earlier);
        self.stage(changes, |store, (name, value)| check(name, store.get(name)?.as_ref(), value))
    }

    /// [`Self::insert_numbers`] for circuits.
    pub fn insert_all<S: AsRef<str>>(
        &self,
        values: impl IntoIterator<Item = (S, Int)>,
        on_conflict: OnConflict,
    ) -> Result<()> {
        let admit = |(name, x): (S, Int)| Ok((name, self.admit(x)?));
        self.insert_numbers(values.into_iter().map(admit).collect::<Result<Vec<_>>>()?, on_conflict)
    }

    fn admit(&self, x: Int) -> Result<Number> {
        self.base().admit(x.base()).map(|()| x.into())
    }

    fn stage(&self, changes: Vec<Change>, check: impl Fn(&mut Opened, &Change) -> Result<()>) -> Result<()> {
        if changes.is_empty() {
            return Ok(());
        }
        self.created(|store| {
            changes.iter().try_for_each(|change| check(store, change))?;
            store.adopt_base(self.base())?;
            store.staged_names.extend(changes);
            store.spill_if_full()
        })
    }

    /// All names, in order.
    pub fn names(&self) -> Result<Vec<String>> {
        self.if_created(|store| store.spill().and_then(|()| store.contents.list(usize::MAX)))
    }

    /// Up to about `most` names, cheaply, for suggestions.
    pub(crate) fn some_names(&self, most: usize) -> Result<Vec<String>> {
        self.if_created(|store| {
            let mut names = store.contents.list(most)?;
            names.retain(|name| !store.staged_names.contains_key(name.as_str()));
            names.extend(
                store
                    .staged_names
                    .iter()
                    .filter(|change| change.1.is_some())
                    .take(most)
                    .map(|change| change.0.to_string()),
            );
            Ok(names)
        })
    }

    /// Makes every change so far durable.
    pub fn commit(&self) -> Result<()> {
        self.if_open(Opened::commit)
    }

    /// Commits, and releases the store. Numbers read from it stay valid.
    pub fn close(mut self) -> Result<()> {
        self.owner.check()?;
        self.take().map_or(Ok(()), Opened::close)
    }

    fn take(&mut self) -> Option<Opened> {
        self.opened.get_mut().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// Counts what the store holds, with the changes that are not yet committed.
    pub fn stats(&self) -> Result<StoreStats> {
        let counts = self.if_created(|store| {
            store.spill()?;
            let contents = &mut store.contents;
            Ok(StoreStats {
                names: contents.names.count(&mut contents.pages)?,
                vertices: contents.graph.vertices.count(),
                memo_entries: contents.memo.count(&mut contents.pages)?,
                bytes: store.folder.bytes(store.head.generation)?,
                ..StoreStats::default()
            })
        })?;
        Ok(StoreStats { base: self.base().get(), format: FORMAT, ..counts })
    }

    /// Commits, then reads everything back and checks it: checksums, the normal form of each vertex, that
    /// none is stored twice, the index, the names and the memo table.
    pub fn verify(&self) -> Result<()> {
        self.if_created(|store| {
            store.commit().and_then(|()| store.contents.reading(&self.options.interrupt, Contents::verify))
        })
    }

    /// Commits, then gives back the space of whatever no name or kept memo entry reaches. It needs room for
    /// a copy of what is left. Numbers in memory stay valid, whether or not they are still stored.
    pub fn gc(&self, memos: Memos) -> Result<()> {
        self.if_created(|store| store.gc(memos, &self.options.interrupt))
    }

    /// Adds the names and memo entries of other stores, sharing equal vertices, and commits: all or nothing.
    /// With [`OnConflict::Replace`] the last store that has a name decides it.
    pub fn merge(&self, sources: &[impl AsRef<Path>], on_conflict: OnConflict) -> Result<()> {
        let place = |path: &Path, error: Error| error.reword(|message| format!("{}: {message}", path.display()));
        for path in sources.iter().map(AsRef::as_ref) {
            let head =
                folder::read_head(path, FORMAT).map_err(|error| place(path, error))?.ok_or_else(|| no_store(path))?;
            self.options.admit(head.fixed_base()).map_err(|error| place(path, error))?;
            if matches!((path.canonicalize(), self.path.canonicalize()), (Ok(source), Ok(target)) if source == target) {
                return Err(place(path, Error::invalid("a store cannot be merged into itself")));
            }
        }
        let open = |path: &Path| Opened::open(path, &self.options).map_err(|error| place(path, error));
        let mut opened = self.lock_opened(true)?;
        let merged = act(opened.as_mut(), |store| {
            store.contents.pages.check_writable().and_then(|()| store.adopt_base(self.base()))?;
            store.merge(sources.iter().map(|path| open(path.as_ref())), on_conflict, &self.options.interrupt)
        });
        // A store that was to be made by its first write has not had one.
        let unused = opened.take_if(|store| store.is_new && self.options.creation == Creation::AtFirstWrite);
        merged.and(unused.map_or(Ok(()), Opened::discard))
    }

    pub(crate) fn recall(&self, key: MemoKey) -> Result<Option<MemoEntry>> {
        self.if_open(|store| {
            store.staged_memo.get(&key).cloned().map_or_else(|| store.contents.recall(key), |entry| Ok(Some(entry)))
        })
    }

    pub(crate) fn remember(&self, key: MemoKey, entry: MemoEntry) -> Result<()> {
        self.created(|store| {
            store.staged_memo.insert(key, entry);
            store.spill_if_full()
        })
    }

    /// Vertices written through this handle.
    pub(crate) fn vertices_written(&self) -> u64 {
        self.if_open(|store| Ok(store.vertices_written)).unwrap_or_default()
    }
}

/// Runs `action` on a store that has not failed, or gives the default where there is none.
fn act<T: Default>(store: Option<&mut Opened>, action: impl FnOnce(&mut Opened) -> Result<T>) -> Result<T> {
    store.map_or_else(|| Ok(T::default()), |store| store.check().and_then(|()| under_lock(|| action(store))))
}

/// A name with its new value, or with `None` to remove it.
type Change = (Box<str>, Option<Number>);

fn change(name: &str, value: Option<Number>) -> Result<Change> {
    check_name(name).map(|()| (name.into(), value))
}

impl Drop for Store {
    fn drop(&mut self) {
        if self.owner.check().is_err() {
            return std::mem::forget(self.take());
        }
        // A panic may have struck between two changes that belong together.
        if let Some(opened) = self.take().filter(|_| !std::thread::panicking()) {
            let _ = opened.close();
        }
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("path", &self.path).field("base", &self.base()).finish_non_exhaustive()
    }
}

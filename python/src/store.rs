//! The handle behind the class `Store`.

use std::collections::HashMap;
use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use towerdb::{Access, Creation, Format, Import, Interrupt, Memos, OnConflict, Store, StoreOptions};

use crate::convert::{self, Operand};
use crate::errors::exception;
use crate::number::PyNumber;
use crate::session::{PySession, Slot, lock};
use crate::work::{context, run, watch};

#[pyclass(name = "Store", module = "towerdb._native", frozen)]
pub struct PyStore {
    /// `None` once it is closed. These locks are only taken with the GIL held, and never held for long.
    store: Mutex<Option<Arc<Store>>>,
    sessions: Mutex<Vec<Weak<Slot>>>,
    /// Stops `gc`, `verify` and `merge`.
    interrupt: Interrupt,
}

pub fn closed() -> PyErr {
    PyValueError::new_err("the store is closed")
}

fn on_conflict(force: bool) -> OnConflict {
    if force { OnConflict::Replace } else { OnConflict::Refuse }
}

fn format_named(name: &str) -> PyResult<Format> {
    use Format::{Dot, Json, Latex, Pack, Svg, Term};
    let format =
        [Json, Pack, Term, Dot, Svg, Latex].into_iter().find(|format| format!("{format:?}").to_lowercase() == name);
    format
        .ok_or_else(|| PyValueError::new_err(format!("'{name}' is no format: use json, pack, term, dot, svg or latex")))
}

impl PyStore {
    fn of(store: Store, interrupt: Interrupt) -> Self {
        Self { store: Mutex::new(Some(Arc::new(store))), sessions: Mutex::default(), interrupt }
    }

    fn store(&self) -> PyResult<Arc<Store>> {
        lock(&self.store).clone().ok_or_else(closed)
    }

    /// Runs what may wait for the disk or for another thread, but not for long.
    fn briefly<T: Send>(&self, py: Python, work: impl FnOnce(&Store) -> towerdb::Result<T> + Send) -> PyResult<T> {
        let store = self.store()?;
        py.detach(|| work(&store)).map_err(exception)
    }

    fn upkeep(&self, py: Python, work: impl FnOnce(&Store) -> towerdb::Result<()> + Send) -> PyResult<()> {
        let store = self.store()?;
        let done = watch(py, &self.interrupt, || work(&store));
        self.interrupt.clear();
        done?.map_err(exception)
    }
}

#[pymethods]
impl PyStore {
    #[new]
    fn new(
        py: Python,
        path: PathBuf,
        base: Option<u32>,
        create: bool,
        cache_bytes: usize,
        read_only: bool,
        wait: f64,
    ) -> PyResult<Self> {
        if wait.is_nan() || wait < 0.0 {
            return Err(PyValueError::new_err("wait is a number of seconds, at least 0"));
        }
        let mut options = StoreOptions::default().with_wait(Duration::try_from_secs_f64(wait).unwrap_or(Duration::MAX));
        options.access = if read_only { Access::Read } else { Access::Write };
        (options.base, options.cache_bytes) = (base.map(convert::base).transpose()?, cache_bytes);
        options.creation = if create { Creation::AtOpen } else { Creation::Never };
        let store = watch(py, &options.interrupt, || Store::open_with(path, &options))?.map_err(exception)?;
        Ok(Self::of(store, options.interrupt))
    }

    fn snapshot(&self, py: Python) -> PyResult<Self> {
        Ok(Self::of(self.briefly(py, Store::snapshot)?, self.interrupt.clone()))
    }

    fn refresh(&self, py: Python) -> PyResult<()> {
        self.briefly(py, Store::refresh)
    }

    #[staticmethod]
    fn check_outside(path: PathBuf) -> PyResult<()> {
        Store::check_outside(path).map_err(exception)
    }

    fn was_repaired(&self) -> PyResult<bool> {
        Ok(self.store()?.was_repaired())
    }

    fn get(&self, py: Python, name: &str) -> PyResult<Option<PyNumber>> {
        Ok(self.briefly(py, |store| store.get_number(name))?.map(PyNumber::from))
    }

    fn contains(&self, py: Python, name: &str) -> PyResult<bool> {
        self.briefly(py, |store| store.contains(name))
    }

    fn remove(&self, py: Python, name: &str) -> PyResult<bool> {
        self.briefly(py, |store| store.remove(name))
    }

    fn names(&self, py: Python) -> PyResult<Vec<String>> {
        self.briefly(py, Store::names)
    }

    fn apply(&self, py: Python, changes: Vec<(String, Option<Operand>)>) -> PyResult<()> {
        self.briefly(py, |store| store.update_numbers(changes.into_iter().map(|(name, x)| (name, x.map(|x| x.value)))))
    }

    fn commit(&self, py: Python) -> PyResult<()> {
        self.briefly(py, Store::commit)
    }

    fn close(&self, py: Python) -> PyResult<()> {
        let Some(store) = lock(&self.store).take() else { return Ok(()) };
        let sessions = std::mem::take(&mut *lock(&self.sessions));
        let closing = || {
            sessions.iter().filter_map(Weak::upgrade).for_each(|slot| *lock(&slot) = None);
            // If another thread is still in a call, that closes it.
            Arc::try_unwrap(store).map_or_else(|shared| shared.commit(), Store::close)
        };
        py.detach(closing).map_err(exception)
    }

    fn session(&self, py: Python) -> PyResult<PySession> {
        let store = self.store()?;
        let session = py.detach(|| PySession::on(Some(store)));
        let mut sessions = lock(&self.sessions);
        sessions.retain(|slot| slot.strong_count() > 0);
        sessions.push(Arc::downgrade(&session.slot));
        Ok(session)
    }

    fn stats(&self, py: Python) -> PyResult<HashMap<&'static str, u64>> {
        let stats = self.briefly(py, Store::stats)?;
        Ok(HashMap::from([
            ("base", stats.base.into()),
            ("format", stats.format.into()),
            ("names", stats.names),
            ("vertices", stats.vertices),
            ("memo_entries", stats.memo_entries),
            ("bytes", stats.bytes),
        ]))
    }

    fn import_file(&self, py: Python, path: PathBuf, force: bool) -> PyResult<Vec<String>> {
        let store = self.store()?;
        run(py, context().with_base(store.base()), |context| {
            let values = Import::open(File::open(path)?, context.limits())?.numbers(context, &Default::default())?;
            let names = values.iter().map(|value| value.0.clone()).collect();
            store.insert_numbers(values, on_conflict(force)).map(|()| names)
        })
    }

    fn export(&self, py: Python, path: PathBuf, format: &str, names: Option<Vec<String>>) -> PyResult<()> {
        let (store, format, mut missing) = (self.store()?, format_named(format)?, None);
        run(py, context().with_base(store.base()), |context| {
            let Some(names) = names else { return context.numbers().export_store(format, &store, File::create(path)?) };
            let store = store.snapshot()?;
            let values = names.into_iter().map_while(|name| match store.get_number(&name).transpose() {
                Some(value) => Some(value.map(|value| (name, value))),
                None => missing.replace(name).and(None),
            });
            context.numbers().export(format, values, File::create(path)?)
        })?;
        missing.map_or(Ok(()), |name| Err(PyKeyError::new_err(name)))
    }

    fn gc(&self, py: Python, drop_memo: bool) -> PyResult<()> {
        self.upkeep(py, |store| store.gc(if drop_memo { Memos::Drop } else { Memos::Keep }))
    }

    fn verify(&self, py: Python) -> PyResult<()> {
        self.upkeep(py, Store::verify)
    }

    fn merge(&self, py: Python, paths: Vec<PathBuf>, force: bool) -> PyResult<()> {
        self.upkeep(py, |store| store.merge(&paths, on_conflict(force)))
    }
}

//! The handles behind the class `Collection`.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use towerdb::{Collection, Members, Number};

use crate::convert::Operand;
use crate::errors::exception;
use crate::number::PyNumber;
use crate::session::lock;
use crate::store::{Handle, PyStore};
use crate::work::{context, run};

/// Members that are read under one release of the GIL.
const AT_ONCE: usize = 256;

/// It is made for one call, since the handle that a thread uses changes with its transactions.
#[pyclass(name = "Collection", module = "towerdb._native", frozen)]
pub struct PyCollection {
    store: Arc<Handle>,
    name: String,
}

impl PyCollection {
    /// Runs a call about one number without the GIL, and within this thread's limits.
    fn briefly<T: Send>(&self, py: Python, work: impl FnOnce(Collection) -> towerdb::Result<T> + Send) -> PyResult<T> {
        let context = context();
        py.detach(|| work(self.store.collection(&self.name)?.with_context(context))).map_err(exception)
    }
}

#[pymethods]
impl PyCollection {
    #[new]
    fn new(store: &PyStore, name: String) -> PyResult<Self> {
        let store = store.store()?;
        store.collection(&name).map_err(exception)?;
        Ok(Self { store, name })
    }

    fn count(&self, py: Python) -> PyResult<u64> {
        self.briefly(py, |set| set.len())
    }

    fn contains(&self, py: Python, x: Operand) -> PyResult<bool> {
        self.briefly(py, |set| set.contains(&x.value))
    }

    fn add(&self, py: Python, x: Operand, note: Option<&str>) -> PyResult<bool> {
        self.briefly(py, |set| set.add_all(&[x.value], note)?.remove(0))
    }

    fn add_all(&self, py: Python, numbers: Vec<Operand>, note: Option<&str>) -> PyResult<usize> {
        let numbers: Vec<Number> = numbers.into_iter().map(|x| x.value).collect();
        run(py, context(), |context| {
            let added = self.store.collection(&self.name)?.with_context(context.clone()).add_all(&numbers, note)?;
            added.into_iter().map(|is_new| is_new.map(usize::from)).sum()
        })
    }

    fn remove(&self, py: Python, x: Operand) -> PyResult<bool> {
        self.briefly(py, |set| set.remove(&x.value))
    }

    fn delete(&self, py: Python) -> PyResult<bool> {
        self.briefly(py, |set| set.delete())
    }

    fn note(&self, py: Python, x: Operand) -> PyResult<Option<String>> {
        self.briefly(py, |set| set.note(&x.value))
    }

    fn set_note(&self, py: Python, x: Operand, note: Option<&str>) -> PyResult<()> {
        self.briefly(py, |set| set.set_note(&x.value, note))
    }

    fn members(&self, py: Python) -> PyResult<PyMembers> {
        Ok(PyMembers { members: Mutex::new(self.briefly(py, |set| set.iter())?), owner: std::process::id() })
    }
}

#[pyclass(name = "Members", module = "towerdb._native", frozen)]
pub struct PyMembers {
    members: Mutex<Members>,
    /// In a forked child, a lock that the stream needs may be held for ever.
    owner: u32,
}

#[pymethods]
impl PyMembers {
    /// Up to `most` more members with their notes, and none at the end.
    fn take(&self, py: Python, most: usize) -> PyResult<Vec<(PyNumber, Option<String>)>> {
        if self.owner != std::process::id() {
            return Err(crate::errors::StoreError::new_err("a forked child cannot go on with its parent's iteration"));
        }
        let members =
            py.detach(|| lock(&self.members).by_ref().take(most.min(AT_ONCE)).collect::<towerdb::Result<Vec<_>>>());
        Ok(members.map_err(exception)?.into_iter().map(|member| (member.value.into(), member.note)).collect())
    }
}

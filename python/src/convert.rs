//! Between Python's integers and ours.

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyInt};
use pyo3::{IntoPyObjectExt, intern};
use towerdb::{Base, ErrorKind, IBig, Number};

use crate::errors::exception;
use crate::number::PyNumber;
use crate::work::{attempt, compute};

/// A `Number`, an `int`, or whatever has `__index__`, as the integers of SymPy, gmpy2, FLINT and NumPy do.
/// An operator that cannot extract one returns `NotImplemented`.
pub struct Operand {
    pub value: Number,
    pub is_int: bool,
}

impl FromPyObject<'_, '_> for Operand {
    type Error = PyErr;

    #[inline]
    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        if let Ok(int) = object.cast::<PyInt>() {
            let value = int.extract::<i64>().map(Number::from).or_else(|_| bignum(&int).map(Number::from))?;
            return Ok(Self { value, is_int: true });
        }
        if let Ok(number) = object.cast::<PyNumber>() {
            return Ok(Self { value: number.get().value.clone(), is_int: false });
        }
        let Some(index) = object.get_type().getattr_opt(intern!(object.py(), "__index__"))? else {
            return Err(PyTypeError::new_err(format!(
                "expected an integer or a Number, not {}",
                object.get_type().name()?
            )));
        };
        index.call1((object,))?.cast::<PyInt>()?.extract()
    }
}

/// By way of bytes, which takes linear time.
fn bignum(int: &Bound<PyInt>) -> PyResult<IBig> {
    let py = int.py();
    let (class, signed) = (py.get_type::<PyInt>(), [("signed", true)].into_py_dict(py)?);
    let length = class.call_method1(intern!(py, "bit_length"), (int,))?.extract::<usize>()? / 8 + 1;
    let bytes = class.call_method(intern!(py, "to_bytes"), (int, length, intern!(py, "little")), Some(&signed))?;
    Ok(IBig::from_le_bytes(bytes.cast::<PyBytes>()?.as_bytes()))
}

/// The value as an `int`, or an `OverflowError`.
pub fn to_int<'py>(py: Python<'py>, x: &Number) -> PyResult<Bound<'py, PyAny>> {
    if let Some(word) = compute(py, |numbers| numbers.to_i64(x))? {
        return word.into_bound_py_any(py);
    }
    let value = attempt(py, |numbers| numbers.to_bignum(x))?.map_err(|error| match error.kind() {
        ErrorKind::Limit(_) => PyOverflowError::new_err(format!("the Number is too large for an int: {error}")),
        _ => exception(error),
    })?;
    let (bytes, signed) = (PyBytes::new(py, &value.to_le_bytes()), [("signed", true)].into_py_dict(py)?);
    py.get_type::<PyInt>().call_method(intern!(py, "from_bytes"), (bytes, intern!(py, "little")), Some(&signed))
}

/// The base of a circuit or a store.
pub fn base(value: u32) -> PyResult<Base> {
    Base::new(value).map_err(exception)
}

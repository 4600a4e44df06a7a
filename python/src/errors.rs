//! The library's errors as Python's exceptions.

use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::{PyErr, import_exception};
use towerdb::{Error, ErrorKind, Limit, Remedy};

import_exception!(towerdb.errors, ConflictError);
import_exception!(towerdb.errors, DamagedError);
import_exception!(towerdb.errors, InUseError);
import_exception!(towerdb.errors, LimitError);
import_exception!(towerdb.errors, ParseError);
import_exception!(towerdb.errors, StoreError);
import_exception!(towerdb.errors, UndecidedError);
import_exception!(towerdb.errors, UndefinedError);
import_exception!(towerdb.errors, UnknownNameError);

/// The message, with its place and with what would help.
fn explained(error: &Error) -> String {
    let advice = match error.remedy() {
        Some(Remedy::Raise(Limit::Import)) => " (towerdb.limits(import_bytes=...) raises it)".into(),
        Some(Remedy::Raise(limit)) => {
            format!(" (towerdb.limits({}=...) raises it)", format!("{limit:?}").to_lowercase())
        }
        Some(Remedy::Replace) => " (force=True replaces it)".into(),
        Some(Remedy::Wait) => " (wait=SECONDS waits longer, and read_only=True needs no turn)".into(),
        Some(Remedy::Salvage) => ", with `towerdb export --salvage`".into(),
        _ => String::new(),
    };
    let excerpt = error.excerpt().map(|excerpt| format!("\n  {}", excerpt.replace('\n', "\n  ")));
    format!("{error}{advice}{}", excerpt.unwrap_or_default())
}

pub fn exception(error: Error) -> PyErr {
    let message = explained(&error);
    match error.kind() {
        ErrorKind::Undefined => UndefinedError::new_err(message),
        ErrorKind::Limit(_) => LimitError::new_err(message),
        ErrorKind::Undecided => UndecidedError::new_err(message),
        ErrorKind::Syntax => ParseError::new_err(message),
        ErrorKind::UnknownName => UnknownNameError::new_err(message),
        ErrorKind::Conflict => ConflictError::new_err(message),
        ErrorKind::Interrupted => PyKeyboardInterrupt::new_err(()),
        ErrorKind::Io(kind) => std::io::Error::new(kind, message).into(),
        ErrorKind::InUse => InUseError::new_err(message),
        ErrorKind::Damaged => DamagedError::new_err(message),
        kind if kind.is_store_fault() || kind == ErrorKind::NoStore => StoreError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

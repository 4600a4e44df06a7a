//! Where a session's names live.

use hashbrown::{HashMap, HashSet};

use crate::error::quoted;
use crate::term::{Name, closest};
use crate::{Error, ErrorKind, Number, Result, Store};

/// Names that are searched for one like a mistyped name.
const MOST_CANDIDATES: usize = 1000;

pub(super) enum Home<'s> {
    Memory(HashMap<Box<str>, Number>),
    Store(&'s Store),
    /// The store could not be opened, for this reason.
    Unavailable(Error),
}

pub(super) struct Names<'s> {
    home: Home<'s>,
    /// Names whose last assignment failed. Their old values stay, but later lines must not use them.
    failed: HashSet<Box<str>>,
}

/// What a stretch of statements did to one name.
#[derive(Default)]
pub(super) struct Assigned {
    /// The last value that it was given.
    pub value: Option<Number>,
    /// Whether its last assignment failed.
    pub failed: bool,
}

pub(super) fn failed_earlier(name: &Name) -> Error {
    Error::new(
        ErrorKind::UnknownName,
        format!("{} has no value, because its last assignment failed", quoted(&name.text)),
    )
    .at(name.offset)
}

impl<'s> Names<'s> {
    pub fn new(home: Home<'s>) -> Self {
        Self { home, failed: HashSet::new() }
    }

    /// Why there are no names, if that is so.
    pub fn unavailable(&self) -> Option<&Error> {
        if let Home::Unavailable(reason) = &self.home { Some(reason) } else { None }
    }

    pub fn get(&self, name: &Name) -> Result<Number> {
        if self.failed.contains(&name.text) {
            return Err(failed_earlier(name));
        }
        let value = match &self.home {
            Home::Memory(values) => values.get(&name.text).cloned(),
            Home::Store(store) => store.get_number(&name.text)?,
            Home::Unavailable(reason) => return Err(reason.clone()),
        };
        value.ok_or_else(|| {
            Error::new(ErrorKind::UnknownName, format!("{} has no value", quoted(&name.text))).at(name.offset)
        })
    }

    /// Adds a suggestion to the error for the first of `names` that has no value.
    pub fn suggest(&self, error: Error, names: &[Name]) -> Error {
        let Some(name) = names.iter().find(|name| error.points_at(name.offset) && !self.failed.contains(&name.text))
        else {
            return error;
        };
        let known = match &self.home {
            Home::Memory(values) => values.keys().take(MOST_CANDIDATES).map(|name| name.to_string()).collect(),
            Home::Store(store) => store.some_names(MOST_CANDIDATES).unwrap_or_default(),
            Home::Unavailable(_) => Vec::new(),
        };
        match closest(&name.text, known.iter().map(String::as_str)) {
            Some(other) => error.reword(|message| format!("{message}: did you mean {}?", quoted(other))),
            None => error,
        }
    }

    pub fn apply(&mut self, changes: HashMap<&str, Assigned>) -> Result<()> {
        for (&name, change) in &changes {
            if change.failed {
                self.failed.insert(name.into());
            } else if !self.failed.is_empty() {
                self.failed.remove(name);
            }
        }
        let mut values = changes.into_iter().filter_map(|(name, change)| Some((name, change.value?)));
        match &mut self.home {
            Home::Memory(known) => known.extend(values.map(|(name, value)| (name.into(), value))),
            Home::Store(store) => store.update_numbers(values.map(|(name, value)| (name, Some(value))))?,
            Home::Unavailable(reason) => values.next().map_or(Ok(()), |_| Err(reason.clone()))?,
        }
        Ok(())
    }
}

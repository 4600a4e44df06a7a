//! Where a session's names live.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use hashbrown::{HashMap, HashSet};

use crate::error::quoted;
use crate::term::{Name, closest};
use crate::{Error, ErrorKind, Number, Result, Store};

/// Names that are searched for one like a mistyped name.
const MOST_CANDIDATES: usize = 1000;
/// Names whose values a round holds.
const MOST_READS: usize = 256;

pub(super) enum Home<'s> {
    Memory(HashMap<Box<str>, Number>),
    Store(&'s Store),
    /// The store could not be opened, for this reason.
    Unavailable(Error),
}

pub(super) struct Names<'s> {
    home: Home<'s>,
    /// Names whose last assignment failed. Their old values stay, but later lines must not use them.
    pub failed: HashSet<Box<str>>,
    /// For names that have no value at home.
    pub fallbacks: HashMap<Box<str>, Number>,
}

/// The values of some stored names for one round, so that threads do not queue for the store to read the same ones.
#[derive(Default)]
pub(super) struct Reads<'n>(HashMap<&'n str, OnceLock<Number>>);

impl Reads<'_> {
    #[inline]
    pub fn get(&self, names: &Names, name: &Name) -> Result<Number> {
        let Some(slot) = self.0.get(&*name.text) else { return names.get(name) };
        slot.get().map_or_else(|| names.get(name).map(|value| slot.get_or_init(|| value).clone()), |x| Ok(x.clone()))
    }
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
        Self { home, failed: HashSet::new(), fallbacks: HashMap::new() }
    }

    /// Why there are no names, if that is so.
    pub fn unavailable(&self) -> Option<&Error> {
        if let Home::Unavailable(reason) = &self.home { Some(reason) } else { None }
    }

    /// Makes room for the first few different names among these.
    pub fn reads<'n>(&self, wanted: impl Iterator<Item = &'n Name>) -> Reads<'n> {
        let mut reads = Reads::default();
        for name in wanted.take(if matches!(self.home, Home::Store(_)) { 4 * MOST_READS } else { 0 }) {
            if reads.0.len() < MOST_READS {
                reads.0.entry(&name.text).or_default();
            }
        }
        reads
    }

    pub fn get(&self, name: &Name) -> Result<Number> {
        if self.failed.contains(&name.text) {
            return Err(failed_earlier(name));
        }
        self.value(&name.text)?.ok_or_else(|| {
            Error::new(ErrorKind::UnknownName, format!("{} has no value", quoted(&name.text))).at(name.offset)
        })
    }

    #[inline]
    pub fn value(&self, name: &str) -> Result<Option<Number>> {
        let value = match &self.home {
            Home::Memory(values) => values.get(name).cloned(),
            Home::Store(store) => store.get_number(name)?,
            Home::Unavailable(_) if self.fallbacks.contains_key(name) => None,
            Home::Unavailable(reason) => return Err(reason.clone()),
        };
        Ok(value.or_else(|| self.fallbacks.get(name).cloned()))
    }

    pub fn all(&self) -> Result<Vec<String>> {
        match &self.home {
            Home::Memory(values) => {
                Ok(BTreeSet::from_iter(values.keys()).into_iter().map(|name| name.to_string()).collect())
            }
            Home::Store(store) => store.names(),
            Home::Unavailable(reason) => Err(reason.clone()),
        }
    }

    pub fn remove(&mut self, name: &str) -> Result<bool> {
        match &mut self.home {
            Home::Memory(values) => Ok(values.remove(name).is_some()),
            Home::Store(store) => store.remove(name),
            Home::Unavailable(reason) => Err(reason.clone()),
        }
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

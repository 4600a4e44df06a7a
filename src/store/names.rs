//! Reading and changing a store's names.

use hashbrown::HashMap;

use super::contents::{name_of, names_in};
use super::state::State;
use super::{OnConflict, Pattern, Store};
use crate::error::quoted;
use crate::{Error, ErrorKind, Int, Number, Remedy, Result};

/// A name with its new value, or with `None` to remove it.
pub(super) type Change = (Box<str>, Option<Number>);

pub(super) fn change(name: &str, value: Option<Number>) -> Result<Change> {
    check_name(name).map(|()| (name.into(), value))
}

/// Fails unless the two values of a name are proved equal.
pub(super) fn check_same(name: &str, old: &Number, new: &Number) -> Result<()> {
    let value = match if old.is(new) { Ok(true) } else { old.try_eq(new) } {
        Ok(true) => return Ok(()),
        Ok(false) => "another value",
        Err(_) => "a value that cannot be proved equal to the new one",
    };
    Err(Error::new(ErrorKind::Conflict, format!("{} already has {value}", quoted(name)))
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

fn first_name(state: &mut State) -> Result<Option<String>> {
    state.flushed()?.names.first_key()?.map(|key| name_of(key).map(str::to_owned)).transpose()
}

impl Store {
    /// The value of a name. Only what it reaches is read.
    pub fn get_number(&self, name: &str) -> Result<Option<Number>> {
        self.with_state(|state| state.get(name))
    }

    /// The values of several names, as they all stand at one moment.
    pub fn get_numbers<S: AsRef<str>>(&self, names: impl IntoIterator<Item = S>) -> Result<Vec<Option<Number>>> {
        let names: Vec<S> = names.into_iter().collect();
        self.with_state(|state| names.iter().map(|name| state.get(name.as_ref())).collect())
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
        self.with_state(|state| state.contains(name))
    }

    /// Gives a name a value. A name is any text on one line, and a statement has those that are no identifiers
    /// between backquotes.
    pub fn set_number(&self, name: &str, value: Number) -> Result<()> {
        self.update_numbers([(name, Some(value))])
    }

    /// [`Self::set_number`] for a circuit.
    pub fn set(&self, name: &str, value: Int) -> Result<()> {
        self.update([(name, Some(value))])
    }

    /// Removes a name, with its note. Returns whether it had a value.
    pub fn remove(&self, name: &str) -> Result<bool> {
        if !self.claim()? {
            return Ok(false);
        }
        self.take_turn()?.with_state(|state| {
            let is_present = state.contains(name)?;
            state.stage(is_present.then(|| (name.into(), None))).map(|()| is_present)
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
        self.stage(changes, |state, (name, value)| check(name, state.get(name)?.as_ref(), value))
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

    fn stage(&self, changes: Vec<Change>, check: impl Fn(&mut State, &Change) -> Result<()>) -> Result<()> {
        if changes.is_empty() {
            return Ok(());
        }
        self.take_turn()?.with_state(|state| {
            changes.iter().try_for_each(|change| check(state, change))?;
            state.stage(changes)
        })
    }

    /// All names, in order.
    pub fn names(&self) -> Result<Vec<String>> {
        self.names_matching(&Pattern::default())
    }

    /// The names that match a pattern, in order.
    pub fn names_matching(&self, pattern: &Pattern) -> Result<Vec<String>> {
        // The scan is of a copy, so that other threads need not wait for it.
        names_in(&self.with_state(|state| Ok(state.flushed()?.names.clone()))?, pattern, usize::MAX)
    }

    /// The first name, without a look at the others.
    pub fn first_name(&self) -> Result<Option<String>> {
        self.with_state(first_name)
    }

    /// Removes the first name, and returns it with the value that it had then.
    pub fn pop_first(&self) -> Result<Option<(String, Number)>> {
        if !self.claim()? {
            return Ok(None);
        }
        self.take_turn()?.with_state(|state| {
            let Some(name) = first_name(state)? else { return Ok(None) };
            let value = state.get(&name)?;
            state.stage([(name.as_str().into(), None)]).map(|()| value.map(|value| (name, value)))
        })
    }

    /// The first `most` names.
    pub(crate) fn some_names(&self, most: usize) -> Result<Vec<String>> {
        self.with_state(|state| names_in(&state.flushed()?.names, &Pattern::default(), most))
    }
}

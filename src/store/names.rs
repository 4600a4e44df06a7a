//! Reading and changing a store's names.

use hashbrown::HashMap;

use super::contents::{name_of, names_in};
use super::state::State;
use super::{OnConflict, Pattern, Store};
use crate::error::quoted;
use crate::{Context, Error, ErrorKind, Int, Number, Object, Remedy, Result};

/// A name with its new value, or with `None` to remove it.
pub(super) type Change = (Box<str>, Option<Object>);

pub(super) fn change(name: &str, value: Option<Object>) -> Result<Change> {
    check_name(name).map(|()| (name.into(), value))
}

/// Fails unless the two values of a name are proved equal.
pub(crate) fn check_same(name: &str, old: &Object, new: &Object) -> Result<()> {
    let is_same = match (old, new) {
        _ if old.is(new) => Ok(true),
        (Object::Number(x), Object::Number(y)) => x.try_eq(y),
        (Object::Function(f), Object::Function(g)) => Context::default().arithmetic().are_alike(f, g),
        _ => Ok(false),
    };
    let value = match is_same {
        Ok(true) => return Ok(()),
        Ok(false) if new.as_number().is_none() => "another definition",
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
    /// The number or the function that a name stands for. Only what it reaches is read.
    pub fn get_object(&self, name: &str) -> Result<Option<Object>> {
        self.with_state(|state| state.get(name))
    }

    /// What several names stand for, all at one moment.
    pub fn get_objects<S: AsRef<str>>(&self, names: impl IntoIterator<Item = S>) -> Result<Vec<Option<Object>>> {
        let names: Vec<S> = names.into_iter().collect();
        self.with_state(|state| names.iter().map(|name| state.get(name.as_ref())).collect())
    }

    /// [`Self::get_object`] for a number. It fails if the name is a function's.
    pub fn get_number(&self, name: &str) -> Result<Option<Number>> {
        self.get_object(name)?.map(|object| object.expect_number(name)).transpose()
    }

    /// [`Self::get_objects`] for numbers.
    pub fn get_numbers<S: AsRef<str>>(&self, names: impl IntoIterator<Item = S>) -> Result<Vec<Option<Number>>> {
        let names: Vec<S> = names.into_iter().collect();
        let number =
            |(object, name): (Option<Object>, &S)| object.map(|object| object.expect_number(name.as_ref())).transpose();
        self.get_objects(&names)?.into_iter().zip(&names).map(number).collect()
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
        let removed = self.change_existing(|state| {
            let is_present = state.contains(name)?;
            state.stage(is_present.then(|| (name.into(), None))).map(|()| is_present)
        });
        removed.map(Option::unwrap_or_default)
    }

    /// Gives a name a number or a function.
    pub fn set_object(&self, name: &str, object: impl Into<Object>) -> Result<()> {
        self.update_objects([(name, Some(object.into()))])
    }

    /// Sets names, and removes those given `None`. No thread and no commit sees only some of the changes.
    pub fn update_objects<S: AsRef<str>>(&self, changes: impl IntoIterator<Item = (S, Option<Object>)>) -> Result<()> {
        let changes = changes.into_iter().map(|(name, object)| change(name.as_ref(), object));
        self.stage(changes.collect::<Result<_>>()?, |_, _| Ok(()))
    }

    /// [`Self::update_objects`] for numbers.
    pub fn update_numbers<S: AsRef<str>>(&self, changes: impl IntoIterator<Item = (S, Option<Number>)>) -> Result<()> {
        self.update_objects(changes.into_iter().map(|(name, x)| (name, x.map(Object::from))))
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
        self.insert_objects(values.into_iter().map(|(name, x)| (name, x.into())), on_conflict)
    }

    pub(super) fn insert_objects<S: AsRef<str>>(
        &self,
        values: impl IntoIterator<Item = (S, Object)>,
        on_conflict: OnConflict,
    ) -> Result<()> {
        let changes: Vec<_> =
            values.into_iter().map(|(name, value)| change(name.as_ref(), Some(value))).collect::<Result<_>>()?;
        if on_conflict == OnConflict::Replace {
            return self.stage(changes, |_, _| Ok(()));
        }
        let check = |name: &str, old: Option<&Object>, new: &Option<Object>| {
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
    pub fn pop_first(&self) -> Result<Option<(String, Object)>> {
        let popped = self.change_existing(|state| {
            let Some(name) = first_name(state)? else { return Ok(None) };
            let value = state.get(&name)?;
            state.stage([(name.as_str().into(), None)]).map(|()| value.map(|value| (name, value)))
        });
        popped.map(Option::flatten)
    }

    /// The first `most` names.
    pub(crate) fn some_names(&self, most: usize) -> Result<Vec<String>> {
        self.with_state(|state| names_in(&state.flushed()?.names, &Pattern::default(), most))
    }
}

//! Numbers from text, and through serde, which carries them as text.

use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::functions::not_a_number;
use super::{evaluate_object, resolve};
use crate::budget::Cost;
use crate::syntax::{Expression, Parser};
use crate::{Base, Context, Error, Fingerprint, Function, Int, Notation, Number, Numbers, Object, Result};

type Lookup<'a> = &'a dyn Fn(&str) -> Result<Option<Object>>;

impl Context {
    /// The value of an expression that has no free names, in this base.
    pub fn parse(&self, text: &str) -> Result<Int> {
        let circuit = self.arithmetic().circuit(&self.numbers().parse(text)?, self.base());
        circuit.map_err(|error| error.lacking_circuit("An `Int`", "a `Number`").in_line(1, text))
    }
}

impl Numbers<'_> {
    /// The value of an expression that has no free names. `ilog(x)`, `valuation(x)`, `terms` and `vertices` refer to the
    /// context's base.
    pub fn parse(&self, text: &str) -> Result<Number> {
        self.parse_part(text, &|_| Ok(None)).map(|(value, _)| value).map_err(|error| error.in_line(1, text))
    }

    /// The same for a part of a longer line, whose reader has the names, places the errors and counts the cost.
    pub(crate) fn parse_part(&self, text: &str, lookup: Lookup) -> Result<(Number, Cost)> {
        let (object, cost) = self.evaluate(&Parser::number(text, self.context.limits())?, lookup)?;
        Ok((object.into_number().ok_or_else(not_a_number)?, cost))
    }

    /// A function that has no free names, from `x -> 2^x - 1`, `(x, y) -> x*2^y` or `f(x) = 2^x - 1`.
    pub fn function(&self, text: &str) -> Result<Function> {
        let parsed = Parser::function(text, self.context.limits())
            .and_then(|expression| self.evaluate(&expression, &|_| Ok(None)));
        let (object, _) = parsed.map_err(|error| error.in_line(1, text))?;
        Ok(object.into_function().expect("the parser has read a function"))
    }

    fn evaluate(&self, expression: &Expression, lookup: Lookup) -> Result<(Object, Cost)> {
        let inputs: Vec<_> =
            expression.names.iter().map(|name| resolve(name, lookup(&name.text)?)).collect::<Result<_>>()?;
        evaluate_object(self.context, expression, &inputs)
    }
}

/// As [`Numbers::function`] reads it, within the default limits.
impl FromStr for Function {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Context::default().numbers().function(text)
    }
}

/// Any expression, within the default limits. [`Numbers::parse`] takes others.
impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Context::default().numbers().parse(text)
    }
}

/// Any expression, in base 2 and within the default limits. [`Context::parse`] reads in other bases.
impl FromStr for Int {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Context::default().parse(text)
    }
}

/// An integer.
impl Serialize for Base {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.get().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Base {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::new(u32::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

/// Serde for what `Display` writes and `FromStr` reads.
macro_rules! as_string {
    ($($carried:ty),*) => {$(
        /// One string, as `Display` writes it.
        impl Serialize for $carried {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        /// From one string, as `FromStr` reads it.
        impl<'de> Deserialize<'de> for $carried {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
            }
        }
    )*};
}

as_string!(Number, Function, Fingerprint);

#[derive(Serialize, Deserialize)]
#[serde(rename = "Int")]
struct Written {
    base: u32,
    term: String,
}

/// A struct with the base and the canonical term: in JSON, `{"base":2,"term":"2^^9 + 1"}`.
impl Serialize for Int {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let context = Context::new(self.base().unwrap_or_default());
        let term = context.format(self, Notation::Auto).map_err(serde::ser::Error::custom)?;
        Written { base: context.base().get(), term }.serialize(serializer)
    }
}

/// Within the default limits.
impl<'de> Deserialize<'de> for Int {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Written { base, term } = Written::deserialize(deserializer)?;
        Base::new(base).and_then(|base| Context::new(base).parse(&term)).map_err(de::Error::custom)
    }
}

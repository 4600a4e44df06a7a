//! The pieces in which an atom gives its text. The printer fills in the numbers among them.

use std::borrow::Cow;

use crate::{Function, Number};

/// The most arrows that are written one by one.
const MOST_ARROWS: i64 = 8;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Plain,
    Latex,
}

impl Dialect {
    /// A name that ends in a number.
    pub fn name(self, prefix: &str, number: usize) -> String {
        match self {
            Self::Plain => format!("{prefix}{number}"),
            Self::Latex => format!("\\mathit{{{}{number}}}", prefix.replace('_', "\\_")),
        }
    }

    /// What stands before the first binding, between two, and after the last.
    pub fn let_words(self) -> [&'static str; 3] {
        match self {
            Self::Plain => ["let ", ", ", " in "],
            Self::Latex => ["\\text{let } ", ",\\; ", " \\text{ in } "],
        }
    }

    /// `let` with these definitions and `in`, or nothing if there are none.
    pub fn bindings(self, definitions: impl Iterator<Item = String>) -> String {
        let ([first, next, last], mut text) = (self.let_words(), String::new());
        definitions.for_each(|definition| text.extend([if text.is_empty() { first } else { next }, &definition]));
        if text.is_empty() { text } else { text + last }
    }

    pub fn times(self) -> &'static str {
        if self == Self::Plain { "*" } else { " \\cdot " }
    }

    /// What stands between the parameter of a rule and its body.
    pub fn maps_to(self) -> &'static str {
        if self == Self::Plain { " -> " } else { " \\mapsto " }
    }
}

/// Where a number stands, which decides whether it needs brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Place {
    Free,
    Factor,
    Exponent,
    Base,
}

impl Place {
    /// Whether a finished term needs brackets here, by the operators that stand outside its own.
    pub fn needs_brackets(self, term: &str) -> bool {
        let mut depth = 0;
        let outside = term.bytes().filter(|byte| {
            depth += i32::from(b"({".contains(byte)) - i32::from(b")}".contains(byte));
            depth == 0
        });
        let mut signs = outside.filter(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_');
        match self {
            Self::Free => false,
            Self::Factor => signs.any(|byte| b"+-".contains(&byte)),
            Self::Exponent => signs.any(|byte| !b"^!)}".contains(&byte)),
            Self::Base => signs.next().is_some(),
        }
    }
}

pub(crate) enum Piece<'a> {
    Text(Cow<'a, str>),
    Number(Number, Place),
    /// The name of a function, or for one parameter `x -> ` and its body.
    Rule(Function),
}

impl<'a> From<&'a str> for Piece<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

pub(crate) fn bracketed(mut pieces: Vec<Piece<'_>>, is_needed: bool) -> Vec<Piece<'_>> {
    if is_needed {
        pieces.insert(0, "(".into());
        pieces.push(")".into());
    }
    pieces
}

impl From<String> for Piece<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

/// The name of a built-in function, and its opening bracket.
pub(crate) fn call(name: &str, dialect: Dialect) -> Piece<'static> {
    match dialect {
        Dialect::Plain => format!("{name}("),
        Dialect::Latex => format!("\\operatorname{{{}}}(", name.replace('_', "\\_")),
    }
    .into()
}

/// So many arrows, if they are few enough to be written one by one.
pub(crate) fn arrow_between(count: Option<&Number>, dialect: Dialect) -> Option<Piece<'static>> {
    match (count?.word()?, dialect) {
        (count @ 2..=MOST_ARROWS, Dialect::Plain) => Some("^".repeat(count as usize).into()),
        (count @ 2..=3, Dialect::Latex) => Some(format!(" {} ", "\\uparrow".repeat(count as usize)).into()),
        _ => None,
    }
}

//! The canonical term: a normal circuit on one line.

use std::fmt::{self, Write};

use crate::int::{Calc, NormalForm, NormalVertex};
use crate::{Int, Result};

pub(super) fn canonical_term(calc: &mut Calc, x: &Int, dialect: Dialect) -> Result<String> {
    let mut form = NormalForm::new(calc.base());
    let marks = form.add(calc, x)?;
    let printer = Printer::new(&form, [marks.as_slice()], dialect, "v");
    Ok(printer.term(printer.shared(), &marks))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Plain,
    Latex,
}

impl Dialect {
    pub(super) fn name(self, prefix: &str, number: usize) -> String {
        match self {
            Self::Plain => format!("{prefix}{number}"),
            Self::Latex => format!("\\mathit{{{}{number}}}", prefix.replace('_', "\\_")),
        }
    }

    /// `let` with these definitions and `in`, or nothing if there are none.
    pub(super) fn bindings(self, definitions: impl Iterator<Item = String>) -> String {
        let [first, next, last] = match self {
            Self::Plain => ["let ", ", ", " in "],
            Self::Latex => ["\\text{let } ", ",\\; ", " \\text{ in } "],
        };
        let mut text = String::new();
        definitions.for_each(|definition| text.extend([if text.is_empty() { first } else { next }, &definition]));
        if text.is_empty() { text } else { text + last }
    }
}

/// Powers of the base below this are added up and written as one decimal constant.
const CONSTANT_LIMIT: i128 = 10i128.pow(18);
/// The height from which a tower of the base alone is written with two arrows.
const ARROWS_FROM: u64 = 6;

/// Writes sums over a normal form. A vertex that would be written twice gets a name.
pub(crate) struct Printer<'a> {
    form: &'a NormalForm,
    dialect: Dialect,
    prefix: &'a str,
    /// For each vertex, the number in its name, or 0.
    names: Vec<usize>,
    /// For each vertex, `h` if it is `q^^h`.
    heights: Vec<Option<u64>>,
}

/// What remains to be written.
enum Piece<'a> {
    Text(&'static str),
    /// Terms, and whether they continue a sum.
    Terms(&'a [(NormalVertex, i32)], bool),
    Power(NormalVertex),
}

impl<'a> Printer<'a> {
    /// Prepares to write these sums. Names are `prefix` and a number.
    pub fn new<'s>(
        form: &'a NormalForm,
        sums: impl IntoIterator<Item = &'s [(NormalVertex, i32)]>,
        dialect: Dialect,
        prefix: &'a str,
    ) -> Self {
        let mut printer = Self { form, dialect, prefix, names: vec![0; form.vertices().len()], heights: Vec::new() };
        for vertex in form.vertices() {
            printer.heights.push(match form.edges(vertex) {
                [] => Some(0),
                [(child, 1)] => printer.heights[child.index()].map(|height| height + 1),
                _ => None,
            });
        }
        // Count the uses of each vertex, then number those with several that are not short anyway.
        sums.into_iter().flatten().for_each(|(vertex, _)| printer.names[vertex.index()] += 1);
        for vertex in form.vertices().rev() {
            if printer.is_short(vertex) {
                printer.names[vertex.index()] = 0;
            } else if printer.names[vertex.index()] > 0 {
                form.edges(vertex).iter().for_each(|(child, _)| printer.names[child.index()] += 1);
            }
        }
        let mut count = 0;
        for name in &mut printer.names {
            count += usize::from(*name > 1);
            *name = if *name > 1 { count } else { 0 };
        }
        printer
    }

    /// The value of a vertex that is written as part of a constant.
    fn constant(&self, vertex: NormalVertex) -> Option<i128> {
        let exponent = self.form.exponent(vertex).to_i64().filter(|&exponent| exponent < 60)?;
        i128::from(self.form.base.get()).checked_pow(exponent as u32).filter(|&power| power < CONSTANT_LIMIT)
    }

    /// Whether the vertex is written in a few characters that mention no other.
    fn is_short(&self, vertex: NormalVertex) -> bool {
        self.heights[vertex.index()].is_some()
            || self.form.edges(vertex).first().is_none_or(|&(largest, _)| self.constant(largest).is_some())
    }

    /// The vertices that have names, children first.
    pub fn shared(&self) -> impl Iterator<Item = NormalVertex> {
        self.form.vertices().filter(|vertex| self.names[vertex.index()] > 0)
    }

    fn write_name(&self, text: &mut String, vertex: NormalVertex) {
        text.push_str(&self.dialect.name(self.prefix, self.names[vertex.index()]));
    }

    /// `name = value` for a shared vertex.
    pub fn definition(&self, vertex: NormalVertex) -> String {
        let mut text = String::new();
        self.write_name(&mut text, vertex);
        text.push_str(" = ");
        self.write(&mut text, Piece::Power(vertex));
        text
    }

    /// A sum, after a `let` for these shared vertices.
    pub fn term(&self, bound: impl IntoIterator<Item = NormalVertex>, terms: &[(NormalVertex, i32)]) -> String {
        let mut text = self.dialect.bindings(bound.into_iter().map(|vertex| self.definition(vertex)));
        self.write(&mut text, if terms.is_empty() { Piece::Text("0") } else { Piece::Terms(terms, false) });
        text
    }

    fn write(&self, text: &mut String, first: Piece) {
        let mut pending = vec![first];
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Text(literal) => text.push_str(literal),
                Piece::Terms(terms, continues) => self.write_term(text, terms, continues, &mut pending),
                Piece::Power(vertex) => self.write_power(text, vertex, &mut pending),
            }
        }
    }

    /// Writes the first term, and leaves the others pending.
    fn write_term<'p>(
        &self,
        text: &mut String,
        terms: &'p [(NormalVertex, i32)],
        continues: bool,
        pending: &mut Vec<Piece<'p>>,
    ) {
        let [(vertex, digit), rest @ ..] = terms else { return };
        text.push_str(match (continues, *digit < 0) {
            (true, true) => " - ",
            (true, false) => " + ",
            (false, true) => "-",
            (false, false) => "",
        });
        if self.constant(*vertex).is_some() {
            let values = terms.iter().filter_map(|&(vertex, digit)| Some(self.constant(vertex)? * i128::from(digit)));
            return push(text, format_args!("{}", values.sum::<i128>().abs()));
        }
        if digit.abs() != 1 {
            push(
                text,
                format_args!("{}{}", digit.abs(), if self.dialect == Dialect::Plain { "*" } else { " \\cdot " }),
            );
        }
        if !rest.is_empty() {
            pending.push(Piece::Terms(rest, true));
        }
        if self.names[vertex.index()] > 0 {
            self.write_name(text, *vertex)
        } else {
            pending.push(Piece::Power(*vertex))
        }
    }

    fn write_power<'p>(&'p self, text: &mut String, vertex: NormalVertex, pending: &mut Vec<Piece<'p>>) {
        let (q, edges) = (self.form.base, self.form.edges(vertex));
        match (self.heights[vertex.index()], self.dialect) {
            (Some(height @ ARROWS_FROM..), Dialect::Plain) => return push(text, format_args!("{q}^^{height}")),
            (Some(height @ ARROWS_FROM..), Dialect::Latex) => {
                return push(text, format_args!("({q} \\uparrow\\uparrow {height})"));
            }
            _ => {}
        }
        let (open, close) = match edges {
            _ if self.dialect == Dialect::Latex => ("{", "}"),
            [(_, 1)] => ("", ""),
            [(largest, _), ..] if self.constant(*largest).is_some() => ("", ""),
            _ => ("(", ")"),
        };
        push(text, format_args!("{q}^{open}"));
        pending.extend([Piece::Text(close), Piece::Terms(edges, false)]);
    }
}

fn push(text: &mut String, arguments: fmt::Arguments) {
    text.write_fmt(arguments).expect("writing to a string cannot fail");
}

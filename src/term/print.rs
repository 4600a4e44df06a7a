//! Numbers as text.

use std::fmt::{self, Write};

use dashu_int::UBig;
use dashu_int::ops::UnsignedAbs;

use crate::int::{Calc, Magnitude, NormalForm, NormalVertex, Round};
use crate::{Context, ErrorKind, Int, Result};

/// A way to write a number on one line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// Decimal below `10^60`, and otherwise the canonical term.
    #[default]
    Auto,
    /// Decimal.
    Decimal,
    /// The canonical term: linear in the size of the normal circuit, and valid input.
    Term,
    /// The [`Fingerprint`](crate::Fingerprint).
    Id,
    /// The canonical term for LaTeX's math mode. It is valid input too.
    Latex,
    /// A rough size that starts with `~`, such as `~10^10^19727.78`. A value that fits an `i64` is exact.
    Approx,
}

impl Context {
    /// Writes `x` on one line.
    pub fn format(&self, x: &Int, notation: Notation) -> Result<String> {
        format(&mut self.calc_for([x])?, x, notation)
    }
}

fn format(calc: &mut Calc, x: &Int, notation: Notation) -> Result<String> {
    let dialect = match notation {
        Notation::Auto | Notation::Decimal | Notation::Approx if let Some(word) = x.to_i64() => {
            return Ok(word.to_string());
        }
        Notation::Auto if x.bits() < 256.0 && calc.expand(x)?.unsigned_abs() < UBig::from(10u8).pow(60) => {
            return Ok(calc.expand(x)?.to_string());
        }
        Notation::Decimal => return calc.decimal(x),
        Notation::Id => return Ok(calc.fingerprint(x)?.to_string()),
        Notation::Approx => {
            return Ok(format!("~{}{}", if x.is_negative() { "-" } else { "" }, Magnitude::of(x, Round::Up)));
        }
        Notation::Auto | Notation::Term => Dialect::Plain,
        Notation::Latex => Dialect::Latex,
    };
    let mut form = NormalForm::new(calc.base());
    let marks = form.add(calc, x).map_err(|error| match error.kind() {
        ErrorKind::Limit(_) => {
            error.reword(|message| format!("{message}; its term is long, but the formats decimal and approx may do"))
        }
        _ => error,
    })?;
    let printer = Printer::new(&form, [marks.as_slice()], dialect, "v");
    Ok(printer.term(printer.shared(), &marks))
}

/// [`Notation::Auto`], without limits.
impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(word) = self.to_i64() {
            return word.fmt(f);
        }
        let text = self.unlimited(|calc, x| format(calc, x, Notation::Auto));
        f.pad_integral(!text.starts_with('-'), "", text.strip_prefix('-').unwrap_or(&text))
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Plain,
    Latex,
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
        let (prefix, number) = (self.prefix, self.names[vertex.index()]);
        match self.dialect {
            Dialect::Plain => push(text, format_args!("{prefix}{number}")),
            Dialect::Latex => push(text, format_args!("\\mathit{{{}{number}}}", prefix.replace('_', "\\_"))),
        }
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
        let [first, next, last] = match self.dialect {
            Dialect::Plain => ["let ", ", ", " in "],
            Dialect::Latex => ["\\text{let } ", ",\\; ", " \\text{ in } "],
        };
        let mut text = String::new();
        for vertex in bound {
            text.extend([if text.is_empty() { first } else { next }, &self.definition(vertex)]);
        }
        text.push_str(if text.is_empty() { "" } else { last });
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

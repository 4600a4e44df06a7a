//! The canonical term: a normal circuit on one line.

use std::fmt::{self, Write};

use hashbrown::HashMap;

use crate::int::{Calc, NormalForm, NormalVertex};
use crate::number::text::{Dialect, Place};
use crate::{Int, Result};

pub(super) fn circuit_term(calc: &mut Calc, x: &Int, dialect: Dialect, digits: Digits) -> Result<String> {
    let mut form = NormalForm::new(calc.base());
    let marks = form.add(calc, x)?;
    let printer = Printer::new(&form, [marks.as_slice()], Style::new(dialect, digits), "v");
    Ok(printer.term(printer.shared(), &marks))
}

/// How the digits of a circuit are written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Digits {
    /// A term for each, which is the canonical term.
    Apart,
    /// Those that are close together make one coefficient, as in `7*10^100` for `10^101 - 3*10^100`.
    Joined,
}

/// The choices that a [`Printer`] leaves open.
pub(crate) struct Style {
    dialect: Dialect,
    digits: Digits,
    /// The text for the exponents of some vertices, such as `10^30`, which then stands for all that is below them.
    pub exponents: HashMap<NormalVertex, String>,
}

impl Style {
    pub fn new(dialect: Dialect, digits: Digits) -> Self {
        Self { dialect, digits, exponents: HashMap::new() }
    }
}

/// The most bits between two digits that are joined, where their exponents are words. Digits that are further apart
/// are shorter as two terms. Any other exponent is too long to write twice.
const NEAR_BITS: f64 = 24.0;
/// The most bits that a constant in an exponent moves into the coefficient, as in `12*2^x` for `3*2^(x + 2)`.
const MOVED_BITS: f64 = 16.0;

/// Powers of the base below this are added up and written as one decimal constant.
const CONSTANT_LIMIT: i128 = 10i128.pow(18);
/// The height from which a tower of the base alone is written with two arrows.
const ARROWS_FROM: u64 = 6;

/// Writes sums over a normal form. A vertex that would be written twice gets a name.
pub(crate) struct Printer<'a> {
    form: &'a NormalForm,
    dialect: Dialect,
    digits: Digits,
    exponents: HashMap<NormalVertex, String>,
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
    /// The base to the power of these terms.
    Power(&'a [(NormalVertex, i32)]),
    /// The same for an exponent that has its text.
    GivenPower(&'a str),
}

impl<'a> Printer<'a> {
    /// Prepares to write these sums. Names are `prefix` and a number.
    pub fn new<'s>(
        form: &'a NormalForm,
        sums: impl IntoIterator<Item = &'s [(NormalVertex, i32)]>,
        Style { dialect, digits, exponents }: Style,
        prefix: &'a str,
    ) -> Self {
        let mut printer = Self {
            form,
            dialect,
            digits,
            exponents,
            prefix,
            names: vec![0; form.vertices().len()],
            heights: Vec::new(),
        };
        for vertex in form.vertices() {
            printer.heights.push(printer.height(form.edges(vertex)));
        }
        // Count the uses of each vertex, then number those with several that are not short anyway.
        sums.into_iter().for_each(|terms| printer.count_uses(terms));
        for vertex in form.vertices().rev() {
            if printer.is_short(vertex) {
                printer.names[vertex.index()] = 0;
            } else if printer.names[vertex.index()] > 0 && !printer.exponents.contains_key(&vertex) {
                printer.count_uses(form.edges(vertex));
            }
        }
        let mut count = 0;
        for name in &mut printer.names {
            count += usize::from(*name > 1);
            *name = if *name > 1 { count } else { 0 };
        }
        printer
    }

    /// `h`, if the base to the power of these terms is `q^^h`.
    fn height(&self, exponent: &[(NormalVertex, i32)]) -> Option<u64> {
        match exponent {
            [] => Some(0),
            [(child, 1)] => self.heights[child.index()].map(|height| height + 1),
            _ => None,
        }
    }

    fn count_uses(&mut self, mut terms: &[(NormalVertex, i32)]) {
        while let Some((vertex, _)) = self.take_term(&mut terms) {
            self.names[vertex.index()] += 1;
        }
    }

    /// Takes the first term that is written: its vertex and its coefficient.
    fn take_term(&self, terms: &mut &[(NormalVertex, i32)]) -> Option<(NormalVertex, i128)> {
        let &(mut vertex, digit) = terms.split_off_first()?;
        let mut coefficient = i128::from(digit);
        while let Some(&(lower, digit)) = terms.first().filter(|_| self.digits == Digits::Joined)
            && self.constant(lower).is_none()
            && let exponent = self.form.exponent(lower)
            && let Some(gap) = self.form.exponent(vertex).offset_from(exponent)
            && (exponent.base().is_some() || gap as f64 * self.form.base.log2() <= NEAR_BITS)
            && let Some(joined) = self.shifted(coefficient, gap).and_then(|high| high.checked_add(digit.into()))
        {
            (vertex, coefficient, *terms) = (lower, joined, &terms[1..]);
        }
        Some((vertex, coefficient))
    }

    fn shifted(&self, coefficient: i128, places: i128) -> Option<i128> {
        coefficient.checked_mul(i128::from(self.form.base.get()).checked_pow(places.try_into().ok()?)?)
    }

    /// The sum of the terms, all of which are written as one constant.
    fn constant_sum(&self, terms: &[(NormalVertex, i32)]) -> i128 {
        terms.iter().filter_map(|&(vertex, digit)| Some(self.constant(vertex)? * i128::from(digit))).sum()
    }

    /// A coefficient and the exponent of its power, with a small constant moved from the second to the first.
    fn without_constant(&self, coefficient: i128, vertex: NormalVertex) -> (i128, &'a [(NormalVertex, i32)]) {
        let edges = self.form.edges(vertex);
        let (high, low) = edges.split_at(edges.partition_point(|edge| self.constant(edge.0).is_none()));
        let places = self.constant_sum(low);
        let is_shorter = self.digits == Digits::Joined
            && self.form.exponent(vertex).base().is_some()
            && places as f64 * self.form.base.log2()
                <= if coefficient.unsigned_abs() == 1 { MOVED_BITS / 2.0 } else { MOVED_BITS };
        self.shifted(coefficient, places).filter(|_| is_shorter).map_or((coefficient, edges), |moved| (moved, high))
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

    fn given_power(&self, vertex: NormalVertex) -> Option<Piece<'_>> {
        self.exponents.get(&vertex).map(|text| Piece::GivenPower(text))
    }

    /// `name = value` for a shared vertex.
    pub fn definition(&self, vertex: NormalVertex) -> String {
        let mut text = String::new();
        self.write_name(&mut text, vertex);
        text.push_str(" = ");
        self.write(&mut text, self.given_power(vertex).unwrap_or(Piece::Power(self.form.edges(vertex))));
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
                Piece::Power(exponent) => self.write_power(text, exponent, &mut pending),
                Piece::GivenPower(exponent) => {
                    let (open, close) = match self.dialect {
                        Dialect::Latex => ("{", "}"),
                        Dialect::Plain if Place::Exponent.needs_brackets(exponent) => ("(", ")"),
                        Dialect::Plain => ("", ""),
                    };
                    push(text, format_args!("{}^{open}{exponent}{close}", self.form.base));
                }
            }
        }
    }

    /// Writes the first term, and leaves the others pending.
    fn write_term<'p>(
        &'p self,
        text: &mut String,
        terms: &'p [(NormalVertex, i32)],
        continues: bool,
        pending: &mut Vec<Piece<'p>>,
    ) {
        let mut rest = terms;
        let Some((vertex, coefficient)) = self.take_term(&mut rest) else { return };
        text.push_str(match (continues, coefficient < 0) {
            (true, true) => " - ",
            (true, false) => " + ",
            (false, true) => "-",
            (false, false) => "",
        });
        if self.constant(vertex).is_some() {
            return push(text, format_args!("{}", self.constant_sum(terms).abs()));
        }
        let (is_named, given) = (self.names[vertex.index()] > 0, self.given_power(vertex));
        let (coefficient, exponent) = if is_named || given.is_some() {
            (coefficient, &[][..])
        } else {
            self.without_constant(coefficient, vertex)
        };
        if coefficient.unsigned_abs() != 1 {
            push(
                text,
                format_args!(
                    "{}{}",
                    coefficient.unsigned_abs(),
                    if self.dialect == Dialect::Plain { "*" } else { " \\cdot " }
                ),
            );
        }
        if !rest.is_empty() {
            pending.push(Piece::Terms(rest, true));
        }
        if is_named { self.write_name(text, vertex) } else { pending.push(given.unwrap_or(Piece::Power(exponent))) }
    }

    fn write_power<'p>(&'p self, text: &mut String, edges: &'p [(NormalVertex, i32)], pending: &mut Vec<Piece<'p>>) {
        let q = self.form.base;
        match (self.height(edges), self.dialect) {
            (Some(height @ ARROWS_FROM..), Dialect::Plain) => return push(text, format_args!("{q}^^{height}")),
            (Some(height @ ARROWS_FROM..), Dialect::Latex) => {
                return push(text, format_args!("({q} \\uparrow\\uparrow {height})"));
            }
            _ => {}
        }
        let (open, close) = match edges {
            _ if self.dialect == Dialect::Latex => ("{", "}"),
            [(only, 1)] if self.names[only.index()] > 0 || self.without_constant(1, *only).0 == 1 => ("", ""),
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

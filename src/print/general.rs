//! The general form of a number as a term. A part that would be written twice gets a name.

use std::borrow::Cow;
use std::collections::BTreeMap;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use hashbrown::HashMap;

use super::canonical::{Digits, Printer, Style};
use super::short::short_text;
use crate::int::{Marks, NormalForm};
use crate::number::text::{Dialect, Piece, Place, bracketed};
use crate::number::{ByForm, Factor, NodeKey, Repr, Sum, Term, Visit, grouped};
use crate::{Base, Context, Function, Int, Number, Object, Result};

/// Characters in a circuit's term that is written again rather than named.
const SHORT_TERM: usize = 24;
/// A shorter term is looked for where an exponent has more digits than the first, and no more bits than the second.
const FEW_DIGITS: usize = 12;
const MOST_EXPONENT_BITS: f64 = 4096.0;

/// Bits in the longest constant that a file has in decimal, and in each hexadecimal piece of a longer one. Those are
/// quick to write and to read, and within the default limit on digits.
const PIECE_BITS: usize = 1 << 20;

/// Whether a circuit has so few gaps that it is best written as a constant.
pub(crate) fn is_dense(x: &Int) -> bool {
    x.width() > 2 && x.bits() <= 96.0 * x.width() as f64
}

/// A constant of any length, as a sum of hexadecimal pieces.
fn in_pieces(value: &IBig) -> String {
    let bytes = value.unsigned_abs().to_le_bytes();
    let piece = |(index, bytes)| format!("({:#x} << {})", UBig::from_le_bytes(bytes), index * PIECE_BITS);
    let pieces: Vec<_> = bytes.chunks(PIECE_BITS / 8).enumerate().rev().map(piece).collect();
    format!("{}({})", if *value < IBig::ZERO { "-" } else { "" }, pieces.join(" + "))
}

/// The node of a number, and the word beside it.
fn split(x: &Number) -> Option<(NodeKey, i128)> {
    let (node, low) = Visit::of(x);
    node.map(|node| (node.key(), low.into()))
}

/// A node, as it was first met.
struct Part {
    object: Object,
    uses: usize,
    /// The number in its name, or 0.
    name: usize,
}

/// What a text is for.
pub(crate) enum Purpose<'a> {
    Line(Dialect),
    /// Term text, whose helper names start with this prefix.
    File(&'a str),
}

pub(crate) struct GeneralPrinter {
    dialect: Dialect,
    /// Whether the text is a file to be read back, which must take a constant of any length.
    is_file: bool,
    prefix: String,
    /// Children first.
    parts: Vec<Part>,
    places: HashMap<NodeKey, usize>,
    /// The terms of the circuits and of the long constants.
    leaves: HashMap<ByForm, String>,
    /// The named vertices of those circuits, as `name = value`.
    vertices: Vec<String>,
    /// What those names start with.
    pub prefixes: Vec<String>,
}

impl GeneralPrinter {
    /// Prepares to write these numbers and functions.
    pub fn new<'x>(context: &Context, objects: impl IntoIterator<Item = &'x Object>, purpose: Purpose) -> Result<Self> {
        let (dialect, is_file, prefix) = match purpose {
            Purpose::Line(dialect) => (dialect, false, ""),
            Purpose::File(prefix) => (Dialect::Plain, true, prefix),
        };
        let mut printer = Self {
            dialect,
            is_file,
            prefix: format!("{prefix}s"),
            parts: Vec::new(),
            places: HashMap::new(),
            leaves: HashMap::new(),
            vertices: Vec::new(),
            prefixes: vec![format!("{prefix}s")],
        };
        objects.into_iter().try_for_each(|object| printer.visit(context, object))?;
        printer.write_circuits(context, prefix)?;
        let mut count = 0;
        for part in &mut printer.parts {
            let leaf = part.object.as_number().and_then(|x| printer.leaves.get(&ByForm(x.clone())));
            let is_named = part.uses > 1 && leaf.is_none_or(|text| text.len() > SHORT_TERM);
            count += usize::from(is_named);
            part.name = if is_named { count } else { 0 };
        }
        Ok(printer)
    }

    /// Counts the uses of each node that an object reaches, and writes its constants.
    fn visit(&mut self, context: &Context, object: &Object) -> Result<()> {
        let mut pending = vec![(object.clone(), false)];
        while let Some((object, has_operands)) = pending.pop() {
            context.interrupt().check()?;
            let Some(key) = Visit::of_object(&object).0.map(Visit::key) else {
                object.as_number().map_or(Ok(()), |x| self.write_constant(context, x))?;
                continue;
            };
            let pieces = match &object {
                _ if let Some(&place) = self.places.get(&key) => {
                    self.parts[place].uses += 1;
                    continue;
                }
                Object::Number(x) if let Some(sum) = x.as_sum().filter(|_| !has_operands) => self.sum_pieces(sum),
                Object::Function(function) if !has_operands => function.body(self.dialect),
                _ => {
                    // Only a function of one parameter can stand where it is used, without a name.
                    let needs_name = !pending.is_empty() && matches!(&object, Object::Function(f) if f.arity() > 1);
                    self.places.insert(key, self.parts.len());
                    self.parts.push(Part { object, uses: 1 + usize::from(needs_name), name: 0 });
                    continue;
                }
            };
            pending.push((object, true));
            pending.extend(pieces.into_iter().filter_map(|piece| match piece {
                Piece::Text(_) => None,
                Piece::Number(x, _) => Some((x.into(), false)),
                Piece::Rule(rule) => Some((rule.into(), false)),
            }));
        }
        Ok(())
    }

    /// Decimal, unless a shorter text is found.
    fn write_constant(&mut self, context: &Context, x: &Number) -> Result<()> {
        let Repr::Big(value) = &x.0 else { return Ok(()) };
        if self.leaves.contains_key(&ByForm(x.clone())) {
            return Ok(());
        }
        let best = short_text(context, x, self.dialect)?;
        let pieces = || (self.is_file && value.bit_len() > PIECE_BITS).then(|| in_pieces(value));
        let text = best.or_else(pieces).map_or_else(|| context.arithmetic().decimal(x), Ok)?;
        self.leaves.insert(ByForm(x.clone()), text);
        Ok(())
    }

    /// The circuits of each base share one normal form. One that has few gaps is a constant.
    fn write_circuits(&mut self, context: &Context, prefix: &str) -> Result<()> {
        let mut by_base: BTreeMap<Base, Vec<Int>> = BTreeMap::new();
        for x in self.parts.iter().filter_map(|part| part.object.as_number()?.int().cloned()).collect::<Vec<_>>() {
            if is_dense(&x) {
                let value = Number::from(context.arithmetic().write_out(&x.clone().into())?);
                self.write_constant(context, &value)?;
                let text = self.leaves.get(&ByForm(value.clone())).cloned();
                self.leaves.insert(ByForm(x.into()), text.unwrap_or_else(|| value.to_string()));
            } else {
                by_base.entry(x.base().unwrap_or_default()).or_default().push(x);
            }
        }
        let is_one_base = by_base.len() == 1;
        for (base, circuits) in by_base {
            let mut form = NormalForm::new(base);
            let marks: Vec<Marks> =
                circuits.iter().map(|x| form.add(&mut context.calc_in(base), x)).collect::<Result<_>>()?;
            let prefix = if is_one_base { format!("{prefix}v") } else { format!("{prefix}b{base}v") };
            let style = self.style_for(context, &form)?;
            let printer = Printer::new(&form, marks.iter().map(Vec::as_slice), style, &prefix);
            self.vertices.extend(printer.shared().map(|vertex| printer.definition(vertex)));
            self.leaves
                .extend(circuits.into_iter().zip(&marks).map(|(x, marks)| (ByForm(x.into()), printer.term([], marks))));
            self.prefixes.push(prefix);
        }
        Ok(())
    }

    /// An exponent with many digits in the circuit's base may have few in another, as in `3^10^30`.
    fn style_for(&mut self, context: &Context, form: &NormalForm) -> Result<Style> {
        let mut style = Style::new(self.dialect, Digits::Joined);
        for vertex in form.vertices().filter(|&vertex| form.edges(vertex).len() > FEW_DIGITS) {
            let exponent = form.exponent(vertex);
            if exponent.base().is_some() && exponent.bits() <= MOST_EXPONENT_BITS {
                let value = Number::from(context.arithmetic().write_out(&exponent.clone().into())?);
                self.write_constant(context, &value)?;
                let is_short = |text: &&String| text.len() <= form.edges(vertex).len();
                style
                    .exponents
                    .extend(self.leaves.get(&ByForm(value)).filter(is_short).map(|text| (vertex, text.clone())));
            }
        }
        Ok(style)
    }

    /// Each named part as `name = value`, children first.
    pub fn definitions(&self) -> impl Iterator<Item = String> {
        let named = self.parts.iter().filter(|part| part.name > 0).map(|part| {
            let name = self.dialect.name(&self.prefix, part.name);
            match &part.object {
                Object::Number(x) => format!("{name} = {}", self.write(self.spell_out(x, Place::Free))),
                Object::Function(function) => self.function_definition(&name, function),
            }
        });
        self.vertices.iter().cloned().chain(named)
    }

    /// `name(x) = body` for one of the functions, given the definitions.
    pub fn function_definition(&self, name: &str, function: &Function) -> String {
        format!("{name}({}) = {}", function.parameter_list(self.dialect), self.write(function.body(self.dialect)))
    }

    /// One of the numbers, given the definitions.
    pub fn body(&self, x: &Number) -> String {
        self.write(vec![Piece::Number(x.clone(), Place::Free)])
    }

    /// The one number, or the body of the one function, after a `let` for the definitions.
    pub fn standalone(&self, object: &Object) -> String {
        self.dialect.bindings(self.definitions())
            + &match object {
                Object::Number(x) => self.body(x),
                Object::Function(function) => self.write(function.body(self.dialect)),
            }
    }

    fn write<'p>(&'p self, mut pending: Vec<Piece<'p>>) -> String {
        let mut text = String::new();
        pending.reverse();
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Text(literal) => text.push_str(&literal),
                Piece::Number(x, place) => pending.extend(self.refer_to(&x, place).into_iter().rev()),
                Piece::Rule(rule) => match self.parts[self.places[&Visit::Function(&rule).key()]].name {
                    0 => {
                        text.extend([&rule.parameter_list(self.dialect), self.dialect.maps_to()]);
                        pending.extend(rule.body(self.dialect).into_iter().rev());
                    }
                    name => text.push_str(&self.dialect.name(&self.prefix, name)),
                },
            }
        }
        text
    }

    /// A number by the form in which its node was first met, if that is not its own or has a name.
    fn refer_to(&self, x: &Number, place: Place) -> Vec<Piece<'_>> {
        let Some((stem, word)) = split(x) else { return self.spell_out(x, place) };
        let part = &self.parts[self.places[&stem]];
        let number = part.object.as_number().expect("the node of a number was met as one");
        let gap = word - split(number).map_or(0, |first| first.1);
        let first = |place| match part.name {
            0 => self.spell_out(number, place),
            name => vec![Piece::Text(self.dialect.name(&self.prefix, name).into())],
        };
        if gap == 0 {
            return first(place);
        }
        let mut pieces = first(Place::Free);
        pieces.push(Piece::Text(format!(" {} {}", if gap < 0 { '-' } else { '+' }, gap.abs()).into()));
        bracketed(pieces, place > Place::Free)
    }

    fn spell_out(&self, x: &Number, place: Place) -> Vec<Piece<'_>> {
        if let Some(sum) = x.as_sum() {
            let polynomial = sum.polynomial();
            let is_power = polynomial
                .into_only_term()
                .is_some_and(|term| term.coefficient.is_one() && grouped(term.monomial.factors()).len() == 1);
            return bracketed(self.sum_pieces(sum), place == Place::Base || (place > Place::Free && !is_power));
        }
        let text = x.word().map_or_else(|| Cow::from(&self.leaves[&ByForm(x.clone())]), |word| word.to_string().into());
        let is_compound = place.needs_brackets(&text);
        bracketed(vec![Piece::Text(text)], is_compound)
    }

    /// The terms over their common denominator, largest first.
    fn sum_pieces(&self, sum: &Sum) -> Vec<Piece<'static>> {
        let polynomial = sum.polynomial();
        let (denominator, is_latex) = (polynomial.denominator(), self.dialect == Dialect::Latex);
        let divisors = polynomial.divisors.clone();
        let terms = polynomial.largest_first();
        let (mut pieces, count) = (Vec::new(), terms.len());
        for (index, Term { coefficient, monomial }) in terms.into_iter().enumerate() {
            let numerator = coefficient.numerator() * (&denominator / coefficient.denominator());
            let signs = if index == 0 { ["", "-"] } else { [" + ", " - "] };
            pieces.push(Piece::Text(signs[usize::from(numerator < IBig::ZERO)].into()));
            let absolute = IBig::from(numerator.unsigned_abs());
            let mut factors = Vec::from_iter(
                (!absolute.is_one() || monomial.is_one()).then(|| vec![Piece::Number(absolute.into(), Place::Factor)]),
            );
            factors.extend(grouped(monomial.factors()).into_iter().map(|factor| self.factor_pieces(factor)));
            for (index, factor) in factors.into_iter().enumerate() {
                pieces.extend((index > 0).then_some(self.dialect.times().into()));
                pieces.extend(factor);
            }
        }
        // Read back, a division by each known divisor in turn needs only the factors of that one.
        let mut rest = denominator;
        let powers = divisors.as_deref().into_iter().flatten().map(|n| n.pow(rest.remove(n).unwrap_or(0)));
        let below: Vec<UBig> = powers.collect();
        for (index, divisor) in below.into_iter().chain([rest]).filter(|n| !n.is_one()).enumerate() {
            let divisor = IBig::from(divisor).into();
            if is_latex {
                pieces.insert(0, "\\frac{".into());
                pieces.extend(["}{".into(), Piece::Number(divisor, Place::Free), "}".into()]);
            } else {
                pieces = bracketed(pieces, count > 1 && index == 0);
                pieces.extend(["/".into(), Piece::Number(divisor, Place::Exponent)]);
            }
        }
        pieces
    }

    fn factor_pieces(&self, Factor { atom, exponent }: Factor) -> Vec<Piece<'static>> {
        let (is_raised, is_latex) = (exponent.word() != Some(1), self.dialect == Dialect::Latex);
        if let Some((exponent, base)) = exponent.int().and_then(|x| Some((x, x.base()?)))
            && atom.integer() == Some(&base.get().into())
        {
            return vec![Piece::Number(exponent.unlimited(|calc, x| calc.shift(&Int::ONE, x)).into(), Place::Factor)];
        }
        let mut pieces = atom.text(self.dialect, is_raised);
        match (is_raised, is_latex) {
            (false, _) => {}
            (true, false) => pieces.extend(["^".into(), Piece::Number(exponent, Place::Exponent)]),
            (true, true) => pieces.extend(["^{".into(), Piece::Number(exponent, Place::Free), "}".into()]),
        }
        pieces
    }
}

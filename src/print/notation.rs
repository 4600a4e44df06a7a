//! The ways to write a number on one line.

use std::f64::consts::LOG10_2;
use std::fmt;

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};

use super::canonical::{Digits, circuit_term};
use super::general::{GeneralPrinter, Purpose};
use super::short::{MOST_CHARACTERS, MOST_SEARCHED_BITS, short_text};
use crate::error::unless_refused;
use crate::int::Calc;
use crate::number::Arithmetic;
use crate::number::text::Dialect;
use crate::{Context, ErrorKind, Function, Int, Limits, Number, Numbers, Object, Result};

/// A way to write a number on one line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// Decimal below `10^60`, and otherwise as [`Notation::Term`].
    #[default]
    Auto,
    /// Decimal.
    Decimal,
    /// The canonical term, or the general form of a number that has no circuit within the limits. Each is linear in
    /// the size of its graph, and is valid input.
    Term,
    /// The [`Fingerprint`](crate::Fingerprint).
    Id,
    /// The same as [`Notation::Term`] for LaTeX's math mode. It is valid input too.
    Latex,
    /// A rough size that starts with `~`, such as `~10^10^19727.78`. A value that fits an `i64` is exact.
    Approx,
    /// The shortest of decimal, the canonical term, the general form and what a search for sums of powers finds.
    /// A value that fits an `i64` is decimal.
    Short,
    /// The same as [`Notation::Short`] for LaTeX's math mode.
    ShortLatex,
}

impl Context {
    /// Writes `x` on one line.
    pub fn format(&self, x: &Int, notation: Notation) -> Result<String> {
        let mut arithmetic = Arithmetic::new(self.calc_for([x])?);
        match notation {
            Notation::Auto | Notation::Term | Notation::Latex => write_circuit(&mut arithmetic.calc, x, notation),
            _ => self.numbers().format(&x.into(), notation),
        }
    }
}

fn dialect(notation: Notation) -> Dialect {
    if notation == Notation::Latex { Dialect::Latex } else { Dialect::Plain }
}

pub(crate) fn standalone(context: &Context, object: &Object, dialect: Dialect) -> Result<String> {
    Ok(GeneralPrinter::new(context, [object], Purpose::Line(dialect))?.standalone(object))
}

fn is_below_sixty_digits(value: &IBig) -> bool {
    value.unsigned_abs() < UBig::from(10u8).pow(60)
}

fn write_circuit(calc: &mut Calc, x: &Int, notation: Notation) -> Result<String> {
    if notation == Notation::Auto
        && x.bits() < 256.0
        && let value = calc.expand(x)?
        && is_below_sixty_digits(&value)
    {
        return Ok(value.to_string());
    }
    circuit_term(calc, x, dialect(notation), Digits::Apart).map_err(|error| match error.kind() {
        ErrorKind::Limit(_) => {
            error.reword(|message| format!("{message}; its term is long, but the formats decimal and approx may do"))
        }
        _ => error,
    })
}

impl Numbers<'_> {
    /// Writes `x` on one line. The canonical term and the fingerprint are those in the context's base.
    pub fn format(&self, x: &Number, notation: Notation) -> Result<String> {
        let context = self.context;
        match notation {
            Notation::Auto | Notation::Decimal | Notation::Approx | Notation::Short if let Some(word) = x.word() => {
                Ok(word.to_string())
            }
            Notation::Decimal => context.arithmetic().decimal(x),
            Notation::Approx => context.arithmetic().approx(x),
            Notation::Id => {
                let circuit =
                    self.to_int(x).map_err(|error| error.lacking_circuit("A fingerprint", "the format term"))?;
                Ok(context.fingerprint(&circuit)?.to_string())
            }
            Notation::Short => self.shortest(x, Notation::Term),
            Notation::ShortLatex => self.shortest(x, Notation::Latex),
            _ => self.canonical(x, notation)?.map_or_else(|| self.general(x, notation), Ok),
        }
    }

    fn canonical(&self, x: &Number, notation: Notation) -> Result<Option<String>> {
        unless_refused(self.to_int(x).and_then(|circuit| write_circuit(&mut self.context.calc(), &circuit, notation)))
    }

    /// The form as it is, once a short value has been written out.
    fn general(&self, x: &Number, notation: Notation) -> Result<String> {
        let x = unless_refused(self.context.arithmetic().settle(x))?.unwrap_or_else(|| x.clone());
        standalone(self.context, &x.into(), dialect(notation))
    }

    /// Writes a function on one line, as `x -> 2^x - 1` or `(x, y) -> x*2^y`. Any notation but those for LaTeX gives the
    /// same text, which [`Self::function`] reads back.
    pub fn format_function(&self, function: &Function, notation: Notation) -> Result<String> {
        let dialect = if notation == Notation::ShortLatex { Dialect::Latex } else { dialect(notation) };
        let (parameters, body) =
            (function.parameter_list(dialect), standalone(self.context, &function.clone().into(), dialect)?);
        let parameters = if function.arity() > 1 { format!("({parameters})") } else { parameters };
        Ok([&parameters, dialect.maps_to(), &body].concat())
    }

    /// [`Self::format`] or [`Self::format_function`].
    pub fn format_object(&self, object: &Object, notation: Notation) -> Result<String> {
        match object {
            Object::Number(x) => self.format(x, notation),
            Object::Function(function) => self.format_function(function, notation),
        }
    }

    fn shortest(&self, x: &Number, notation: Notation) -> Result<String> {
        if let Some(word) = unless_refused(self.to_i64(x))?.flatten() {
            return Ok(word.to_string());
        }
        let mut best = self.general(x, notation)?;
        // Each term takes at least four characters.
        let has_few_terms =
            |circuit: Int| self.context.terms(&circuit).is_ok_and(|terms| 4 * terms <= best.len() as u64 + 3);
        let is_at_hand = x.circuit_in(self.context.base()).is_some() && best.len() <= MOST_CHARACTERS;
        if is_at_hand || x.bits() <= MOST_SEARCHED_BITS && self.to_int(x).is_ok_and(has_few_terms) {
            best = self.canonical(x, notation)?.filter(|term| term.len() < best.len()).unwrap_or(best);
        }
        // The general form of a bignum has come from that search already.
        if x.written().is_none() {
            best =
                short_text(self.context, x, dialect(notation))?.filter(|text| text.len() < best.len()).unwrap_or(best);
        }
        if x.bits() * LOG10_2 <= best.len() as f64 + 1.0 && x.written().is_none() {
            best = unless_refused(self.format(x, Notation::Decimal))?
                .filter(|digits| digits.len() <= best.len())
                .unwrap_or(best);
        }
        Ok(best)
    }
}

fn pad(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    f.pad_integral(!text.starts_with('-'), "", text.strip_prefix('-').unwrap_or(text))
}

/// [`Notation::Auto`], without limits.
impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_i64() {
            Some(word) => word.fmt(f),
            None => pad(f, &self.unlimited(|calc, x| write_circuit(calc, x, Notation::Auto))),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// [`Notation::Short`], however long that is. It reads back with `parse`.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(word) = self.word() {
            return word.fmt(f);
        }
        // Only the search for a shorter form needs limits. The form as it is takes work in proportion to its size.
        let text = Context::default().numbers().format(self, Notation::Short).or_else(|_| {
            let unlimited = Context::default().with_limits(Limits::NONE);
            standalone(&unlimited, &self.clone().into(), Dialect::Plain)
        });
        pad(f, &text.map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// As [`Numbers::format_function`] writes it, without limits. It reads back with `parse`.
impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unlimited = Context::default().with_limits(Limits::NONE);
        f.pad(&unlimited.numbers().format_function(self, Notation::Short).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

//! The search for a short way to type a number. It goes by the value, since the form does not keep how that was typed:
//! `10^20 * 2^x` is held as `5^20 * 2^(x + 20)`, and `7*10^100 + 1` by its digits.

mod digits;
mod powers;

use std::f64::consts::LOG10_2;

use dashu_int::IBig;
use hashbrown::HashMap;

use crate::error::unless_refused;
use crate::number::text::{Dialect, Piece, Place};
use crate::number::{Arithmetic, ByForm, Factor, Polynomial, Term};
use crate::{Context, Number, Result};
use digits::{denominators, factorial_in, low_parts, root_of};

/// The steps in which a search weighs its choices. They take about a tenth of a second.
const WORK_FOR_CHOICES: u64 = 1 << 21;
/// The steps that it gets in all. The rest finishes the outer parts, without which the inner ones are of no use.
const MOST_WORK: u64 = 2 * WORK_FOR_CHOICES;
/// How many parts may lie within one another.
const MOST_DEPTH: u32 = 48;
/// No phrase is longer, so shared parts cannot make one grow without bound.
pub(super) const MOST_CHARACTERS: usize = 4096;
/// Bits in the longest number whose digits are searched.
pub(super) const MOST_SEARCHED_BITS: f64 = 262_144.0;
/// Below this, nothing is shorter than the digits.
const LEAST_SEARCHED: u64 = 10_000;
/// Below this, an exponent is plainest in digits: `2^131072` does not become `2^2^17`.
const LEAST_SEARCHED_EXPONENT: i64 = 1_000_000;

/// A text, with the tightest place in which it needs no brackets.
#[derive(Clone)]
struct Phrase {
    text: String,
    binds: Place,
    /// The word that it starts with as a factor, or 1.
    coefficient: i64,
}

impl Phrase {
    fn new(text: String, binds: Place) -> Self {
        Self { text, binds, coefficient: 1 }
    }

    fn at(self, place: Place) -> String {
        if place > self.binds { format!("({})", self.text) } else { self.text }
    }

    fn plus(self, other: Self) -> Self {
        let (sign, rest) = other.text.strip_prefix('-').map_or(('+', &*other.text), |rest| ('-', rest));
        Self { text: format!("{} {sign} {rest}", self.text), binds: Place::Free, ..self }
    }
}

fn decimal(value: &IBig) -> Phrase {
    Phrase::new(value.to_string(), if *value < IBig::ZERO { Place::Free } else { Place::Base })
}

/// A short text for `x`, if one is found.
pub(super) fn short_text(context: &Context, x: &Number, dialect: Dialect) -> Result<Option<String>> {
    let mut search = Search { arithmetic: context.arithmetic(), dialect, found: HashMap::new(), depth: 0 };
    search.arithmetic.calc.cap_work(MOST_WORK);
    Ok(search.shortest(x)?.map(|phrase| phrase.text))
}

struct Search<'a> {
    arithmetic: Arithmetic<'a>,
    dialect: Dialect,
    /// The best so far for each number that has been met, so a part that leads back to the whole ends there.
    found: HashMap<ByForm, Option<Phrase>>,
    depth: u32,
}

impl Search<'_> {
    fn shortest(&mut self, x: &Number) -> Result<Option<Phrase>> {
        if let Some(word) = x.word().filter(|word| word.unsigned_abs() < LEAST_SEARCHED) {
            return Ok(Some(decimal(&word.into())));
        }
        let key = ByForm(x.clone());
        if self.depth < MOST_DEPTH && !self.found.contains_key(&key) {
            self.found.insert(key.clone(), None);
            self.depth += 1;
            let searched = unless_refused(self.search(x));
            self.depth -= 1;
            searched?;
        }
        Ok(self.found.get(&key).cloned().flatten())
    }

    /// Keeps a phrase for `x` if it is shorter than all before.
    fn offer(&mut self, x: &Number, phrase: Option<Phrase>) {
        let best = self.found.entry(ByForm(x.clone())).or_default();
        let most = best.as_ref().map_or(MOST_CHARACTERS, |best| best.text.len());
        *best = phrase.filter(|phrase| phrase.text.len() < most).or(best.take());
    }

    fn search(&mut self, x: &Number) -> Result<()> {
        let Some(value) = x.written() else {
            if x.bits() <= MOST_SEARCHED_BITS {
                let phrase = self.arithmetic.write_out(x).and_then(|value| self.shortest(&value.into()))?;
                self.offer(x, phrase);
            }
            // The terms of a circuit are only its digits.
            return if x.int().is_some() && x.bits() <= MOST_SEARCHED_BITS { Ok(()) } else { self.try_terms(x) };
        };
        if x.bits() > MOST_SEARCHED_BITS {
            return Ok(());
        }
        self.offer(x, (x.bits() * LOG10_2 < MOST_CHARACTERS as f64).then(|| decimal(&value)));
        if let Some((n, rest)) = factorial_in(&mut self.arithmetic.calc, &value)? {
            let factorial = Phrase::new(format!("{n}!"), Place::Exponent);
            let rest = Number::from(rest);
            self.try_product(x, &rest, factorial)?;
            // Its many powers would take long to search, and could not be shorter.
            if rest.word().is_some() && x.word().is_none() {
                return Ok(());
            }
        }
        self.try_terms(x)?;
        for low in low_parts(&mut self.arithmetic, &value)? {
            self.try_sum(x, &[(&*value - &low).into(), low.into()])?;
        }
        denominators(&value)
            .into_iter()
            .try_for_each(|below| self.try_quotient(x, &(&*value * below).into(), below.into()))
    }

    fn try_quotient(&mut self, x: &Number, above: &Number, below: IBig) -> Result<()> {
        let quotient =
            self.shortest(above)?.zip(self.shortest(&below.into())?).map(|(above, below)| match self.dialect {
                Dialect::Plain => format!("{}/{}", above.at(Place::Factor), below.at(Place::Exponent)),
                Dialect::Latex => format!("\\frac{{{}}}{{{}}}", above.text, below.text),
            });
        self.offer(x, quotient.map(|text| Phrase::new(text, Place::Factor)));
        Ok(())
    }

    fn try_sum(&mut self, x: &Number, summands: &[Number]) -> Result<()> {
        let phrases = summands.iter().map(|summand| self.shortest(summand)).collect::<Result<Option<Vec<_>>>>()?;
        self.offer(x, phrases.into_iter().flatten().reduce(Phrase::plus));
        Ok(())
    }

    fn try_product(&mut self, x: &Number, factor: &Number, last: Phrase) -> Result<()> {
        let product = match factor.word() {
            Some(1) => Some(last),
            _ => self.shortest(factor)?.map(|rest| Phrase {
                coefficient: factor.word().unwrap_or(rest.coefficient),
                text: [&rest.at(Place::Factor), self.dialect.times(), &last.text].concat(),
                binds: Place::Factor,
            }),
        };
        self.offer(x, product);
        Ok(())
    }

    fn try_terms(&mut self, x: &Number) -> Result<()> {
        let polynomial = self.arithmetic.polynomial(x)?;
        if !polynomial.denominator().is_one() {
            let (above, below) = self.arithmetic.over_denominator(polynomial)?;
            return self.try_quotient(x, &above, below);
        }
        match &polynomial.largest_first()[..] {
            [term] if *term.coefficient.numerator() < IBig::ZERO => {
                let absolute = self.arithmetic.neg(x).and_then(|absolute| self.shortest(&absolute))?;
                self.offer(
                    x,
                    absolute.map(|phrase| Phrase::new(format!("-{}", phrase.at(Place::Factor)), Place::Free)),
                );
                Ok(())
            }
            [term] => self.try_factors(x, term),
            terms => {
                let number = |term: &Term| {
                    self.arithmetic.number(Polynomial::of_term(term.coefficient.clone(), term.monomial.clone()))
                };
                terms.iter().map(number).collect::<Result<Vec<_>>>().and_then(|summands| self.try_sum(x, &summands))
            }
        }
    }

    /// Tries a positive term as the product of its last power and the rest.
    fn try_factors(&mut self, x: &Number, term: &Term) -> Result<()> {
        let mut factors = self.arithmetic.monomial_of_term(term)?.factors().to_vec();
        let split = if let Some(Factor { atom, exponent }) = factors.pop_if(|last| last.atom.integer().is_none()) {
            let is_raised = exponent.word() != Some(1);
            let base = self.fill_in(atom.text(self.dialect, is_raised))?;
            let last = if is_raised {
                self.raised(base, &exponent)?
            } else {
                base.map(|text| Phrase::new(text, Place::Exponent))
            };
            last.map(|last| (factors, last))
        } else {
            // What is left after the small primes may be a power too.
            if let Some(Factor { atom, exponent }) = factors.last_mut()
                && let Some(n) = atom.integer()
                && let Some((root, degree)) = root_of(&mut self.arithmetic, n)?
            {
                (*exponent, *atom) = (self.arithmetic.mul(exponent, &degree.into())?, root.into());
            }
            self.last_power(&factors)?
        };
        let Some((rest, last)) = split else { return Ok(()) };
        let rest = self.arithmetic.monomial(rest).and_then(|rest| self.arithmetic.number_of(rest))?;
        self.try_product(x, &rest, last)
    }

    fn raised(&mut self, base: Option<String>, exponent: &Number) -> Result<Option<Phrase>> {
        let exponent = match exponent.word() {
            Some(count @ 0..LEAST_SEARCHED_EXPONENT) => Some(decimal(&count.into())),
            _ => self.shortest(exponent)?,
        };
        let text = base.zip(exponent).map(|(base, exponent)| match self.dialect {
            Dialect::Plain => format!("{base}^{}", exponent.at(Place::Exponent)),
            Dialect::Latex => format!("{base}^{{{}}}", exponent.text),
        });
        Ok(text.map(|text| Phrase::new(text, Place::Exponent)))
    }

    /// The text of some pieces, unless they have a rule.
    fn fill_in(&mut self, pieces: Vec<Piece>) -> Result<Option<String>> {
        let text = |piece| match piece {
            Piece::Text(text) => Ok(Some(text.into_owned())),
            Piece::Number(x, place) => Ok(self.shortest(&x)?.map(|phrase| phrase.at(place))),
            Piece::Rule(_) => Ok(None),
        };
        pieces.into_iter().map(text).collect()
    }
}

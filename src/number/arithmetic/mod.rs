//! The operations on numbers, as methods of [`Arithmetic`].

mod arrows;
mod check;
mod circuit;
mod divisors;
mod factorial;
mod floor;
mod height;
mod logarithm;
mod long_divisor;
mod monomials;
mod normal;
mod power;
mod product;
mod quotient;
mod residue;
mod ring;
mod short_residue;
mod signature;
mod unbuilt;
mod written;

pub(super) use monomials::{Matching, Power};

use super::question::Inquiry;
use crate::Base;
use crate::int::Calc;
use crate::modular::Carmichael;
use crate::real::Logarithms;

/// Where one form of a number gives way to the next. No value depends on these, so tests shrink them until every
/// method runs on numbers that a bignum can check.
#[derive(Clone, Copy)]
pub(super) struct Thresholds {
    /// Bits in the longest power that is written out.
    pub short: f64,
    /// The highest tower that is built as a circuit before anything asks for that.
    pub tall: i64,
    /// The most terms that a product of circuits is expanded to. Terms of sums count 16 times.
    pub wide: u64,
}

impl Thresholds {
    pub const STANDARD: Self = Self { short: 4096.0, tall: 1000, wide: 1 << 16 };

    /// Bits in the longest number that is written out so that an operation has a simple way.
    pub fn medium(self) -> f64 {
        16.0 * self.short
    }

    /// Bits in the longest divisor for which a residue is the first way.
    pub fn modulus(self) -> f64 {
        4.0 * self.medium()
    }
}

/// What only some operations need, and is worth keeping while one lasts.
#[derive(Default)]
pub(super) struct Tables {
    pub logarithms: Logarithms,
    pub factors: Carmichael,
    /// Bits in the longest constant that an estimate has met, which bounds the precision worth trying.
    pub longest: usize,
    /// The most bits that an estimate has lost where long terms cancelled.
    pub cancelled: usize,
}

/// One computation on numbers, on one meter.
pub(crate) struct Arithmetic<'a> {
    /// In whatever base it was last used. [`Calc::in_base`] comes before each use.
    pub calc: Calc<'a>,
    /// The base in which a power of one of its roots is built.
    pub base: Base,
    pub(super) thresholds: Thresholds,
    pub(super) inquiry: Inquiry,
    tables: Option<Box<Tables>>,
}

impl<'a> Arithmetic<'a> {
    #[inline]
    pub fn new(calc: Calc<'a>) -> Self {
        Self { base: calc.base(), calc, thresholds: Thresholds::STANDARD, inquiry: Inquiry::default(), tables: None }
    }

    /// Forgets what the last operation found out, so that the cost of the next does not depend on it.
    #[inline]
    pub fn end_operation(&mut self) {
        self.inquiry.forget();
        self.tables = None;
    }

    /// Bits in the longest constant that an estimate has met.
    pub(super) fn longest_constant(&self) -> usize {
        self.tables.as_ref().map_or(0, |tables| tables.longest)
    }

    /// The tables, beside the meter that their methods take.
    pub(super) fn tables(&mut self) -> (&mut Tables, &mut Calc<'a>) {
        (self.tables.get_or_insert_default(), &mut self.calc)
    }
}

/// `None` for a failure that leaves other methods open.
pub(super) fn if_possible<T>(result: crate::Result<T>) -> crate::Result<Option<T>> {
    match result {
        Err(error) if error.allows_another_way() => Ok(None),
        result => result.map(Some),
    }
}

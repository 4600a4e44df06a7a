//! An integer that is held by its digits: a prime, or what is left of a long number after its small primes.

use dashu_int::{IBig, UBig};

use super::{Atom, Kind, Parts};
use crate::modular::Modulus;
use crate::number::cell::{Cells, Role};
use crate::number::estimate::{EarlierLogs, Estimate, Unit};
use crate::number::text::{Dialect, Piece, Place};
use crate::number::{Arithmetic, View};
use crate::real::{Precision, Size, log2};
use crate::{Number, Result};

#[derive(Clone)]
pub(crate) struct Integer(pub UBig);

impl From<UBig> for Atom {
    fn from(n: UBig) -> Self {
        Integer(n).into()
    }
}

impl Kind for Integer {
    /// It has no operands, and [`Atom::write`] records its digits.
    fn parts(&self) -> Parts<'_> {
        Parts::new()
    }

    fn read(cells: &mut Cells) -> Option<Self> {
        cells.take_from_two(Role::INTEGER).map(Self)
    }

    fn is_sound(&self, _: &mut Arithmetic) -> Result<bool> {
        Ok(true)
    }

    #[inline]
    fn log2_given(&self, _: Size) -> Size {
        Size::of_float(log2(&self.0))
    }

    fn log(&self, _: &mut Arithmetic, _: &mut EarlierLogs, _: Precision) -> Result<Estimate> {
        Ok(Estimate::of_unit(Unit::Log(self.0.clone())))
    }

    fn residue(&self, arithmetic: &mut Arithmetic, modulus: &Modulus) -> Result<UBig> {
        arithmetic.calc.reduce_bignum(self.0.clone().into(), &modulus.value)
    }

    fn to_bignum(&self, _: &mut Arithmetic) -> Result<IBig> {
        Ok(self.0.clone().into())
    }

    fn text(&self, _: Dialect, _: bool) -> Vec<Piece<'static>> {
        Vec::from_iter(self.held_value().map(|n| Piece::Number(n, Place::Base)))
    }

    fn view(&self) -> View {
        View::Integer(self.0.clone().into())
    }

    fn held_value(&self) -> Option<Number> {
        Some(IBig::from(self.0.clone()).into())
    }

    fn valuation(&self, arithmetic: &mut Arithmetic, prime: &UBig) -> Result<Option<Number>> {
        arithmetic.valuation_of_bignum(self.0.clone(), prime).map(Some)
    }
}

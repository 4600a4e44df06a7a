//! The floor of a quotient by a constant: a fraction where the remainder can be found, and otherwise an atom.

use std::sync::Arc;

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::if_possible;
use crate::number::question::Question;
use crate::number::sum::Floor;
use crate::number::{Arithmetic, Atom};
use crate::{Number, Result};

#[derive(Clone, PartialEq, Eq, Hash)]
struct ResidueOfFloor(Atom, UBig);

impl Question for ResidueOfFloor {
    type Answer = UBig;

    /// `x // d` modulo `m` depends only on `x` modulo `m * d`.
    fn work_out(&self, arithmetic: &mut Arithmetic) -> Result<UBig> {
        let Self(Atom::Floor(floor), modulus) = self else { unreachable!("it is asked only of floors") };
        let divisor = arithmetic.write_out(&floor.divisor)?;
        let wider = arithmetic.bignum_product(&divisor, &modulus.clone().into())?.unsigned_abs();
        let rest = arithmetic.residue(&floor.dividend, &wider)?;
        Ok(arithmetic.bignum_div_rem(&rest.into(), &divisor)?.0.unsigned_abs())
    }
}

impl Arithmetic<'_> {
    /// `(x - rest) / divisor`, which is an integer.
    pub(super) fn fraction_of(&mut self, x: &Number, rest: UBig, divisor: UBig) -> Result<Number> {
        let mut polynomial = self.polynomial(x)?;
        polynomial.constant = self.plus(&polynomial.constant, &(-rest).into())?;
        self.scaled(polynomial, &RBig::from_parts(IBig::ONE, divisor)).and_then(|quotient| self.number(quotient))
    }

    /// The floor of `x / y` without its remainder, if it is long. `y` is positive and settled, and has to be writable.
    pub(in crate::number) fn floor_as_atom(&mut self, x: &Number, y: &Number) -> Result<Option<Number>> {
        if y.word() == Some(1) || !Floor::admits_divisor(y) || self.admit_bits(y.bits()).is_err() {
            return Ok(None);
        }
        let divisor = self.operand(y)?;
        let least_bits = divisor.bits() + self.thresholds.short;
        let Some(size) = if_possible(self.size(x))?.filter(|size| size.has_more_bits(least_bits)) else {
            return Ok(None);
        };
        let is_negative = size.sign.is_some_and(|sign| sign.is_lt());
        let dividend =
            if is_negative { self.sub(&divisor, &Number::ONE).and_then(|up| self.sub(&up, x))? } else { x.clone() };
        let floor = self.number_of_atom(Atom::Floor(Arc::new(Floor { dividend, divisor })))?;
        if is_negative { self.neg(&floor) } else { Ok(floor) }.map(Some)
    }

    /// Looks for the remainder again, with all the work that is left.
    pub(in crate::number) fn floor_as_fraction(&mut self, floor: &Floor) -> Result<Number> {
        let divisor = self.write_out(&floor.divisor)?.unsigned_abs();
        self.residue(&floor.dividend, &divisor).and_then(|rest| self.fraction_of(&floor.dividend, rest, divisor))
    }

    pub(super) fn floor_residue(&mut self, floor: &Arc<Floor>, modulus: &UBig) -> Result<UBig> {
        self.ask(ResidueOfFloor(Atom::Floor(Arc::clone(floor)), modulus.clone()))
    }
}

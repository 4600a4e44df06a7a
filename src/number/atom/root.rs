//! The floor of a square root.

use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use smallvec::smallvec;

use super::{Kind, Parts};
use crate::budget::product_work;
use crate::modular::Modulus;
use crate::number::arithmetic::if_possible;
use crate::number::bases::{Bases, is_writable};
use crate::number::cell::{Cells, Role};
use crate::number::estimate::{EarlierLogs, Estimate, Unit};
use crate::number::text::{Dialect, Piece, Place, call};
use crate::number::{Arithmetic, Factor, Monomial, View};
use crate::real::{Interval, Magnitude, Precision, Round, Size};
use crate::{Error, Number, Result};

/// That of a number from 4 up.
#[derive(Clone)]
pub(crate) struct Root(Number);

impl Kind for Root {
    fn parts(&self) -> Parts<'_> {
        smallvec![(Role::RADICAND, &self.0)]
    }

    fn read(cells: &mut Cells) -> Option<Self> {
        cells.take(Role::RADICAND).map(Self)
    }

    fn is_sound(&self, arithmetic: &mut Arithmetic) -> Result<bool> {
        arithmetic.is_at_least(&self.0, 4)
    }

    fn log2_given(&self, radicand: Size) -> Size {
        let half = radicand.at_least(Magnitude::TWO).log2().mul(Size::of_float(0.5));
        half.add(Size::between(0.0, 1.0).neg()).at_least(Magnitude::ONE)
    }

    /// Rounding down takes less than `1/r` from the logarithm of a root `r`.
    fn log(&self, arithmetic: &mut Arithmetic, earlier: &mut EarlierLogs, precision: Precision) -> Result<Estimate> {
        let (mut log, whole) = (Estimate::default(), arithmetic.log_beside(&self.0, earlier, precision)?);
        arithmetic.add_product(&mut log, &RBig::from_parts(IBig::ONE, 2u8.into()), &Number::ONE, &whole)?;
        let bits = arithmetic.size(&self.0)?.low.bits(Round::Down).min(1e15);
        let lost = Unit::within(Interval::below_power(2 - bits as i64 / 2, precision));
        arithmetic.add_part(&mut log, Monomial::ONE, lost, RBig::NEG_ONE).map(|()| log)
    }

    fn residue(&self, arithmetic: &mut Arithmetic, modulus: &Modulus) -> Result<UBig> {
        if !is_writable(self.0.bits()) {
            return Err(Error::undecided(
                "the last digits of a square root are out of reach unless it can be written out",
            ));
        }
        self.to_bignum(arithmetic).and_then(|root| arithmetic.calc.reduce_bignum(root, &modulus.value))
    }

    fn to_bignum(&self, arithmetic: &mut Arithmetic) -> Result<IBig> {
        let value = arithmetic.write_out(&self.0)?.unsigned_abs();
        arithmetic.calc.step(product_work(2, value.bit_len()), move || value.sqrt().into())
    }

    fn text(&self, dialect: Dialect, _: bool) -> Vec<Piece<'static>> {
        vec![call("isqrt", dialect), Piece::Number(self.0.clone(), Place::Free), ")".into()]
    }

    fn view(&self) -> View {
        View::Call("isqrt", vec![self.0.clone()])
    }

    fn bases(&self) -> Bases {
        if is_writable(self.0.bits()) { Bases::Any } else { Bases::None }
    }
}

impl Arithmetic<'_> {
    /// The floor of the square root. Undefined for a negative number.
    pub fn isqrt(&mut self, x: &Number) -> Result<Number> {
        if self.sign(x)?.is_lt() {
            return Err(Error::undefined("a negative number has no square root"));
        }
        let x = self.settle(x)?;
        if x.written().is_some() || x.bits() <= self.thresholds.medium() {
            return Root(x).to_bignum(self).map(Number::from);
        }
        match if_possible(self.root_of_leading_term(&x))?.flatten() {
            Some(root) => Ok(root),
            None => self.number_of_atom(Root(x).into()),
        }
    }

    /// The root of an `x` whose leading term is a square `s^2`, if it is no more than one step of Newton's method from `s`.
    fn root_of_leading_term(&mut self, x: &Number) -> Result<Option<Number>> {
        let Some(term) = self.largest_term(x)?.filter(|term| term.coefficient.is_int()) else { return Ok(None) };
        let (square, mut halves) = (self.monomial_of_term(&term)?, Vec::new());
        for Factor { atom, exponent } in self.coprime_factors(&square)? {
            halves.push(match atom.integer().filter(|&n| n.sqrt().sqr() == *n) {
                Some(n) => Factor { atom: n.sqrt().into(), exponent },
                None if self.is_odd(&exponent)? => return Ok(None),
                None => Factor { atom, exponent: self.div_exact(&exponent, &Number::small(2))? },
            });
        }
        let first = self.value_of_factors(&halves)?;
        let step = self.mul(&first, &first).and_then(|square| self.sub(x, &square))?;
        let step = self.add(&first, &first).and_then(|twice| self.div_floor(&step, &twice))?;
        // The step overshoots, since `(s + t/2s)^2` is at least `s^2 + t`.
        let mut root = self.add(&first, &step)?;
        for _ in 0..2 {
            if self.expanded_product(&root, &root).and_then(|square| self.compare(&square, x))?.is_le() {
                return Ok(Some(root));
            }
            root = self.sub(&root, &Number::ONE)?;
        }
        Ok(None)
    }
}

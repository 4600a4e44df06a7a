//! Fibonacci numbers.

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use smallvec::smallvec;

use super::{Atom, Kind, MOST_ALIGNED, Parts, Rewritten};
use crate::modular::{Modulus, is_short_exponent, unfactored};
use crate::number::bases::Bases;
use crate::number::cell::{Cells, Role};
use crate::number::estimate::{EarlierLogs, Estimate, Unit};
use crate::number::text::{Dialect, Piece, Place, call};
use crate::number::{Arithmetic, Factor, Monomial, View};
use crate::real::{Interval, Magnitude, Precision, Round, Size};
use crate::{Number, Result};

/// Bounds on the binary logarithm of the golden ratio.
const BITS_PER_INDEX: [f64; 2] = [0.694_241_913_630_617, 0.694_241_913_630_618];
/// The least index of an atom.
const LEAST_INDEX: i64 = 8;

/// Its index is at least [`LEAST_INDEX`], and is a word if it fits one.
#[derive(Clone)]
pub(crate) struct Fibonacci(Number);

impl Kind for Fibonacci {
    fn parts(&self) -> Parts<'_> {
        smallvec![(Role::FIBONACCI, &self.0)]
    }

    fn read(cells: &mut Cells) -> Option<Self> {
        cells.take(Role::FIBONACCI).map(Self)
    }

    fn is_sound(&self, arithmetic: &mut Arithmetic) -> Result<bool> {
        arithmetic.is_at_least(&self.0, LEAST_INDEX)
    }

    /// It is `φ^n / sqrt(5)`, rounded.
    fn log2_given(&self, n: Size) -> Size {
        let [low, high] = BITS_PER_INDEX;
        let whole = n.at_least(Magnitude::TWO).mul(Size::between(low, high));
        whole.add(Size::between(1.1, 1.2).neg()).at_least(Magnitude::ONE)
    }

    /// The rounding changes the logarithm by less than `2*φ^(-2n)`, which is below `2^-n`.
    fn log(&self, arithmetic: &mut Arithmetic, _: &mut EarlierLogs, precision: Precision) -> Result<Estimate> {
        let (mut log, golden) = (Estimate::default(), Estimate::of_unit(arithmetic.log_of_golden_ratio(precision)?));
        arithmetic.add_product(&mut log, &RBig::ONE, &self.0, &golden)?;
        arithmetic.add_part(
            &mut log,
            Monomial::ONE,
            Unit::Log(5u8.into()),
            RBig::from_parts((-1).into(), 2u8.into()),
        )?;
        let least = arithmetic.size(&self.0)?.low.to_float(Round::Down).min(1e15);
        let error = Interval::below_power(-(least as i64), precision);
        arithmetic.add_part(&mut log, Monomial::ONE, Unit::within(error.hull(&error.neg())), RBig::ONE).map(|()| log)
    }

    /// Modulo `p^k` they repeat after `p^(k - 1)` times `p - 1` or `2*(p + 1)` steps, by whether 5 is a square, and for
    /// `p = 5` after that times 20.
    fn residue(&self, arithmetic: &mut Arithmetic, modulus: &Modulus) -> Result<UBig> {
        let Modulus { base: p, power, value, .. } = modulus;
        if self.0.written().is_some() || is_short_exponent(self.0.bits(), value) {
            let n = arithmetic.write_out(&self.0)?.unsigned_abs();
            return Ok(arithmetic.fibonacci_residues(&n, value)?.0);
        } else if !modulus.is_prime {
            return arithmetic.by_primes(modulus, |this, part| self.residue(this, part));
        }
        let steps = match p % 5u8 {
            0 => UBig::from(20u8),
            1 | 4 => p - 1u8,
            _ => 2u8 * (p + 1u8),
        };
        let period = steps * p.pow(*power as usize - 1);
        // It is checked, since `p` may be only probably prime.
        if arithmetic.fibonacci_residues(&period, value)? != (UBig::ZERO, UBig::ONE) {
            return Err(unfactored(p));
        }
        let n = arithmetic.residue(&self.0, &period)?;
        Ok(arithmetic.fibonacci_residues(&n, value)?.0)
    }

    fn to_bignum(&self, arithmetic: &mut Arithmetic) -> Result<IBig> {
        arithmetic.bignum_fibonacci(self.0.word().map_or(u64::MAX, i64::unsigned_abs))
    }

    fn text(&self, dialect: Dialect, _: bool) -> Vec<Piece<'static>> {
        vec![call("fibonacci", dialect), Piece::Number(self.0.clone(), Place::Free), ")".into()]
    }

    fn view(&self) -> View {
        View::Call("fibonacci", vec![self.0.clone()])
    }

    fn bases(&self) -> Bases {
        self.0.word().map_or(Bases::None, |_| Bases::Any)
    }

    /// Beside `F(n)`, the number `F(n + k)` becomes `F(k)*F(n + 1) + F(k - 1)*F(n)`.
    fn aligned(&self, arithmetic: &mut Arithmetic, exponent: &Number, others: &[&Factor]) -> Result<Option<Rewritten>> {
        let above =
            |other: &&Factor| if let Atom::Fibonacci(Self(m)) = &other.atom { self.0.offset_from(m) } else { None };
        let steps = others.iter().filter_map(above).filter(|gap| (2..=MOST_ALIGNED).contains(gap)).max();
        let Some((steps, count @ 1..=MOST_ALIGNED)) = steps.zip(exponent.word()) else { return Ok(None) };
        let mut value = Number::ZERO;
        for back in [steps - 1, steps] {
            let index = arithmetic.sub(&self.0, &Number::small(back))?;
            let factor = arithmetic.bignum_fibonacci((2 * steps - 1 - back) as u64)?.into();
            let term = arithmetic.mul(&factor, &Number::of_atom(Self(index).into()))?;
            value = arithmetic.add(&value, &term)?;
        }
        Ok(Some(Rewritten { kept: None, powers: vec![(value, count.unsigned_abs())] }))
    }
}

impl Arithmetic<'_> {
    /// The `n`th Fibonacci number, for an `n` of any sign.
    pub fn fibonacci(&mut self, n: &Number) -> Result<Number> {
        let index = self.abs(n).and_then(|index| self.in_simplest_form(&index))?;
        let value = match index.word() {
            Some(n) if n < LEAST_INDEX || n as f64 <= self.thresholds.medium() => {
                self.bignum_fibonacci(n as u64)?.into()
            }
            _ => self.number_of_atom(Fibonacci(index).into())?,
        };
        if self.sign(n)?.is_lt() && !self.is_odd(n)? { self.neg(&value) } else { Ok(value) }
    }

    /// From `F(k)` and `F(k + 1)` come `F(2k) = F(k)*(2*F(k + 1) - F(k))` and `F(2k + 1) = F(k)^2 + F(k + 1)^2`.
    fn bignum_fibonacci(&mut self, n: u64) -> Result<IBig> {
        self.admit_bits(n as f64 * BITS_PER_INDEX[1])?;
        let (mut a, mut b) = (IBig::ZERO, IBig::ONE);
        for bit in (0..u64::BITS - n.leading_zeros()).rev() {
            let even = self.bignum_product(&a, &(2u8 * &b - &a))?;
            let odd = self.bignum_product(&a, &a)? + self.bignum_product(&b, &b)?;
            (a, b) = if n >> bit & 1 == 1 { (odd.clone(), even + odd) } else { (even, odd) };
        }
        Ok(a)
    }

    /// `F(n)` and `F(n + 1)` modulo a number from 2 up.
    fn fibonacci_residues(&mut self, n: &UBig, modulus: &UBig) -> Result<(UBig, UBig)> {
        self.calc.reserve_products(4 * n.bit_len() as u64, modulus.bit_len())?;
        let ring = ConstDivisor::new(modulus.clone());
        let (mut a, mut b) = (ring.reduce(0u8), ring.reduce(1u8));
        for bit in (0..n.bit_len()).rev() {
            self.calc.check_interrupt()?;
            let (even, odd) = ((&b + &b - &a) * &a, a.sqr() + b.sqr());
            (a, b) = if n.bit(bit) { (odd.clone(), even + odd) } else { (even, odd) };
        }
        Ok((a.residue(), b.residue()))
    }

    /// It is one unit for all Fibonacci numbers, so that their logarithms cancel.
    fn log_of_golden_ratio(&mut self, precision: Precision) -> Result<Unit> {
        self.ask(precision, |this, &precision| {
            let bits = precision.0 + 8;
            this.calc.reserve_products(8, bits)?;
            let low = IBig::from((UBig::from(5u8) << (2 * bits)).sqrt() + (UBig::ONE << bits));
            let [low, high] =
                [&low, &(&low + 1u8)].map(|twice| RBig::from_parts(twice.clone(), UBig::from(2u8) << bits));
            let ratio = Interval::of_ratio(&low, precision).hull(&Interval::of_ratio(&high, precision));
            let (tables, calc) = this.tables();
            tables.logarithms.of(calc, &ratio, precision).map(Unit::within)
        })
    }
}

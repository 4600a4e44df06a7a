//! Factorials.

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use num_prime::nt_funcs::primes;
use smallvec::smallvec;

use super::{Atom, Kind, MOST_ALIGNED, Parts, Rewritten};
use crate::budget::{Cost, words};
use crate::modular::Modulus;
use crate::number::bases::Bases;
use crate::number::cell::{Cells, Role};
use crate::number::estimate::{EarlierLogs, Estimate, Unit};
use crate::number::text::{Dialect, Piece, Place, bracketed};
use crate::number::{Arithmetic, ByForm, Factor, Monomial, View};
use crate::real::{Interval, Magnitude, Precision, Size};
use crate::{Error, Number, Result};

/// The coefficients of `1/n`, `1/n^3` and so on in Stirling's series. What is left out lies between 0 and the first
/// term that is.
const STIRLING: [(i32, u32); 8] =
    [(1, 12), (-1, 360), (1, 1260), (-1, 1680), (1, 1188), (-691, 360_360), (1, 156), (-3617, 122_400)];

/// A factorial up to here is quickest multiplied from left to right.
const MOST_IN_A_ROW: u64 = 256;
/// The series gives this many bits for each bit of `n`.
const STIRLING_REACH: f64 = 15.0;

/// The factorial of a number of at least 2, which is a word if it fits one.
#[derive(Clone)]
pub(crate) struct Factorial(Number);

impl Kind for Factorial {
    fn parts(&self) -> Parts<'_> {
        smallvec![(Role::FACTORIAL, &self.0)]
    }

    fn read(cells: &mut Cells) -> Option<Self> {
        cells.take(Role::FACTORIAL).map(Self)
    }

    fn is_sound(&self, arithmetic: &mut Arithmetic) -> Result<bool> {
        arithmetic.is_at_least(&self.0, 2)
    }

    /// `n! = (n/e)^n * f`, where `f` lies between 1 and `e * sqrt(n)`.
    fn log2_given(&self, n: Size) -> Size {
        let (n, log_e) = (n.at_least(Magnitude::TWO), Size::of_float(std::f64::consts::LOG2_E));
        let rest = Size { low: Magnitude::ZERO, ..n.log2().add(log_e) };
        n.mul(n.log2().add(log_e.neg())).add(rest).at_least(Magnitude::ONE)
    }

    fn log(&self, arithmetic: &mut Arithmetic, earlier: &mut EarlierLogs, precision: Precision) -> Result<Estimate> {
        let is_short = |&n: &i64| bits_of_factorial(n as u64) <= arithmetic.thresholds.modulus().max(64.0);
        if let Some(n) =
            self.0.word().filter(is_short).filter(|&n| precision.0 as f64 > STIRLING_REACH * (n as f64).log2())
        {
            return arithmetic.log_of_written_factorial(n as u64, precision).map(Estimate::of_unit);
        }
        arithmetic.log_beside(&self.0, earlier, precision).and_then(|log| arithmetic.stirling(&self.0, &log, precision))
    }

    fn residue(&self, arithmetic: &mut Arithmetic, modulus: &Modulus) -> Result<UBig> {
        if modulus.is_prime || self.0.word().is_some() {
            arithmetic.factorial_residue(&self.0, modulus)
        } else if arithmetic.compare(&self.0, &IBig::from(modulus.value.clone()).into())?.is_ge() {
            Ok(UBig::ZERO)
        } else {
            arithmetic.by_primes(modulus, |this, part| self.residue(this, part))
        }
    }

    fn to_bignum(&self, arithmetic: &mut Arithmetic) -> Result<IBig> {
        arithmetic.write_out(&self.0).and_then(|n| arithmetic.bignum_factorial(n.try_into().unwrap_or(u64::MAX)))
    }

    fn text(&self, _: Dialect, is_raised: bool) -> Vec<Piece<'static>> {
        bracketed(vec![Piece::Number(self.0.clone(), Place::Base), "!".into()], is_raised)
    }

    fn view(&self) -> View {
        View::Factorial(self.0.clone())
    }

    fn bases(&self) -> Bases {
        self.0.word().map_or(Bases::None, |_| Bases::Any)
    }

    /// Legendre's formula: `n` less the sum of its digits in base `p`, over `p - 1`.
    fn valuation(&self, arithmetic: &mut Arithmetic, prime: &UBig) -> Result<Option<Number>> {
        let rest = arithmetic.digit_sum(&self.0, prime).and_then(|sum| arithmetic.sub(&self.0, &sum))?;
        arithmetic.div_exact(&rest, &IBig::from(prime - 1u8).into()).map(Some)
    }

    fn unit(&self, arithmetic: &mut Arithmetic, modulus: &Modulus) -> Result<Option<UBig>> {
        let n = arithmetic.write_out(&self.0)?.unsigned_abs();
        arithmetic.calc.factorial_unit(&n, modulus).map(Some)
    }

    /// Beside `n!`, the factorial `(n + 2)!` becomes `(n + 2)*(n + 1)*n!`.
    fn aligned(&self, arithmetic: &mut Arithmetic, exponent: &Number, others: &[&Factor]) -> Result<Option<Rewritten>> {
        let above =
            |other: &&Factor| if let Atom::Factorial(Self(m)) = &other.atom { self.0.offset_from(m) } else { None };
        let steps = others.iter().filter_map(above).filter(|gap| (1..=MOST_ALIGNED).contains(gap)).max();
        let Some((steps, count @ 1..=MOST_ALIGNED)) = steps.zip(exponent.word()) else { return Ok(None) };
        let below = |step| Ok((arithmetic.sub(&self.0, &Number::small(step))?, count as u64));
        let mut powers: Vec<_> = (0..=steps).map(below).collect::<Result<_>>()?;
        let kept = powers.pop().map(|(n, _)| Factor { atom: Self(n).into(), exponent: exponent.clone() });
        Ok(Some(Rewritten { kept, powers }))
    }
}

impl Number {
    /// The factorial of a number from 2 up that is in its simplest form, however short that is.
    pub(crate) fn factorial_as_atom(self) -> Self {
        Self::of_atom(Factorial(self).into())
    }
}

/// An upper bound on the bits of `n!`.
fn bits_of_factorial(n: u64) -> f64 {
    n as f64 * ((n as f64 + 1.0).log2() - 1.0).max(1.0)
}

impl Arithmetic<'_> {
    /// `n!`. Undefined for a negative `n`.
    pub fn factorial(&mut self, n: &Number) -> Result<Number> {
        if self.sign(n)?.is_lt() {
            return Err(Error::undefined("a negative number has no factorial"));
        }
        let n = match self.word(n)? {
            Some(n) if n < 4 || bits_of_factorial(n as u64) <= self.thresholds.medium() => {
                return self.bignum_factorial(n as u64).map(Number::from);
            }
            Some(n) => Number::small(n),
            None => self.settle(n).and_then(|n| self.operand(&n))?,
        };
        self.number_of_atom(Factorial(n).into())
    }

    fn bignum_factorial(&mut self, n: u64) -> Result<IBig> {
        self.admit_bits(bits_of_factorial(n))?;
        self.calc.reserve(n)?;
        if n <= MOST_IN_A_ROW {
            return Ok((1..=n).fold(IBig::ONE, |product, factor| product * factor));
        }
        // Each odd prime has its exponent by Legendre's formula. All are raised together, one bit of those at a time.
        let exponent = |p: u64| std::iter::successors(Some(n / p), |&rest| (rest > 0).then(|| rest / p)).sum::<u64>();
        let powers = Vec::from_iter(primes(n + 1).into_iter().filter(|&p| p > 2).map(|p| (p, exponent(p))));
        let mut odd = IBig::ONE;
        for bit in (0..u64::BITS - n.leading_zeros()).rev() {
            let due = powers.iter().take_while(|power| power.1 >> bit > 0).filter(|power| power.1 >> bit & 1 == 1);
            let (square, factor) =
                (self.bignum_power(&odd, 2)?, self.product_tree(due.map(|power| power.0.into()).collect())?);
            odd = self.bignum_product(&square, &factor)?;
        }
        Ok(odd << (n - u64::from(n.count_ones())) as usize)
    }

    /// Numbers whose product is that of the `count` after `start`: just one if `start` is written out.
    pub fn factors_after(&mut self, start: &Number, count: i64) -> Result<Vec<Number>> {
        let Some(value) = start.written() else {
            return (1..=count).map(|step| self.add(start, &Number::small(step))).collect();
        };
        self.admit_bits(count as f64 * start.bits())?;
        self.calc.reserve(count as u64)?;
        Ok(vec![self.product_tree((1..=count).map(|step| &*value + step).collect())?.into()])
    }

    /// `n!` modulo a prime power, or modulo anything if `n` is a word.
    fn factorial_residue(&mut self, n: &Number, modulus: &Modulus) -> Result<UBig> {
        let Modulus { base, power, value, .. } = modulus;
        if self.compare(n, &IBig::from(base * *power).into())?.is_ge() {
            return Ok(UBig::ZERO);
        }
        let n = self.write_out(n)?;
        // By Wilson's theorem, `n! * (p - 1 - n)!` is `(-1)^(n + 1)` modulo a prime.
        let mirrored = IBig::from(base - 1u8) - &n;
        let is_mirrored = modulus.is_prime && base.bit_len() <= 64 && *power == 1 && mirrored < n;
        let count = u64::try_from(if is_mirrored { &mirrored } else { &n }).unwrap_or(u64::MAX);
        let (ring, steps) = (ConstDivisor::new(value.clone()), words(value.bit_len()));
        self.calc.afford(Cost { work: count.saturating_mul(steps) / 2, vertices: 0 })?;
        let mut product = ring.reduce(1u8);
        for factor in 1..=count {
            product *= ring.reduce(factor);
            self.calc.charge(steps * (factor % 2))?;
        }
        if !is_mirrored {
            return Ok(product.residue());
        }
        self.calc.div_mod(if n.bit(0) { UBig::ONE } else { value - 1u8 }, &product.residue(), value)
    }

    /// The logarithm of a short factorial, beyond the reach of the series.
    fn log_of_written_factorial(&mut self, n: u64, precision: Precision) -> Result<Unit> {
        self.ask((n, precision), |this, &(n, precision)| {
            let value = Interval::of_integer(&this.bignum_factorial(n)?, precision);
            let (tables, calc) = this.tables();
            tables.logarithms.of(calc, &value, precision).map(Unit::within)
        })
    }

    /// `ln n! = (n + 1/2) ln n - n + ln(2π)/2 + 1/12n - ...`
    fn stirling(&mut self, n: &Number, log: &Estimate, precision: Precision) -> Result<Estimate> {
        let (mut estimate, whole) = (Estimate::default(), self.estimate(n)?);
        self.add_product(&mut estimate, &RBig::ONE, n, log)?;
        self.add_product(&mut estimate, &RBig::from_parts(IBig::ONE, 2u8.into()), &Number::ONE, log)?;
        self.add_product(&mut estimate, &RBig::NEG_ONE, &Number::ONE, &whole)?;
        // The terms from the constant on are one unit wherever this factorial is met, and so cancel.
        let tail = self.ask((ByForm(n.clone()), precision), |this, (ByForm(n), precision)| {
            this.stirling_tail(n, *precision).map(Unit::within)
        })?;
        self.add_part(&mut estimate, Monomial::ONE, tail, RBig::ONE).map(|()| estimate)
    }

    fn stirling_tail(&mut self, n: &Number, precision: Precision) -> Result<Interval> {
        self.calc.reserve_products(8 * STIRLING.len() as u64, precision.0)?;
        let inverse = self.estimate(n).and_then(|n| self.enclose(n, precision))?.recip(precision);
        let square = inverse.mul(&inverse, precision);
        let mut coefficients = STIRLING
            .iter()
            .rev()
            .map(|&(above, below)| Interval::of_ratio(&RBig::from_parts(above.into(), below.into()), precision));
        let left_out = coefficients.next().map_or(Interval::ZERO, |last| last.hull(&Interval::ZERO));
        let series =
            coefficients.fold(left_out, |sum, coefficient| sum.mul(&square, precision).add(&coefficient, precision));
        let (tables, calc) = self.tables();
        Ok(tables.logarithms.stirling_constant(calc, precision)?.add(&series.mul(&inverse, precision), precision))
    }
}

//! Operators and methods that need no context: they take the base from their operands.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Mul, MulAssign, Sub, SubAssign};

use super::graph::order::compare;
use super::{Base, Calc, Fingerprint, Int};
use crate::support::operators::{forward, neg_and_owned_sum, operator};
use crate::{Limits, Result};

impl Int {
    #[inline]
    fn common_base(&self, other: &Self) -> Result<Base> {
        let base = self.base().or(other.base()).unwrap_or_default();
        base.admit(other.base()).map(|()| base)
    }

    /// For operators, which have no way to return an error.
    #[inline]
    #[track_caller]
    fn expect_common_base(&self, other: &Self) -> Base {
        match self.common_base(other) {
            Ok(base) => base,
            Err(error) => panic!("{error}"),
        }
    }

    /// A meter with the default limits, in the base that the two share.
    #[inline]
    pub(super) fn calc_with(&self, other: &Self) -> Result<Calc<'static>> {
        Ok(Calc::new(self.common_base(other)?, &Limits::DEFAULT, None))
    }

    /// Runs an operation on this value alone, in its base and without limits.
    pub(crate) fn unlimited<T>(&self, operation: impl FnOnce(&mut Calc, &Self) -> Result<T>) -> T {
        Calc::unlimited(self.base().unwrap_or_default(), |calc| operation(calc, self))
    }

    /// `self + other`, within the default limits.
    pub fn try_add(&self, other: &Self) -> Result<Self> {
        self.calc_with(other)?.add(self, other)
    }

    /// `self - other`, within the default limits.
    pub fn try_sub(&self, other: &Self) -> Result<Self> {
        self.calc_with(other)?.sub(self, other)
    }

    /// `self * other`, within the default limits.
    pub fn try_mul(&self, other: &Self) -> Result<Self> {
        self.calc_with(other)?.mul(self, other)
    }

    /// The order of the two, or an error if their bases differ.
    pub fn try_cmp(&self, other: &Self) -> Result<Ordering> {
        self.common_base(other).map(|_| compare(self, other))
    }

    /// The order of the two, unless their bases differ.
    #[inline]
    pub(crate) fn order_in_one_base(&self, other: &Self) -> Option<Ordering> {
        self.base().zip(other.base()).is_none_or(|(a, b)| a == b).then(|| compare(self, other))
    }

    /// [`Context::div_exact`](crate::Context::div_exact), within the default limits.
    pub fn div_exact(&self, divisor: &Self) -> Result<Self> {
        self.calc_with(divisor)?.div_exact(self, divisor)
    }

    /// [`Context::div_floor`](crate::Context::div_floor), within the default limits.
    pub fn div_floor(&self, divisor: &Self) -> Result<Self> {
        Ok(self.calc_with(divisor)?.div_rem(self, divisor)?.0)
    }

    /// [`Context::modulo`](crate::Context::modulo), within the default limits.
    pub fn modulo(&self, modulus: &Self) -> Result<Self> {
        self.calc_with(modulus)?.rem(self, modulus)
    }

    /// [`Context::shift`](crate::Context::shift), within the default limits.
    pub fn shift(&self, exponent: &Self) -> Result<Self> {
        self.calc_with(exponent)?.shift(self, exponent)
    }

    /// [`Context::shift_floor`](crate::Context::shift_floor), within the default limits.
    pub fn shift_floor(&self, exponent: &Self) -> Result<Self> {
        self.calc_with(exponent)?.shift_floor(self, exponent)
    }

    /// [`Context::pow`](crate::Context::pow), within the default limits.
    pub fn pow(&self, exponent: &Self) -> Result<Self> {
        self.calc_with(exponent)?.pow(self, exponent)
    }

    /// A tower of `height` copies of this value, within the default limits.
    pub fn tetrate(&self, height: &Self) -> Result<Self> {
        self.calc_with(height)?.arrows(self, 2, height)
    }

    /// The absolute value.
    #[must_use]
    pub fn abs(&self) -> Self {
        self.unlimited(|calc, x| calc.abs(x))
    }

    /// The fingerprint in the value's base, which for a value that has none is 2.
    pub fn fingerprint(&self) -> Fingerprint {
        self.unlimited(|calc, x| calc.fingerprint(x))
    }
}

impl PartialEq for Int {
    #[inline]
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        if !self.shares_node(other) {
            self.expect_common_base(other);
        }
        self.is(other)
    }
}

impl Eq for Int {}

impl Hash for Int {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.high.as_ref().map_or(0, |node| node.hash()).wrapping_add(self.low as u64));
    }
}

impl Ord for Int {
    #[inline]
    #[track_caller]
    fn cmp(&self, other: &Self) -> Ordering {
        if self.shares_node(other) {
            return self.low.cmp(&other.low);
        }
        self.expect_common_base(other);
        compare(self, other)
    }
}

impl PartialOrd for Int {
    #[inline]
    #[track_caller]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// One operator, also with an `i64` on the right.
macro_rules! on_circuits {
    ($trait:ident $method:ident $on_words:ident, $assign_trait:ident $assign:ident) => {
        operator!(
            Int: $trait $method, $assign_trait $assign,
            |x: &Int, y: &Int| x.to_i64()?.$on_words(y.to_i64()?).map(Int::small),
            |x, y| Calc::unlimited(x.expect_common_base(y), |calc| calc.$method(x, y))
        );
        forward!(Int: $trait $method, [] &Int, i64, |x, y| (x, &Int::small(y)));
        forward!(Int: $trait $method, [] Int, i64, |x, y| (&x, &Int::small(y)));
    };
}

on_circuits!(Add add checked_add, AddAssign add_assign);
on_circuits!(Sub sub checked_sub, SubAssign sub_assign);
on_circuits!(Mul mul checked_mul, MulAssign mul_assign);
neg_and_owned_sum!(Int);

impl<'a> Sum<&'a Int> for Int {
    fn sum<I: Iterator<Item = &'a Int>>(summands: I) -> Self {
        let summands: Vec<&Self> = summands.collect();
        let witness = summands.iter().find(|x| x.base().is_some());
        let base =
            witness.map_or(Base::TWO, |witness| summands.iter().fold(Base::TWO, |_, x| witness.expect_common_base(x)));
        Calc::unlimited(base, |calc| calc.sum(summands.iter().map(|&x| (x, 1))))
    }
}

impl<T> Product<T> for Int
where
    Self: Mul<T, Output = Self>,
{
    fn product<I: Iterator<Item = T>>(factors: I) -> Self {
        factors.fold(Self::ONE, Mul::mul)
    }
}

//! Operators, comparisons and hashing. Words and bignums go straight to their own arithmetic, without limits.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Rem, RemAssign, Shl, ShlAssign, Shr, ShrAssign, Sub, SubAssign,
};

use dashu_int::IBig;

use super::methods::{arithmetic, expect};
use crate::Number;
use crate::number::Repr;
use crate::support::operators::{forward, neg_and_owned_sum, operator};

/// Bits that a written number is shifted by before the result is a circuit.
const MOST_SHIFTED: i64 = 1 << 16;

/// The primitive integers. One generic impl, unlike one for each type, lets `(x + 1).abs()` find its type.
pub trait Primitive: Into<Number> + Copy {}

/// The four pairs of a word and a bignum, where the second is not 0.
macro_rules! on_written {
    ($method:ident, $on_words:ident) => {
        |x: &Number, y: &Number| match (&x.0, &y.0) {
            (Repr::Big(x), Repr::Big(y)) => Some(x.$method(y).into()),
            (Repr::Big(x), _) => y.word().filter(|&y| y != 0).map(|y| x.$method(IBig::from(y)).into()),
            (_, Repr::Big(y)) => x.word().map(|x| IBig::from(x).$method(y).into()),
            _ => {
                let (x, y) = x.word().zip(y.word())?;
                x.$on_words(y)
                    .map(Number::small)
                    .or_else(|| (y != 0).then(|| IBig::from(i128::from(x).$method(i128::from(y))).into()))
            }
        }
    };
}

macro_rules! on_shift {
    ($method:ident) => {
        |x: &Number, y: &Number| {
            let count = y.word().filter(|count| (0..=MOST_SHIFTED).contains(count))? as usize;
            Some((&*x.written()?).$method(count).into())
        }
    };
}

/// One operator, also with a primitive on either side.
macro_rules! on_numbers {
    ($trait:ident $method:ident, $assign_trait:ident $assign:ident, $quick:expr, $general:ident) => {
        operator!(Number: $trait $method, $assign_trait $assign, $quick, |x, y| expect(arithmetic().$general(x, y)));
        forward!(Number: $trait $method, [T: Primitive] &Number, T, |x, y| (x, &y.into()));
        forward!(Number: $trait $method, [T: Primitive] Number, T, |x, y| (&x, &y.into()));
        on_numbers!(@left $trait $method, i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
    };
    (@left $trait:ident $method:ident, $($primitive:ty)*) => {$(
        forward!(Number: $trait $method, [] $primitive, &Number, |x, y| (&x.into(), y));
        forward!(Number: $trait $method, [] $primitive, Number, |x, y| (&x.into(), &y));
    )*};
}

on_numbers!(Add add, AddAssign add_assign, on_written!(add, checked_add), add);
on_numbers!(Sub sub, SubAssign sub_assign, on_written!(sub, checked_sub), sub);
on_numbers!(Mul mul, MulAssign mul_assign, on_written!(mul, checked_mul), mul);
on_numbers!(Div div, DivAssign div_assign, on_written!(div, checked_div), div_toward_zero);
on_numbers!(Rem rem, RemAssign rem_assign, on_written!(rem, checked_rem), rem_toward_zero);
on_numbers!(Shl shl, ShlAssign shl_assign, on_shift!(shl), shl);
on_numbers!(Shr shr, ShrAssign shr_assign, on_shift!(shr), shr);
neg_and_owned_sum!(Number);

impl Number {
    /// The order of two words or bignums.
    #[inline]
    fn order_of_written(&self, other: &Self) -> Option<Ordering> {
        match (&self.0, &other.0) {
            (Repr::Big(x), Repr::Big(y)) if x.as_sign_words().1.len() > CHUNK => Some(order_by_chunks(x, y)),
            (Repr::Big(x), Repr::Big(y)) => Some(x.cmp(y)),
            (Repr::Big(x), _) => other.word().map(|_| x.cmp(&IBig::ZERO)),
            (_, Repr::Big(y)) => self.word().map(|_| IBig::ZERO.cmp(y)),
            _ => self.word().zip(other.word()).map(|(x, y)| x.cmp(&y)),
        }
    }
}

/// Words of two bignums that are tested for equality at once.
const CHUNK: usize = 128;

/// The words that two long values have in common are passed over more quickly than by dashu, which takes them singly.
#[inline(never)]
fn order_by_chunks(x: &IBig, y: &IBig) -> Ordering {
    let ((sign, a), (other_sign, b)) = (x.as_sign_words(), y.as_sign_words());
    if (sign, a.len()) != (other_sign, b.len()) {
        return x.cmp(y);
    }
    let first = a.rchunks(CHUNK).zip(b.rchunks(CHUNK)).find(|(a, b)| a != b);
    sign * first.map_or(Ordering::Equal, |(a, b)| a.iter().rev().cmp(b.iter().rev()))
}

impl Ord for Number {
    #[inline]
    #[track_caller]
    fn cmp(&self, other: &Self) -> Ordering {
        #[inline(never)]
        #[track_caller]
        fn general(x: &Number, y: &Number) -> Ordering {
            expect(arithmetic().compare(x, y))
        }
        match self.order_of_written(other) {
            Some(order) => order,
            None => general(self, other),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    #[track_caller]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    #[inline]
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        match self.order_of_written(other) {
            Some(order) => order.is_eq(),
            None => self.is(other) || expect(arithmetic().equal(self, other)),
        }
    }
}

impl Eq for Number {}

impl<T: Primitive> PartialEq<T> for Number {
    #[inline]
    #[track_caller]
    fn eq(&self, other: &T) -> bool {
        *self == Into::<Self>::into(*other)
    }
}

impl<T: Primitive> PartialOrd<T> for Number {
    #[inline]
    #[track_caller]
    fn partial_cmp(&self, other: &T) -> Option<Ordering> {
        Some(self.cmp(&(*other).into()))
    }
}

/// By value, so equal numbers of different forms hash alike.
/// It never panics.
impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(
            self.word().map_or_else(|| arithmetic().hash_of_value(self).unwrap_or_default(), |word| word as u64),
        );
    }
}

impl<'a> Sum<&'a Self> for Number {
    fn sum<I: Iterator<Item = &'a Self>>(summands: I) -> Self {
        let (written, others): (Vec<&Self>, Vec<&Self>) = summands.partition(|x| x.written().is_some());
        let mut arithmetic = arithmetic();
        arithmetic.calc.allow_for_input(others.len() as u64);
        written.into_iter().fold(expect(arithmetic.sum(others.iter().map(|&x| (x, 1)))), Add::add)
    }
}

impl<'a> Product<&'a Self> for Number {
    fn product<I: Iterator<Item = &'a Self>>(factors: I) -> Self {
        let (written, others): (Vec<&Self>, Vec<&Self>) = factors.partition(|x| x.written().is_some());
        written.into_iter().fold(Self::ONE, Mul::mul) * expect(arithmetic().product(&others))
    }
}

impl Product for Number {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.collect::<Vec<_>>().iter().product()
    }
}

impl<T: Primitive> Sum<T> for Number {
    fn sum<I: Iterator<Item = T>>(summands: I) -> Self {
        summands.fold(Self::ZERO, Add::add)
    }
}

impl<T: Primitive> Product<T> for Number {
    fn product<I: Iterator<Item = T>>(factors: I) -> Self {
        factors.fold(Self::ONE, Mul::mul)
    }
}

//! Conversions with the primitives, with circuits, and with the bignums of dashu and num-bigint.

use dashu_int::IBig;
use num_bigint::{BigInt, BigUint};

use super::methods::arithmetic;
use super::ops::Primitive;
use crate::support::operators::try_from;
use crate::{Error, Int, Number, Result};

impl Default for Number {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<&Self> for Number {
    #[inline]
    fn from(value: &Self) -> Self {
        value.clone()
    }
}

impl From<&Int> for Number {
    fn from(value: &Int) -> Self {
        value.clone().into()
    }
}

impl From<&IBig> for Number {
    fn from(value: &IBig) -> Self {
        value.clone().into()
    }
}

impl From<&BigInt> for Number {
    fn from(value: &BigInt) -> Self {
        IBig::from_le_bytes(&value.to_signed_bytes_le()).into()
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        Self::from(&value)
    }
}

impl From<BigUint> for Number {
    fn from(value: BigUint) -> Self {
        BigInt::from(value).into()
    }
}

try_from!(Number => IBig, |x| arithmetic().write_out(x));
try_from!(Number => BigInt, |x| Ok(Self::from_signed_bytes_le(&IBig::try_from(x)?.to_le_bytes())));
try_from! {
    /// In the base that the number's huge powers call for, and otherwise in base 2. [`Number::to_int`] takes a base.
    Number => Int, |x| {
        let mut arithmetic = arithmetic();
        arithmetic.circuit(x, arithmetic.shared_base(x, x).unwrap_or_default())
    }
}

macro_rules! primitives {
    ($($primitive:ty)*) => {$(
        impl Primitive for $primitive {}

        impl From<$primitive> for Number {
            #[inline]
            #[allow(irrefutable_let_patterns, clippy::unnecessary_fallible_conversions, reason = "some always fit")]
            fn from(value: $primitive) -> Self {
                if let Ok(word) = i64::try_from(value) { Self::small(word) } else { IBig::from(value).into() }
            }
        }

        try_from!(Number => $primitive, |x| {
            let mut arithmetic = arithmetic();
            let value = (!arithmetic.size(x)?.reaches(1e39)).then(|| arithmetic.write_out(x)).transpose()?;
            value.and_then(|value| value.try_into().ok()).ok_or_else(|| Error::invalid(concat!("the value does not fit ", stringify!($primitive))))
        });

        impl PartialEq<Number> for $primitive {
            #[track_caller]
            fn eq(&self, other: &Number) -> bool {
                other == self
            }
        }

        impl PartialOrd<Number> for $primitive {
            #[track_caller]
            fn partial_cmp(&self, other: &Number) -> Option<std::cmp::Ordering> {
                Some(Number::from(*self).cmp(other))
            }
        }
    )*};
}

primitives!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

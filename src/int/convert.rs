//! Conversions to and from the primitives and dashu's bignum.

use dashu_int::IBig;

use super::{Base, Calc, Int};
use crate::support::operators::try_from;
use crate::{Error, Result};

/// In base 2. [`Context::int`](crate::Context::int) converts in any base.
impl From<IBig> for Int {
    fn from(value: IBig) -> Self {
        Calc::unlimited(Base::TWO, |calc| calc.compress(value))
    }
}

try_from!(Int => IBig, |x| x.calc_with(x)?.expand(x));

macro_rules! primitives {
    ($($primitive:ty)*) => {$(
        impl From<$primitive> for Int {
            #[inline]
            #[allow(irrefutable_let_patterns, clippy::unnecessary_fallible_conversions, reason = "some always fit")]
            fn from(value: $primitive) -> Self {
                if let Ok(word) = i64::try_from(value) { Self::small(word) } else { IBig::from(value).into() }
            }
        }

        try_from!(Int => $primitive, |x| {
            let value = (x.bits() < 256.0).then(|| IBig::try_from(x).ok()?.try_into().ok());
            value.flatten().ok_or_else(|| Error::invalid(concat!("the value does not fit ", stringify!($primitive))))
        });
    )*};
}

primitives!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

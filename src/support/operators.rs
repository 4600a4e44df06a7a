//! The operators and conversions that `Int` and `Number` have alike, each from its form for borrowed operands.

/// An operator for every mix of owned and borrowed operands, and its assignment. `$quick` is inlined, and where it has no
/// answer, `$general` is called.
macro_rules! operator {
    ($own:ty: $trait:ident $method:ident, $assign_trait:ident $assign:ident, $quick:expr, |$x:ident, $y:ident| $general:expr) => {
        impl $trait<&$own> for &$own {
            type Output = $own;

            #[inline]
            #[track_caller]
            fn $method(self, other: &$own) -> $own {
                #[inline(never)]
                #[track_caller]
                fn general($x: &$own, $y: &$own) -> $own {
                    $general
                }
                match $quick(self, other) {
                    Some(result) => result,
                    None => general(self, other),
                }
            }
        }

        forward!($own: $trait $method, [] &$own, $own, |x, y| (x, &y));
        forward!($own: $trait $method, [] $own, &$own, |x, y| (&x, y));
        forward!($own: $trait $method, [] $own, $own, |x, y| (&x, &y));

        impl<T> $assign_trait<T> for $own
        where
            for<'a> &'a $own: $trait<T, Output = $own>,
        {
            #[inline]
            #[track_caller]
            fn $assign(&mut self, other: T) {
                *self = $trait::$method(&*self, other);
            }
        }
    };
}

/// An operator for two types, which hands these two references to the one for borrowed operands.
macro_rules! forward {
    ($own:ty: $trait:ident $method:ident, [$($generic:tt)*] $left:ty, $right:ty, |$x:ident, $y:ident| ($a:expr, $b:expr)) => {
        impl<$($generic)*> $trait<$right> for $left {
            type Output = $own;

            #[inline]
            #[track_caller]
            fn $method(self, $y: $right) -> $own {
                let $x = self;
                <&$own as $trait<&$own>>::$method($a, $b)
            }
        }
    };
}

/// Negation, and the sum of owned values.
macro_rules! neg_and_owned_sum {
    ($own:ty) => {
        impl std::ops::Neg for &$own {
            type Output = $own;

            fn neg(self) -> $own {
                &<$own>::ZERO - self
            }
        }

        impl std::ops::Neg for $own {
            type Output = Self;

            fn neg(self) -> Self {
                -&self
            }
        }

        impl Sum for $own {
            fn sum<I: Iterator<Item = Self>>(summands: I) -> Self {
                summands.collect::<Vec<_>>().iter().sum()
            }
        }
    };
}

/// A conversion within the default limits, from a borrowed value and from an owned one.
macro_rules! try_from {
    ($(#[$doc:meta])* $own:ty => $target:ty, |$x:ident| $body:expr) => {
        $(#[$doc])*
        impl TryFrom<&$own> for $target {
            type Error = Error;

            fn try_from($x: &$own) -> Result<Self> {
                $body
            }
        }

        $(#[$doc])*
        impl TryFrom<$own> for $target {
            type Error = Error;

            fn try_from(x: $own) -> Result<Self> {
                Self::try_from(&x)
            }
        }
    };
}

pub(crate) use {forward, neg_and_owned_sum, operator, try_from};

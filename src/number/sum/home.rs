//! The bases in which a number may have a circuit, as far as its form tells at once.

use dashu_int::ops::BitTest;

use super::{Atom, Factor, Polynomial, Term};
use crate::limits::BEYOND_ANY_MACHINE;
use crate::number::Repr;
use crate::{Base, Number};

/// It rules bases out, so that asking for a circuit that cannot exist takes no descent.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::number) enum Home {
    Anywhere,
    /// It has powers that can never be written out, and a base needs all their primes: those of this one.
    Like(Base),
    Nowhere,
}

fn is_writable(bits: f64) -> bool {
    bits < BEYOND_ANY_MACHINE as f64
}

impl Home {
    pub fn of_number(x: &Number) -> Self {
        match &x.0 {
            Repr::Int(x) => x.base().filter(|_| !is_writable(x.bits())).map_or(Self::Anywhere, Self::Like),
            Repr::Big(_) => Self::Anywhere,
            Repr::Sum(x) => x.node.circuit_home(),
        }
    }

    pub(super) fn of(polynomial: &Polynomial) -> Self {
        let home = polynomial.terms.iter().map(Self::of_term).fold(Self::Anywhere, Self::and);
        match &polynomial.terms[..] {
            // A fraction of a power has digits all the way down, unless the base can take its denominator.
            [Term { coefficient, monomial }] if matches!(home, Self::Like(_)) && !coefficient.is_int() => {
                let is_plain = |factor: &Factor| {
                    factor.atom.integer().is_some_and(|n| !coefficient.denominator().is_multiple_of(n))
                };
                if monomial.factors().iter().all(is_plain) { Self::Nowhere } else { home }
            }
            _ => home,
        }
    }

    fn of_term(term: &Term) -> Self {
        let (mut home, mut primes) = (Self::Anywhere, 1u32);
        for Factor { atom, exponent } in term.monomial.factors() {
            if exponent.as_sum().is_some_and(|sum| sum.node.circuit_home() == Self::Nowhere) {
                return Self::Nowhere;
            }
            let is_long = match exponent.as_sum() {
                Some(sum) => sum.size().reaches(BEYOND_ANY_MACHINE as f64),
                None => exponent.word().is_none_or(|exponent| !is_writable(exponent as f64)),
            };
            home = home.and(Self::of_number(exponent)).and(match atom {
                // It may be a power of a base.
                Atom::Integer(n) if n.bit_len() > 64 || !is_long => Self::Anywhere,
                Atom::Integer(n) => {
                    primes = primes.saturating_mul(n.try_into().unwrap_or(u32::MAX));
                    Self::Anywhere
                }
                Atom::Sum(x) if !is_long => Self::of_number(x),
                Atom::Floor(floor) if !is_long => Self::of_number(&floor.dividend),
                Atom::Factorial(n) if !is_long && n.word().is_some() => Self::Anywhere,
                Atom::Arrow(arrow) if arrow.rank == 2 && arrow.height.word().is_some() => Self::of_tower(&arrow.base),
                _ => Self::Nowhere,
            });
        }
        match primes {
            1 => home,
            65537.. => Self::Nowhere,
            _ => home.and(Base::new(primes).map_or(Self::Nowhere, Self::Like)),
        }
    }

    fn of_tower(base: &Number) -> Self {
        match base.written() {
            Some(value) => {
                Base::under(&dashu_int::ops::UnsignedAbs::unsigned_abs(&*value)).map_or(Self::Nowhere, Self::Like)
            }
            None => base.int().and_then(|x| x.base()).map_or(Self::of_number(base), Self::Like),
        }
    }

    /// The home of what is made of two numbers.
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Anywhere, home) | (home, Self::Anywhere) => home,
            (Self::Like(a), Self::Like(b)) => match (a.divides_power_of(b), b.divides_power_of(a)) {
                (true, true) => Self::Like(a.max(b)),
                (true, false) => other,
                (false, true) => self,
                (false, false) => Self::Nowhere,
            },
            _ => Self::Nowhere,
        }
    }

    pub fn admits(self, base: Base) -> bool {
        match self {
            Self::Anywhere => true,
            Self::Like(needed) => needed.divides_power_of(base),
            Self::Nowhere => false,
        }
    }
}

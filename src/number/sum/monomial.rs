//! Products of powers that are not written out.

use std::cmp::Ordering;
use std::f64::consts::LOG2_E;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_int::{UBig, Word};

use crate::Number;
use crate::limits::BEYOND_ANY_MACHINE;
use crate::real::{Magnitude, Size, log2};

/// The least height of a tower that stays an [`Arrow`]. From there on, any two differ by a vast power.
pub(in crate::number) const LEAST_HEIGHT: i64 = 7;

/// `base` with `rank` of Knuth's arrows to `height`.
///
/// The base and the rank are at least 2. The height is a word if it fits one. At rank 2 it is at least
/// [`LEAST_HEIGHT`]. At a higher rank it is at least 3, and the value is a tower too high for a word to count.
pub(crate) struct Arrow {
    pub base: Number,
    pub rank: u32,
    pub height: Number,
    pub size: Size,
}

impl Arrow {
    pub fn new(base: Number, rank: u32, height: Number) -> Arc<Self> {
        let levels = height.word().filter(|_| rank == 2).map_or(u64::MAX, i64::unsigned_abs);
        let base_size = base.size().at_least(Magnitude::TWO);
        let size = Size::new(Ordering::Greater, |round| base_size.bound(round).tower(levels, round));
        Arc::new(Self { base, rank, height, size })
    }
}

/// The floor of a quotient whose remainder is out of reach. The divisor is at least 2.
pub(crate) struct Floor {
    pub dividend: Number,
    pub divisor: Number,
}

impl Floor {
    /// A longer divisor could make the floor of a vast number much smaller than that.
    pub fn admits_divisor(divisor: &Number) -> bool {
        divisor.bits() < BEYOND_ANY_MACHINE as f64
    }
}

/// What a factor is a power of. Each is at least 2.
#[derive(Clone)]
pub(crate) enum Atom {
    /// A prime, or what is left of a long number after its small primes.
    Integer(UBig),
    /// A sum whose power is not expanded.
    Sum(Number),
    Factorial(Number),
    Arrow(Arc<Arrow>),
    Floor(Arc<Floor>),
}

impl Atom {
    pub fn integer(&self) -> Option<&UBig> {
        if let Self::Integer(n) = self { Some(n) } else { None }
    }

    /// The numbers that it is made of.
    pub fn operands(&self) -> impl Iterator<Item = &Number> {
        let operands = match self {
            Self::Integer(_) => [None, None],
            Self::Sum(x) | Self::Factorial(x) => [Some(x), None],
            Self::Arrow(arrow) => [Some(&arrow.base), Some(&arrow.height)],
            Self::Floor(floor) => [Some(&floor.dividend), Some(&floor.divisor)],
        };
        operands.into_iter().flatten()
    }

    fn kind(&self) -> u64 {
        match self {
            Self::Integer(_) => 0,
            Self::Sum(_) => 1,
            Self::Factorial(_) => 2,
            Self::Arrow(arrow) => 1 + u64::from(arrow.rank),
            Self::Floor(_) => u64::MAX,
        }
    }

    /// The size of its binary logarithm, given that of its first operand.
    pub fn log2(&self, size_of: impl Fn(&Number) -> Size) -> Size {
        match self {
            Self::Integer(n) => Size::of_float(log2(n)),
            Self::Sum(x) => size_of(x).log2(),
            Self::Factorial(n) => {
                // `n! = (n/e)^n * f`, where `f` lies between 1 and `e * sqrt(n)`.
                let (n, log_e) = (size_of(n).at_least(Magnitude::TWO), Size::of_float(LOG2_E));
                let rest = Size { low: Magnitude::ZERO, ..n.log2().add(log_e) };
                n.mul(n.log2().add(log_e.neg())).add(rest).at_least(Magnitude::ONE)
            }
            Self::Arrow(arrow) => arrow.size.log2(),
            Self::Floor(floor) => {
                // Rounding down takes less than half of a quotient that is at least 2.
                let lost = floor.divisor.size().log2().add(Size::between(0.0, 1.0));
                size_of(&floor.dividend).log2().add(lost.neg()).at_least(Magnitude::ONE)
            }
        }
    }
}

impl Ord for Atom {
    /// An order of forms that is the same in every run.
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Self::Integer(a), Self::Integer(b)) = (self, other) {
            return a.cmp(b);
        }
        let operands = self.operands().zip(other.operands());
        operands.fold(self.kind().cmp(&other.kind()), |order, (a, b)| order.then_with(|| a.order_forms(b)))
    }
}

impl PartialOrd for Atom {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a == b,
            _ => self.kind() == other.kind() && self.operands().zip(other.operands()).all(|(a, b)| a.is(b)),
        }
    }
}

impl Eq for Atom {}

#[inline]
pub(super) fn hash_words(words: &[Word], state: &mut impl Hasher) {
    words.iter().for_each(|word| word.hash(state));
}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Integer(n) => hash_words(n.as_words(), state),
            _ => {
                state.write_u64(self.kind());
                self.operands().for_each(|x| x.hash_form(state));
            }
        }
    }
}

/// `atom^exponent`. In a number the exponent is positive. While numbers are compared or divided, it has any sign.
#[derive(Clone)]
pub(crate) struct Factor {
    pub atom: Atom,
    pub exponent: Number,
}

impl PartialEq for Factor {
    fn eq(&self, other: &Self) -> bool {
        self.exponent.is(&other.exponent) && self.atom == other.atom
    }
}

impl Eq for Factor {}

impl Hash for Factor {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.atom.hash(state);
        self.exponent.hash_form(state);
    }
}

/// A product of factors, in strictly ascending order of their atoms. It is compared by form.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Monomial(Option<Arc<[Factor]>>);

impl Monomial {
    pub const ONE: Self = Self(None);

    /// From factors that are in order.
    pub fn new(factors: impl IntoIterator<Item = Factor, IntoIter: ExactSizeIterator>) -> Self {
        let factors = factors.into_iter();
        Self((factors.len() > 0).then(|| factors.collect()))
    }

    pub fn power(atom: Atom, exponent: Number) -> Self {
        Self::new([Factor { atom, exponent }])
    }

    #[inline]
    pub fn factors(&self) -> &[Factor] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn is_one(&self) -> bool {
        self.0.is_none()
    }

    /// The exponents, and the numbers that the atoms are made of.
    pub fn operands(&self) -> impl Iterator<Item = &Number> {
        self.factors().iter().flat_map(|factor| factor.atom.operands().chain([&factor.exponent]))
    }

    /// The size of the binary logarithm of a monomial in a number, given those of its operands.
    pub fn log2(&self, size_of: impl Fn(&Number) -> Size) -> Size {
        let log = |factor: &Factor| size_of(&factor.exponent).at_least(Magnitude::ONE).mul(factor.atom.log2(&size_of));
        self.factors().iter().map(log).fold(Size::ZERO, Size::add)
    }

    /// An order of forms in which monomials that differ only in their exponents' constants are neighbours.
    pub fn order(&self, other: &Self) -> Ordering {
        let pairs = || self.factors().iter().zip(other.factors());
        let stems = pairs().map(|(a, b)| a.atom.cmp(&b.atom).then_with(|| a.exponent.order_stems(&b.exponent)));
        let lengths = self.factors().len().cmp(&other.factors().len());
        let constants = pairs().map(|(a, b)| a.exponent.order_constants(&b.exponent));
        [lengths].into_iter().chain(stems).chain(constants).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// Joins the powers of integers that have one exponent, so that `2^x * 3^x` is written as `6^x`.
pub(crate) fn grouped(factors: &[Factor]) -> Vec<Factor> {
    let mut groups: Vec<Factor> = Vec::with_capacity(factors.len());
    for factor in factors {
        let recent = groups.iter_mut().rev().take(16);
        let same = recent.filter(|group| group.exponent.is(&factor.exponent)).find_map(|group| {
            match (&mut group.atom, &factor.atom) {
                (Atom::Integer(product), Atom::Integer(n)) => Some::<(&mut UBig, _)>((product, n)),
                _ => None,
            }
        });
        match same {
            Some((product, n)) => *product *= n,
            None => groups.push(factor.clone()),
        }
    }
    groups
}

//! Atoms: the bases of the powers that are not written out. Each is at least 2.
//!
//! Each kind has one file, in which it implements [`Kind`]. The rest of the crate asks an atom through that trait.

mod arrow;
mod bracket;
mod factorial;
mod fibonacci;
mod floor;
mod integer;
mod iterate;
mod logarithm;
mod orbit_sum;
mod quotient;
mod root;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use dashu_int::{IBig, UBig};
use smallvec::SmallVec;

pub(super) use arrow::Arrow;
use bracket::Bracket;
use factorial::Factorial;
use fibonacci::Fibonacci;
use floor::Floor;
use integer::Integer;
use iterate::Iterate;
pub(super) use iterate::Orbit;
use logarithm::Logarithm;
use orbit_sum::OrbitSum;
use quotient::Quotient;
use root::Root;

use crate::modular::Modulus;
use crate::number::arithmetic::if_possible;
use crate::number::bases::Bases;
use crate::number::cell::{Cell, Cells, Role};
use crate::number::estimate::{EarlierLogs, Estimate};
use crate::number::text::{Dialect, Piece};
use crate::number::{Arithmetic, Factor, View};
use crate::real::{Precision, Rough, Round, Size};
use crate::{Base, Function, Int, Number, Result};

/// The numbers that an atom is made of, each with its role in a record.
pub(crate) type Parts<'a> = SmallVec<[(Role, &'a Number); 3]>;

/// A factor as what is kept of it, times powers that are to be multiplied out.
pub(crate) struct Rewritten {
    pub kept: Option<Factor>,
    pub powers: Vec<(Number, u64)>,
}

/// The operands of a quotient, which is either exact or rounded down.
pub(crate) struct Fraction<'a> {
    pub dividend: &'a Number,
    pub divisor: &'a Number,
    pub is_exact: bool,
}

/// The most by which two exponents, or the arguments of two atoms, may differ and still be aligned.
const MOST_ALIGNED: i64 = 64;

/// What a kind of atom supplies. The methods that have a body only let more questions be answered.
pub(crate) trait Kind {
    /// Its operands. Two atoms have one form if these have. The roles are a format.
    fn parts(&self) -> Parts<'_>;

    /// Takes an atom of this kind from the front of a record, if one stands there.
    fn read(cells: &mut Cells) -> Option<Self>
    where
        Self: Sized;

    /// Whether an atom that was read from outside keeps the invariants of its kind.
    fn is_sound(&self, arithmetic: &mut Arithmetic) -> Result<bool>;

    /// Bounds on its binary logarithm, given the size of its first operand. They take no arithmetic.
    fn log2_given(&self, first: Size) -> Size;

    /// Its natural logarithm. `earlier` has those of its neighbours in a monomial.
    fn log(&self, arithmetic: &mut Arithmetic, earlier: &mut EarlierLogs, precision: Precision) -> Result<Estimate>;

    /// Its residue. A kind that needs a prime power passes any other modulus to [`Arithmetic::by_primes`].
    fn residue(&self, arithmetic: &mut Arithmetic, modulus: &Modulus) -> Result<UBig>;

    /// Its value. The caller has seen that the lower bound on its size is within the limits.
    fn to_bignum(&self, arithmetic: &mut Arithmetic) -> Result<IBig>;

    /// Its text, which reads back as the same value. If it `is_raised`, a `^` and an exponent will follow.
    fn text(&self, dialect: Dialect, is_raised: bool) -> Vec<Piece<'static>>;

    /// How programs see it.
    fn view(&self) -> View;

    /// The function that it is made of, which ends its record.
    fn rule(&self) -> Option<&Function> {
        None
    }

    /// Its value, if it holds that as a number.
    fn held_value(&self) -> Option<Number> {
        None
    }

    /// The bases in which a short power of it may have a circuit.
    fn bases(&self) -> Bases {
        Bases::None
    }

    /// Its circuit, if there is a better way to that than writing it out.
    fn circuit(&self, _: &mut Arithmetic, _: Base) -> Result<Option<Int>> {
        Ok(None)
    }

    /// How many vertices its circuit has beyond those of its base, if it is a tower whose levels can be counted.
    fn tower_vertices(&self) -> Option<u64> {
        None
    }

    /// How often a prime divides it, if there is a better way to that than its residues.
    fn valuation(&self, _: &mut Arithmetic, _prime: &UBig) -> Result<Option<Number>> {
        Ok(None)
    }

    /// What is left of it without the factors of a prime, modulo a power of that, if there is a better way than a residue.
    fn unit(&self, _: &mut Arithmetic, _: &Modulus) -> Result<Option<UBig>> {
        Ok(None)
    }

    /// Its operands, if it is a quotient.
    fn fraction(&self) -> Option<Fraction<'_>> {
        None
    }

    /// A number whose largest term has about the same factors as this atom.
    fn core(&self) -> Option<&Number> {
        None
    }

    /// Whether it is a *giant*: too high for logarithms to reach its bottom, and so ordered by rules of its own.
    fn is_giant(&self) -> bool {
        false
    }

    /// The giant that it is the logarithm of.
    fn logarithm_of(&self) -> Option<&Atom> {
        None
    }

    /// Within a few units, the height in base 2 of a giant.
    fn levels(&self, _: &mut Arithmetic) -> Result<Option<Number>> {
        Ok(None)
    }

    /// Its order against another atom by a rule of its kind. Two that are not equal differ by more than any two words.
    fn order(&self, _: &mut Arithmetic, _other: &Atom) -> Result<Option<Ordering>> {
        Ok(None)
    }

    /// Its base and its exponent, if it is a power. A tower about as deep as the circuit `rival` is built as one too.
    fn as_power(&self, _: &mut Arithmetic, _rival: Option<&Int>) -> Result<Option<(Number, Number)>> {
        Ok(None)
    }

    /// It as a sum, whose terms may cancel those of a number that is nearly equal to it.
    fn unfolded(&self, _: &mut Arithmetic, _: Precision) -> Result<Option<Estimate>> {
        Ok(None)
    }

    /// It as a number of which powers can be multiplied out.
    fn expanded(&self, _: &mut Arithmetic) -> Result<Option<Number>> {
        Ok(None)
    }

    /// A power of it, written over the lowest of the `others` that is a few steps below it.
    fn aligned(&self, _: &mut Arithmetic, _exponent: &Number, _others: &[&Factor]) -> Result<Option<Rewritten>> {
        Ok(None)
    }

    /// Its magnitude, if that is vast and more than a few levels above that of its first operand.
    fn rough(&self, _: &mut Arithmetic) -> Result<Option<Rough>> {
        Ok(None)
    }
}

/// Makes the enum of all kinds, and the only `match` on it.
macro_rules! kinds {
    ($($variant:ident($held:ty)),*) => {
        #[derive(Clone)]
        pub(crate) enum Atom {
            $($variant($held)),*
        }

        impl Deref for Atom {
            type Target = dyn Kind;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$variant(held) => std::borrow::Borrow::<$variant>::borrow(held)),*
                }
            }
        }

        $(impl From<$variant> for Atom {
            fn from(kind: $variant) -> Self {
                Self::$variant(kind.into())
            }
        })*

        impl Atom {
            /// Takes an atom of any kind from the front of a record.
            pub fn read(cells: &mut Cells) -> Option<Self> {
                let unread = cells.len();
                None$(.or_else(|| (cells.len() == unread).then(|| $variant::read(cells))?.map(Self::from)))*
            }
        }
    };
}

kinds!(
    Integer(Integer),
    Bracket(Bracket),
    Factorial(Factorial),
    Arrow(Arc<Arrow>),
    Floor(Arc<Floor>),
    Iterate(Arc<Iterate>),
    OrbitSum(Arc<OrbitSum>),
    Quotient(Arc<Quotient>),
    Fibonacci(Fibonacci),
    Root(Root),
    Logarithm(Logarithm)
);

impl Atom {
    /// Its value, if it is held by its digits. Most atoms are, and arithmetic on those takes no call of [`Kind`].
    #[inline]
    pub fn integer(&self) -> Option<&UBig> {
        if let Self::Integer(Integer(n)) = self { Some(n) } else { None }
    }

    /// The numbers that it is made of.
    #[inline]
    pub fn operands(&self) -> impl Iterator<Item = &Number> {
        self.integer().is_none().then(|| self.parts()).into_iter().flatten().map(|part| part.1)
    }

    /// Bounds on its binary logarithm, from its form alone.
    #[inline]
    pub fn log2(&self) -> Size {
        match self {
            Self::Integer(integer) => integer.log2_given(Size::ZERO),
            _ => self.log2_given(self.operands().next().map_or(Size::ZERO, Number::size)),
        }
    }

    /// Appends its record.
    pub fn write(&self, cells: &mut Vec<Cell>) {
        if let Self::Integer(integer) = self {
            return cells.extend(integer.held_value().map(|n| Cell::new(Role::INTEGER, n)));
        }
        cells.extend(self.parts().into_iter().map(|(role, x)| Cell::new(role, x.clone())));
        cells.extend(self.rule().map(|rule| Cell::new(Role::RULE, rule.clone())));
    }
}

impl Ord for Atom {
    /// An order of forms that is the same in every run. Stored sums are in this order, so it is a format.
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.integer(), other.integer()) {
            (None, None) => {
                let (own, others) = (self.parts(), other.parts());
                let [own_kind, other_kind] = [&own, &others].map(|parts| (parts[0].0 == Role::DIVIDEND, parts[0].0));
                let operands = own.iter().zip(&others).map(|(a, b)| a.0.cmp(&b.0).then_with(|| a.1.order_forms(b.1)));
                operands
                    .fold(own_kind.cmp(&other_kind), Ordering::then)
                    .then_with(|| self.rule().map(|rule| rule.0.digest).cmp(&other.rule().map(|rule| rule.0.digest)))
            }
            (Some(a), Some(b)) => a.cmp(b),
            (a, _) => a.map_or(Ordering::Greater, |_| Ordering::Less),
        }
    }
}

impl PartialOrd for Atom {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        match (self.integer(), other.integer()) {
            (None, None) => {
                let (own, others) = (self.parts(), other.parts());
                self.rule() == other.rule() && own.iter().zip(&others).all(|(a, b)| a.0 == b.0 && a.1.is(b.1))
            }
            (a, b) => a == b,
        }
    }
}

impl Eq for Atom {}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.integer() {
            Some(n) => n.as_words().iter().for_each(|word| word.hash(state)),
            None => self.parts().into_iter().for_each(|(role, x)| {
                role.hash(state);
                x.hash_form(state);
            }),
        }
    }
}

/// Many terms may have one atom, so what is costly about it is asked as a question, and worked out once.
impl Arithmetic<'_> {
    pub fn atom_residue(&mut self, atom: &Atom, modulus: &Modulus) -> Result<UBig> {
        match atom.integer() {
            Some(_) => atom.residue(self, modulus),
            None => self.ask((atom.clone(), modulus.clone()), |this, (atom, modulus)| atom.residue(this, modulus)),
        }
    }

    pub fn circuit_of_atom(&mut self, atom: &Atom, base: Base) -> Result<Int> {
        let circuit = match atom.integer() {
            Some(_) => None,
            None => self.ask((atom.clone(), base), |this, (atom, base)| atom.circuit(this, *base))?,
        };
        circuit.map_or_else(|| self.write_out_atom(atom).and_then(|value| self.calc.in_base(base).compress(value)), Ok)
    }

    pub fn write_out_atom(&mut self, atom: &Atom) -> Result<IBig> {
        self.admit_bits(atom.log2().low.to_float(Round::Down))?;
        atom.to_bignum(self)
    }

    /// Whether two atoms are proved to have one value, by a rule of their kind or operand by operand.
    pub fn atoms_are_equal(&mut self, a: &Atom, b: &Atom) -> Result<bool> {
        self.calc.charge(1)?;
        if a.integer().is_some() || b.integer().is_some() {
            return Ok(a == b);
        } else if let Some(order) = if_possible(a.order(self, b))?.flatten() {
            return Ok(order.is_eq());
        }
        let (own, others) = (a.parts(), b.parts());
        let mut is_equal = own.iter().map(|part| part.0).eq(others.iter().map(|part| part.0));
        if let Some((f, g)) = a.rule().zip(b.rule()) {
            is_equal = is_equal && if_possible(self.are_alike(f, g))? == Some(true);
        }
        for ((_, x), (_, y)) in own.iter().zip(&others) {
            is_equal = is_equal && if_possible(self.compare(x, y))?.is_some_and(Ordering::is_eq);
        }
        Ok(is_equal)
    }
}

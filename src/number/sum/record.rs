//! A sum as a flat list of numbers, each with its role. Stores and packs hold that list, so it is a format.

use std::sync::Arc;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Arrow, Atom, Factor, Floor, Monomial, Polynomial, Term};
use crate::Number;

/// Starts the constant, and each term.
const NUMERATOR: u64 = 1;
/// Follows a numerator, unless it is 1.
const DENOMINATOR: u64 = 2;
const INTEGER: u64 = 3;
const SUM: u64 = 4;
const FACTORIAL: u64 = 5;
/// Follows the base of an arrow.
const HEIGHT: u64 = 6;
/// Ends a factor.
const EXPONENT: u64 = 7;
const DIVIDEND: u64 = 8;
/// Follows a dividend.
const DIVISOR: u64 = 9;
/// Plus the rank, which is at least 2, the base of an arrow.
const ARROWS: u64 = 8;

#[derive(Clone)]
pub(crate) struct Cell {
    /// Never 0, and below `2^33`.
    pub role: u64,
    pub number: Number,
}

fn push_ratio(cells: &mut Vec<Cell>, ratio: &RBig) {
    cells.push(Cell { role: NUMERATOR, number: ratio.numerator().clone().into() });
    if !ratio.is_int() {
        cells.push(Cell { role: DENOMINATOR, number: IBig::from(ratio.denominator().clone()).into() });
    }
}

type Cells = std::iter::Peekable<std::vec::IntoIter<Cell>>;

fn take(cells: &mut Cells, role: u64) -> Option<Number> {
    cells.next_if(|cell| cell.role == role).map(|cell| cell.number)
}

fn at_least_two(x: &Number) -> Option<UBig> {
    UBig::try_from(x.written()?.into_owned()).ok().filter(|n| *n > UBig::ONE)
}

fn take_ratio(cells: &mut Cells, admit: &mut impl FnMut(&IBig, &UBig) -> bool) -> Option<RBig> {
    let numerator = take(cells, NUMERATOR)?.written()?.into_owned();
    let denominator = take(cells, DENOMINATOR).map_or(Some(UBig::ONE), |x| at_least_two(&x))?;
    admit(&numerator, &denominator).then(|| RBig::from_parts(numerator, denominator))
}

fn take_factor(cells: &mut Cells) -> Option<Factor> {
    let Cell { role, number } = cells.next()?;
    let atom = match role {
        INTEGER => Atom::Integer(at_least_two(&number)?),
        SUM => Atom::Sum(number),
        FACTORIAL => Atom::Factorial(number),
        DIVIDEND => Atom::Floor(Arc::new(Floor { dividend: number, divisor: take(cells, DIVISOR)? })),
        _ => {
            let rank = u32::try_from(role.checked_sub(ARROWS)?).ok().filter(|&rank| rank >= 2)?;
            Atom::Arrow(Arrow::new(number, rank, take(cells, HEIGHT)?))
        }
    };
    Some(Factor { atom, exponent: take(cells, EXPONENT)? })
}

impl Polynomial {
    /// The constant, and then each term.
    pub fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::with_capacity(2 + 4 * self.terms.len());
        push_ratio(&mut cells, &self.constant);
        for Term { coefficient, monomial } in &self.terms {
            push_ratio(&mut cells, coefficient);
            for Factor { atom, exponent } in monomial.factors() {
                let mut push = |role, number: &Number| cells.push(Cell { role, number: number.clone() });
                match atom {
                    Atom::Integer(n) => push(INTEGER, &IBig::from(n.clone()).into()),
                    Atom::Sum(x) => push(SUM, x),
                    Atom::Factorial(n) => push(FACTORIAL, n),
                    Atom::Arrow(arrow) => {
                        push(ARROWS + u64::from(arrow.rank), &arrow.base);
                        push(HEIGHT, &arrow.height);
                    }
                    Atom::Floor(floor) => {
                        push(DIVIDEND, &floor.dividend);
                        push(DIVISOR, &floor.divisor);
                    }
                }
                push(EXPONENT, exponent);
            }
        }
        cells
    }

    /// The sum with these cells, in any order of terms and of factors, or `None` if they are malformed. Each fraction
    /// is shown to `admit` before it is reduced. Whether the values are in range is for
    /// [`Arithmetic::check`](crate::number::Arithmetic::check) to say.
    pub fn from_cells(cells: Vec<Cell>, mut admit: impl FnMut(&IBig, &UBig) -> bool) -> Option<Self> {
        let cells = &mut cells.into_iter().peekable();
        let mut polynomial = Self { constant: take_ratio(cells, &mut admit)?, ..Self::default() };
        while cells.peek().is_some() {
            let coefficient = take_ratio(cells, &mut admit).filter(|ratio| !ratio.is_zero())?;
            let mut factors = vec![take_factor(cells)?];
            while cells.peek().is_some_and(|cell| cell.role != NUMERATOR) {
                factors.push(take_factor(cells)?);
            }
            factors.sort_by(|a, b| a.atom.cmp(&b.atom));
            if factors.windows(2).any(|pair| pair[0].atom == pair[1].atom) {
                return None;
            }
            polynomial.terms.push(Term { coefficient, monomial: Monomial::new(factors) });
        }
        polynomial.terms.sort_by(|a, b| a.monomial.order(&b.monomial));
        (!polynomial.terms.is_empty()).then_some(polynomial)
    }
}

//! Integers that are too large to build, kept as the operation that would make them.
//!
//! Their residues and leading digits can still be exact. Any other use fails with the original refusal.

mod digits;
mod residue;

use std::cmp::Ordering;
use std::mem;
use std::sync::Arc;

use dashu_int::IBig;

pub(super) use digits::leading;
pub(super) use residue::residue;

use crate::int::{Calc, Magnitude, Round};
use crate::{Error, Int, Result};

/// An integer, built or not.
#[derive(Clone)]
pub(super) enum Number {
    Built(Int),
    Unbuilt(Arc<Unbuilt>),
}

/// Always an integer: whoever makes one has proved that.
pub(super) struct Unbuilt {
    form: Form,
    operands: [Number; 2],
    size: Size,
    /// Why the first part of it that could not be built was not.
    pub refusal: Arc<Error>,
}

/// How an unbuilt number comes from its operands `x` and `y`.
pub(super) enum Form {
    Sum,
    Difference,
    Product,
    /// The floor of `x / divisor`, which may be known to leave no remainder.
    Quotient {
        divisor: IBig,
        exact: bool,
    },
    /// `x^y`, for a positive `y`.
    Power,
    /// `x^^height`, for `x` and a height from 2 up. `u64::MAX` stands for every height from there on.
    Tower(u64),
}

/// What is proved about a number without building it.
#[derive(Clone, Copy)]
pub(super) struct Size {
    /// How it compares with 0.
    pub sign: Option<Ordering>,
    /// Bounds on its absolute value.
    pub low: Magnitude,
    pub high: Magnitude,
}

impl Size {
    /// Whether the absolute value is at least `bound`.
    pub fn reaches(&self, bound: f64) -> bool {
        self.low >= Magnitude::of_float(bound, Round::Up)
    }

    fn sum(self, other: Self) -> Self {
        let high = self.high.add(other.high, Round::Up);
        if self.sign.is_some() && self.sign == other.sign {
            return Self { sign: self.sign, low: self.low.add(other.low, Round::Down), high };
        }
        let dominant =
            [(self, other), (other, self)].into_iter().find_map(|(a, b)| Some((a.sign, a.low.minus(b.high)?)));
        let (sign, low) = dominant.unwrap_or((None, Magnitude::ZERO));
        Self { sign, low, high }
    }
}

fn product_sign(a: Option<Ordering>, b: Option<Ordering>) -> Option<Ordering> {
    Some((a? as i8 * b? as i8).cmp(&0))
}

impl Number {
    pub const ZERO: Self = Self::Built(Int::ZERO);

    pub fn built(&self) -> Option<&Int> {
        if let Self::Built(x) = self { Some(x) } else { None }
    }

    pub fn word(&self) -> Option<i64> {
        self.built()?.to_i64()
    }

    pub fn size(&self) -> Size {
        match self {
            Self::Built(x) => Size {
                sign: Some(x.signum().cmp(&0)),
                low: Magnitude::of(x, Round::Down),
                high: Magnitude::of(x, Round::Up),
            },
            Self::Unbuilt(x) => x.size,
        }
    }

    pub fn unbuilt(calc: &mut Calc, form: Form, x: Self, y: Self, refusal: Arc<Error>) -> Result<Self> {
        let (a, b) = (x.size(), y.size());
        let size = match form {
            Form::Sum => a.sum(b),
            Form::Difference => a.sum(Size { sign: b.sign.map(Ordering::reverse), ..b }),
            Form::Product => Size {
                sign: product_sign(a.sign, b.sign),
                low: a.low.mul(b.low, Round::Down),
                high: a.high.mul(b.high, Round::Up),
            },
            Form::Quotient { .. } => {
                let low = a.low.over(b.high).minus(Magnitude::ONE);
                Size { sign: low.and(product_sign(a.sign, b.sign)), low: low.unwrap_or(Magnitude::ZERO), high: a.high }
            }
            Form::Power => {
                let sign = match (a.sign, y.built()) {
                    (Some(Ordering::Less), None) => None,
                    (Some(Ordering::Less), Some(y)) if !calc.is_odd(y)? => Some(Ordering::Greater),
                    (sign, _) => sign,
                };
                let low = if a.low > Magnitude::ZERO { a.low.pow(b.low, Round::Down) } else { Magnitude::ZERO };
                Size { sign, low, high: a.high.pow(b.high, Round::Up) }
            }
            Form::Tower(height) => {
                Size { sign: a.sign, low: a.low.tower(height, Round::Down), high: a.high.tower(height, Round::Up) }
            }
        };
        Ok(Self::Unbuilt(Arc::new(Unbuilt { form, operands: [x, y], size, refusal })))
    }
}

impl Unbuilt {
    /// Tells it from the others in one term, all of which stay alive while that is evaluated.
    fn identity(&self) -> *const Self {
        self
    }
}

impl Drop for Unbuilt {
    /// A loop, since terms nest a million deep.
    fn drop(&mut self) {
        let release = |number: &mut Self| mem::replace(&mut number.operands, [Number::ZERO; 2]).into_iter();
        let mut pending: smallvec::SmallVec<[Number; 4]> = release(self).collect();
        while let Some(number) = pending.pop() {
            if let Number::Unbuilt(shared) = number
                && let Some(mut orphan) = Arc::into_inner(shared)
            {
                pending.extend(release(&mut orphan));
            }
        }
    }
}

//! The operations of the language, on numbers that are built or not.

use std::cmp::Ordering;
use std::sync::Arc;

use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;

use super::unbuilt::{self, Form, Number};
use crate::int::{Calc, tower_height};
use crate::term::{Binary, Unary};
use crate::{Base, Error, ErrorKind, Int, Limit, Result};

/// Bits from which a power is *huge*: worth a change of base, or a residue that never builds it.
const HUGE_BITS: f64 = 65536.0;
/// The height from which a tower is not built in the hope that only its residue is wanted.
const TALL: u64 = 1000;

/// The huge powers that were left unbuilt by choice.
#[derive(Clone, Default)]
pub(super) struct Deferred {
    pub count: u64,
    /// The roots of their bases, for the first few, or `None` for a root too large to be a base.
    pub roots: Vec<Option<Base>>,
}

impl Deferred {
    fn note(&mut self, root: Option<Base>) {
        if self.roots.len() < 8 && !self.roots.contains(&root) {
            self.roots.push(root);
        }
    }

    pub fn extend(&mut self, other: Self) {
        self.count += other.count;
        other.roots.into_iter().for_each(|root| self.note(root));
    }
}

/// Whether huge powers are built.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Build,
    /// Leave those of other bases unbuilt. Where a statement takes a residue, leave tall towers too.
    Defer {
        tall_towers: bool,
    },
}

/// Applies operations. An operation that a limit refuses yields an unbuilt number where it can.
#[derive(Clone)]
pub(super) struct Arithmetic<'a> {
    pub calc: Calc<'a>,
    pub mode: Mode,
    pub deferred: Deferred,
    /// The first part that was undefined. The rest still runs, since it may choose another base.
    pub undefined: Option<Error>,
    /// Where the current operation stands in its line, for refusals that are raised later.
    pub offset: usize,
}

fn unknown_sign(what: &str) -> Error {
    Error::undecided(format!("the sign of {what} cannot be decided, because it is too large to build"))
}

impl Arithmetic<'_> {
    pub fn unary(&mut self, op: Unary, x: Number) -> Result<Number> {
        let calc = &mut self.calc;
        Ok(Number::Built(match (op, &x) {
            (Unary::Digits, _) => unbuilt::leading(calc, &x, 0)?.length,
            (Unary::Negate, Number::Built(x)) => calc.neg(x)?,
            (Unary::Sign, Number::Built(x)) => x.signum().into(),
            (Unary::Abs, Number::Built(x)) => calc.abs(x)?,
            (Unary::Ilog, Number::Built(x)) => calc.ilog(x)?,
            (Unary::Valuation, Number::Built(x)) => calc.valuation(x)?,
            (Unary::Terms, Number::Built(x)) => calc.terms(x)?.into(),
            (Unary::Vertices, Number::Built(x)) => calc.vertices(x)?.into(),
            (_, Number::Unbuilt(unbuilt)) => match (op, x.size().sign) {
                (Unary::Sign, Some(sign)) => (sign as i8).into(),
                (Unary::Negate, _) | (Unary::Abs, Some(Ordering::Less)) => {
                    return self.binary(Binary::Subtract, Number::ZERO, x);
                }
                (Unary::Abs, Some(_)) => return Ok(x),
                (Unary::Ilog, Some(Ordering::Less)) => calc.ilog(&Int::small(-1))?,
                _ => return Err(Error::clone(&unbuilt.refusal)),
            },
        }))
    }

    /// `x * b^y`, which for a negative `y` means `x / b^-y`.
    pub fn scale(&mut self, x: Number, b: Number, y: Number) -> Result<Number> {
        if let (Number::Built(x), Number::Built(b), Number::Built(y)) = (&x, &b, &y)
            && self.calc.is_base(b)
        {
            return self.calc.shift(x, y).map(Number::Built);
        }
        let negative = match &y {
            _ if matches!(b.word(), Some(1 | -1)) => false,
            Number::Built(y) => y.is_negative(),
            Number::Unbuilt(_) => y.size().sign.ok_or_else(|| unknown_sign("an exponent"))?.is_lt(),
        };
        let (y, op) = if negative { (self.unary(Unary::Negate, y)?, Binary::Divide) } else { (y, Binary::Multiply) };
        let power = self.binary(Binary::Power, b, y)?;
        self.binary(op, x, power)
    }

    pub fn binary(&mut self, op: Binary, x: Number, y: Number) -> Result<Number> {
        let two = || Number::Built(Int::small(2));
        match (op, &x, &y) {
            (Binary::ShiftLeft, ..) => return self.scale(x, two(), y),
            (Binary::ShiftRight, Number::Built(x), Number::Built(y)) if self.calc.base() == Base::TWO => {
                return self.calc.shift_floor(x, y).map(Number::Built);
            }
            (Binary::ShiftRight, ..) if y.size().sign == Some(Ordering::Less) => {
                return self.unary(Unary::Negate, y).and_then(|y| self.scale(x, two(), y));
            }
            (Binary::ShiftRight, ..) => {
                return self
                    .binary(Binary::Power, two(), y)
                    .and_then(|power| self.binary(Binary::FloorDivide, x, power));
            }
            (Binary::Leading, ..) => return self.leading(&x, &y),
            _ => {}
        }
        let deferral = self.defer(op, &x, &y)?;
        let refusal = match (&x, &y, deferral) {
            (Number::Unbuilt(unbuilt), ..) | (_, Number::Unbuilt(unbuilt), _) => Arc::clone(&unbuilt.refusal),
            (.., true) => Arc::new(self.calc.limits.exceeded(Limit::Terms).at(self.offset)),
            (Number::Built(x), Number::Built(y), false) => match self.built(op, x, y) {
                Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) && !self.calc.is_exhausted() => {
                    Arc::new(error.at(self.offset))
                }
                result => return result.map(Number::Built),
            },
        };
        self.calc.charge_vertex(16)?;
        self.unbuilt(op, x, y, refusal)
    }

    fn built(&mut self, op: Binary, x: &Int, y: &Int) -> Result<Int> {
        let calc = &mut self.calc;
        match op {
            Binary::Add => calc.add(x, y),
            Binary::Subtract => calc.sub(x, y),
            Binary::Multiply => calc.mul(x, y),
            Binary::Divide => calc.div_exact(x, y),
            Binary::FloorDivide => Ok(calc.div_rem(x, y)?.0),
            Binary::Modulo => calc.rem(x, y),
            Binary::Power => calc.pow(x, y),
            Binary::Arrows(arrows) => calc.arrows(x, arrows, y),
            Binary::Min => Ok(if calc.compare_counted(x, y)?.is_le() { x } else { y }.clone()),
            Binary::Max => Ok(if calc.compare_counted(x, y)?.is_ge() { x } else { y }.clone()),
            Binary::ShiftLeft | Binary::ShiftRight | Binary::Leading => unreachable!("`binary` handles these itself"),
        }
    }

    fn leading(&mut self, x: &Number, count: &Number) -> Result<Number> {
        let count = match count {
            _ if count.size().sign.is_some_and(Ordering::is_le) => {
                return Err(Error::undefined("no digits were asked for"));
            }
            Number::Built(count) => usize::try_from(count).unwrap_or(usize::MAX),
            Number::Unbuilt(count) => return Err(Error::clone(&count.refusal)),
        };
        Ok(Number::Built(unbuilt::leading(&mut self.calc, x, count)?.digits))
    }

    /// Whether this is a huge power to leave unbuilt. If so, it is noted.
    fn defer(&mut self, op: Binary, x: &Number, y: &Number) -> Result<bool> {
        let (Mode::Defer { tall_towers }, Binary::Power | Binary::Arrows(_), Some(x)) = (self.mode, op, x.built())
        else {
            return Ok(false);
        };
        let bits = x.to_i64().map_or(x.bits(), |word| (word.unsigned_abs() as f64).log2());
        if !(1.0..=HUGE_BITS).contains(&bits) || y.built().is_some_and(|y| y.signum() <= 0) {
            return Ok(false);
        }
        let n = y.built().map_or(u64::MAX, Int::saturating_u64);
        let (exponent, height) = match op {
            Binary::Arrows(_) if x.is_negative() => return Ok(false),
            Binary::Arrows(arrows) => {
                let height = tower_height(x.saturating_u64(), arrows, n);
                ((1..height.min(7)).fold(1.0, |tower: f64, _| (tower * bits).exp2()), height)
            }
            _ => (n as f64, 0),
        };
        if bits * exponent <= HUGE_BITS {
            return Ok(false);
        }
        if !self.calc.is_power_of_base(x)? {
            let root = self.calc.root_base(x)?;
            self.deferred.note(root);
        } else if !(tall_towers && height > TALL) {
            return Ok(false);
        }
        self.deferred.count += 1;
        Ok(true)
    }

    /// An operation that cannot be built, because of an operand or of its result.
    fn unbuilt(&mut self, op: Binary, x: Number, y: Number, refusal: Arc<Error>) -> Result<Number> {
        let form = match op {
            Binary::Add => Form::Sum,
            Binary::Subtract => Form::Difference,
            Binary::Multiply if x.word() == Some(0) || y.word() == Some(0) => return Ok(Number::ZERO),
            Binary::Multiply => Form::Product,
            Binary::Divide | Binary::FloorDivide | Binary::Modulo => return self.division(op, x, y, refusal),
            Binary::Power => return self.power(x, y, refusal),
            Binary::Arrows(arrows) => return self.arrows(x, arrows, &y, refusal),
            _ => return Err(Arc::unwrap_or_clone(refusal)),
        };
        Number::unbuilt(&mut self.calc, form, x, y, refusal)
    }

    fn division(&mut self, op: Binary, x: Number, y: Number, refusal: Arc<Error>) -> Result<Number> {
        let (a, b) = (x.size(), y.size());
        if b.sign == Some(Ordering::Equal) {
            return Err(Error::undefined("the divisor is 0"));
        }
        if let (Some(sign), Some(divisor_sign), true) = (a.sign, b.sign, a.high < b.low) {
            let opposite = sign.is_ne() && sign != divisor_sign;
            return match op {
                Binary::Divide if sign.is_ne() => Err(Error::undefined("the division leaves a remainder")),
                Binary::Modulo if opposite => self.binary(Binary::Add, x, y),
                Binary::Modulo => Ok(x),
                _ => Ok(Number::Built(Int::small(-i64::from(opposite)))),
            };
        }
        let worth_trying = |y: &&Int| y.bits() <= 4.0 * HUGE_BITS && (op != Binary::Modulo || x.built().is_none());
        let Some(divisor) = y.built().filter(worth_trying) else { return Err(Arc::unwrap_or_clone(refusal)) };
        let divisor = self.calc.expand(divisor)?;
        if op != Binary::FloorDivide {
            let rest = IBig::from(unbuilt::residue(&mut self.calc, &x, &(&divisor).unsigned_abs())?);
            if op == Binary::Modulo {
                let rest = if divisor < IBig::ZERO && !rest.is_zero() { rest + divisor } else { rest };
                return self.calc.compress(rest).map(Number::Built);
            } else if !rest.is_zero() {
                return Err(Error::undefined("the division leaves a remainder"));
            }
        }
        Number::unbuilt(&mut self.calc, Form::Quotient { divisor, exact: op == Binary::Divide }, x, y, refusal)
    }

    fn is_odd(&mut self, x: &Number) -> Result<bool> {
        Ok(unbuilt::residue(&mut self.calc, x, &2u8.into())?.is_one())
    }

    fn power(&mut self, x: Number, y: Number, refusal: Arc<Error>) -> Result<Number> {
        let word = |value: i64| Ok(Number::Built(Int::small(value)));
        match (x.word(), y.size().sign) {
            (Some(1), _) | (_, Some(Ordering::Equal)) => word(1),
            (Some(-1), _) => word(if self.is_odd(&y)? { -1 } else { 1 }),
            (_, None) => Err(unknown_sign("an exponent")),
            (Some(0), Some(Ordering::Greater)) => word(0),
            (_, Some(Ordering::Greater)) => Number::unbuilt(&mut self.calc, Form::Power, x, y, refusal),
            _ if x.built().is_some() || x.size().reaches(1.5) => Err(Error::undefined("the exponent is negative")),
            _ => Err(Error::undecided(
                "whether a power is an integer cannot be decided, because its base is too large to build",
            )),
        }
    }

    fn arrows(&mut self, x: Number, arrows: u32, y: &Number, refusal: Arc<Error>) -> Result<Number> {
        let saturated = |number: &Number| match number {
            Number::Built(number) => Ok(number.saturating_u64()),
            _ if number.size().reaches(u64::MAX as f64) => Ok(u64::MAX),
            _ => Err(Error::undecided(
                "the size of a tower's base or height cannot be decided, because it is too large to build",
            )),
        };
        if y.size().sign.ok_or_else(|| unknown_sign("a height"))?.is_lt() {
            return Err(Error::undefined("the height is negative"));
        }
        let n = saturated(y)?;
        match x.word() {
            _ if n == 0 => return Ok(Number::Built(Int::ONE)),
            _ if n == 1 => return Ok(x),
            Some(0) => return Ok(Number::Built(Int::small((!self.is_odd(y)?).into()))),
            Some(small @ (1 | -1)) => {
                return self.calc.arrows(&Int::small(small), arrows, &Int::small(2)).map(Number::Built);
            }
            _ => {}
        }
        if x.size().sign.ok_or_else(|| unknown_sign("a tower's base"))?.is_lt() {
            return Err(Error::undefined("the tower has a negative exponent"));
        }
        let height = tower_height(saturated(&x)?, arrows, n);
        Number::unbuilt(&mut self.calc, Form::Tower(height), x, Number::ZERO, refusal)
    }
}

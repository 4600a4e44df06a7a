//! The automatic base: the one that a statement's huge powers share.
//!
//! It follows from the statement's values, and matters only to the functions that use a base and to printing.

use dashu_int::ops::UnsignedAbs;

use crate::int::tower_height;
use crate::number::Arithmetic;
use crate::real::log2;
use crate::term::{Binary, Op, Unary};
use crate::{Base, Number, Result};

/// Bits from which a power is *huge*, and up to which its base is looked at.
const HUGE_BITS: f64 = 65536.0;
/// Leading bits that a difference loses before its powers count as cancelled.
const CANCELLED_BITS: f64 = 8192.0;

/// The bases of some huge powers.
#[derive(Clone, Copy, Default, PartialEq)]
struct Roots {
    /// Whether one is a power of the context's base.
    own: bool,
    others: Others,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Others {
    #[default]
    None,
    One(Base),
    /// Or one that is too large to be a base.
    Several,
}

impl Roots {
    fn and(self, other: Self) -> Self {
        let others = match (self.others, other.others) {
            (Others::None, others) | (others, Others::None) => others,
            (a, b) if a == b => a,
            _ => Others::Several,
        };
        Self { own: self.own || other.own, others }
    }

    /// The other base that they all share.
    fn shared(self, own: Base) -> Option<Base> {
        let Others::One(root) = self.others else { return None };
        (!self.own || own.root().0 == root.get()).then_some(root)
    }

    fn to_bits(self) -> u64 {
        let others = match self.others {
            Others::None => 0,
            Others::Several => 1,
            Others::One(root) => root.get(),
        };
        u64::from(others) << 1 | u64::from(self.own)
    }

    fn from_bits(bits: u64) -> Self {
        let code = (bits >> 1) as u32 % (1 << (BITS_OF_ROOTS - 1));
        let others = if code == 0 { Others::None } else { Base::new(code).map_or(Others::Several, Others::One) };
        Self { own: bits & 1 == 1, others }
    }
}

const BITS_OF_ROOTS: u32 = 20;

/// The huge powers in a subterm.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Trace {
    seen: Roots,
    /// Those that its value is made of, unlike one of which only a residue or the digits were taken.
    carried: Roots,
    /// Those that were compared or divided by, which no later residue takes away.
    fixed: Roots,
    /// Whether some of those that it is made of have cancelled, so that its sign and digits take their exact values.
    has_cancelled: bool,
}

impl Trace {
    pub fn and(self, other: Self) -> Self {
        Self {
            seen: self.seen.and(other.seen),
            carried: self.carried.and(other.carried),
            fixed: self.fixed.and(other.fixed),
            has_cancelled: self.has_cancelled || other.has_cancelled,
        }
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    /// The base of `ilog(x)`, `valuation(x)`, `terms` and `vertices`, and of a result that one of them has a part in.
    pub fn base_of_functions(self, own: Base) -> Base {
        self.seen.shared(own).unwrap_or(own)
    }

    /// The base in which any other result is written.
    pub fn base_of_result(self, own: Base) -> Base {
        self.carried.and(self.fixed).shared(own).filter(|&root| self.seen.others == Others::One(root)).unwrap_or(own)
    }

    /// As the memo keeps it, so this is a format.
    pub fn to_bits(self) -> u64 {
        [self.seen, self.carried, self.fixed]
            .iter()
            .fold(self.has_cancelled.into(), |bits, roots| bits << BITS_OF_ROOTS | roots.to_bits())
    }

    pub fn from_bits(bits: u64) -> Self {
        let [seen, carried, fixed] = [2, 1, 0].map(|place| Roots::from_bits(bits >> (place * BITS_OF_ROOTS)));
        Self { seen, carried, fixed, has_cancelled: bits >> (3 * BITS_OF_ROOTS) != 0 }
    }

    /// That of the power which an operation takes, if it takes one and that is huge.
    pub fn of_power(arithmetic: &mut Arithmetic, op: Op, operands: &[(Option<Number>, Self)]) -> Result<Self> {
        let two = Number::small(2);
        let (x, rank, y) = match (op, operands) {
            (Op::Binary(Binary::Power), [(Some(x), _), (Some(y), _)]) => (x, 1, y),
            (Op::Binary(Binary::Arrows(rank)), [(Some(x), _), (Some(y), _)]) => (x, rank, y),
            (Op::Scale, [_, (Some(x), _), (Some(y), _)]) => (x, 1, y),
            (Op::Binary(Binary::ShiftLeft | Binary::ShiftRight), [_, (Some(y), _)]) => (&two, 1, y),
            _ => return Ok(Self::default()),
        };
        let is_long =
            if x.as_sum().is_some() { arithmetic.size(x)?.has_more_bits(HUGE_BITS) } else { x.bits() > HUGE_BITS };
        if is_long {
            return Ok(Self::default());
        }
        let size = arithmetic.write_out(x)?.unsigned_abs();
        let (bits, count) = (log2(&size), arithmetic.word(y)?.map_or(u64::MAX, i64::unsigned_abs));
        let exponent = match rank {
            1 => count as f64,
            _ => {
                let height = tower_height(u64::try_from(&size).unwrap_or(u64::MAX), rank, count);
                (1..height.min(7)).fold(1.0, |tower: f64, _| (tower * bits).exp2())
            }
        };
        if bits < 1.0 || bits * exponent <= HUGE_BITS {
            return Ok(Self::default());
        }
        arithmetic.calc.reserve_products(8, bits as usize)?;
        let mut rest = size.clone();
        rest.remove_word(arithmetic.base.get().into());
        let others = if rest.is_one() { Others::None } else { Base::under(&size).map_or(Others::Several, Others::One) };
        let roots = Roots { own: rest.is_one(), others };
        Ok(Self { seen: roots, carried: roots, ..Self::default() })
    }

    /// That of a result, from that of its operands and its own power together.
    pub fn through(mut self, op: Op, operands: &[(Option<Number>, Self)], result: Option<&Number>) -> Self {
        let (is_word, first) =
            (result.is_some_and(|x| x.word().is_some()), operands.first().and_then(|x| x.0.as_ref()));
        let (is_fixed, is_lost) = match op {
            Op::Binary(Binary::Divide | Binary::FloorDivide | Binary::Modulo)
                if let [(Some(x), dividend), (Some(y), divisor)] = operands
                    && divisor.carried != Roots::default() =>
            {
                let (is_residue, is_below) = (op == Op::Binary(Binary::Modulo), x.size().high < y.size().low);
                // A residue by a modulus that is not very long does not build the dividend.
                if is_residue && !is_below && y.bits() <= 4.0 * HUGE_BITS {
                    self.carried = divisor.carried;
                } else if is_residue && is_below && x.size().sign == y.size().sign {
                    self.carried = dividend.carried;
                }
                (!is_below || divisor.has_cancelled, is_word)
            }
            Op::Binary(Binary::Add | Binary::Subtract) => {
                let is_much_shorter = |(x, result): (&Number, &Number)| result.bits() + CANCELLED_BITS < x.bits();
                self.has_cancelled |=
                    self.carried != Roots::default() && first.zip(result).is_some_and(is_much_shorter);
                (false, false)
            }
            Op::Binary(Binary::Min | Binary::Max) => (true, false),
            Op::Unary(Unary::Abs) => (self.has_cancelled, false),
            Op::Unary(Unary::Sign) => (self.has_cancelled, true),
            // The powers count where the length itself is huge.
            Op::Unary(Unary::Digits) | Op::Binary(Binary::Leading) => {
                (self.has_cancelled || first.is_some_and(|x| x.size().log2().has_more_bits(HUGE_BITS)), true)
            }
            Op::Binary(Binary::Modulo) | Op::PowerMod | Op::Bind(_) => (false, true),
            Op::Binary(Binary::Log | Binary::Multiplicity | Binary::Height) => {
                (false, result.is_some_and(|x| x.bits() <= HUGE_BITS))
            }
            Op::Binary(Binary::Multiply | Binary::Power | Binary::Arrows(_) | Binary::ShiftRight) | Op::Scale => {
                (false, is_word && !self.has_cancelled)
            }
            _ => (false, false),
        };
        if is_fixed {
            self.fixed = self.fixed.and(self.carried);
        }
        if is_lost { Self { carried: Roots::default(), has_cancelled: false, ..self } } else { self }
    }
}

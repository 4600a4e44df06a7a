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
}

impl Trace {
    pub fn and(self, other: Self) -> Self {
        Self {
            seen: self.seen.and(other.seen),
            carried: self.carried.and(other.carried),
            fixed: self.fixed.and(other.fixed),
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
        [self.seen, self.carried, self.fixed].iter().fold(0, |bits, roots| bits << BITS_OF_ROOTS | roots.to_bits())
    }

    pub fn from_bits(bits: u64) -> Self {
        let [seen, carried, fixed] = [2, 1, 0].map(|place| Roots::from_bits(bits >> (place * BITS_OF_ROOTS)));
        Self { seen, carried, fixed }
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
        if arithmetic.size(x)?.has_more_bits(HUGE_BITS) {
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
        Ok(Self { seen: roots, carried: roots, fixed: Roots::default() })
    }

    /// That of a result, from that of its operands and its own power together.
    pub fn through(mut self, op: Op, operands: &[(Option<Number>, Self)], result: Option<&Number>) -> Self {
        let is_lost = match op {
            Op::Binary(Binary::Divide | Binary::FloorDivide | Binary::Modulo)
                if let [(Some(x), dividend), (Some(y), divisor)] = operands
                    && divisor.carried != Roots::default() =>
            {
                if x.size().high >= y.size().low {
                    // A residue by a modulus that is not very long does not build the dividend.
                    if op == Op::Binary(Binary::Modulo) && y.bits() <= 4.0 * HUGE_BITS {
                        self.carried = divisor.carried;
                    }
                    self.fixed = self.fixed.and(self.carried);
                } else if op == Op::Binary(Binary::Modulo) && x.size().sign == y.size().sign {
                    self.carried = dividend.carried;
                }
                result.is_some_and(|x| x.word().is_some())
            }
            Op::Binary(Binary::Min | Binary::Max) => {
                self.fixed = self.fixed.and(self.carried);
                false
            }
            // As for `digits`, the powers count where the length itself is huge.
            Op::Binary(Binary::Leading) if let [(Some(x), _), _] = operands => {
                !x.size().log2().has_more_bits(HUGE_BITS)
            }
            Op::Binary(Binary::Modulo | Binary::Leading) | Op::Unary(Unary::Sign) | Op::PowerMod | Op::Bind(_) => true,
            Op::Unary(Unary::Digits) | Op::Binary(Binary::Log | Binary::Multiplicity | Binary::Height) => {
                result.is_some_and(|x| x.bits() <= HUGE_BITS)
            }
            Op::Binary(Binary::Multiply | Binary::Power | Binary::Arrows(_) | Binary::ShiftRight) | Op::Scale => {
                result.is_some_and(|x| x.word().is_some())
            }
            _ => false,
        };
        if is_lost { Self { carried: Roots::default(), ..self } } else { self }
    }
}

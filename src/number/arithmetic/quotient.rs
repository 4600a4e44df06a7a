//! Quotients and remainders.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_ratio::RBig;
use smallvec::SmallVec;

use super::if_possible;
use super::normal::STEPS_PER_TERM;
use super::ring::Pair;
use crate::int::Calc;
use crate::number::{Arithmetic, Polynomial, Term};
use crate::{Base, Error, ErrorKind, Int, Limit, Number, Result};

/// The share of a number's digits from which long division by it, or of it, is no quicker than that of bignums.
const DENSE_SHARE: f64 = 0.125;
/// So many searches for a floor fit in the limit on work.
const SEARCHES_IN_LIMIT: u64 = 16;
/// A lower limit on work is that of a first try, which must not settle for less than a second one would find.
const LEAST_WORK_FOR_ATOM: u64 = 100_000;

fn inexact() -> Error {
    Error::undefined("the division leaves a remainder")
}

fn no_form() -> Error {
    let message = "the quotient has no form that could be built: a divisor that is too long to write out has to be a \
                   product of powers that divides the leading terms, or close to the dividend";
    Error::new(ErrorKind::Limit(Limit::Terms), message)
}

/// What a division is for.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Floor,
    Remainder,
    ExactQuotient,
}

impl Wanted {
    fn of_circuits(self, calc: &mut Calc, x: &Int, y: &Int) -> Result<Number> {
        match self {
            Self::Floor => calc.div_rem(x, y).map(|(quotient, _)| quotient),
            Self::Remainder => calc.rem(x, y),
            Self::ExactQuotient => calc.div_exact(x, y),
        }
        .map(Number::from)
    }

    /// A floor can be an atom, which takes no work.
    fn has_another_way(self, error: &Error) -> bool {
        if self == Self::Floor { error.is_refusal() } else { error.allows_another_way() }
    }

    fn if_possible(self, result: Result<Number>) -> Result<Option<Number>> {
        match result {
            Err(error) if self.has_another_way(&error) => Ok(None),
            result => result.map(Some),
        }
    }

    /// From the remainder, and a way to the floor that is taken only if that is needed.
    fn given(self, rest: IBig, floor: impl FnOnce() -> Result<Number>) -> Result<Number> {
        match self {
            Self::Remainder => Ok(rest.into()),
            Self::ExactQuotient if !rest.is_zero() => Err(inexact()),
            _ => floor(),
        }
    }
}

impl Arithmetic<'_> {
    /// The floor of `x / y`. Undefined if `y` is 0.
    pub fn div_floor(&mut self, x: &Number, y: &Number) -> Result<Number> {
        self.divide_by_short(x, y)?.map_or_else(|| self.divide(x, y, Wanted::Floor), |(quotient, _)| Ok(quotient))
    }

    /// The remainder of `x / y`, with the sign of `y`. It exists even where the quotient has no form.
    pub fn rem(&mut self, x: &Number, y: &Number) -> Result<Number> {
        self.divide(x, y, Wanted::Remainder)
    }

    /// `x / y`. Undefined unless `y` divides `x`.
    pub fn div_exact(&mut self, x: &Number, y: &Number) -> Result<Number> {
        match self.divide_by_short(x, y)? {
            Some((quotient, 0)) => Ok(quotient),
            Some(_) => Err(inexact()),
            None => self.divide(x, y, Wanted::ExactQuotient),
        }
    }

    /// The floor and the remainder of a long sum by a positive word, where the remainder is quick to find.
    fn divide_by_short(&mut self, x: &Number, y: &Number) -> Result<Option<(Number, i64)>> {
        let (Some(sum), Some(divisor @ 2..)) = (x.as_sum().filter(|x| x.size().reaches(1e20)), y.word()) else {
            return Ok(None);
        };
        let Some(rest) = self.short_residue(x, divisor)? else { return Ok(None) };
        let Some(offset) = sum.offset.checked_sub(rest) else { return Ok(None) };
        let Polynomial { terms, constant } = sum.node.polynomial();
        self.calc.charge(STEPS_PER_TERM * terms.len() as u64)?;
        let mut quotient = Polynomial { terms: SmallVec::new(), constant: self.share(constant, offset, divisor)? };
        for Term { coefficient, monomial } in terms {
            quotient.terms.push(Term { coefficient: self.share(coefficient, 0, divisor)?, monomial: monomial.clone() });
        }
        Ok(Some((self.number(quotient)?, rest)))
    }

    /// `(ratio + offset) / divisor`, for a positive divisor.
    fn share(&mut self, ratio: &RBig, offset: i64, divisor: i64) -> Result<RBig> {
        let in_words = || {
            let (above, below) = (i64::try_from(ratio.numerator()).ok()?, i64::try_from(ratio.denominator()).ok()?);
            let (above, below) = (above.checked_add(offset.checked_mul(below)?)?, below.checked_mul(divisor)?);
            Some(RBig::from_parts(above.into(), below.unsigned_abs().into()))
        };
        let inverse = || RBig::from_parts(IBig::ONE, divisor.unsigned_abs().into());
        in_words().map_or_else(|| self.plus(ratio, &offset.into()).and_then(|sum| self.times(&sum, &inverse())), Ok)
    }

    /// Divides bignums or circuits as such, and anything else by its terms.
    fn divide(&mut self, x: &Number, y: &Number, wanted: Wanted) -> Result<Number> {
        let y = &self.settle(y)?;
        if y.word() == Some(0) {
            return Err(Error::undefined("the divisor is 0"));
        }
        let pair = self.pair(x, y)?;
        match &pair {
            Pair::Written(x, y) => return self.divide_bignums(x, y, wanted),
            Pair::Circuits(base, a, b) if let Some(result) = self.divide_circuits(*base, a, b, wanted)? => {
                return Ok(result);
            }
            _ => {}
        }
        let is_negative = self.sign(y)?.is_lt();
        let (x, y) = if is_negative { (self.neg(x)?, self.neg(y)?) } else { (x.clone(), y.clone()) };
        match (self.divide_by_positive(&x, &y, wanted, matches!(pair, Pair::Mixed)), wanted) {
            (Ok(rest), Wanted::Remainder) if is_negative => self.neg(&rest),
            (Err(refusal), Wanted::ExactQuotient) if refusal.allows_another_way() => match self.sign(&x)? {
                Ordering::Equal => Ok(Number::ZERO),
                _ => Err(if self.lacks_a_factor_of(&x, &y)? { inexact() } else { refusal }),
            },
            (result, _) => result,
        }
    }

    fn divide_bignums(&mut self, x: &IBig, y: &IBig, wanted: Wanted) -> Result<Number> {
        self.bignum_div_rem(x, y).and_then(|(quotient, rest)| wanted.given(rest, || Ok(quotient.into())))
    }

    /// `None` where the methods for sums are quicker, or may do what those for circuits could not.
    fn divide_circuits(&mut self, base: Base, x: &Int, y: &Int, wanted: Wanted) -> Result<Option<Number>> {
        let is_rest = wanted == Wanted::Remainder;
        let suits = if is_rest { !self.suits_prime_powers(x, y)? } else { self.suits_long_division(base, x, y)? };
        if !suits {
            return Ok(None);
        }
        match self.search([&x.into(), &y.into()], wanted, |this| wanted.of_circuits(this.calc.in_base(base), x, y)) {
            // Another residue would need the same factors.
            Err(error) if is_rest && error.kind() == ErrorKind::Undecided => Err(error),
            result => wanted.if_possible(result),
        }
    }

    /// Whether the quotient of two circuits is likely to be one. Across a long gap in the dividend it is not if the
    /// divisor is a constant, or a multiple of a power, with a prime that the base lacks, unless those primes divide
    /// each stretch of digits at a long exponent. That is looked at only where a residue would be slow.
    fn suits_long_division(&mut self, base: Base, x: &Int, y: &Int) -> Result<bool> {
        if self.is_dense(&x.clone().into()) {
            return Ok(true);
        }
        let core = Number::from(self.calc.in_base(base).strip_zeros(y)?.0);
        let Some(core) = self.dense_value(&core)? else { return Ok(true) };
        let rest = base.coprime_part(core.unsigned_abs());
        if rest.bit_len() <= 64 {
            return Ok(rest.is_one());
        }
        for (digits, _) in
            self.calc.in_base(base).stretches(x)?.into_iter().rev().filter(|stretch| stretch.1.base().is_some())
        {
            if !self.calc.reduce_bignum(digits, &rest)?.is_zero() {
                return Ok(false);
            }
        }
        Ok(x.height() > 1)
    }

    /// Whether a circuit is a tower and the modulus is long, so that working prime by prime pays.
    fn suits_prime_powers(&mut self, x: &Int, y: &Int) -> Result<bool> {
        let is_tower = x.height() > 2 && x.width() < 16;
        if !is_tower || !(256.0..=self.thresholds.medium()).contains(&y.bits()) {
            return Ok(false);
        }
        let modulus = self.write_out(&y.into())?.unsigned_abs();
        Ok(self.calc.parts(&modulus)?.iter().all(|part| part.is_prime))
    }

    /// The first way that applies. Long division is one only if the two `are_unlike`, and so have not had it.
    fn divide_by_positive(&mut self, x: &Number, y: &Number, wanted: Wanted, are_unlike: bool) -> Result<Number> {
        let is_long = x.size().high < y.size().low || (y.bits() > self.thresholds.medium() && y.written().is_none());
        if is_long && let Some(floor) = self.floor_by_long(x, y)? {
            return self.given_floor(x, y, floor, wanted);
        }
        // Long division needs no factors of the divisor, and sees the terms of what is not multiplied out. It comes
        // first for a long divisor, unless that is dense in its base and a residue will do.
        let base = self.base_for_long_division(x, y).filter(|_| are_unlike);
        let is_sparse = |base: &Base| y.bits() > self.thresholds.modulus() || y.foreign_share(*base) < DENSE_SHARE;
        let first = base.filter(is_sparse).filter(|_| is_long && self.count_terms(y) > 1);
        if let Some(result) = self.divide_as_circuits(first, x, y, wanted)? {
            return Ok(result);
        }
        let refusal = match self.divide_by_written(x, y, wanted) {
            Err(error) if wanted.has_another_way(&error) => error,
            result => return result,
        };
        if let Some(result) = self.divide_as_circuits(base.filter(|_| first.is_none()), x, y, wanted)? {
            return Ok(result);
        }
        let takes_atom = wanted == Wanted::Floor && self.calc.limits.work >= LEAST_WORK_FOR_ATOM;
        if takes_atom { self.floor_as_atom(x, y)?.ok_or(refusal) } else { Err(refusal) }
    }

    fn given_floor(&mut self, x: &Number, y: &Number, floor: Number, wanted: Wanted) -> Result<Number> {
        if wanted == Wanted::Floor {
            return Ok(floor);
        }
        let rest = self.expanded_product(y, &floor).and_then(|multiple| self.sub(x, &multiple))?;
        match wanted {
            Wanted::Remainder => Ok(if_possible(self.settle(&rest))?.unwrap_or(rest)),
            _ if self.sign(&rest)?.is_eq() => Ok(floor),
            _ => Err(inexact()),
        }
    }

    fn divide_by_written(&mut self, x: &Number, y: &Number, wanted: Wanted) -> Result<Number> {
        let divisor = self
            .write_out(y)
            .map_err(|error| if error.remedy().is_none() && error.allows_another_way() { no_form() } else { error })?;
        // A residue takes dozens of products as long as the divisor, and a fraction over it takes quadratic time.
        let is_long =
            y.bits() > if x.bits() <= 32.0 * y.bits() { self.thresholds.medium() } else { self.thresholds.modulus() };
        if is_long && self.admit_bits(x.bits()).is_ok() {
            return self.write_out(x).and_then(|dividend| self.divide_bignums(&dividend, &divisor, wanted));
        }
        let divisor = divisor.unsigned_abs();
        let rest = self.search([x, y], wanted, |this| this.residue(x, &divisor))?;
        wanted.given(rest.clone().into(), || self.fraction_of(x, rest, divisor))
    }

    /// None if one of the two has a long dense part once it is converted, where a bignum does as well.
    fn base_for_long_division(&self, x: &Number, y: &Number) -> Option<Base> {
        let is_writable = self.admit_bits(x.bits()).is_ok();
        let is_slow = is_writable || y.bits() > 64.0 * self.thresholds.medium();
        self.shared_base(x, y).filter(|&base| {
            let is_dense = |x: &Number| x.foreign_share(base) >= DENSE_SHARE;
            !(is_slow && is_dense(y) || is_writable && is_dense(x))
        })
    }

    /// Long division, where one of the two is not yet a circuit.
    fn divide_as_circuits(
        &mut self,
        base: Option<Base>,
        x: &Number,
        y: &Number,
        wanted: Wanted,
    ) -> Result<Option<Number>> {
        let Some(base) = base else { return Ok(None) };
        let result = self.search([x, y], wanted, |this| {
            let (x, y) = (this.circuit(x, base)?, this.circuit(y, base)?);
            wanted.of_circuits(this.calc.in_base(base), &x, &y)
        });
        wanted.if_possible(result)
    }

    /// Where an atom can stand in for a floor and the search may be long, it gets only a part of the limit on work,
    /// however much is left.
    fn search<T>(
        &mut self,
        [x, y]: [&Number; 2],
        wanted: Wanted,
        search: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let may_be_long = || y.word().is_none() && self.admit_bits(x.bits()).is_err();
        let is_bounded = wanted == Wanted::Floor && may_be_long() && y.bits() <= self.thresholds.modulus();
        let most = if is_bounded { self.calc.limits.work / SEARCHES_IN_LIMIT } else { u64::MAX };
        let held = self.calc.hold_back(most);
        let found = search(self);
        self.calc.give_back(held);
        found
    }
}

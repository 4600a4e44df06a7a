//! Quotients and remainders, by one route, and what builds on them.

mod by_circuits;
mod by_factors;
mod by_period;
mod by_terms;
mod gcd;
mod unit;
mod valuation;

use dashu_base::Inverse;
use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::number::sum::QUICKLY_FACTORED;
use crate::number::{Arithmetic, ByForm};
use crate::real::Size;
use crate::{Error, ErrorKind, Number, Result};

/// A floor that can be an atom gives each search for something better one part in this many of the limit on work.
const SEARCHES_IN_LIMIT: u64 = 16;

/// What a division is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Wanted {
    Floor,
    Remainder,
    ExactQuotient,
}

/// `x / y` for a positive `y`, whose form hides no short value.
#[derive(Clone, Copy)]
struct Division<'a> {
    x: &'a Number,
    y: &'a Number,
    wanted: Wanted,
}

/// What a method makes of a division.
enum Outcome {
    /// The floor.
    Floor(Number),
    /// The quotient, which leaves no remainder.
    Exact(Number),
    /// The remainder, with the divisor that it was taken by.
    Residue(UBig, UBig),
    /// What was wanted.
    Answer(Number),
    /// The method does not apply, or has met this obstacle. That is told to the caller if no method answers.
    Pass(Option<Error>),
}

const PASS: Result<Outcome> = Ok(Outcome::Pass(None));

type Method = fn(&mut Arithmetic, Division) -> Result<Outcome>;

/// The methods, in the order in which they are tried. Each answers or passes, and an error ends the division.
const ROUTE: [Method; 7] = [
    |arithmetic, division| arithmetic.by_period(division),
    |arithmetic, division| arithmetic.in_common_form(division),
    |arithmetic, division| arithmetic.by_factorials(division),
    |arithmetic, division| arithmetic.by_leading_terms(division),
    |arithmetic, division| arithmetic.by_residue(division),
    |arithmetic, division| arithmetic.by_long_division(division),
    |arithmetic, division| arithmetic.by_valuations(division),
];

fn inexact() -> Error {
    Error::undefined("the division leaves a remainder")
}

fn no_method() -> Error {
    Error::undecided(
        "this division is undecided: no rule shows whether it leaves a remainder, or how large the quotient is",
    )
}

impl Arithmetic<'_> {
    /// The floor of `x / y`. Undefined if `y` is 0.
    pub fn div_floor(&mut self, x: &Number, y: &Number) -> Result<Number> {
        self.divide(x, y, Wanted::Floor)
    }

    /// The remainder of `x / y`, with the sign of `y`.
    pub fn rem(&mut self, x: &Number, y: &Number) -> Result<Number> {
        self.divide(x, y, Wanted::Remainder)
    }

    /// `x / y`. Undefined unless `y` divides `x`.
    pub fn div_exact(&mut self, x: &Number, y: &Number) -> Result<Number> {
        self.divide(x, y, Wanted::ExactQuotient)
    }

    /// Whether `x` is a multiple of `y`. Only 0 is one of 0.
    pub fn divides(&mut self, y: &Number, x: &Number) -> Result<bool> {
        if self.sign(y)?.is_eq() {
            return Ok(self.sign(x)?.is_eq());
        } else if y.bits() <= self.thresholds.short {
            return self.rem(x, y).and_then(|rest| self.sign(&rest)).map(|sign| sign.is_eq());
        }
        // That there is no quotient may be known where the remainder is not.
        match self.div_exact(x, y) {
            Err(error) if error.kind() == ErrorKind::Undefined => Ok(false),
            quotient => quotient.map(|_| true),
        }
    }

    fn divide(&mut self, x: &Number, y: &Number, wanted: Wanted) -> Result<Number> {
        let y = &self.settle(y)?;
        match self.sign(y)? as i8 {
            0 => Err(Error::undefined("the divisor is 0")),
            _ if y.word() == Some(1) => Ok(if wanted == Wanted::Remainder { Number::ZERO } else { x.clone() }),
            1 => self.follow_route(Division { x, y, wanted }),
            _ => {
                let (x, y) = (&self.neg(x)?, &self.neg(y)?);
                let result = self.follow_route(Division { x, y, wanted })?;
                if wanted == Wanted::Remainder { self.neg(&result) } else { Ok(result) }
            }
        }
    }

    /// A method for a long divisor may lead to another division, and so on to any depth.
    fn follow_route(&mut self, division: Division) -> Result<Number> {
        let Division { x, y, wanted } = division;
        if y.written().is_some() {
            return self.try_each_method(division);
        }
        self.ask((ByForm(x.clone()), ByForm(y.clone()), wanted), |this, (ByForm(x), ByForm(y), wanted)| {
            this.try_each_method(Division { x, y, wanted: *wanted })
        })
    }

    fn try_each_method(&mut self, division: Division) -> Result<Number> {
        let mut obstacle = None;
        for method in ROUTE {
            match method(self, division)? {
                Outcome::Pass(met) => obstacle = obstacle.or(met),
                Outcome::Answer(answer) => return Ok(answer),
                Outcome::Exact(_) if division.wanted == Wanted::Remainder => return Ok(Number::ZERO),
                Outcome::Exact(quotient) => return Ok(quotient),
                Outcome::Floor(floor) => return self.given_floor(division, floor),
                Outcome::Residue(rest, _) if division.wanted == Wanted::Remainder => return Ok(IBig::from(rest).into()),
                Outcome::Residue(rest, _) if division.wanted == Wanted::ExactQuotient && !rest.is_zero() => {
                    return Err(inexact());
                }
                Outcome::Residue(rest, divisor) => return self.fraction_of(division.x, rest, divisor),
            }
        }
        // More work may find the remainder itself, which is worth more than its bounds.
        let obstacle = obstacle.unwrap_or_else(no_method);
        if division.wanted != Wanted::Floor && !obstacle.allows_another_way() {
            return Err(obstacle);
        }
        self.without_remainder(division)?.ok_or(obstacle)
    }

    fn given_floor(&mut self, Division { x, y, wanted }: Division, floor: Number) -> Result<Number> {
        if wanted == Wanted::Floor {
            return Ok(floor);
        }
        let rest = self.rest_after(x, y, &floor)?;
        match wanted {
            Wanted::Remainder => self.settle_if_possible(&rest),
            _ if self.sign(&rest)?.is_eq() => Ok(floor),
            _ => Err(inexact()),
        }
    }

    /// `(x - rest) / divisor`, which is an integer.
    pub fn fraction_of(&mut self, x: &Number, rest: UBig, divisor: UBig) -> Result<Number> {
        let mut polynomial = self.polynomial(x)?;
        if divisor.bit_len() > QUICKLY_FACTORED {
            polynomial.add_divisors([&polynomial.denominator(), &divisor]);
        }
        polynomial.constant = self.plus(&polynomial.constant, &(-rest).into())?;
        let inverse = RBig::from(divisor).inv();
        let quotient = self.scaled(polynomial, &inverse).and_then(|quotient| self.number(quotient))?;
        Ok(quotient.sized_by([x], |[x]| x.mul(Size::of_ratio(&inverse)).add(Size::between(0.0, 1.0).neg())))
    }

    /// Runs the search of a method, and passes where that is refused.
    ///
    /// A floor can always be an atom, so a search for one that may be long gets only a part of the limit on work. That
    /// part does not depend on how much is left.
    fn search(&mut self, division: Division, search: impl FnOnce(&mut Self) -> Result<Outcome>) -> Result<Outcome> {
        let Division { x, y, wanted } = division;
        let is_bounded = wanted == Wanted::Floor
            && y.word().is_none()
            && !self.can_write(x.bits())
            && y.bits() <= self.thresholds.modulus();
        match self.within_share(if is_bounded { SEARCHES_IN_LIMIT } else { 0 }, search) {
            Err(obstacle) if obstacle.is_refusal() => Ok(Outcome::Pass(Some(obstacle))),
            outcome => outcome,
        }
    }

    fn divide_bignums(&mut self, x: &IBig, y: &IBig, wanted: Wanted) -> Result<Outcome> {
        match (self.bignum_div_rem(x, y)?, wanted) {
            ((_, rest), Wanted::Remainder) => Ok(Outcome::Answer(rest.into())),
            ((_, rest), Wanted::ExactQuotient) if !rest.is_zero() => Err(inexact()),
            ((floor, _), _) => Ok(Outcome::Answer(floor.into())),
        }
    }

    /// A divisor that can be written out gives the remainder as a residue, and the floor as a fraction.
    fn by_residue(&mut self, division: Division) -> Result<Outcome> {
        let Division { x, y, wanted } = division;
        if y.word().is_none() && !crate::number::bases::is_writable(y.bits()) {
            return PASS;
        }
        self.search(division, |this| {
            let divisor = this.write_out(y)?;
            // A residue takes dozens of products as long as the divisor, and a fraction over it takes quadratic time.
            let is_longer = |bits| y.word().is_none() && y.bits() > bits;
            let is_slow = is_longer(this.thresholds.modulus())
                || is_longer(this.thresholds.medium()) && x.bits() <= 32.0 * y.bits();
            if is_slow && this.can_write(x.bits()) {
                return this.write_out(x).and_then(|dividend| this.divide_bignums(&dividend, &divisor, wanted));
            }
            let divisor = divisor.unsigned_abs();
            Ok(Outcome::Residue(this.residue(x, &divisor)?, divisor))
        })
    }

    /// Where no method has found the remainder, a floor is an atom, and a remainder that is too long to write out is made
    /// of that atom. So is a quotient that a period shows to be exact.
    fn without_remainder(&mut self, Division { x, y, wanted }: Division) -> Result<Option<Number>> {
        match wanted {
            Wanted::Floor => self.floor_as_atom(x, y),
            _ if self.sign(x)?.is_eq() => Ok(Some(Number::ZERO)),
            _ if y.bits() <= self.thresholds.modulus() => Ok(None),
            Wanted::ExactQuotient => self.if_periodic(x, y),
            Wanted::Remainder => self.floor_as_atom(x, y)?.map(|floor| self.rest_after(x, y, &floor)).transpose(),
        }
    }

    /// `x - y * floor`.
    fn rest_after(&mut self, x: &Number, y: &Number, floor: &Number) -> Result<Number> {
        self.expanded_product(y, floor).and_then(|multiple| self.sub(x, &multiple))
    }
}

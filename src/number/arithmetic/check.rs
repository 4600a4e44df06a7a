//! Checking a sum that comes from outside.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::int::tower_height;
use crate::number::sum::{Arrow, Floor, LEAST_HEIGHT};
use crate::number::{Arithmetic, Atom, Factor, Polynomial};
use crate::{Number, Result};

impl Arithmetic<'_> {
    /// Whether terms whose operands are sound make a sound number: an integer, with each exponent and atom in range.
    pub fn check(&mut self, polynomial: &Polynomial) -> Result<bool> {
        for Factor { atom, exponent } in polynomial.terms.iter().flat_map(|term| term.monomial.factors()) {
            let is_in_range = match atom {
                Atom::Integer(_) => true,
                Atom::Sum(x) | Atom::Factorial(x) => self.is_at_least(x, 2)?,
                Atom::Arrow(arrow) => self.is_sound_arrow(arrow)?,
                Atom::Floor(floor) => self.is_sound_floor(floor)?,
            };
            if !is_in_range || !self.is_at_least(exponent, 1)? {
                return Ok(false);
            }
        }
        let denominator = polynomial.denominator();
        if denominator.is_one() {
            return Ok(true);
        }
        let numerator = self.scaled(polynomial.clone(), &RBig::from(IBig::from(denominator.clone())))?;
        Ok(self.number(numerator).and_then(|numerator| self.residue(&numerator, &denominator))?.is_zero())
    }

    fn is_at_least(&mut self, x: &Number, least: i64) -> Result<bool> {
        Ok(self.compare(x, &Number::small(least))?.is_ge())
    }

    fn is_sound_floor(&mut self, Floor { dividend, divisor }: &Floor) -> Result<bool> {
        let least = self.add(divisor, divisor)?;
        Ok(Floor::admits_divisor(divisor) && self.is_at_least(divisor, 2)? && self.compare(dividend, &least)?.is_ge())
    }

    fn is_sound_arrow(&mut self, arrow: &Arrow) -> Result<bool> {
        let Arrow { base, rank, height, .. } = arrow;
        if !self.is_at_least(base, 2)? || !self.is_at_least(height, if *rank == 2 { LEAST_HEIGHT } else { 3 })? {
            return Ok(false);
        }
        let saturated = |x: &Number| x.word().map_or(u64::MAX, i64::unsigned_abs);
        let is_vast = *rank == 2 || tower_height(saturated(base), *rank, saturated(height)) == u64::MAX;
        Ok(is_vast && self.word(base)? == base.word() && self.word(height)? == height.word())
    }
}

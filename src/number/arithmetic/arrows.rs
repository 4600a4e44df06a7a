//! Knuth's arrows: built where they are low, and otherwise kept as they are.

use std::sync::Arc;

use super::if_possible;
use crate::int::tower_height;
use crate::number::sum::{Arrow, LEAST_HEIGHT};
use crate::number::{Arithmetic, Atom};
use crate::{Error, Int, Number, Result};

/// What it takes to unfold an arrow by one rank, and to keep the result.
const STEPS_PER_RANK: u64 = 128;

impl Arithmetic<'_> {
    /// `x` with so many of Knuth's arrows to `y`. With none it is a product, and with one a power.
    pub fn arrows(&mut self, x: &Number, rank: u32, y: &Number) -> Result<Number> {
        match rank {
            0 => self.mul(x, y),
            1 => self.pow(x, y),
            _ => self.arrows_up_to(x, rank, y, self.thresholds.tall),
        }
    }

    /// The same for two arrows or more, where the result is only to be compared.
    pub(in crate::number) fn unbuilt_arrows(&mut self, x: &Number, rank: u32, y: &Number) -> Result<Number> {
        self.arrows_up_to(x, rank, y, 0)
    }

    /// A tower that is a circuit is built up to `tall` levels.
    fn arrows_up_to(&mut self, x: &Number, mut rank: u32, y: &Number, tall: i64) -> Result<Number> {
        if self.sign(y)?.is_lt() {
            return Err(Error::undefined("the height is negative"));
        }
        let mut height = self.in_simplest_form(y)?;
        match height.word() {
            Some(0) => return Ok(Number::ONE),
            Some(1) => return Ok(x.clone()),
            _ => {}
        }
        let base = self.in_simplest_form(x)?;
        match base.word() {
            Some(1) => return Ok(Number::ONE),
            Some(0) => return Ok(Number::small((!self.is_odd(&height)?).into())),
            Some(-1) if rank == 2 => return Ok(base),
            _ if self.sign(&base)?.is_lt() => return Err(Error::undefined("the tower has a negative exponent")),
            _ => {}
        }
        // The definition, for as long as one step of it leaves a single arrow.
        match (base.word(), height.word()) {
            (Some(2), Some(2)) => rank = 2,
            (Some(2), Some(3)) if rank > 2 => (rank, height) = (rank - 1, Number::small(4)),
            (_, Some(2)) if rank > 2 => (rank, height) = (rank - 1, base.clone()),
            _ => {}
        }
        let saturated = |x: &Number| x.word().map_or(u64::MAX, i64::unsigned_abs);
        match i64::try_from(tower_height(saturated(&base), rank, saturated(&height))) {
            Ok(levels) => self.tower(&base, levels, tall),
            Err(_) => self.number_of_arrow(Arrow::new(base, rank, height)),
        }
    }

    /// A word if the value fits one.
    fn in_simplest_form(&mut self, x: &Number) -> Result<Number> {
        self.word(x)?.map_or_else(|| self.settle(x).and_then(|x| self.operand(&x)), |word| Ok(Number::small(word)))
    }

    fn tower(&mut self, base: &Number, levels: i64, tall: i64) -> Result<Number> {
        let own_base = base.word() == Some(self.base.get().into());
        if own_base && levels <= tall {
            return self
                .calc
                .in_base(self.base)
                .arrows(&Int::from(self.base.get()), 2, &Int::small(levels))
                .map(Number::from);
        }
        let mut tower = Number::ONE;
        let is_low = |tower: &Number| levels < LEAST_HEIGHT || (levels <= tall && tower.as_sum().is_none());
        for _ in 0..levels {
            if !is_low(&tower) {
                return self.number_of_arrow(Arrow::new(base.clone(), 2, Number::small(levels)));
            }
            tower = self.pow(base, &tower)?;
        }
        Ok(tower)
    }

    fn number_of_arrow(&mut self, arrow: Arc<Arrow>) -> Result<Number> {
        self.number_of_atom(Atom::Arrow(arrow))
    }

    /// The same value with one arrow less, by the definition.
    pub(in crate::number) fn lower_rank(&mut self, arrow: &Arrow) -> Result<Arc<Arrow>> {
        let height = self.one_step_lower(arrow)?;
        Ok(Arrow::new(arrow.base.clone(), arrow.rank - 1, height))
    }

    fn one_step_lower(&mut self, arrow: &Arrow) -> Result<Number> {
        self.sub(&arrow.height, &Number::ONE).and_then(|height| self.unbuilt_arrows(&arrow.base, arrow.rank, &height))
    }

    /// The same value with two arrows.
    pub(in crate::number) fn as_tower(&mut self, arrow: &Arc<Arrow>) -> Result<Arc<Arrow>> {
        self.calc.reserve(u64::from(arrow.rank - 2) * STEPS_PER_RANK)?;
        (2..arrow.rank).try_fold(Arc::clone(arrow), |arrow, _| self.lower_rank(&arrow))
    }

    /// The `e` for which the arrow is its base to the power `e`. It is built if it is about as high as `rival`, and
    /// has a circuit in that one's base.
    pub(in crate::number) fn exponent_of_arrow(&mut self, arrow: &Arc<Arrow>, rival: Option<&Int>) -> Result<Number> {
        let tower = self.as_tower(arrow)?;
        let exponent = self.one_step_lower(&tower)?;
        let is_alike =
            |rival: &&Int| tower.height.word().is_some_and(|levels| rival.height().abs_diff(levels as u64) < 16);
        let Some(base) = rival.filter(is_alike).and_then(Int::base) else { return Ok(exponent) };
        Ok(if_possible(self.circuit(&exponent, base))?.map_or(exponent, Number::from))
    }
}

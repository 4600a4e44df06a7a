//! The order of Knuth's arrows. `docs/numbers.md` proves each rule under the name that it has here.

use std::cmp::Ordering;

use crate::number::arithmetic::{if_possible, undecided};
use crate::number::atom::Arrow;

use crate::number::{Arithmetic, Atom};
use crate::{Number, Result};

/// The heights at which two bases are tried for a lead.
const TRIAL_HEIGHTS: i64 = 4;
/// A cut that no statement can reach, and that a height beyond a word makes up for.
const DEEPEST_CUT: i64 = 1 << 62;

impl Arithmetic<'_> {
    /// Of two arrows that are not equal, the greater is at least the other to the power `2^64` (*dominance*). `None` if
    /// one is a low tower on a part of the other, and has to be unfolded.
    pub fn order_arrows(&mut self, a: &Arrow, b: &Arrow) -> Result<Option<Ordering>> {
        a.size.order(b.size).map_or_else(|| self.order_by_rules(a, b), |order| Ok(Some(order)))
    }

    pub fn order_by_rules(&mut self, a: &Arrow, b: &Arrow) -> Result<Option<Ordering>> {
        let (a, b) = (Atom::from(a.clone()), Atom::from(b.clone()));
        if a == b {
            return Ok(Some(Ordering::Equal));
        }
        self.ask((a, b), |this, pair| {
            let (Atom::Arrow(a), Atom::Arrow(b)) = pair else { unreachable!("it is asked only of arrows") };
            Ok(match this.compare(&a.rank, &b.rank)? {
                Ordering::Less => this.order_across_ranks(b, a)?.map(Ordering::reverse),
                Ordering::Greater => this.order_across_ranks(a, b)?,
                Ordering::Equal => Some(match this.compare(&a.base, &b.base)? {
                    Ordering::Equal => this.compare(&a.height, &b.height)?.then(b.cut.word().cmp(&a.cut.word())),
                    Ordering::Less => this.order_across_bases(a, b)?,
                    Ordering::Greater => this.order_across_bases(b, a)?.reverse(),
                }),
            })
        })
    }

    /// Whether `x` is at least what is left of a steep arrow after so deep a cut.
    fn reaches_cut(&mut self, x: &Number, steep: &Arrow, cut: i64) -> Result<bool> {
        Ok(x.size().high.is_vast() && self.compare(x, &Number::of_atom(steep.with_cut(cut).into()))?.is_ge())
    }

    /// Whether whatever puts so many levels on `start` is far above a steep arrow (*the cut tower*). `None` if it is too
    /// close to tell, and false if both numbers are far below the arrow.
    pub fn passes_steep(&mut self, steep: &Arrow, levels: &Number, start: &Number) -> Result<Option<bool>> {
        let cut = levels.word().map_or(DEEPEST_CUT, |levels| (levels - 3).clamp(0, DEEPEST_CUT));
        if self.reaches_cut(levels, steep, DEEPEST_CUT)? || cut > 0 && self.reaches_cut(start, steep, cut)? {
            return Ok(Some(true));
        }
        Ok((cut == DEEPEST_CUT || !self.reaches_cut(start, steep, DEEPEST_CUT)?).then_some(false))
    }

    /// `a` has the higher rank.
    fn order_across_ranks(&mut self, a: &Arrow, b: &Arrow) -> Result<Option<Ordering>> {
        // An arrow grows with its base, its rank and its height (*monotony*).
        let is_no_less = |x: &Number, y: &Number| x.is(y) || x.size().order(y.size()).is_some_and(Ordering::is_gt);
        if is_no_less(&a.base, &b.base) && is_no_less(&a.height, &b.height) {
            return Ok(Some(Ordering::Greater));
        }
        // And it is above its height.
        if a.is_steep() {
            let is_tower = b.rank.word() == Some(2);
            let levels = if is_tower || b.height.word().is_none() { b.height.clone() } else { u64::MAX.into() };
            match self.passes_steep(a, &levels, &b.base)? {
                Some(false) => {}
                passes => return Ok(passes.map(|_| Ordering::Less)),
            }
        } else if b.height.as_sum().is_some() {
            let whole = Number::of_atom(a.with_cut(0).into());
            if if_possible(self.compare(&whole, &b.height))?.is_some_and(Ordering::is_le) {
                return Ok(Some(Ordering::Less));
            }
        }
        let lowered = a.lowered(self)?;
        let at_lower_rank = Arrow::new(a.base.clone(), b.rank.clone(), lowered.height.clone());
        if self.compare(&lowered.rank, &b.rank)?.is_gt()
            && self.order_arrows(&at_lower_rank, b)? == Some(Ordering::Greater)
        {
            return Ok(Some(Ordering::Greater));
        }
        self.order_arrows(&lowered, b)
    }

    /// `a` has the same rank as `b`, and the smaller base. Both are tried at low heights that differ as theirs do,
    /// until one has a lead that it keeps (*the lead of the greater base*, and *of the greater height*).
    fn order_across_bases(&mut self, a: &Arrow, b: &Arrow) -> Result<Ordering> {
        let ahead = self.sub(&a.height, &b.height)?;
        // A base of 2 needs more than one level to make up for any other (*the base 2*).
        if !self.is_at_least(&ahead, if a.base.word() == Some(2) { 2 } else { 1 })? {
            return Ok(Ordering::Less);
        }
        for height in (1..=TRIAL_HEIGHTS).take_while(|&height| b.height.word().is_none_or(|full| height < full)) {
            let u = self
                .add(&ahead, &Number::small(height))
                .and_then(|height| self.unbuilt_arrows(&a.base, &a.rank, &height))?;
            let v = self.unbuilt_arrows(&b.base, &b.rank, &Number::small(height))?;
            if self.compare(&u, &v)?.is_le() {
                return Ok(Ordering::Less);
            }
            let bound = self.product(&[&Number::small(4), &v, &v])?;
            if self.compare(&u, &bound)?.is_ge() {
                return Ok(Ordering::Greater);
            }
        }
        Err(undecided())
    }
}

//! The order of giants: arrows and iterates. `docs/iteration.md` proves the rules for iterates.

use std::cmp::Ordering;

use crate::number::arithmetic::{if_possible, undecided};
use crate::number::atom::{Arrow, Orbit};
use crate::number::{Arithmetic, Atom, Operation};
use crate::real::{Pace, Rank};
use crate::{Number, Result};

/// How often the bottoms of two orbits are unrolled in search of a lead.
const MOST_ROUNDS: i64 = 12;

/// A giant as a rule that is applied some number of times. An arrow is `x -> a[r - 1]x`, applied to 1.
#[derive(Clone, Copy)]
pub(super) enum Course<'g> {
    Arrow(&'g Arrow),
    Orbit(&'g Orbit),
}

impl<'g> Course<'g> {
    pub fn of(atom: &'g Atom) -> Option<Self> {
        match atom {
            Atom::Arrow(arrow) => Some(Self::Arrow(arrow)),
            Atom::Iterate(iterate) if atom.is_giant() => Some(Self::Orbit(&iterate.0)),
            _ => None,
        }
    }

    /// The rank and the steps of its rule, unless it is an arrow that is cut, or has too many arrows for a rank.
    pub fn pace(self) -> Option<(Rank, u32)> {
        match self {
            Self::Arrow(arrow) => {
                Some((Rank::finite(arrow.rank.word()? - 1).filter(|_| arrow.cut.word() == Some(0))?, 1))
            }
            Self::Orbit(Orbit { pace: Pace::Steps(rank, steps), .. }) => Some((*rank, *steps)),
            Self::Orbit(_) => None,
        }
    }

    fn count(self) -> &'g Number {
        match self {
            Self::Arrow(arrow) => &arrow.height,
            Self::Orbit(orbit) => &orbit.count,
        }
    }

    /// A number of which the giant is at least the power `2^64`.
    pub fn start(self) -> &'g Number {
        match self {
            Self::Arrow(arrow) => &arrow.base,
            Self::Orbit(orbit) => &orbit.start,
        }
    }

    fn after(self, arithmetic: &mut Arithmetic, steps: &Number) -> Result<Number> {
        match self {
            Self::Arrow(arrow) => arithmetic.unbuilt_arrows(&arrow.base, &arrow.rank, steps),
            Self::Orbit(orbit) => orbit.after(arithmetic, steps),
        }
    }

    /// The slack of its rule, and the bound on its constants.
    fn slack(self, arithmetic: &mut Arithmetic) -> Result<(u32, Number)> {
        match self {
            Self::Arrow(arrow) => Ok((1, arrow.base.clone())),
            Self::Orbit(orbit) => arithmetic.escape_of(&orbit.rule).map(|escape| (escape.class.slack, escape.bound)),
        }
    }
}

impl Arithmetic<'_> {
    /// Of two giants that are not equal, the greater is at least the other to the power `2^64` (*dominance*). `None` if
    /// one is no giant, or if they have to be unfolded until their ranks are the same.
    pub fn order_giants(&mut self, a: &Atom, b: &Atom) -> Result<Option<Ordering>> {
        match Course::of(a).zip(Course::of(b)) {
            None => Ok(None),
            Some((Course::Arrow(a), Course::Arrow(b))) => self.order_arrows(a, b),
            Some(_) if a == b => Ok(Some(Ordering::Equal)),
            Some(_) => a.log2().order(b.log2()).map_or_else(|| self.order_by_courses(a, b), |order| Ok(Some(order))),
        }
    }

    /// For two giants, of which one is an iterate.
    fn order_by_courses(&mut self, a: &Atom, b: &Atom) -> Result<Option<Ordering>> {
        self.ask((a.clone(), b.clone()), |this, (a, b)| {
            let Some((a, b)) = Course::of(a).zip(Course::of(b)) else { return Ok(None) };
            match (a, b, a.pace().zip(b.pace())) {
                (_, _, Some(((rank, own), (other_rank, other)))) if rank == other_rank => {
                    this.order_by_lead([a, b], rank, [own, other])
                }
                (Course::Arrow(arrow), Course::Orbit(orbit), _) => this.order_of_steep(arrow, orbit),
                (Course::Orbit(orbit), Course::Arrow(arrow), _) => {
                    Ok(this.order_of_steep(arrow, orbit)?.map(Ordering::reverse))
                }
                _ => Ok(None),
            }
        })
    }

    /// Unrolls the bottoms of two orbits until both have as many steps of their rank left, and then until one leads.
    fn order_by_lead(&mut self, courses: [Course; 2], rank: Rank, steps: [u32; 2]) -> Result<Option<Ordering>> {
        if let [Course::Orbit(a), Course::Orbit(b)] = courses
            && self.are_alike(&a.rule, &b.rule)?
        {
            if a.start.is(&b.start) {
                return self.compare(&a.count, &b.count).map(Some);
            } else if a.level_with(self, b).and_then(|[x, y]| self.equal(&x, &y))? {
                return Ok(Some(Ordering::Equal));
            }
        }
        // In one round, each rule is applied so often that both take the same steps.
        let strides = steps.map(|own| Number::from(num_integer::lcm(steps[0], steps[1]) / own));
        let rounds =
            [self.div_floor(courses[0].count(), &strides[0])?, self.div_floor(courses[1].count(), &strides[1])?];
        let rounds = self.apply(Operation::Min, &rounds)?;
        let ((slack, bound), (other_slack, other_bound)) = (courses[0].slack(self)?, courses[1].slack(self)?);
        let bound = self.apply(Operation::Max, &[bound, other_bound])?;
        for used in 0..MOST_ROUNDS {
            let left = self.sub(&rounds, &Number::small(used))?;
            if self.sign(&left)?.is_le() {
                return Ok(None);
            }
            let [x, y] = [0, 1].map(|side| {
                let taken = self.mul(&left, &strides[side]).and_then(|left| self.sub(courses[side].count(), &left))?;
                courses[side].after(self, &taken)
            });
            let (x, y) = (x?, y?);
            let order = self.compare(&x, &y)?;
            let (low, high) = if order.is_lt() { (x, y) } else { (y, x) };
            if order.is_ne() && self.compare(&high, &bound)?.is_gt() {
                let low = self.apply(Operation::Max, &[low, bound.clone()])?;
                let lead = self.steps(rank.below(), 2 * slack.max(other_slack) + 3, &low)?;
                if if_possible(self.compare(&high, &lead))?.is_some_and(Ordering::is_ge) {
                    return Ok(Some(order));
                }
            }
        }
        Err(undecided())
    }

    /// An arrow that cannot be lowered to the rank of an iterate is compared with one that is above the iterate.
    fn order_of_steep(&mut self, arrow: &Arrow, orbit: &Orbit) -> Result<Option<Ordering>> {
        let Some((rank, steps)) = Course::Orbit(orbit).pace().filter(|pace| arrow.is_steep() && pace.0 < Rank::ARROWS)
        else {
            return Ok(None);
        };
        let levels = self.mul(&orbit.count, &steps.into())?;
        let passes = self.passes_steep(arrow, &levels, &orbit.start)?;
        if passes != Some(false) {
            return Ok(passes.map(|_| Ordering::Less));
        }
        let height = self.add(&levels, &Number::small(7)).and_then(|height| self.in_simplest_form(&height))?;
        let above = Arrow::new(orbit.start.clone(), (rank.0 + 1).into(), height);
        Ok(self.order_arrows(arrow, &above)?.filter(|order| order.is_gt()))
    }
}

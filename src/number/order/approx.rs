//! A rough size for people, in a notation that reaches every number.

use std::fmt;

use smallvec::SmallVec;

use crate::int::tower_height;
use crate::number::question::Question;
use crate::number::sum::Arrow;
use crate::number::{Arithmetic, Atom, ByForm, Repr};
use crate::real::{Magnitude, Round};
use crate::{Number, Result};

/// Operators that are written before the rest is left out.
const MOST_SHOWN: usize = 3;
/// The most arrows that are written one by one.
const MOST_ARROWS: u64 = 5;

/// `10` with so many arrows, applied so many times.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Run {
    rank: u32,
    count: u64,
}

/// Runs of falling rank, outermost first, applied to a magnitude. The derived order is that of the values.
#[derive(Clone, PartialEq, PartialOrd)]
struct Rough {
    runs: SmallVec<[Run; MOST_SHOWN + 1]>,
    /// `None` where more runs would follow.
    top: Option<Magnitude>,
}

impl Rough {
    fn of(top: Magnitude) -> Self {
        Self { runs: SmallVec::new(), top: Some(top) }
    }

    /// Arrows of a lower rank than the outermost change nothing that shows.
    fn under(mut self, run: Run) -> Self {
        match self.runs.first_mut() {
            Some(first) if first.rank == run.rank => first.count = first.count.saturating_add(run.count),
            first if run.count > 0 && first.as_ref().is_none_or(|first| first.rank < run.rank) => {
                self.runs.insert(0, run)
            }
            _ => {}
        }
        if self.runs.len() > MOST_SHOWN {
            self.runs.pop();
            self.top = None;
        }
        self
    }

    /// The run at `index` and all that follows it, as the height of one arrow more. What follows counts for 1, or for
    /// 2 if it is at least 10 with the run's own arrows to 10.
    fn height_from(&self, index: usize) -> u64 {
        let Run { rank, count } = self.runs[index];
        let is_high = match self.runs.get(index + 1) {
            Some(next) => next.rank + 1 == rank && self.height_from(index + 1) >= 10,
            None => rank == 2 && self.top >= Some(Magnitude::of_float(10.0, Round::Down).tower(10, Round::Down)),
        };
        count.saturating_add(1 + u64::from(is_high))
    }

    /// Its height as an arrow of this rank, where that shows beside a vast one.
    fn height_at(&self, rank: u32) -> Option<Magnitude> {
        match self.runs[..] {
            [] => self.top.filter(|_| rank == 2).map(|top| Magnitude::of_float(top.twos() as f64, Round::Up)),
            [run] if run == (Run { rank, count: 1 }) => self.top,
            _ => None,
        }
    }

    fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

fn write_operator(f: &mut fmt::Formatter<'_>, rank: u64) -> fmt::Result {
    if rank <= MOST_ARROWS { write!(f, "10{}", "^".repeat(rank as usize)) } else { write!(f, "10{{{rank}}}") }
}

impl fmt::Display for Rough {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut room = MOST_SHOWN as u64;
        for (index, &Run { rank, count }) in self.runs.iter().enumerate() {
            if count > room {
                // A long run is one arrow more.
                write_operator(f, u64::from(rank) + 1)?;
                return write!(f, "{}", self.height_from(index));
            }
            (0..count).try_for_each(|_| write_operator(f, rank.into()))?;
            room -= count;
        }
        match self.top {
            Some(top) => top.fmt(f),
            None => f.write_str("..."),
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Roughly(ByForm);

impl Question for Roughly {
    type Answer = Rough;

    fn work_out(&self, arithmetic: &mut Arithmetic) -> Result<Rough> {
        let x = &self.0.0;
        let size = arithmetic.tight_size(x)?;
        if !size.low.is_vast() {
            return Ok(Rough::of(if x.as_sum().is_some() { size.low.toward(size.high) } else { size.high }));
        }
        // Beside a vast arrow, no power shows. So where no terms cancel, the greatest part of any will do.
        let monomials = match x.as_sum().filter(|_| x.size().sign.is_some()) {
            Some(sum) => sum.terms().iter().map(|term| term.monomial.clone()).collect(),
            None => vec![arithmetic.leading(x)?.monomial],
        };
        let mut greatest = None;
        for factor in monomials.iter().flat_map(|monomial| monomial.factors()) {
            for operand in factor.atom.operands().take(1).chain([&factor.exponent]).filter(|x| x.size().high.is_vast())
            {
                greatest = Some(arithmetic.rough(operand)?.max(greatest.unwrap_or(Rough::of(size.low))));
            }
            if let Atom::Arrow(arrow) = &factor.atom
                && factor.atom.log2(Number::size).high.is_vast()
            {
                greatest = Some(arithmetic.rough_arrow(arrow)?.max(greatest.unwrap_or(Rough::of(size.low))));
            }
        }
        Ok(greatest.unwrap_or(Rough::of(size.low)))
    }
}

impl Arithmetic<'_> {
    /// A rough size that starts with `~`, or the value itself if it fits a word.
    pub fn approx(&mut self, x: &Number) -> Result<String> {
        if let Some(word) = self.word(x)? {
            return Ok(word.to_string());
        }
        let sign = if self.sign(x)?.is_lt() { "-" } else { "" };
        Ok(format!("~{sign}{}", self.rough(x)?))
    }

    fn rough(&mut self, x: &Number) -> Result<Rough> {
        match &x.0 {
            Repr::Int(x) => Ok(Rough::of(Magnitude::of(x, Round::Up))),
            Repr::Big(x) => Ok(Rough::of(Magnitude::of_bignum(x, Round::Up))),
            Repr::Sum(_) => self.ask(Roughly(ByForm(x.clone()))),
        }
    }

    fn rough_arrow(&mut self, arrow: &Arrow) -> Result<Rough> {
        let (mut rank, mut runs) = (arrow.rank, Vec::new());
        let Some(mut height) = arrow.height.word().filter(|_| rank > 2).map(i64::unsigned_abs) else {
            // The levels of the base stand on top of the arrow's own.
            let (mut height, of_base) = (self.rough(&arrow.height)?, self.rough(&arrow.base)?.height_at(rank));
            if let Some((own, of_base)) = height.top.zip(of_base).filter(|_| height.runs.is_empty()) {
                height.top = Some(own.add(of_base, Round::Up));
            }
            return Ok(height.under(Run { rank, count: 1 }));
        };
        let base = arrow.base.word().map_or(u64::MAX, i64::unsigned_abs);
        // Each round peels off all steps but the first few, which are an arrow of the next lower rank.
        let inner = loop {
            let levels = |height| Some((height, tower_height(base, rank, height))).filter(|known| known.1 < 1 << 61);
            if let Some((steps, levels)) = (2..=height.min(4)).rev().find_map(levels).filter(|known| known.1 > 2) {
                runs.push(Run { rank: rank - 1, count: height - steps });
                break Rough::of(Magnitude::of_float(base as f64, Round::Up).tower(levels, Round::Up));
            }
            let steps = if base == 2 { 3 } else { 2 };
            runs.push(Run { rank: rank - 1, count: height - steps });
            (rank, height) = (rank - 1, if base == 2 { 4 } else { base });
            if rank == 2 || base == u64::MAX {
                break self.rough(&arrow.base)?.under(Run { rank, count: 1 });
            } else if runs.len() > MOST_SHOWN {
                break Rough { runs: SmallVec::new(), top: None };
            }
        };
        Ok(runs.into_iter().rev().fold(inner, Rough::under))
    }
}

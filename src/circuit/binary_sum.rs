//! Binary sums: the paper's section 2.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

/// A term `sign * 2^exponent`, as its exponent and its sign.
type Term = (u64, i32);

/// A sum of terms `±2^e`, in which an exponent may repeat.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BinarySum {
    /// Ascending, so that the leading term can be popped.
    terms: Vec<Term>,
}

/// Where a difference `a - b` lies: the five outputs of the paper's comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Difference {
    /// Below -1.
    FarBelow = -2,
    /// -1.
    MinusOne = -1,
    /// 0.
    Zero = 0,
    /// 1.
    One = 1,
    /// Above 1.
    FarAbove = 2,
}

impl Difference {
    fn of(difference: i32) -> Self {
        [Self::FarBelow, Self::MinusOne, Self::Zero, Self::One, Self::FarAbove][(difference.clamp(-2, 2) + 2) as usize]
    }
}

impl BinarySum {
    /// The sum of 2 to each exponent in `plus`, less 2 to each in `minus`.
    pub fn new(plus: &[u32], minus: &[u32]) -> Self {
        let signed =
            |exponents: &[u32], sign| exponents.iter().map(|&exponent| (exponent.into(), sign)).collect::<Vec<_>>();
        Self::from_terms([signed(plus, 1), signed(minus, -1)].concat())
    }

    pub(super) fn from_terms(mut terms: Vec<Term>) -> Self {
        terms.sort_unstable();
        Self { terms }
    }

    /// The binary digits of `n`, all with its sign: for a natural number, its positive normal form.
    pub fn of(n: &IBig) -> Self {
        let (size, sign) = (n.unsigned_abs(), if *n < IBig::ZERO { -1 } else { 1 });
        Self { terms: (0..size.bit_len()).filter(|&bit| size.bit(bit)).map(|bit| (bit as u64, sign)).collect() }
    }

    /// Each term's exponent and sign, largest first.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (u64, i32)> + ExactSizeIterator {
        self.terms.iter().rev().copied()
    }

    /// The number that it stands for, written out.
    pub fn value(&self) -> IBig {
        self.terms.iter().map(|&(exponent, sign)| IBig::from(sign) << exponent as usize).sum()
    }

    /// Whether no exponent repeats.
    pub fn is_reduced(&self) -> bool {
        self.terms.windows(2).all(|pair| pair[0].0 < pair[1].0)
    }

    /// Whether it has a pair `2^(e+1) - 2^e`, or the negative of one.
    pub fn has_superfluous_pair(&self) -> bool {
        self.terms.iter().any(|&(exponent, sign)| self.terms.binary_search(&(exponent + 1, -sign)).is_ok())
    }

    /// Whether any two exponents are at least 2 apart.
    pub fn is_compact(&self) -> bool {
        self.terms.windows(2).all(|pair| pair[0].0 + 2 <= pair[1].0)
    }

    /// One carry pass. `digit` chooses the digit for an odd amount, given what waits one place higher.
    fn carried(&self, digit: impl Fn(i64, i64) -> i64) -> Self {
        let total = |terms: &[Term]| (terms[0].0, terms.iter().map(|term| i64::from(term.1)).sum::<i64>());
        let mut places = self.terms.chunk_by(|a, b| a.0 == b.0).map(total).peekable();
        let mut terms = Vec::new();
        while let Some((mut exponent, mut amount)) = places.next() {
            while amount != 0 {
                let above = places.next_if(|place| place.0 == exponent + 1).map_or(0, |place| place.1);
                if amount % 2 != 0 {
                    let digit = digit(amount, above);
                    terms.push((exponent, digit as i32));
                    amount -= digit;
                }
                (exponent, amount) = (exponent + 1, amount / 2 + above);
            }
        }
        Self { terms }
    }

    /// An equal sum in which no exponent repeats.
    #[must_use]
    pub fn reduced(&self) -> Self {
        self.carried(|amount, _| amount.signum())
    }

    /// The one compact sum of the same value. No equal sum has fewer terms.
    #[must_use]
    pub fn compact(&self) -> Self {
        self.carried(|amount, above| 2 - (amount + 2 * above).rem_euclid(4))
    }

    /// An equal reduced sum with no superfluous pair. A reduced sum gains no new exponent.
    #[must_use]
    pub fn without_superfluous_pairs(&self) -> Self {
        let mut descending: Vec<Term> = Vec::new();
        for (exponent, sign) in self.reduced().terms() {
            let cancels = descending.pop_if(|above| *above == (exponent + 1, -sign)).is_some();
            descending.push((exponent, if cancels { -sign } else { sign }));
        }
        descending.reverse();
        Self { terms: descending }
    }

    /// Where `self - other` lies, in time linear in the number of terms.
    pub fn compare(&self, other: &Self) -> Difference {
        let (mut a, mut b) = (self.without_superfluous_pairs().terms, other.without_superfluous_pairs().terms);
        let mut orientation = 1;
        loop {
            let top = |terms: &[Term]| terms.last().map(|term| term.0);
            if top(&a) < top(&b) {
                (a, b, orientation) = (b, a, -orientation);
            }
            let Some(&(n @ 2.., sign)) = a.last() else {
                let value = |terms: &[Term]| terms.iter().map(|term| term.1 << term.0).sum::<i32>();
                return Difference::of(orientation * (value(&a) - value(&b)));
            };
            // The digits at `n` and `n - 1`, seen as if `a` were positive.
            let digit = |terms: &[Term], at: u64| {
                terms.iter().rev().take(2).find(|term| term.0 == at).map_or(0, |term| sign * term.1)
            };
            match (digit(&b, n), digit(&a, n - 1), digit(&b, n - 1)) {
                (1, ..) => _ = a.pop(),
                (0, 0, 1) => {
                    // Half of the leading term is left. It may form superfluous pairs, one after another.
                    let mut lead = (n - 1, sign);
                    a.pop();
                    while let Some(next) = a.pop_if(|next| (next.0 + 1, -next.1) == lead) {
                        lead.0 = next.0;
                    }
                    a.push(lead);
                }
                _ => return Difference::of(2 * orientation * sign),
            }
            b.pop();
        }
    }
}

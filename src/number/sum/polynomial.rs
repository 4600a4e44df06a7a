//! The terms of a sum, outside any node.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use smallvec::SmallVec;

use crate::Number;
use crate::modular::lcm;
use crate::number::{Factor, Monomial};
use crate::real::{Magnitude, Round, Size};

/// Bits in the longest number that is always quick to factor.
pub(crate) const QUICKLY_FACTORED: usize = 32;

/// `coefficient * monomial`. It need not be an integer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub coefficient: RBig,
    pub monomial: Monomial,
}

impl Term {
    pub fn size(&self) -> Size {
        self.size_of_tower().unwrap_or_else(|| Size::of_scaled(&self.coefficient, self.monomial.log2()))
    }

    /// Beside an exponent that is three 2s high, one nudge absorbs every constant and every other power of one.
    #[inline]
    fn size_of_tower(&self) -> Option<Size> {
        let (mut low, mut high) = (Magnitude::ZERO, Magnitude::ZERO);
        for Factor { atom, exponent } in self.monomial.factors() {
            let size = atom.integer().and(exponent.as_sum())?.size();
            (low, high) = (low.max(size.low), high.max(size.high));
        }
        let sign =
            Some(self.coefficient.numerator().cmp(&IBig::ZERO)).filter(|sign| sign.is_ne() && low.levels() >= 3)?;
        Some(Size { sign: Some(sign), low: low.exp2(Round::Down), high: high.exp2(Round::Up) })
    }
}

/// In a node, the terms are in the order of their monomials, and none is 0 or constant.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Polynomial {
    pub terms: SmallVec<[Term; 1]>,
    pub constant: RBig,
    /// The long numbers that the denominator was made of, if there are several. Whoever reads the sum from a file has to
    /// factor its denominator to see that it is an integer, and could not find these. In a node they are coprime.
    pub divisors: Option<Arc<Vec<UBig>>>,
}

impl Polynomial {
    pub fn of_term(coefficient: RBig, monomial: Monomial) -> Self {
        Self { terms: SmallVec::from_buf([Term { coefficient, monomial }]), ..Self::default() }
    }

    /// The terms, and last the constant as one unless it is 0.
    pub fn into_terms(self) -> impl Iterator<Item = Term> {
        let constant = Term { coefficient: self.constant, monomial: Monomial::ONE };
        self.terms.into_iter().chain(Some(constant).filter(|term| !term.coefficient.is_zero()))
    }

    /// The same by falling bounds on their sizes, as they are printed.
    pub fn largest_first(self) -> Vec<Term> {
        let mut terms = Vec::from_iter(self.into_terms().map(|term| (term.size().high, term)));
        terms.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap_or(std::cmp::Ordering::Equal));
        terms.into_iter().map(|(_, term)| term).collect()
    }

    /// Its term, if it has just one.
    pub fn into_only_term(self) -> Option<Term> {
        let mut terms = self.into_terms();
        terms.next().filter(|_| terms.next().is_none())
    }

    pub fn coefficients(&self) -> impl Iterator<Item = &RBig> {
        self.terms.iter().map(|term| &term.coefficient).chain([&self.constant])
    }

    /// The least common denominator.
    pub fn denominator(&self) -> UBig {
        self.coefficients().map(RBig::denominator).fold(UBig::ONE, |common, next| match next {
            _ if next.is_one() || *next == common => common,
            _ if common.is_one() => next.clone(),
            _ => lcm(next, &common),
        })
    }

    /// Notes numbers that its denominator may have factors of.
    pub fn add_divisors<'n>(&mut self, divisors: impl IntoIterator<Item = &'n UBig>) {
        for divisor in divisors.into_iter().filter(|divisor| divisor.bit_len() > QUICKLY_FACTORED) {
            let known = Arc::make_mut(self.divisors.get_or_insert_default());
            known.extend((known.last() != Some(divisor)).then(|| divisor.clone()));
        }
    }

    /// Its denominators, and what is known of their factors.
    pub fn known_divisors(&self) -> impl Iterator<Item = &UBig> {
        self.coefficients().map(RBig::denominator).chain(self.divisors.as_deref().into_iter().flatten())
    }

    pub fn operands(&self) -> impl Iterator<Item = &Number> {
        self.terms.iter().flat_map(|term| term.monomial.operands())
    }

    /// The rules of its atoms.
    pub fn rules(&self) -> impl Iterator<Item = &crate::Function> {
        let factors = self.terms.iter().flat_map(|term| term.monomial.factors());
        factors.filter(|factor| factor.atom.integer().is_none()).filter_map(|factor| factor.atom.rule())
    }

    /// The depth of its deepest operand or rule.
    pub(super) fn depth(&self) -> u32 {
        let (of_number, mut depth) = (|x: &Number| x.as_sum().map_or(0, |sum| sum.node.depth()), 0);
        for Factor { atom, exponent } in self.terms.iter().flat_map(|term| term.monomial.factors()) {
            depth = depth.max(of_number(exponent));
            if atom.integer().is_none() {
                depth =
                    atom.operands().map(of_number).chain(atom.rule().map(|rule| rule.0.depth)).fold(depth, u32::max);
            }
        }
        depth
    }

    pub(super) fn size(&self) -> Size {
        match &self.terms[..] {
            [only] if let Some(size) = only.size_of_tower() => size,
            terms => Size::sum(terms.iter().map(Term::size).chain([Size::of_ratio(&self.constant)])),
        }
    }

    /// Word by word, which is far quicker than what the derived hash does with short numbers.
    pub(super) fn hash_form(&self, state: &mut impl Hasher) {
        for ratio in self.coefficients() {
            let (sign, above) = ratio.numerator().as_sign_words();
            state.write_u64((above.len() as u64) << 1 | u64::from(sign == dashu_int::Sign::Negative));
            above.iter().chain(ratio.denominator().as_words()).for_each(|word| word.hash(state));
        }
        self.terms.iter().for_each(|term| term.monomial.hash(state));
    }
}

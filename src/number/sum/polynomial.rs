//! The terms of a sum, outside any node.

use dashu_int::UBig;
use dashu_int::ops::Gcd;
use dashu_ratio::RBig;
use smallvec::SmallVec;

use super::Monomial;
use crate::Number;
use crate::real::Size;

/// `coefficient * monomial`. It need not be an integer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub coefficient: RBig,
    pub monomial: Monomial,
}

impl Term {
    pub fn size(&self) -> Size {
        Size::of_scaled(&self.coefficient, self.monomial.log2(Number::size))
    }
}

/// In a node, the terms are in the order of their monomials, and none is 0 or constant.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Polynomial {
    pub terms: SmallVec<[Term; 1]>,
    pub constant: RBig,
}

impl Polynomial {
    pub fn of_term(coefficient: RBig, monomial: Monomial) -> Self {
        Self { terms: SmallVec::from_buf([Term { coefficient, monomial }]), constant: RBig::ZERO }
    }

    /// The terms, and last the constant as one unless it is 0.
    pub fn into_terms(self) -> impl Iterator<Item = Term> {
        let constant = Term { coefficient: self.constant, monomial: Monomial::ONE };
        self.terms.into_iter().chain(Some(constant).filter(|term| !term.coefficient.is_zero()))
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
            _ => next / next.gcd(&common) * common,
        })
    }

    pub fn operands(&self) -> impl Iterator<Item = &Number> {
        self.terms.iter().flat_map(|term| term.monomial.operands())
    }

    pub(super) fn size(&self) -> Size {
        Size::sum(self.terms.iter().map(Term::size).chain([Size::of_scaled(&self.constant, Size::ZERO)]))
    }
}

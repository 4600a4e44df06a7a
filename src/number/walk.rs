//! The nodes of circuits, sums and functions as one graph, for whatever writes that graph out.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::{Repr, Sum, SumNode};
use crate::int::Node;
use crate::support::interner::Serial;
use crate::{Function, Int, Number, Object};

/// Tells a node from every other that this process has made.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum NodeKey {
    Circuit(Serial),
    Sum(Serial),
    Function(Serial),
}

/// A borrowed node.
#[derive(Clone, Copy)]
pub(crate) enum Visit<'a> {
    Circuit(&'a Arc<Node>),
    Sum(&'a Arc<SumNode>),
    Function(&'a Function),
}

/// An owned node.
#[derive(Clone)]
pub(crate) enum Held {
    Circuit(Arc<Node>),
    Sum(Arc<SumNode>),
    Function(Function),
}

impl<'a> Visit<'a> {
    /// The node of a number, and the word beside it. A bignum has neither.
    #[inline]
    pub fn of(x: &'a Number) -> (Option<Self>, i64) {
        match &x.0 {
            Repr::Int(x) => Self::of_int(x),
            Repr::Sum(sum) => (Some(Self::Sum(&sum.node)), sum.offset),
            Repr::Big(_) => (None, 0),
        }
    }

    #[inline]
    pub fn of_object(object: &'a Object) -> (Option<Self>, i64) {
        match object {
            Object::Number(x) => Self::of(x),
            Object::Function(function) => (Some(Self::Function(function)), 0),
        }
    }

    #[inline]
    pub fn of_int(x: &'a Int) -> (Option<Self>, i64) {
        (x.parts().0.map(Self::Circuit), x.parts().1)
    }

    #[inline]
    pub fn key(self) -> NodeKey {
        match self {
            Self::Circuit(node) => NodeKey::Circuit(node.serial()),
            Self::Sum(node) => NodeKey::Sum(node.serial()),
            Self::Function(function) => NodeKey::Function(function.0.serial),
        }
    }

    #[inline]
    pub fn address(self) -> &'a AtomicU64 {
        match self {
            Self::Circuit(node) => &node.address,
            Self::Sum(node) => &node.address,
            Self::Function(function) => &function.0.address,
        }
    }

    /// About the levels of nodes from it down.
    pub fn depth(self) -> u64 {
        match self {
            Self::Circuit(node) => node.depth(),
            Self::Sum(node) => u64::from(node.depth()) + node.circuits().map(Int::depth).max().unwrap_or(0),
            Self::Function(function) => function.0.depth.into(),
        }
    }

    /// Last first, so that a stack gives them back in order.
    #[inline]
    pub fn for_each_child_backward(self, visit: impl FnMut(Self)) {
        let node_of = |x: &'a Number| Self::of(x).0;
        let mut children = smallvec::SmallVec::<[Self; 4]>::new();
        // Nested iterators are far quicker in `for_each` than in `collect`.
        let push = |child| children.push(child);
        match self {
            Self::Circuit(node) => return node.children().rev().map(Self::Circuit).for_each(visit),
            Self::Sum(node) => {
                let sum = node.polynomial();
                sum.operands().filter_map(node_of).chain(sum.rules().map(Self::Function)).for_each(push);
            }
            Self::Function(Function(node)) => {
                node.constants().filter_map(node_of).chain(node.rules().map(Self::Function)).for_each(push);
            }
        }
        children.into_iter().rev().for_each(visit);
    }

    pub fn hold(self) -> Held {
        match self {
            Self::Circuit(node) => Held::Circuit(Arc::clone(node)),
            Self::Sum(node) => Held::Sum(Arc::clone(node)),
            Self::Function(function) => Held::Function(function.clone()),
        }
    }
}

impl Held {
    pub fn visit(&self) -> Visit<'_> {
        match self {
            Self::Circuit(node) => Visit::Circuit(node),
            Self::Sum(node) => Visit::Sum(node),
            Self::Function(function) => Visit::Function(function),
        }
    }

    /// What has this node and this word beside it, or `None` unless that is canonical.
    #[inline]
    pub fn with_low(&self, low: i64) -> Option<Object> {
        Some(Object::Number(match self {
            Self::Circuit(node) => Int::from_parts(node.base(), Some(Arc::clone(node)), low)?.into(),
            Self::Sum(node) => Number(Repr::Sum(Sum { node: Arc::clone(node), offset: low })),
            Self::Function(function) => return (low == 0).then(|| function.clone().into()),
        }))
    }
}

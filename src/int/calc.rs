//! One computation: its base, and the meter that holds it within the limits.

use std::ops::{Add, Sub};
use std::sync::Arc;

use super::base::Packing;
use super::order::compare;
use super::{Base, Blocks, Int, Node, table};
use crate::{Interrupt, Limit, Limits, Result};

/// Steps that making or finding a node counts for, beside one for each block.
const STEPS_PER_NODE: u64 = 8;
/// Steps between two looks at the interrupt.
const STEPS_PER_CHECK: u64 = 1 << 14;

/// What a computation has used. It never depends on what other threads or earlier runs have built.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cost {
    pub work: u64,
    pub vertices: u64,
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { work: self.work.saturating_add(other.work), vertices: self.vertices.saturating_add(other.vertices) }
    }
}

impl Sub for Cost {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { work: self.work - other.work, vertices: self.vertices - other.vertices }
    }
}

/// All arithmetic is a method of this type. Operands must be in its base: public entry points check that.
#[derive(Clone)]
pub(crate) struct Calc<'a> {
    pub(super) packing: Packing,
    pub limits: &'a Limits,
    interrupt: Option<&'a Interrupt>,
    spent: Cost,
    budget: Cost,
    /// The work at which [`Calc::charge`] next leaves its fast path.
    next_check: u64,
}

impl<'a> Calc<'a> {
    #[inline]
    pub fn new(base: Base, limits: &'a Limits, interrupt: Option<&'a Interrupt>) -> Self {
        let budget = Cost { work: limits.work.min(Limits::NONE.work), vertices: limits.vertices };
        let next_check = budget.work.min(STEPS_PER_CHECK);
        Self { packing: Packing::new(base), limits, interrupt, spent: Cost::default(), budget, next_check }
    }

    /// Runs an operation that only a limit could stop, without limits.
    pub fn unlimited<T>(base: Base, operation: impl FnOnce(&mut Calc) -> Result<T>) -> T {
        operation(&mut Calc::new(base, &Limits::NONE, None)).expect("memory runs out long before `Limits::NONE`")
    }

    #[inline]
    pub fn base(&self) -> Base {
        self.packing.base
    }

    #[inline]
    pub fn spent(&self) -> Cost {
        self.spent
    }

    /// Widens the budget in proportion to the input, so that what is long is not refused for that alone.
    pub fn allow_for_input(&mut self, operations: u64) {
        self.budget = self.budget + Cost { work: operations.saturating_mul(32), vertices: operations };
    }

    /// Narrows the budget.
    pub fn cap_work(&mut self, work: u64) {
        self.budget.work = self.budget.work.min(work);
        self.next_check = self.next_check.min(work);
    }

    pub fn work_left(&self) -> u64 {
        self.budget.work.saturating_sub(self.spent.work)
    }

    /// Whether the budget is gone, rather than just too small for one refused operation.
    pub fn is_exhausted(&self) -> bool {
        self.spent.work > self.budget.work || self.spent.vertices > self.budget.vertices
    }

    /// Counts work as it is done.
    #[inline]
    pub fn charge(&mut self, work: u64) -> Result<()> {
        self.spent.work = self.spent.work.saturating_add(work);
        if self.spent.work > self.next_check { self.checkpoint() } else { Ok(()) }
    }

    /// Counts work that is about to be done. A refusal costs nothing, so another method can still be tried.
    pub fn reserve(&mut self, work: u64) -> Result<()> {
        self.afford(Cost { work, vertices: 0 })?;
        self.charge(work)
    }

    /// Counts what was done elsewhere: on another thread, or by the run that made a memo entry.
    pub fn absorb(&mut self, cost: Cost) -> Result<()> {
        self.spent = self.spent + cost;
        self.checkpoint()
    }

    /// Fails if the budget cannot cover `cost`.
    pub fn afford(&self, cost: Cost) -> Result<()> {
        let total = self.spent + cost;
        if total.vertices > self.budget.vertices {
            Err(self.limits.exceeded(Limit::Vertices))
        } else if total.work > self.budget.work {
            Err(self.limits.exceeded(Limit::Work))
        } else {
            Ok(())
        }
    }

    /// Fails if the budget is gone, or the interrupt is raised.
    #[cold]
    pub(super) fn checkpoint(&mut self) -> Result<()> {
        self.afford(Cost::default())?;
        self.interrupt.map_or(Ok(()), Interrupt::check)?;
        self.next_check = self.budget.work.min(self.spent.work + STEPS_PER_CHECK);
        Ok(())
    }

    /// Counts one vertex with this many edges.
    #[inline]
    pub fn charge_vertex(&mut self, edges: usize) -> Result<()> {
        self.spent.vertices += 1;
        if self.spent.vertices > self.budget.vertices {
            return self.checkpoint();
        }
        self.charge(STEPS_PER_NODE + edges as u64)
    }

    /// The number `low + blocks`, from canonical parts.
    #[inline]
    pub(super) fn assemble(&mut self, low: i64, blocks: &mut Blocks) -> Result<Int> {
        if let Some(value) = self.packing.as_word(low, blocks) {
            return Ok(Int::small(value));
        }
        self.limits.check(Limit::Terms, blocks.len() as u64)?;
        self.charge_vertex(blocks.len())?;
        Ok(Int { high: Some(table::intern(self.base(), blocks)), low })
    }
}

impl Packing {
    /// The value of `low + blocks`, if it fits an `i64`.
    #[inline]
    fn as_word(&self, low: i64, blocks: &[super::Block]) -> Option<i64> {
        if blocks.is_empty() {
            return Some(low);
        }
        if self.fills_word() {
            return None;
        }
        let value = blocks.iter().rev().try_fold(i128::from(low), |sum, block| {
            let exponent = u32::try_from(block.exponent.to_i64()?).ok()?;
            let power = i128::from(self.base.get()).checked_pow(exponent)?;
            sum.checked_add(power.checked_mul(block.coefficient.into())?)
        })?;
        value.try_into().ok()
    }
}

impl Int {
    /// The number with these parts, or `None` unless they are canonical. For what comes from disk.
    pub(crate) fn from_parts(base: Base, high: Option<Arc<Node>>, low: i64) -> Option<Self> {
        let packing = Packing::new(base);
        let canonical = |node: &Arc<Node>| packing.holds(low) && packing.as_word(low, node.blocks()).is_none();
        high.as_ref().is_none_or(canonical).then_some(Self { high, low })
    }
}

impl Node {
    /// The node with these blocks, or `None` unless they are canonical. For what comes from disk.
    pub(crate) fn from_blocks(base: Base, mut blocks: Blocks) -> Option<Arc<Self>> {
        let packing = Packing::new(base);
        let packed = blocks.iter().all(|block| {
            block.coefficient != 0 && packing.holds(block.coefficient) && packing.position(block.exponent.low) == 0
        });
        let ascending = blocks.windows(2).all(|pair| compare(&pair[0].exponent, &pair[1].exponent).is_lt());
        (blocks.first()?.exponent.signum() > 0 && packed && ascending).then(|| table::intern(base, &mut blocks))
    }
}

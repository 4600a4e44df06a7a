//! Running a costly term: its subterms are looked up in the memo, and heavy ones run in parallel.
//!
//! Both are planned from the term alone, and a subterm costs the same whether it is run, run elsewhere or
//! recalled. So no result depends on the number of threads or on their timing.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::apply::{Arithmetic, Deferred, Mode};
use super::machine::{Machine, Value};
use super::memo::Memo;
use crate::int::{Cost, Digest};
use crate::store::{MemoKey, Remembered};
use crate::term::{Binary, Op, Term, Unary};
use crate::{Base, Error, Int, Result};

/// Part of every memo key. Change it whenever a term's meaning, its cost or its digest changes.
const EVALUATOR_VERSION: &str = "towerdb evaluator 1";
/// A guess at cost, where a plain operation is 1, from which a subterm gets a thread.
const HEAVY: u64 = 2048;
/// Subterms that start together. Each may use a whole budget before any is counted, so they are few.
const TASKS_AT_ONCE: usize = 8;
/// Subterms of one term that are looked up.
const MOST_LOOKUPS: usize = 4096;

/// What a memo key is for, beside the term and the base.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Subterm(Mode),
    Statement { may_change_base: bool },
}

pub(super) fn memo_key(digest: &Digest, base: Base, purpose: Purpose) -> MemoKey {
    let purpose = match purpose {
        Purpose::Subterm(Mode::Build) => 0,
        Purpose::Subterm(Mode::Defer { tall_towers }) => 1 + u8::from(tall_towers),
        Purpose::Statement { may_change_base } => 3 + u8::from(may_change_base),
    };
    let mut hasher = blake3::Hasher::new();
    MemoKey(finish(
        hasher.update(EVALUATOR_VERSION.as_bytes()).update(digest).update(&base.get().to_le_bytes()).update(&[purpose]),
    ))
}

fn finish(hasher: &blake3::Hasher) -> Digest {
    *hasher.finalize().as_bytes().first_chunk().expect("a hash has 32 bytes")
}

/// A subterm's operations, and a Merkle hash of it in which each name stands for its value.
#[derive(Clone)]
struct Subterm {
    ops: Range<usize>,
    digest: Digest,
    weight: u64,
    /// Whether it has two heavy subterms, neither within the other.
    splits: bool,
}

pub(super) struct Plan {
    pub digest: Digest,
    /// Subterms worth a look in the memo, outermost first among those that start together.
    lookups: Vec<Subterm>,
    /// Disjoint subterms in order, in groups that can start together.
    tasks: Vec<Vec<Range<usize>>>,
}

impl Plan {
    pub fn new(term: &Term, inputs: &[Int], base: Base) -> Self {
        let (mut stack, mut lookups, mut tasks) = (Vec::<Subterm>::new(), Vec::new(), Vec::new());
        let (mut locals, mut hasher) = (vec![Digest::default(); term.locals], blake3::Hasher::new());
        for (index, &op) in term.ops.iter().enumerate() {
            let first = stack.len() - op.arity();
            let operands = &stack[first..];
            hasher.reset().update(symbol(op).as_bytes()).update(&[0]);
            match op {
                Op::Word(word) => _ = hasher.update(&word.to_le_bytes()),
                Op::Literal(id) => _ = hasher.update(&term.literals[id.0 as usize].to_le_bytes()),
                Op::Name(id) => inputs[id.0 as usize].digest_into(&mut hasher),
                Op::Local(id) => _ = hasher.update(&locals[id.0 as usize]),
                Op::Binary(Binary::Arrows(arrows)) => _ = hasher.update(&arrows.to_le_bytes()),
                Op::Compare { chained, .. } => _ = hasher.update(&[chained.into()]),
                Op::Bind(id) => locals[id.0 as usize] = operands[0].digest,
                _ => {}
            }
            operands.iter().for_each(|operand| _ = hasher.update(&operand.digest));

            let word = |operand: &Subterm| {
                if let Op::Word(word) = term.ops[operand.ops.end - 1] { Some(word.into()) } else { None }
            };
            let own_weight = weight(op, base, |from_end| word(&operands[operands.len() - from_end]));
            let heavy = || operands.iter().filter(|operand| operand.weight >= HEAVY);
            let splits = heavy().count() > 1 || operands.iter().any(|operand| operand.splits);
            if splits {
                tasks.extend(heavy().filter(|operand| !operand.splits).map(|operand| operand.ops.clone()));
            }
            let subterm = Subterm {
                ops: operands.first().map_or(index, |operand| operand.ops.start)..index + 1,
                digest: finish(&hasher),
                weight: own_weight + operands.iter().map(|operand| operand.weight).sum::<u64>(),
                splits,
            };
            if own_weight > 1 {
                lookups.push(subterm.clone());
            }
            stack.truncate(first);
            stack.push(subterm);
        }
        lookups.drain(..lookups.len().saturating_sub(MOST_LOOKUPS));
        lookups.sort_by_key(|subterm| (subterm.ops.start, Reverse(subterm.ops.end)));
        Self { digest: stack[0].digest, lookups, tasks: group(term, tasks) }
    }

    /// Runs the whole term.
    pub fn run(&self, machine: &mut Machine, memo: &Memo) -> Result<()> {
        let tasks = self.tasks.iter().flat_map(|group| (0..group.len()).map(|index| &group[index..]));
        let mut runner = Runner { plan: self, memo, fresh: machine.arithmetic.clone(), ready: Vec::new() };
        runner.run(machine, 0..machine.term.ops.len(), tasks)
    }
}

/// A task may use a binding, so none starts before the bindings to its left are made.
fn group(term: &Term, mut tasks: Vec<Range<usize>>) -> Vec<Vec<Range<usize>>> {
    tasks.sort_by_key(|task| task.start);
    let independent =
        |a: &Range<usize>, b: &Range<usize>| !term.ops[a.end - 1..b.start].iter().any(|op| matches!(op, Op::Bind(_)));
    let groups = tasks.chunk_by(independent).flat_map(|group| group.chunks(TASKS_AT_ONCE));
    groups.filter(|group| group.len() > 1).map(<[_]>::to_vec).collect()
}

/// A guess at the cost of one operation. `word(n)` is the `n`th operand from the end, if it is a literal.
fn weight(op: Op, base: Base, word: impl Fn(usize) -> Option<i64>) -> u64 {
    let is_small = |from_end: usize| word(from_end).is_some_and(|word| word < 1000);
    match op {
        Op::Binary(Binary::Power) | Op::Scale if word(2) == Some(base.get().into()) => 1,
        Op::Binary(Binary::Multiply) if word(1).is_some() || word(2).is_some() => 1,
        Op::Binary(Binary::Arrows(2)) if is_small(1) => 1,
        Op::Binary(Binary::Power) | Op::Scale if is_small(1) => HEAVY / 8,
        Op::Binary(Binary::Power | Binary::Arrows(_) | Binary::Leading) | Op::Scale | Op::Unary(Unary::Digits) => HEAVY,
        Op::Binary(Binary::Multiply | Binary::Divide | Binary::FloorDivide | Binary::Modulo) => HEAVY / 8,
        Op::Unary(Unary::Terms | Unary::Vertices) => HEAVY / 8,
        _ => 1,
    }
}

/// Spelled out, so that stored keys do not depend on the order of an enum.
fn symbol(op: Op) -> &'static str {
    use crate::term::Relation::*;
    match op {
        Op::Word(_) => "word",
        Op::Literal(_) => "literal",
        Op::Name(_) => "name",
        Op::Local(_) => "local",
        Op::Unary(Unary::Negate) => "negate",
        Op::Unary(Unary::Sign) => "sign",
        Op::Unary(Unary::Abs) => "abs",
        Op::Unary(Unary::Ilog) => "ilog",
        Op::Unary(Unary::Valuation) => "valuation",
        Op::Unary(Unary::Terms) => "terms",
        Op::Unary(Unary::Vertices) => "vertices",
        Op::Unary(Unary::Digits) => "digits",
        Op::Binary(Binary::Add) => "+",
        Op::Binary(Binary::Subtract) => "-",
        Op::Binary(Binary::Multiply) => "*",
        Op::Binary(Binary::Divide) => "/",
        Op::Binary(Binary::FloorDivide) => "//",
        Op::Binary(Binary::Modulo) => "%",
        Op::Binary(Binary::ShiftLeft) => "<<",
        Op::Binary(Binary::ShiftRight) => ">>",
        Op::Binary(Binary::Power) => "^",
        Op::Binary(Binary::Arrows(_)) => "^^",
        Op::Binary(Binary::Min) => "min",
        Op::Binary(Binary::Max) => "max",
        Op::Binary(Binary::Leading) => "leading",
        Op::Scale => "scale",
        Op::Compare { relation: Equal, .. } => "==",
        Op::Compare { relation: NotEqual, .. } => "!=",
        Op::Compare { relation: Less, .. } => "<",
        Op::Compare { relation: LessOrEqual, .. } => "<=",
        Op::Compare { relation: Greater, .. } => ">",
        Op::Compare { relation: GreaterOrEqual, .. } => ">=",
        Op::Not => "not",
        Op::And => "and",
        Op::Or => "or",
        Op::Bind(_) => "bind",
        Op::Let => "let",
    }
}

/// What a task came to.
struct Done {
    start: usize,
    value: Result<Value>,
    cost: Cost,
    deferred: Deferred,
    undefined: Option<Error>,
}

/// A subterm that the memo did not have, and the machine's counts when it began.
struct Missed {
    end: usize,
    key: MemoKey,
    spent: Cost,
    deferred: u64,
}

struct Runner<'p, 'a> {
    plan: &'p Plan,
    memo: &'p Memo<'p>,
    /// As at the start of the statement.
    fresh: Arithmetic<'a>,
    /// Tasks that were run ahead.
    ready: Vec<Done>,
}

impl<'p, 'a> Runner<'p, 'a> {
    /// Runs one subterm. Each item of `tasks` is a task in it, followed by the rest of its group.
    fn run(
        &mut self,
        machine: &mut Machine<'a>,
        ops: Range<usize>,
        tasks: impl Iterator<Item = &'p [Range<usize>]>,
    ) -> Result<()> {
        let lookups = &self.plan.lookups[self.plan.lookups.partition_point(|subterm| subterm.ops.start < ops.start)..];
        let within = lookups
            .iter()
            .take_while(|subterm| subterm.ops.start < ops.end)
            .filter(|subterm| subterm.ops.end <= ops.end);
        let (mut lookups, mut tasks, mut missed, mut at) =
            (within.peekable(), tasks.peekable(), Vec::<Missed>::new(), ops.start);
        loop {
            while let Some(subterm) = missed.pop_if(|subterm| subterm.end == at) {
                self.remember(machine, &subterm)?;
            }
            while lookups.next_if(|subterm| subterm.ops.start < at).is_some() {}
            while tasks.next_if(|group| group[0].start < at).is_some() {}
            let task = tasks.peek().copied().filter(|group| group[0].start == at);
            if at == ops.end {
                return Ok(());
            } else if let Some(subterm) =
                lookups.next_if(|next| next.ops.start == at && task.is_none_or(|task| task[0].end < next.ops.end))
            {
                let Arithmetic { calc, mode, deferred, .. } = &mut machine.arithmetic;
                let key = memo_key(&subterm.digest, calc.base(), Purpose::Subterm(*mode));
                // Where the budget would not cover it, running it gives the refusal that it always would.
                match self.memo.recall(key, |cost| calc.afford(cost).is_ok())? {
                    Some((Remembered::Number(number), cost)) => {
                        calc.absorb(cost)?;
                        machine.stack.push(Value::Int(number));
                        at = subterm.ops.end;
                    }
                    _ => {
                        missed.push(Missed { end: subterm.ops.end, key, spent: calc.spent(), deferred: deferred.count })
                    }
                }
            } else if let Some(group) = task {
                self.take_task(machine, group)?;
                at = group[0].end;
            } else {
                let events = [
                    lookups.peek().map(|next| next.ops.start),
                    tasks.peek().map(|next| next[0].start),
                    missed.last().map(|last| last.end),
                ];
                let until = events.into_iter().flatten().fold(ops.end, usize::min);
                machine.execute(at..until)?;
                at = until;
            }
        }
    }

    fn remember(&self, machine: &Machine, subterm: &Missed) -> Result<()> {
        // A deferral decides the statement's base, so a subterm that had one must run each time.
        match machine.stack.last() {
            Some(Value::Int(number)) if machine.arithmetic.deferred.count == subterm.deferred => self.memo.remember(
                subterm.key,
                Remembered::Number(number.clone()),
                machine.arithmetic.calc.spent() - subterm.spent,
            ),
            _ => Ok(()),
        }
    }

    /// Pushes the value of the first task of `group`, running the whole group if that has not been done.
    fn take_task(&mut self, machine: &mut Machine<'a>, group: &[Range<usize>]) -> Result<()> {
        if self.ready.iter().all(|done| done.start != group[0].start) {
            self.ready = self.run_group(machine, group);
        }
        let done =
            self.ready.extract_if(.., |done| done.start == group[0].start).next().expect("the first task always runs");
        machine.arithmetic.deferred.extend(done.deferred);
        machine.arithmetic.undefined = machine.arithmetic.undefined.take().or(done.undefined);
        let counted = machine.arithmetic.calc.absorb(done.cost);
        machine.stack.push(done.value?);
        counted
    }

    /// Starts the tasks in order, but none once those before it have used up the budget: it would never be reached.
    fn run_group(&self, parent: &Machine<'a>, group: &[Range<usize>]) -> Vec<Done> {
        let costs = vec![OnceLock::new(); group.len()];
        let run = |(index, ops): (usize, &Range<usize>)| {
            let before = costs[..index].iter().filter_map(OnceLock::get).fold(Cost::default(), |sum, &cost| sum + cost);
            let reachable = index == 0 || parent.arithmetic.calc.afford(before).is_ok();
            reachable.then(|| self.run_task(parent, ops.clone())).inspect(|done| _ = costs[index].set(done.cost))
        };
        group.iter().enumerate().par_bridge().filter_map(run).collect()
    }

    fn run_task(&self, parent: &Machine<'a>, ops: Range<usize>) -> Done {
        let mut machine = Machine { arithmetic: self.fresh.clone(), stack: Vec::new(), ..*parent };
        let mut runner = Self { fresh: self.fresh.clone(), ready: Vec::new(), ..*self };
        let value = runner.run(&mut machine, ops.clone(), [].into_iter()).map(|()| machine.stack.swap_remove(0));
        let Arithmetic { calc, deferred, undefined, .. } = machine.arithmetic;
        Done { start: ops.start, value, cost: calc.spent(), deferred, undefined }
    }
}

//! One statement: a quick try, then the memo, then attempts in one base or another.

use std::sync::OnceLock;

use super::Answer;
use super::apply::{Arithmetic, Deferred, Mode};
use super::machine::{Machine, Value};
use super::memo::{CHEAP_WORK, Memo};
use super::plan::{Plan, Purpose, memo_key};
use crate::int::{Calc, Cost};
use crate::store::Remembered;
use crate::term::{Binary, Op, Term, Unary};
use crate::{Base, Context, Error, ErrorKind, Int, Result};

/// A term with the values of its names. An undefined result is an error of that kind here.
pub(super) struct Statement<'a> {
    pub context: &'a Context,
    pub term: &'a Term,
    pub inputs: &'a [Int],
    /// Whether it may be evaluated in the base of its huge powers.
    pub may_change_base: bool,
}

struct Attempt {
    result: Result<Answer>,
    deferred: Deferred,
    cost: Cost,
    exhausted: bool,
}

impl Attempt {
    /// Whether it found the answer, which may be that there is none.
    fn is_settled(&self) -> bool {
        self.result.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::Undefined)
    }

    /// Whether no other attempt may follow.
    fn ends_search(&self) -> bool {
        self.exhausted || self.result.as_ref().is_err_and(is_fatal)
    }
}

fn is_fatal(error: &Error) -> bool {
    error.kind() == ErrorKind::Interrupted || error.kind().is_store_fault()
}

impl Statement<'_> {
    /// The result, if it takes so little work that the memo could not help. `stack` is scratch space.
    #[inline]
    pub fn try_quickly(&self, stack: &mut Vec<Value>) -> Option<Result<Answer>> {
        let mut calc = self.context.calc();
        calc.cap_work(CHEAP_WORK);
        let attempt = self.attempt(calc, Mode::Defer { tall_towers: false }, stack, |machine| {
            machine.execute(0..self.term.ops.len())
        });
        (attempt.is_settled() && attempt.deferred.count == 0 && !attempt.exhausted).then_some(attempt.result)
    }

    /// The result, whatever it takes within the limits.
    pub fn evaluate(&self, memo: &Memo) -> Result<Answer> {
        self.evaluate_counting(memo, &mut Cost::default())
    }

    /// All attempts share one budget of work, and add what they use to `total`.
    fn evaluate_counting(&self, memo: &Memo, total: &mut Cost) -> Result<Answer> {
        let plan = Plan::new(self.term, self.inputs, self.context.base());
        let key =
            memo_key(&plan.digest, self.context.base(), Purpose::Statement { may_change_base: self.may_change_base });
        match memo.recall(key, |_| true)? {
            Some((Remembered::Number(number), _)) => return Ok(Answer::Number(number)),
            Some((Remembered::Truth(truth), _)) => return Ok(Answer::Truth(truth)),
            Some((Remembered::Undefined, _)) => return Err(Error::undefined("a part of it is no integer")),
            None => {}
        }
        let result = self.search(|base, mode| {
            let mut calc = self.context.calc_in(base);
            calc.allow_for_input(self.term.ops.len() as u64);
            calc.cap_work(calc.work_left().saturating_sub(total.work));
            let attempt = self.attempt(calc, mode, &mut Vec::new(), |machine| plan.run(machine, memo));
            *total = *total + attempt.cost;
            attempt
        });
        let remembered = match &result {
            Ok(Answer::Number(number)) => Remembered::Number(number.clone()),
            Ok(Answer::Truth(truth)) => Remembered::Truth(*truth),
            Err(error) if error.kind() != ErrorKind::Undefined => return result,
            _ => Remembered::Undefined,
        };
        memo.remember(key, remembered, *total).and(result)
    }

    /// First without building huge powers of other bases, which settles residues and digits. Then in their
    /// base, if they have one. Last by building them digit by digit.
    fn search(&self, mut attempt: impl FnMut(Base, Mode) -> Attempt) -> Result<Answer> {
        let uses = |wanted: &[Op]| self.term.ops.iter().any(|op| wanted.contains(op));
        let depends_on_base = uses(&[Unary::Ilog, Unary::Valuation, Unary::Terms, Unary::Vertices].map(Op::Unary));
        // An attempt that deferred nothing was in the right base. Any other stands if it has an answer for all bases.
        let stands = |attempt: &Attempt| attempt.is_settled() && (attempt.deferred.count == 0 || !depends_on_base);

        let first = attempt(self.context.base(), Mode::Defer { tall_towers: uses(&[Op::Binary(Binary::Modulo)]) });
        if stands(&first) || first.deferred.count == 0 || first.ends_search() {
            return first.result;
        }
        let second = match first.deferred.roots[..] {
            [Some(root)] if self.may_change_base => Some(attempt(root, Mode::Defer { tall_towers: false })),
            _ => None,
        };
        let sole_base = second.as_ref().filter(|second| second.deferred.count == 0);
        let last = match &second {
            Some(second) if stands(second) || (sole_base.is_some() && depends_on_base) => return second.result.clone(),
            Some(second) if second.ends_search() => second.result.clone(),
            _ if first.is_settled() => return first.result,
            _ => attempt(self.context.base(), Mode::Build).result,
        };
        // An earlier attempt may have had a better reason than the limit that the last one ran into.
        last.map_err(|error| match (error.kind(), first.result, sole_base) {
            (ErrorKind::Limit(_), _, Some(Attempt { result: Err(reason), exhausted: false, .. })) => reason.clone(),
            (ErrorKind::Limit(_), Err(reason), _) if reason.kind() == ErrorKind::Undecided => reason,
            (ErrorKind::Limit(_), _, None) => self.explain(
                error,
                first.deferred.roots.iter().chain(second.iter().flat_map(|second| &second.deferred.roots)),
            ),
            _ => error,
        })
    }

    /// Names the bases that stood in the way.
    fn explain<'r>(&self, error: Error, roots: impl Iterator<Item = &'r Option<Base>>) -> Error {
        let mut named: Vec<Base> = roots.flatten().copied().collect();
        named.sort();
        named.dedup();
        let advice = match &named[..] {
            [] => return error,
            [root] => format!(
                "huge powers of {root} have no small circuit in base {}; try --base {root}, with --memory or a store of that base",
                self.context.base()
            ),
            [others @ .., last] => {
                let others: Vec<_> = others.iter().map(Base::to_string).collect();
                format!(
                    "huge powers of the unrelated bases {} and {last} have no small circuit in common",
                    others.join(", ")
                )
            }
        };
        error.reword(|message| format!("{message}; {advice}"))
    }

    #[inline]
    fn attempt(
        &self,
        calc: Calc,
        mode: Mode,
        stack: &mut Vec<Value>,
        run: impl FnOnce(&mut Machine) -> Result<()>,
    ) -> Attempt {
        let locals = vec![OnceLock::new(); self.term.locals];
        let arithmetic = Arithmetic { calc, mode, deferred: Deferred::default(), undefined: None, offset: 0 };
        let mut machine =
            Machine { term: self.term, inputs: self.inputs, locals: &locals, arithmetic, stack: std::mem::take(stack) };
        let result = run(&mut machine).and_then(|()| machine.finish());
        let Machine { arithmetic: Arithmetic { calc, deferred, undefined, .. }, stack: used, .. } = machine;
        let result = undefined.filter(|_| !result.as_ref().is_err_and(is_fatal)).map_or(result, Err);
        *stack = used;
        stack.clear();
        Attempt { result, deferred, cost: calc.spent(), exhausted: calc.is_exhausted() }
    }
}

/// The value of a term that is no formula, on its own: with no memo, and in the context's base. Also what it cost,
/// unless that was little.
pub(crate) fn evaluate_number(context: &Context, term: &Term, inputs: &[Int]) -> Result<(Int, Cost)> {
    let (statement, mut cost) = (Statement { context, term, inputs, may_change_base: false }, Cost::default());
    match statement
        .try_quickly(&mut Vec::new())
        .unwrap_or_else(|| statement.evaluate_counting(&Memo::new(0, None), &mut cost))?
    {
        Answer::Number(number) => Ok((number, cost)),
        _ => Err(Error::syntax(0, "expected a term, but found a formula")),
    }
}

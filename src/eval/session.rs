//! Statements in sequence: names, the memo, and when to commit.

use std::io::{self, Read};
use std::mem;
use std::ops::RangeInclusive;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::Answer;
use super::batch::{Batch, Evaluator, Rules, Screen};
use super::memo::Memo;
use super::names::{Assigned, Keeper, Names};
use super::sets::{SetAction, not_a_term};
use crate::support::lines::{Lines, Passage};
use crate::{Base, Collection, Context, Error, Int, Number, Object, Result, Store};

const DEFAULT_MEMO_BYTES: usize = 64 << 20;
/// The fewest and the most lines in a batch. Two batches are held at once, with their values.
const BATCH_LINES: RangeInclusive<usize> = 256..=8192;
/// The most while there are only assignments. Those need no commit for each batch, and stay in the processor's cache.
const QUIET_BATCH_LINES: usize = 1024;
/// Batches grow until they take this long. What they hold is what was built in that time.
const BATCH: Duration = Duration::from_millis(80);
/// Work that nobody has been told of is still committed this often.
const CHECKPOINT: Duration = Duration::from_secs(1);
/// How long the answers from a set wait for later ones.
const HOLD: Duration = Duration::from_millis(400);
/// Rounds grow until they take this long, so that threads seldom wait for each other.
const ROUND: Duration = Duration::from_millis(200);

/// What became of one statement of a batch.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The statement's line, from 1.
    pub line: u64,
    /// Whether the statement is `name = expression`. Its answer is then the value, and never undefined.
    pub is_assignment: bool,
    /// The answer, or the error with its position.
    pub answer: Result<Answer>,
    /// The base in which a number is to be written: the session's, or the [automatic](Session::with_auto_base) one.
    pub base: Base,
    /// That the statement has another common reading with another value, as `a == b mod m` may, and how to write that.
    pub warning: Option<String>,
    /// The line as it was read, if the session [keeps that](Session::with_echo).
    pub statement: Option<String>,
}

/// What a session has done so far.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SessionStats {
    /// Statements run, assignments among them.
    pub statements: u64,
    /// Statements that failed.
    pub errors: u64,
    /// Statements and subexpressions that were recalled rather than computed.
    pub memo_hits: u64,
    /// Vertices that the store has written since the session began.
    pub vertices_written: u64,
}

/// Runs statements, one at a time or in batches, with names and a memo.
///
/// Batches run on the current rayon pool, and give the results of running line by line.
///
/// ```
/// use towerdb::{Answer, Context, Session};
///
/// let mut session = Session::new(Context::default());
/// session.eval("x = 2^^100")?;
/// assert_eq!(session.eval("x + 1 > x")?, Answer::Truth(true));
///
/// let mut answers = Vec::new();
/// session.run("x mod 1000\n7/2".as_bytes(), |outcomes| {
///     answers.extend(outcomes.iter().flat_map(|outcome| &outcome.answer).map(Answer::to_string));
///     Ok(())
/// })?;
/// assert_eq!(answers, ["736", "undefined"]);
/// # Ok::<(), towerdb::Error>(())
/// ```
pub struct Session<'s> {
    evaluator: Evaluator<'s>,
    stats: SessionStats,
    vertices_before: u64,
    last_commit: Option<Instant>,
    /// When a session that is not the writer last stored its results. That costs an opening of the store.
    last_offer: Instant,
    /// Costly statements in a round.
    round_size: usize,
    /// Whether the last batch had anything to tell.
    has_spoken: bool,
    may_assign: bool,
}

impl<'s> Session<'s> {
    fn with_keeper(context: Context, keeper: Keeper<'s>, store: Option<&'s Store>) -> Self {
        Self {
            evaluator: Evaluator {
                rules: Rules { context, auto_base: false, builds_circuits: true, echoes: false },
                names: Names::new(keeper),
                memo: Memo::new(DEFAULT_MEMO_BYTES, store),
            },
            stats: SessionStats::default(),
            vertices_before: store.map_or(0, Store::vertices_written),
            last_commit: None,
            last_offer: Instant::now(),
            round_size: 0,
            has_spoken: false,
            may_assign: true,
        }
    }

    /// A session whose names and memo live in memory.
    pub fn new(context: Context) -> Self {
        Self::with_keeper(context, Keeper::Memory(Default::default()), None)
    }

    /// A session whose names and memo live in a store. It works in the store's base, whatever the context's.
    pub fn with_store(context: Context, store: &'s Store) -> Self {
        Self::with_keeper(context.with_base(store.base()), Keeper::Store(store), Some(store))
    }

    /// A session for when a store cannot be opened. It answers what needs no name, and ends with `reason` at
    /// the first statement that uses or assigns one.
    pub fn without_names(context: Context, reason: Error) -> Self {
        Self::with_keeper(context, Keeper::Unavailable(reason), None)
    }

    /// Gives a statement that has no function, and uses and assigns no name, the base that its huge powers share. That is then the base of
    /// `ilog(x)`, `valuation(x)`, `terms` and `vertices`, and its answer may be a circuit of that base.
    #[must_use]
    pub fn with_auto_base(mut self, auto_base: bool) -> Self {
        self.evaluator.rules.auto_base = auto_base;
        self
    }

    /// Whether each answer and each assigned value is turned into a circuit where the limits allow that, which is
    /// the default. Without it they keep their forms, which is quicker, and any may be an [`Answer::General`].
    #[must_use]
    pub fn with_circuits(mut self, circuits: bool) -> Self {
        self.evaluator.rules.builds_circuits = circuits;
        self
    }

    /// Whether each [`Outcome`] has the text of its statement, which by default it has not.
    #[must_use]
    pub fn with_echo(mut self, echoes: bool) -> Self {
        self.evaluator.rules.echoes = echoes;
        self
    }

    /// Whether statements may assign and define, which is the default. Otherwise each that tries is an error.
    #[must_use]
    pub fn with_assignments(mut self, may_assign: bool) -> Self {
        self.may_assign = may_assign;
        self
    }

    /// Bounds the memo in memory, which by default takes up to 64 MiB.
    #[must_use]
    pub fn with_memo_bytes(mut self, bytes: usize) -> Self {
        self.evaluator.memo = Memo::new(bytes, self.evaluator.memo.store);
        self
    }

    /// The base, limits and interrupt in force.
    pub fn context(&self) -> &Context {
        &self.evaluator.rules.context
    }

    /// Gives a name a circuit of the session's base, as an assignment would.
    pub fn set(&mut self, name: &str, value: Int) -> Result<()> {
        self.context().base().admit(value.base()).and_then(|()| self.set_number(name, value.into()))
    }

    /// Gives a name any number, as an assignment would.
    pub fn set_number(&mut self, name: &str, value: Number) -> Result<()> {
        self.set_object(name, value)
    }

    /// Gives a name a number or a function, as an assignment or a definition would.
    pub fn set_object(&mut self, name: &str, object: impl Into<Object>) -> Result<()> {
        let names = &mut self.evaluator.names;
        names.store().map_or(Ok(()), |_| crate::store::check_name(name))?;
        names.apply([(name, Assigned { value: Some(object.into()), failed: false })].into(), names.take_turn()?)
    }

    /// Gives a name a value for as long as it has no other. That is never stored.
    pub fn set_fallback(&mut self, name: &str, value: Number) {
        self.evaluator.names.fallbacks.insert(name.into(), value.into());
    }

    /// [`Self::get_object`] for a number. It fails if the name is a function's.
    pub fn get(&self, name: &str) -> Result<Option<Number>> {
        self.get_object(name)?.map(|object| object.expect_number(name)).transpose()
    }

    /// What a name stands for. After a failed assignment it is still the old value.
    pub fn get_object(&self, name: &str) -> Result<Option<Object>> {
        self.evaluator.names.value(name)
    }

    /// The names that have been given values, in order.
    pub fn names(&self) -> Result<Vec<String>> {
        self.evaluator.names.all()
    }

    /// Removes a name. Returns whether it had a value.
    pub fn remove(&mut self, name: &str) -> Result<bool> {
        self.evaluator.names.remove(name)
    }

    /// Lets statements use the old values of the names whose last assignment failed.
    pub fn forget_failures(&mut self) {
        self.evaluator.names.failed.clear();
    }

    /// Runs one statement. An assignment answers with its value, and is durable after the store's next commit.
    pub fn eval(&mut self, statement: &str) -> Result<Answer> {
        self.outcome(statement)?.answer
    }

    /// The same with all that a batch tells of a statement. It fails only with what would end a batch.
    pub fn outcome(&mut self, statement: &str) -> Result<Outcome> {
        let mut batch = Batch::new(&self.screen(), Passage::single(statement));
        let mut outcomes = Vec::new();
        if self.may_assign {
            batch.claim(&mut self.evaluator.names);
        }
        while !batch.is_finished() {
            self.step(&mut batch, &mut outcomes)?;
        }
        self.count(&outcomes);
        outcomes.pop().ok_or_else(|| Error::syntax(0, "there is no statement").in_line(1, statement))
    }

    /// Runs a batch: one statement a line, in UTF-8 or UTF-16, streamed.
    ///
    /// `deliver` gets the outcomes in order, some at a time. Before it gets an answer or an error, every
    /// earlier assignment is committed, and so is everything when this returns. A faulty statement is just an
    /// outcome. The batch ends early, with the finished prefix committed, on a fault of the store, of `input`
    /// or of `deliver`, or on an interrupt.
    pub fn run(&mut self, input: impl Read, deliver: impl FnMut(&[Outcome]) -> io::Result<()>) -> Result<()> {
        self.run_from(1, input, deliver)
    }

    /// [`Self::run`] from a line on, as after an interrupt. Lines keep their numbers.
    pub fn run_from(
        &mut self,
        line: u64,
        input: impl Read,
        deliver: impl FnMut(&[Outcome]) -> io::Result<()>,
    ) -> Result<()> {
        self.run_into(input, &mut Outlet { first_line: line, ..Outlet::new(deliver) })
    }

    /// Runs a batch of expressions as [`Self::run`] does, and hands each value to a set of the session's store. In place of
    /// the value, its outcome has a truth. An undefined expression stays that, and a formula or an assignment is an error.
    pub fn run_on_set(
        &mut self,
        set: &Collection,
        action: SetAction,
        input: impl Read,
        deliver: impl FnMut(&[Outcome]) -> io::Result<()>,
    ) -> Result<()> {
        if action != SetAction::Ask {
            self.evaluator.names.claim()?;
        }
        self.run_into(input, &mut Outlet { set: Some((set, action)), ..Outlet::new(deliver) })
    }

    fn run_into(&mut self, input: impl Read, outlet: &mut Outlet<impl Deliver>) -> Result<()> {
        let result = self.run_lines(Lines::new(input, self.context().limits().line), outlet);
        self.evaluator.memo.offer();
        self.commit().and_then(|()| outlet.release()).and(result)
    }

    fn screen(&self) -> Screen {
        let refusal = (!self.may_assign).then(|| Error::syntax(0, "expected an expression, but found an assignment"));
        let no_names = refusal.or_else(|| self.evaluator.names.unavailable().cloned());
        Screen { rules: self.evaluator.rules.clone(), no_names, first_line: 1 }
    }

    /// A pipeline: while the pool parses one batch, this thread finishes the one before and reads the one after.
    fn run_lines(&mut self, mut input: Lines<impl Read>, outlet: &mut Outlet<impl Deliver>) -> Result<()> {
        let (mut screen, mut size) = (self.screen(), *BATCH_LINES.start());
        screen.no_names = outlet.set.map(|_| not_a_term()).or(screen.no_names);
        screen.first_line = outlet.first_line;
        let (mut read, mut parsed) = (None, None);
        loop {
            if read.is_none() && parsed.is_none() {
                // Not `self.commit()`: a wait must not put off the checkpoint of the lines that follow it.
                self.evaluator.memo.offer();
                self.evaluator.memo.store.map_or(Ok(()), Store::commit_as_writer)?;
                outlet.release()?;
                read = input.next_lines(size)?;
            }
            let (start, due, slot) = (Instant::now(), parsed.take(), &mut parsed);
            if read.is_none() && due.is_none() {
                return Ok(());
            }
            rayon::in_place_scope(|scope| -> Result<()> {
                if let Some(lines) = read.take() {
                    let (spent, screen) = (mem::take(&mut outlet.spent), &screen);
                    scope.spawn(move |_| {
                        drop(spent);
                        *slot = Some(Batch::new(screen, lines));
                    });
                }
                due.map_or(Ok(()), |batch| self.run_batch(batch, outlet))?;
                // Nothing waits for input while it still owes answers.
                read = if input.may_wait() { None } else { input.next_lines(size)? };
                Ok(())
            })?;
            let most = if self.has_spoken { *BATCH_LINES.end() } else { QUIET_BATCH_LINES };
            size = resized(size, start, BATCH).clamp(*BATCH_LINES.start(), most);
        }
    }

    fn run_batch(&mut self, mut batch: Batch, outlet: &mut Outlet<impl Deliver>) -> Result<()> {
        let mut outcomes = Vec::new();
        self.has_spoken = false;
        if outlet.set.is_none() && self.may_assign {
            batch.claim(&mut self.evaluator.names);
        }
        while !batch.is_finished() {
            let stepped = self.step(&mut batch, &mut outcomes);
            let progress = outlet.set.map_or(Ok(()), |(set, action)| action.apply(set, &mut outcomes)).and(stepped);
            let speaks = outcomes.iter().any(|outcome| !outcome.is_assignment || outcome.answer.is_err());
            self.count(&outcomes);
            outlet.held.append(&mut outcomes);
            let is_older_than = |age| self.last_commit.is_none_or(|commit| commit.elapsed() > age);
            // Each answer from a set needs a commit, so they wait for each other unless costly work comes next.
            if outlet.set.is_none() || !batch.is_finished() || is_older_than(HOLD) {
                self.has_spoken |= speaks && outlet.set.is_none();
                if speaks || outlet.set.is_some() || is_older_than(CHECKPOINT) {
                    self.commit()?;
                }
                outlet.release()?;
            }
            progress?;
            self.context().interrupt().check()?;
        }
        Ok(())
    }

    fn count(&mut self, outcomes: &[Outcome]) {
        self.stats.statements += outcomes.len() as u64;
        self.stats.errors += outcomes.iter().filter(|outcome| outcome.answer.is_err()).count() as u64;
    }

    fn step(&mut self, batch: &mut Batch, outcomes: &mut Vec<Outcome>) -> Result<()> {
        let (start, threads) = (Instant::now(), rayon::current_num_threads());
        self.round_size = self.round_size.clamp(threads, 32 * threads);
        if batch.round(&self.evaluator, self.round_size) {
            self.round_size = resized(self.round_size, start, ROUND);
        }
        batch.hand_over(&mut self.evaluator, outcomes)
    }

    fn commit(&mut self) -> Result<()> {
        if self.last_offer.elapsed() > CHECKPOINT {
            self.evaluator.memo.offer();
            self.last_offer = Instant::now();
        }
        let committed = self.evaluator.memo.store.map_or(Ok(()), Store::commit_as_writer);
        self.last_commit = Some(Instant::now());
        committed
    }

    /// Counts of what has been done.
    pub fn stats(&self) -> SessionStats {
        let Memo { hits, store, .. } = &self.evaluator.memo;
        let vertices_written = store.map_or(0, Store::vertices_written).saturating_sub(self.vertices_before);
        SessionStats { memo_hits: hits.load(Relaxed), vertices_written, ..self.stats }
    }

    /// Why costly results are not being kept for later runs, if the store is out of reach.
    pub fn memo_fault(&self) -> Option<&Error> {
        self.evaluator.names.unavailable().or(self.evaluator.memo.unwritable.get())
    }
}

trait Deliver: FnMut(&[Outcome]) -> io::Result<()> {}

impl<F: FnMut(&[Outcome]) -> io::Result<()>> Deliver for F {}

/// Where the outcomes of a batch go.
struct Outlet<'a, D> {
    /// Earlier lines are skipped.
    first_line: u64,
    /// The set that their values go to first.
    set: Option<(&'a Collection<'a>, SetAction<'a>)>,
    /// Those that wait for a commit.
    held: Vec<Outcome>,
    /// The last that were delivered. The pool frees them, so that the thread that saves does not have to.
    spent: Vec<Outcome>,
    deliver: D,
}

impl<D: Deliver> Outlet<'_, D> {
    fn new(deliver: D) -> Self {
        Self { first_line: 1, set: None, held: Vec::new(), spent: Vec::new(), deliver }
    }

    fn release(&mut self) -> Result<()> {
        if self.held.is_empty() {
            return Ok(());
        }
        self.spent = mem::take(&mut self.held);
        Ok((self.deliver)(&self.spent)?)
    }
}

/// A size for the next piece of work, given when the last one began.
fn resized(size: usize, start: Instant, target: Duration) -> usize {
    if start.elapsed() < target { 2 * size } else { size / 2 }
}

impl std::fmt::Debug for Session<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Session").field("context", self.context()).field("stats", &self.stats).finish_non_exhaustive()
    }
}

impl Store {
    /// Runs one statement on the store's names, within the default limits. A [`Session`] does more.
    ///
    /// It sees the names as they stand at one moment, and two threads that both run `n = n + 1` add 2.
    pub fn eval(&self, statement: &str) -> Result<Answer> {
        Session::with_store(Context::default(), self).eval(statement)
    }
}

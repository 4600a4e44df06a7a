//! Descents of any depth, written as recursion and run as a loop.
//!
//! Whatever calls itself on a part of a number does so by [asking](Arithmetic::ask) a question. Each is answered once, so shared
//! parts cost nothing more. A question that would nest too deeply is *put off*: the calls under way are abandoned,
//! it is answered on an empty stack, and they start again, now finding its answer.

use std::any::Any;
use std::hash::Hash;

use hashbrown::HashMap;

use super::Arithmetic;
use crate::{Error, ErrorKind, Result};

/// Questions that are under way on the stack at once.
const MOST_NESTED: u32 = 32;
/// Steps that looking up and filing an answer counts for.
const STEPS_PER_QUESTION: u64 = 12;

/// What a question is about, and its answer. Both are kept in a table.
pub(super) trait Filed: Clone + Send + Sync + 'static {}

impl<T: Clone + Send + Sync + 'static> Filed for T {}

/// The answers to one question. Each closure has a type of its own, which tells the tables apart.
type Table<S, A, Q> = (HashMap<S, Result<A>>, Q);
type PutOff = Box<dyn Fn(&mut Arithmetic) -> Result<()> + Send + Sync>;

/// The questions of one operation.
#[derive(Default)]
pub(super) struct Inquiry {
    /// A [`Table`] for each kind of question so far.
    tables: Vec<Box<dyn Any + Send + Sync>>,
    nested: u32,
    /// Whether the outermost question waits for one that was put off.
    is_resuming: bool,
    /// Set while the calls under way are being abandoned.
    put_off: Option<PutOff>,
}

impl Inquiry {
    fn table<S: Filed, A: Filed, Q: Filed>(&mut self, question: &Q) -> &mut HashMap<S, Result<A>> {
        let index = self.tables.iter().position(|table| table.is::<Table<S, A, Q>>()).unwrap_or_else(|| {
            self.tables.push(Box::<Table<S, A, Q>>::new((HashMap::new(), question.clone())));
            self.tables.len() - 1
        });
        &mut self.tables[index].downcast_mut::<Table<S, A, Q>>().expect("it was found by its type").0
    }

    /// Whether another question waits for the one that is being worked out.
    pub fn is_nested(&self) -> bool {
        self.nested > 1 || self.is_resuming
    }

    #[inline]
    pub fn forget(&mut self) {
        self.tables.clear();
    }
}

impl Arithmetic<'_> {
    /// What `question` makes of `subject`. The question captures nothing, and may be abandoned at any question that it
    /// asks, and run again.
    pub(super) fn ask<S: Filed + Eq + Hash, A: Filed, Q>(&mut self, subject: S, question: Q) -> Result<A>
    where
        Q: Filed + Fn(&mut Arithmetic, &S) -> Result<A>,
    {
        const { assert!(size_of::<Q>() == 0) };
        if let Some(answer) = self.inquiry.table::<S, A, Q>(&question).get(&subject) {
            return answer.clone();
        }
        let attempt = move |this: &mut Arithmetic| {
            this.calc.charge(STEPS_PER_QUESTION)?;
            this.inquiry.nested += 1;
            let answer = question(this, &subject);
            this.inquiry.nested -= 1;
            if this.inquiry.put_off.is_none() {
                this.inquiry.table(&question).insert(subject.clone(), answer.clone());
            }
            answer
        };
        match self.inquiry.nested {
            0 => self.see_through(attempt),
            MOST_NESTED => {
                self.inquiry.put_off = Some(Box::new(move |this| attempt(this).map(drop)));
                // Of the kind that no fallback catches. It never gets past `see_through`.
                Err(Error::new(ErrorKind::Interrupted, String::new()))
            }
            _ => attempt(self),
        }
    }

    fn see_through<A>(&mut self, attempt: impl Fn(&mut Arithmetic) -> Result<A>) -> Result<A> {
        loop {
            let answer = attempt(self);
            let Some(first) = self.inquiry.put_off.take() else { return answer };
            let mut waiting = vec![first];
            while let Some(last) = waiting.last() {
                self.inquiry.is_resuming = true;
                let done = last(self);
                self.inquiry.is_resuming = false;
                match (done, self.inquiry.put_off.take()) {
                    (_, Some(deeper)) => waiting.push(deeper),
                    (Err(error), None) if !error.allows_another_way() => return Err(error),
                    _ => drop(waiting.pop()),
                }
            }
        }
    }
}

//! Choices. One [`Arbiter`] owns an outermost choice and everything nested in it.
//!
//! It goes round: [settle] every sibling at its prefixes, [survey] what they can do, then [decide]
//! on one step and [commit] to it, or wait on all the outside channels at once. Since it unfolds
//! the siblings itself and offers nothing before all have settled, no sibling can be late.

mod commit;
mod decide;
mod merge;
mod reach;
mod settle;
mod survey;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use smallvec::SmallVec;
use spiplus_compiler::limits::deeper;
use spiplus_trace::{Lineage, ThreadId};

use crate::driver::tasks::Timer;
use crate::offer::Offer;
use crate::sync::Lock;
use crate::thread::{Thread, ThreadState};

pub(crate) struct Arbiter {
    pub choice: Choice,
    /// What it offers to the outside, as of the last survey.
    outward: Vec<Lead>,
    /// Every sibling stands at its prefixes, and equal ones are merged.
    is_settled: bool,
    timer: Option<Timer>,
}

pub(crate) struct Choice {
    siblings: Vec<Scope>,
}

/// A sibling.
#[derive(Default)]
struct Scope {
    id: ThreadId,
    standing: SmallVec<[Thread; 1]>,
    /// Threads on their way to a prefix.
    unfolding: SmallVec<[Thread; 1]>,
    choices: Vec<Choice>,
}

/// A thread that takes part in a step, and its offer. Others with the same offer come along.
#[derive(Clone)]
pub(crate) struct Lead {
    pub thread: Lineage,
    pub offer: Offer,
}

/// A waiting arbiter. It sits in every channel that the choice offers on, and the first claim wins.
///
/// An arbiter that is looking for a partner has no ticket out. So when two choices meet, only the
/// waiting one has to be claimed, and both take the step or neither does.
#[derive(Clone, Default)]
pub(crate) struct Ticket(Arc<Lock<Option<Box<Arbiter>>>>);

impl Ticket {
    pub fn claim(&self) -> Option<Box<Arbiter>> {
        let mut arbiter = self.0.lock().take()?;
        arbiter.timer = None;
        Some(arbiter)
    }

    pub fn is_spent(&self) -> bool {
        self.0.lock().is_none()
    }

    /// Looks at the arbiter, if it is still waiting.
    pub fn peek<T>(&self, look: impl FnOnce(&Arbiter) -> T) -> Option<T> {
        self.0.lock().as_deref().map(look)
    }
}

impl Arbiter {
    pub fn new(choice: Choice) -> Box<Self> {
        Box::new(Self { choice, outward: Vec::new(), is_settled: false, timer: None })
    }

    pub fn is_at_rest(&self) -> bool {
        self.is_settled
    }

    pub fn name(&self) -> Lineage {
        self.choice.siblings[0].id.lineage
    }

    pub fn thread_mut(&mut self, wanted: Lineage) -> &mut ThreadState {
        self.choice.thread_mut(wanted).expect("a lead stays in its choice until its step")
    }
}

impl Choice {
    pub fn new(siblings: impl Iterator<Item = Thread>) -> Self {
        Self { siblings: siblings.map(Scope::new).collect() }
    }

    pub fn each_thread(&self, visit: &mut impl FnMut(&ThreadState)) {
        self.siblings.iter().for_each(|sibling| sibling.each_thread(visit));
    }

    pub fn any_thread(&self, test: &impl Fn(&ThreadState) -> bool) -> bool {
        self.siblings.iter().any(|sibling| sibling.any_thread(test))
    }

    /// Visits the lineage of every sibling and thread.
    pub fn each_name(&self, visit: &mut impl FnMut(Lineage)) {
        for sibling in &self.siblings {
            visit(sibling.id.lineage);
            sibling.standing.iter().for_each(|thread| visit(thread.id.lineage));
            sibling.choices.iter().for_each(|inner| deeper(|| inner.each_name(visit)));
        }
    }

    fn thread_mut(&mut self, wanted: Lineage) -> Option<&mut ThreadState> {
        self.siblings.iter_mut().find_map(|sibling| sibling.thread_mut(wanted))
    }

    fn sibling_mut(&mut self, wanted: Lineage) -> Option<&mut Scope> {
        self.siblings.iter_mut().find_map(|sibling| match sibling.id.lineage == wanted {
            true => Some(sibling),
            false => sibling.choices.iter_mut().find_map(|inner| inner.sibling_mut(wanted)),
        })
    }
}

impl Scope {
    fn new(thread: Thread) -> Self {
        Self { id: thread.id, unfolding: smallvec::smallvec![thread], ..Self::default() }
    }

    fn is_empty(&self) -> bool {
        self.standing.is_empty() && self.unfolding.is_empty() && self.choices.is_empty()
    }

    fn each_thread(&self, visit: &mut impl FnMut(&ThreadState)) {
        self.standing.iter().chain(&self.unfolding).for_each(|thread| visit(thread));
        self.choices.iter().for_each(|inner| deeper(|| inner.each_thread(visit)));
    }

    fn each_thread_mut(&mut self, visit: &mut impl FnMut(&mut ThreadState)) {
        self.standing.iter_mut().chain(&mut self.unfolding).for_each(|thread| visit(thread));
        let inner = self.choices.iter_mut().flat_map(|inner| &mut inner.siblings);
        inner.for_each(|sibling| deeper(|| sibling.each_thread_mut(visit)));
    }

    fn any_thread(&self, test: &impl Fn(&ThreadState) -> bool) -> bool {
        self.standing.iter().any(|thread| test(thread))
            || self.choices.iter().any(|inner| deeper(|| inner.any_thread(test)))
    }

    fn thread_mut(&mut self, wanted: Lineage) -> Option<&mut ThreadState> {
        match self.standing.iter_mut().find(|thread| thread.id.lineage == wanted) {
            Some(thread) => Some(thread),
            None => self.choices.iter_mut().find_map(|inner| deeper(|| inner.thread_mut(wanted))),
        }
    }
}

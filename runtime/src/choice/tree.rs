//! The shape of a choice: siblings, each with threads and further choices. Walks over it grow the
//! stack as they need.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use spiplus_compiler::code::Pc;
use spiplus_compiler::data::{Data, Fault};
use spiplus_compiler::limits::deeper;
use spiplus_trace::{Lineage, ThreadId};
use tokio::time::Instant;

use crate::channel::Address;
use crate::interpret::{Interpreter, start_siblings};
use crate::thread::{Thread, ThreadState};

pub(crate) struct Choice {
    pub(super) siblings: Vec<Scope>,
    pub(super) flattened: Flattened,
}

/// The siblings that were only a choice, since their own choice was last settled.
#[derive(Default)]
pub(super) struct Flattened {
    pub count: usize,
    /// Filled only once there are very many.
    pub seen: Option<Box<FxHashSet<Vec<Token>>>>,
}

/// A piece of a sibling that has been written out for comparing.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Token {
    Thread(Pc),
    Data(Data),
    Empty,
    Fault(Box<Fault>),
    Shared(Address),
    /// A channel of the sibling's own, numbered by its first appearance.
    Private(usize),
    /// With its number of siblings.
    Choice(usize),
    /// With its numbers of threads and of choices.
    Sibling(usize, usize),
}

/// A sibling. It is named after the thread that it started as.
#[derive(Default)]
pub(crate) struct Scope {
    pub(super) id: ThreadId,
    pub(super) standing: SmallVec<[Thread; 1]>,
    /// Threads on their way to a prefix.
    pub(super) unfolding: SmallVec<[Thread; 1]>,
    pub(super) choices: Vec<Choice>,
    /// Set if an equal timer has taken one of its threads along early.
    pub(super) sleeps_until: Option<Instant>,
}

/// A member of a scope, by its position.
#[derive(Clone, Copy)]
pub(super) enum Member {
    Thread(usize),
    Choice(usize),
}

impl Choice {
    /// Splits a thread that has been unfolded to a choice.
    #[inline(never)]
    pub fn new(interpreter: &mut Interpreter, thread: Thread) -> Self {
        let siblings = start_siblings(interpreter, thread, Scope::new);
        Self { siblings, flattened: Flattened::default() }
    }

    pub fn each_thread(&self, visit: &mut impl FnMut(&ThreadState)) {
        for sibling in &self.siblings {
            sibling.each_thread(visit);
        }
    }

    pub(super) fn each_thread_mut(&mut self, visit: &mut impl FnMut(&mut ThreadState)) {
        for sibling in &mut self.siblings {
            sibling.each_thread_mut(visit);
        }
    }

    pub fn any_thread(&self, test: &impl Fn(&ThreadState) -> bool) -> bool {
        self.siblings.iter().any(|sibling| sibling.any_thread(test))
    }

    /// Visits the name of every sibling and standing thread.
    pub fn each_name(&self, visit: &mut impl FnMut(Lineage)) {
        for sibling in &self.siblings {
            visit(sibling.id.lineage);
            for thread in &sibling.standing {
                visit(thread.lineage());
            }
            for inner in &sibling.choices {
                deeper(|| inner.each_name(visit));
            }
        }
    }

    pub(super) fn thread_mut(&mut self, wanted: Lineage) -> Option<&mut ThreadState> {
        self.siblings.iter_mut().find_map(|sibling| sibling.thread_mut(wanted))
    }

    pub(super) fn sibling(&self, wanted: Lineage) -> Option<&Scope> {
        self.siblings.iter().find_map(|sibling| match sibling.id.lineage == wanted {
            true => Some(sibling),
            false => sibling.choices.iter().find_map(|inner| deeper(|| inner.sibling(wanted))),
        })
    }

    pub(super) fn sibling_mut(&mut self, wanted: Lineage) -> Option<&mut Scope> {
        self.siblings.iter_mut().find_map(|sibling| match sibling.id.lineage == wanted {
            true => Some(sibling),
            false => {
                sibling.choices.iter_mut().find_map(|inner| deeper(|| inner.sibling_mut(wanted)))
            }
        })
    }

    /// The choices directly inside its siblings.
    pub(super) fn inner_choices(&mut self) -> impl Iterator<Item = &mut Choice> {
        self.siblings.iter_mut().flat_map(|sibling| &mut sibling.choices)
    }

    /// Points every reference past its links, so that addresses can be compared.
    pub(super) fn follow_links(&mut self) {
        self.each_thread_mut(&mut |thread| {
            for channel in thread.channels_mut() {
                channel.follow_links();
            }
        });
    }
}

impl Scope {
    fn new(thread: Thread) -> Self {
        Self { id: thread.id(), unfolding: smallvec::smallvec![thread], ..Self::default() }
    }

    pub fn into_members(self) -> (Vec<Choice>, impl Iterator<Item = Thread>) {
        (self.choices, self.standing.into_iter().chain(self.unfolding))
    }

    pub(super) fn sleep_until(&mut self, time: Option<Instant>) {
        if time.is_some() {
            self.sleeps_until = self.sleeps_until.max(time);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.standing.is_empty() && self.unfolding.is_empty() && self.choices.is_empty()
    }

    pub(super) fn is_only_a_choice(&self) -> bool {
        self.standing.is_empty() && self.unfolding.is_empty() && self.choices.len() == 1
    }

    pub(super) fn each_thread(&self, visit: &mut impl FnMut(&ThreadState)) {
        for thread in &self.standing {
            visit(thread);
        }
        for thread in &self.unfolding {
            visit(thread);
        }
        for inner in &self.choices {
            deeper(|| inner.each_thread(visit));
        }
    }

    pub(super) fn each_thread_mut(&mut self, visit: &mut impl FnMut(&mut ThreadState)) {
        for thread in &mut self.standing {
            visit(thread);
        }
        for thread in &mut self.unfolding {
            visit(thread);
        }
        for inner in &mut self.choices {
            deeper(|| inner.each_thread_mut(visit));
        }
    }

    pub(super) fn any_thread(&self, test: &impl Fn(&ThreadState) -> bool) -> bool {
        self.standing.iter().any(|thread| test(thread))
            || self.choices.iter().any(|inner| deeper(|| inner.any_thread(test)))
    }

    pub(super) fn thread_mut(&mut self, wanted: Lineage) -> Option<&mut ThreadState> {
        match self.standing.iter_mut().find(|thread| thread.lineage() == wanted) {
            Some(thread) => Some(thread),
            None => self.choices.iter_mut().find_map(|inner| deeper(|| inner.thread_mut(wanted))),
        }
    }

    /// The member that is, or holds, the standing thread `wanted`.
    pub(super) fn member_with(&self, wanted: Lineage) -> Option<Member> {
        let is_wanted = |thread: &ThreadState| thread.lineage() == wanted;
        let thread = self.standing.iter().position(|thread| is_wanted(thread)).map(Member::Thread);
        thread.or_else(|| {
            self.choices.iter().position(|inner| inner.any_thread(&is_wanted)).map(Member::Choice)
        })
    }
}

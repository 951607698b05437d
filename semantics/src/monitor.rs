//! Decides whether a trace is a run of the semantics.
//!
//! A step names its threads, so the monitor follows one state and never guesses. Equal siblings
//! and idle servers in choices go when the trace says so: a run on threads may notice them late.

use std::fmt;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::Start;
use spiplus_trace::{Action, Event, Lineage, Payload, Status, Step, ThreadId};

use crate::around::Around;
use crate::identity::likeness;
use crate::machine::{Limit, Machine};
use crate::moves::{Focus, Party};
use crate::state::{Scope, State};

pub struct Monitor<'p> {
    pub machine: Machine<'p>,
    state: State,
    /// The first state, and the siblings that won on the way to it.
    first: (State, Vec<spiplus_compiler::program::NodeId>),
    steps: u64,
    /// How many threads there were when idle servers were last cleared from the outermost scope.
    swept_at: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Objection {
    /// The step with this number, or what stands in its place, is not in the semantics.
    Rejected { step: u64, reason: String },
    /// The machine cannot follow the run any further.
    Undecided(Limit),
}

impl From<Limit> for Objection {
    fn from(limit: Limit) -> Self {
        Self::Undecided(limit)
    }
}

impl<'p> Monitor<'p> {
    pub fn new(mut machine: Machine<'p>, start: &Start) -> Result<Self, Limit> {
        let state = machine.enter(start, false)?;
        Ok(Self {
            first: (state.clone(), machine.wins.clone()),
            machine,
            state,
            steps: 0,
            swept_at: 0,
        })
    }

    /// Goes back to the start, for another trace of the same program.
    pub fn rewind(&mut self) {
        (self.state, self.steps, self.swept_at) = (self.first.0.clone(), 0, 0);
        self.machine.wins.clone_from(&self.first.1);
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn check(&mut self, event: &Event) -> Result<(), Objection> {
        self.machine.notes.clear();
        match event {
            Event::Birth(_) => Ok(()),
            Event::Step(step) => self.step(step),
            Event::Merge { kept, gone } => self.merge(kept.lineage, gone.lineage),
            Event::Retire(server) => self.retire(server.lineage),
            Event::End(status) => self.end(*status),
        }
    }

    fn reject(&self, reason: impl Into<String>) -> Result<(), Objection> {
        Err(Objection::Rejected { step: self.steps + 1, reason: reason.into() })
    }

    /// An idle server in the outermost scope goes without a word, and takes its own clients along.
    fn sweep(&mut self) {
        while self.machine.retire_idle_servers(&mut self.state, false) {}
        self.swept_at = self.state.root.threads.len();
    }

    fn step(&mut self, recorded: &Step) -> Result<(), Objection> {
        let is_link_in_choice =
            recorded.action == Action::Link && !self.state.root.choices.is_empty();
        if is_link_in_choice || self.state.root.threads.len() > 2 * self.swept_at + 64 {
            self.sweep();
        }
        let value =
            if let Some(Payload::Value(value)) = &recorded.payload { Some(value) } else { None };
        let focus = Focus {
            threads: &lineages(recorded.threads()),
            value,
            is_finish: recorded.action == Action::Finish,
        };
        for candidate in self.machine.moves_within(&self.state, Some(focus))? {
            if self
                .machine
                .sketch(&self.state, &candidate)
                .is_some_and(|step| step.sites == recorded.sites && is_same(&step, recorded))
            {
                self.steps += 1;
                return Ok(self.machine.reduce(&mut self.state, &candidate)?);
            }
        }
        self.reject(self.explain(recorded))
    }

    fn explain(&self, recorded: &Step) -> String {
        let sources = &self.machine.program.sources;
        let show = |step: &Step| format!("`{}`", step.placed(sources));
        let moves = self.machine.moves(&self.state).unwrap_or_default();
        let allowed = moves
            .iter()
            .take(1000)
            .filter_map(|allowed| self.machine.describe(&self.state, allowed));
        let distance = |step: &Step| {
            (
                step.action != recorded.action,
                step.payload != recorded.payload,
                !step.sites.iter().any(|site| recorded.sites.contains(site)),
            )
        };
        match allowed
            .sorted_by_key(distance)
            .map(|step| show(&step))
            .unique()
            .take(4)
            .collect::<Vec<_>>()
        {
            allowed if allowed.is_empty() => {
                format!("the trace has {}, but no step is possible", show(recorded))
            }
            allowed if allowed.contains(&show(recorded)) => format!(
                "{} is possible, but not with the threads and siblings that the trace names",
                show(recorded)
            ),
            allowed => format!(
                "the trace has {}, where the semantics allows {}",
                show(recorded),
                allowed.join(" or ")
            ),
        }
    }

    fn merge(&mut self, kept: Lineage, gone: Lineage) -> Result<(), Objection> {
        fn are_twins(scope: &Scope, around: &Around, pair: [Lineage; 2]) -> bool {
            let inside = around.members_of(scope);
            scope.choices.iter().any(|choice| {
                match pair.map(|id| choice.siblings.iter().find(|sibling| sibling.id == id)) {
                    [Some(a), Some(b)] => {
                        likeness(&a.scope, &inside) == likeness(&b.scope, &inside)
                    }
                    _ => choice
                        .siblings
                        .iter()
                        .any(|sibling| deeper(|| are_twins(&sibling.scope, &inside, pair))),
                }
            })
        }
        self.sweep();
        if kept == gone || !are_twins(&self.state.root, &Around::root(&self.state), [kept, gone]) {
            return self.reject("the trace merges two siblings that are not equal");
        }
        self.machine.merge(&mut self.state, &FxHashMap::from_iter([(gone, kept)]));
        Ok(())
    }

    fn retire(&mut self, retired: Lineage) -> Result<(), Objection> {
        self.sweep();
        let may_go =
            self.state.root.find(&|thread| thread.lineage == retired).is_none_or(|thread| {
                self.machine.is_outside_client(thread)
                    || self.machine.idle_servers(&self.state, true).contains(&retired)
            });
        if !may_go {
            return self.reject("the trace retires a thread that is not an idle server");
        }
        self.machine.retire(&mut self.state, &FxHashSet::from_iter([retired]));
        Ok(())
    }

    fn end(&mut self, status: Status) -> Result<(), Objection> {
        match status {
            Status::Limit | Status::Stopped => Ok(()),
            Status::Stall => self.reject("the run stalls, and no well-typed program does"),
            Status::Fault if self.state.has_faulted => Ok(()),
            Status::Fault => self.reject("the run ends in a fault that no step shows"),
            Status::Done if self.state.has_faulted => {
                self.reject("the run ends well after a fault")
            }
            Status::Done => {
                self.machine.tidy(&mut self.state)?;

                match self
                    .state
                    .root
                    .find(&|_| true)
                    .and_then(|thread| self.machine.waiting(thread))
                {
                    None => Ok(()),
                    Some(left) => self.reject(format!(
                        "the run ends, but `{}` at {} has not happened",
                        left.prefix,
                        self.machine.program.sources.show(left.site)
                    )),
                }
            }
        }
    }
}

/// In order.
fn lineages(threads: impl IntoIterator<Item = ThreadId>) -> Party {
    let mut lineages: Party = threads.into_iter().map(|thread| thread.lineage).collect();
    lineages.sort_unstable();
    lineages
}

fn is_same(a: &Step, b: &Step) -> bool {
    let cast = |step: &Step| {
        [&step.from[..], &step.to, &step.kept].map(|threads| lineages(threads.iter().copied()))
    };
    let dropped = |step: &Step| lineages(step.dropped.iter().map(|dropped| dropped.sibling));
    a.says_the_same(b) && cast(a) == cast(b) && dropped(a) == dropped(b)
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Rejected { step, reason } => {
                write!(f, "step {step} is not in the semantics: {reason}")
            }
            Self::Undecided(limit) => write!(f, "the monitor gave up: {limit}"),
        }
    }
}

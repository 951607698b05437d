//! Decides whether a trace is a run of the semantics.
//!
//! A step names its threads, so the monitor follows one state and never guesses. Equal siblings
//! and idle servers in choices are removed only when the trace says so, because the runtime may
//! notice them late.

use std::fmt;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::{NodeId, Start};
use spiplus_compiler::typed::Named;
use spiplus_compiler::types::{Ty, Types};
use spiplus_trace::{Action, Event, Lineage, Payload, Status, Step, ThreadId};

use crate::congruence::{Scopes, forget_unreachable_messages};
use crate::context::Context;
use crate::identity::hash_with_channels;
use crate::limit::Limit;
use crate::machine::Machine;
use crate::moves::{Filter, Participants};
use crate::repeats::Repeats;
use crate::state::{Scope, State};
use crate::unfold::Parameters;
use crate::{describe, show};

pub struct Monitor<'p> {
    pub machine: Machine<'p>,
    state: State,
    /// The first state, and the siblings that won on the way to it.
    first: (State, Vec<NodeId>),
    steps: u64,
    /// Empty unless mailboxes can pass between the program and the outside.
    outside_data: Vec<Ty>,
    /// How many threads there were when idle servers were last cleared from the outermost scope.
    threads_after_removal: usize,
    /// Likewise for the mailboxes that nobody can reach.
    queues_after_removal: usize,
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
        machine.set_repeats(Repeats::Unfold { max_siblings: usize::MAX });
        // The run has kept to its own limit.
        machine.max_messages = usize::MAX;
        let state = machine.first_state(start, Parameters::HeldOutside)?;
        Ok(Self {
            outside_data: machine
                .outside()
                .with_types(|types| start.data_from_outside(machine.program, types)),
            first: (state.clone(), machine.wins.clone()),
            machine,
            state,
            steps: 0,
            threads_after_removal: 0,
            queues_after_removal: 0,
        })
    }

    /// Goes back to the start, for another trace of the same program.
    pub fn rewind(&mut self) {
        (self.state, self.steps, self.threads_after_removal) = (self.first.0.clone(), 0, 0);
        self.machine.wins.clone_from(&self.first.1);
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Where the run has got to.
    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn check(&mut self, event: &Event) -> Result<(), Objection> {
        match event {
            Event::Birth(_) | Event::Loop => Ok(()),
            Event::Step(step) if self.outside_data.is_empty() => self.step(step),
            Event::Step(step) => {
                let mut step = step.clone();
                let mut resolve = |_: &mut Types, named: Named| {
                    named
                        .id
                        .and_then(|id| self.state.mailbox(id))
                        .map_or_else(|| named.stand_in(), Ok)
                };
                let outside = self.machine.outside();
                outside
                    .with_types(|types| step.read_value(types, &self.outside_data, &mut resolve));
                if step.is_an_arrival() { self.arrive(&step) } else { self.step(&step) }
            }
            Event::Merge { kept, gone } => self.merge(kept.lineage, gone.lineage),
            Event::Retire(server) => self.retire(server.lineage),
            Event::End(status) => self.end(*status),
        }
    }

    fn reject(&self, reason: impl Into<String>) -> Result<(), Objection> {
        Err(Objection::Rejected { step: self.steps + 1, reason: reason.into() })
    }

    /// Removes the idle servers of the outermost scope, which a trace does not record. A server may
    /// be the last client of another, so this repeats.
    fn remove_idle_servers(&mut self) {
        let mut congruence = self.machine.congruence();
        loop {
            let idle = congruence.idle_servers(&self.state, Scopes::Outermost);
            if idle.is_empty() {
                break;
            }
            congruence.retire(&mut self.state, &idle.into_iter().collect());
        }
        self.threads_after_removal = self.state.root.threads.len();
    }

    /// A post from outside, which can happen at any time.
    fn arrive(&mut self, step: &Step) -> Result<(), Objection> {
        let (Some(mail), Some(Payload::Value(value))) = (&step.mail, &step.payload) else {
            return self.reject("a message from outside is of no type that the program takes");
        };
        // One that no thread can reach any more is as good as lost.
        if let Some(mailbox) = self.state.mailbox(mail.mailbox) {
            self.state.queues.post(&mailbox, value.clone());
        }
        self.steps += 1;
        Ok(())
    }

    fn step(&mut self, recorded: &Step) -> Result<(), Objection> {
        let is_link_in_choice =
            recorded.action == Action::Link && !self.state.root.choices.is_empty();
        if is_link_in_choice || self.state.root.threads.len() > 2 * self.threads_after_removal + 64
        {
            self.remove_idle_servers();
        }
        if self.state.queues.iter().len() > 2 * self.queues_after_removal + 64 {
            forget_unreachable_messages(&mut self.state);
            self.queues_after_removal = self.state.queues.iter().len();
        }
        let filter = Filter { threads: &lineages(recorded.threads()), step: recorded };
        for candidate in self.machine.moves_matching(&self.state, filter)? {
            if describe::bare_step(self.machine.program, &self.state, &candidate)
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
        fn are_equal_siblings(scope: &Scope, context: &Context, pair: [Lineage; 2]) -> bool {
            let inside = context.members_of(scope);
            scope.choices.iter().any(|choice| {
                match pair.map(|id| choice.siblings.iter().find(|sibling| sibling.id == id)) {
                    [Some(a), Some(b)] => {
                        hash_with_channels(&a.scope, &inside)
                            == hash_with_channels(&b.scope, &inside)
                    }
                    _ => choice.siblings.iter().any(|sibling| {
                        deeper(|| are_equal_siblings(&sibling.scope, &inside, pair))
                    }),
                }
            })
        }
        self.remove_idle_servers();
        if kept == gone
            || !are_equal_siblings(&self.state.root, &Context::root(&self.state), [kept, gone])
        {
            return self.reject("the trace merges two siblings that are not equal");
        }
        self.machine.congruence().merge(&mut self.state, &FxHashMap::from_iter([(gone, kept)]));
        Ok(())
    }

    fn retire(&mut self, retired: Lineage) -> Result<(), Objection> {
        self.remove_idle_servers();
        let may_go =
            self.state.root.find(&|thread| thread.lineage == retired).is_none_or(|thread| {
                self.machine.outside().is_client(thread)
                    || self
                        .machine
                        .congruence()
                        .idle_servers(&self.state, Scopes::All)
                        .contains(&retired)
            });
        if !may_go {
            return self.reject("the trace retires a thread that is not an idle server");
        }
        self.machine.congruence().retire(&mut self.state, &FxHashSet::from_iter([retired]));
        Ok(())
    }

    fn stall(&mut self) -> Result<(), Objection> {
        self.machine.normalise(&mut self.state)?;
        let idle = Step { action: Action::Idle, ..Step::default() };
        let mut threads = Vec::new();
        self.state.root.each_thread(&mut |thread| threads.push(thread.lineage));
        threads.sort_unstable();
        let filter = Filter { threads: &threads, step: &idle };
        let moves = self.machine.moves_matching(&self.state, filter)?;
        match moves.iter().find_map(|chosen| self.machine.describe(&self.state, chosen)) {
            None if self.state.is_finished() => self.reject("the run stalls, but nothing is left"),
            None => Ok(()),
            Some(step) => {
                let step = step.placed(&self.machine.program.sources);
                self.reject(format!("the run stalls, but `{step}` is possible"))
            }
        }
    }

    fn end(&mut self, status: Status) -> Result<(), Objection> {
        match status {
            Status::Limit | Status::Stopped => Ok(()),
            Status::Stall | Status::Livelock if self.state.has_faulted => {
                self.reject("the run goes on after a fault")
            }
            // One run cannot show that a loop has no way out.
            Status::Livelock => Ok(()),
            Status::Stall => self.stall(),
            Status::Fault if self.state.has_faulted => Ok(()),
            Status::Fault => self.reject("the run ends in a fault that no step shows"),
            Status::Done if self.state.has_faulted => {
                self.reject("the run ends well after a fault")
            }
            Status::Done => {
                self.machine.normalise(&mut self.state)?;

                match self
                    .state
                    .root
                    .find(&|_| true)
                    .and_then(|thread| show::waiting(self.machine.program, thread))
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

/// Sorted.
fn lineages(threads: impl IntoIterator<Item = ThreadId>) -> Participants {
    let mut lineages: Participants = threads.into_iter().map(|thread| thread.lineage).collect();
    lineages.sort_unstable();
    lineages
}

fn is_same(a: &Step, b: &Step) -> bool {
    let named = |step: &Step| {
        [&step.from[..], &step.to, &step.kept].map(|threads| lineages(threads.iter().copied()))
    };
    let dropped = |step: &Step| lineages(step.dropped.iter().map(|dropped| dropped.sibling));
    a.says_the_same(b) && named(a) == named(b) && dropped(a) == dropped(b)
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

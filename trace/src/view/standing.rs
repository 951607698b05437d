//! Where threads stand and what they hold. A trace does not record that, so it comes from a machine
//! that follows the trace, for as long as that is cheap.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use spiplus_compiler::data::MailboxId;
use spiplus_compiler::{Name, Site};

use crate::event::{Action, Event, Lineage, Waiting};

/// The variables before a step are kept for so many steps, and so many bytes.
const KEPT_STEPS: usize = 20_000;
const KEPT_BYTES: usize = 16 << 20;
/// Of the threads of one step, and of those that are left at the end.
const KEPT_OF_A_STEP: usize = 8;
const KEPT_AT_THE_END: usize = 1000;
/// A machine may look at each of its threads in each step, so work is counted in threads.
const WORK: usize = 10_000_000;
const WORK_OF_A_STEP: usize = 50;
/// Between two steps a program can compute for any length of time.
const PATIENCE: Duration = Duration::from_secs(5);

/// A thread between two of its steps.
#[derive(Clone, Debug)]
pub struct Standing {
    pub thread: Lineage,
    /// The proc that it has got to.
    pub proc: Name,
    pub waiting: Waiting,
    /// The mailbox that it waits to take from.
    pub mailbox: Option<MailboxId>,
    pub is_server: bool,
    /// The data that it will still use, as `Data::brief` writes it.
    pub variables: Vec<(Name, String)>,
}

/// A machine that can follow a trace.
pub trait Follower {
    /// Says whether it could take the event. If not, it is asked nothing more about its state.
    fn follow(&mut self, event: &Event) -> bool;
    fn thread_count(&self) -> usize;
    /// The first `most` of the threads that are `wanted`.
    fn standings(&self, wanted: &dyn Fn(Lineage) -> bool, most: usize) -> Vec<Standing>;
    /// For each place where a process is written, the proc that it is in.
    fn procs(&self) -> FxHashMap<Site, Name>;
}

/// What a follower has told about a run.
#[derive(Default)]
pub(super) struct Standings {
    before: Vec<Vec<Standing>>,
    at_fault: Vec<Standing>,
    at_end: Option<Vec<Standing>>,
    procs: FxHashMap<Site, Name>,
}

/// Questions a follower as the events go by.
pub(super) struct Collector<'a> {
    follower: Option<&'a mut dyn Follower>,
    found: Standings,
    work: usize,
    bytes: usize,
    spent: Duration,
}

impl Standing {
    /// The value of its variable `id`, which is taken to name it.
    pub fn id(&self) -> Option<&str> {
        self.variables.iter().find(|(name, _)| name == "id").map(|(_, value)| value.as_str())
    }
}

impl<'a> Collector<'a> {
    pub fn new(follower: Option<&'a mut dyn Follower>) -> Self {
        let procs = follower.as_ref().map(|follower| follower.procs()).unwrap_or_default();
        let found = Standings { procs, ..Standings::default() };
        Self { follower, found, work: 0, bytes: 0, spent: Duration::ZERO }
    }

    pub fn see(&mut self, event: &Event) {
        let Some(follower) = &mut self.follower else { return };
        let started = Instant::now();
        if let Event::Step(step) = event {
            self.work += WORK_OF_A_STEP + follower.thread_count();
            let standings = || {
                let sides = [&step.from, &step.to].into_iter();
                let threads: Vec<_> =
                    sides.flat_map(|side| side.iter().take(KEPT_OF_A_STEP / 2)).collect();
                let wanted = |lineage| threads.iter().any(|thread| thread.lineage == lineage);
                follower.standings(&wanted, KEPT_OF_A_STEP)
            };
            if step.action == Action::Fault {
                self.found.at_fault = standings();
            }
            if self.found.before.len() < KEPT_STEPS && self.bytes < KEPT_BYTES {
                let standings = standings();
                let variables = standings.iter().flat_map(|standing| &standing.variables);
                self.bytes += variables.map(|(name, text)| name.len() + text.len()).sum::<usize>();
                self.found.before.push(standings);
            }
        }
        let has_followed = follower.follow(event);
        self.spent += started.elapsed();
        if !has_followed || self.work > WORK || self.spent > PATIENCE {
            self.follower = None;
        }
    }

    pub fn finish(self) -> Standings {
        let at_end = self.follower.map(|follower| follower.standings(&|_| true, KEPT_AT_THE_END));
        Standings { at_end, ..self.found }
    }
}

impl Standings {
    /// For each of the first steps, its threads just before it.
    pub fn before(&self) -> &[Vec<Standing>] {
        &self.before
    }

    pub fn at_fault(&self) -> &[Standing] {
        &self.at_fault
    }

    /// `None` if the run was not followed to its end.
    pub fn at_end(&self) -> Option<&[Standing]> {
        self.at_end.as_deref()
    }

    pub fn proc_at(&self, site: Site) -> Option<&Name> {
        self.procs.get(&site)
    }

    /// Each thread as it was first seen.
    pub fn first_seen(&self) -> FxHashMap<Lineage, &Standing> {
        let all = self.before.iter().chain(&self.at_end).flatten();
        all.rev().map(|standing| (standing.thread, standing)).collect()
    }
}

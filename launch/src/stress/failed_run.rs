//! A run that failed under stress, and how it is shrunk.
//!
//! Shrinking never makes the run longer, and never changes the way in which it fails.

use spiplus_runtime::schedule::{Tape, Taping};
use spiplus_semantics::monitor::Monitor;

use super::strategy::Strategy;
use super::verdict::{FailureKind, Verdict, judge};
use crate::launch::Launch;
use crate::recorded::Recorded;
use crate::shrink::{events_to_replay, minimize, trials_for};

pub struct FailedRun {
    strategy: Strategy,
    seed: u64,
    kind: FailureKind,
    run: Recorded,
    steps_before_shrinking: u64,
}

impl FailedRun {
    pub(super) fn new(strategy: Strategy, seed: u64, kind: FailureKind, run: Recorded) -> Self {
        Self { strategy, seed, kind, steps_before_shrinking: run.steps(), run }
    }

    pub fn strategy(&self) -> Strategy {
        self.strategy
    }

    pub fn seed(&self) -> u64 {
        self.seed
    }

    pub fn kind(&self) -> &FailureKind {
        &self.kind
    }

    pub fn run(&self) -> &Recorded {
        &self.run
    }

    pub fn steps_before_shrinking(&self) -> u64 {
        self.steps_before_shrinking
    }

    /// The failure with the lowest rank is reported. A bug in the runtime comes first. Then come
    /// seeded runs, which are the same each time and shrink further than runs on threads.
    pub(super) fn rank(&self) -> impl Ord + use<> {
        let is_rejected = matches!(self.kind, FailureKind::Rejected(_));
        (!is_rejected, self.strategy == Strategy::Threads, self.run.steps(), self.seed)
    }

    /// Removing the scheduler's picks finds an earlier way into the failure. Removing steps then
    /// drops those that the failure does not depend on.
    pub(super) fn shrink(&mut self, launch: &Launch, max_steps: u64, monitor: &mut Monitor) {
        let trials = trials_for(&self.run);
        if let Some(mut scheduler) = self.strategy.scheduler(self.seed) {
            let mut taping = Taping { inner: &mut *scheduler, picks: Vec::new() };
            launch.record_scheduled(&mut taping, max_steps);
            let limit = max_steps.min(2 * self.run.steps() + 100);
            minimize(taping.picks, trials, launch.stop(), |picks| {
                self.try_replace(launch.record_scheduled(&mut Tape(picks.iter()), limit), monitor)
            });
        }
        minimize(events_to_replay(&self.run), trials, launch.stop(), |events| {
            self.try_replace(launch.record_replay(events.iter().cloned()), monitor)
        });
    }

    /// Keeps `run` if it fails in the same way and is no longer. Says whether it did.
    fn try_replace(&mut self, run: Recorded, monitor: &mut Monitor) -> bool {
        match judge(&run, monitor) {
            Verdict::Failed(kind)
                if kind.matches(&self.kind) && run.steps() <= self.run.steps() =>
            {
                self.kind = kind;
                self.run = run;
                true
            }
            _ => false,
        }
    }
}

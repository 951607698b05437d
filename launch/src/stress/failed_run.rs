//! A run that failed under stress, and how it is shrunk.
//!
//! Shrinking never makes the run longer, and never changes the way in which it fails.

use spiplus_runtime::schedule::{Tape, Taping};
use spiplus_semantics::monitor::Monitor;
use spiplus_trace::Status;

use super::livelock::Livelocks;
use super::strategy::Strategy;
use super::verdict::{FailureKind, Verdict, judge};
use crate::failure::Summary;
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

    pub fn summary(&self) -> Summary {
        match &self.kind {
            FailureKind::Livelock(summary) => summary.clone(),
            // It is no failure of the program, and has no place in it.
            FailureKind::Rejected(objection) => {
                Summary { status: Status::Stopped, site: None, message: objection.to_string() }
            }
            _ => Summary::of(&self.run),
        }
    }

    pub fn run(&self) -> &Recorded {
        &self.run
    }

    pub fn steps_before_shrinking(&self) -> u64 {
        self.steps_before_shrinking
    }

    /// Of the runs with one failure, that with the lowest rank is reported. A bug in the runtime comes first. Then come
    /// seeded runs, which are the same each time and shrink further than runs on threads.
    pub(super) fn rank(&self) -> impl Ord + use<> {
        let is_rejected = matches!(self.kind, FailureKind::Rejected(_));
        (!is_rejected, self.strategy == Strategy::Threads, self.run.steps(), self.seed)
    }

    /// Removing the scheduler's picks finds an earlier way into the failure. Removing steps then
    /// drops those that the failure does not depend on.
    pub(super) fn shrink(
        &mut self,
        launch: &Launch,
        max_steps: u64,
        livelocks: Option<Livelocks>,
        monitor: &mut Monitor,
    ) {
        if let (FailureKind::Livelock(summary), Some(livelocks)) = (&self.kind, livelocks) {
            if let Some(run) = livelocks.shorten(launch, &self.run, summary, monitor) {
                self.run = run;
            }
            return;
        }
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

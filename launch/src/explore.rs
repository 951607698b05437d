//! Searches every schedule, and turns each failure into a short run of the runtime.

use spiplus_compiler::program::Part;
use spiplus_semantics::explore::{self as search, Options, Report, Watcher};
use spiplus_trace::Status;

use crate::failure::{Found, Summary};
use crate::launch::Launch;
use crate::shrink::{for_trials, shrink_fault};
use crate::watch::Watch;

pub struct Exploration<'a> {
    /// Its `failures` have been moved to [`Exploration::failures`].
    pub report: Report,
    /// Those with the shortest runs first.
    pub failures: Vec<Found>,
    /// The siblings that won in no state that was visited.
    pub never_won: Vec<&'a Part>,
}

/// When `watch` says to stop, it gives what it has found so far.
pub fn explore<'a>(
    launch: &'a Launch,
    options: &Options,
    watcher: &mut dyn Watcher,
    watch: &Watch,
) -> Exploration<'a> {
    let stoppable = launch.clone().with_stop(watch.stop());
    let mut report = search::explore(&stoppable.machine(), launch.start(), options, watcher);
    let trials = for_trials(launch, watch);
    let mut failures = Vec::new();
    for failure in std::mem::take(&mut report.failures) {
        let summary = Summary::from(&failure);
        let run = failure.run.map(|events| launch.record_replay(events.into_iter()));
        let run = run.map(|run| shrink_fault(&trials, run));
        // The shorter run may have other values in its message.
        let faulted = run.as_ref().filter(|run| run.ending().status() == Status::Fault);
        failures.push(Found { summary: faulted.map_or(summary, Summary::of), run });
    }
    failures.sort_by_key(|found| found.run.as_ref().map_or(u64::MAX, |run| run.steps()));
    let mut never_won = launch.siblings();
    never_won.retain(|sibling| !report.winners.contains(&sibling.node));
    Exploration { report, failures, never_won }
}

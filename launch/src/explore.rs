//! Searches every schedule on the reference machine, and turns a fault into a short run.
//!
//! The failing run is one that the runtime has taken, so its trace replays.

use spiplus_compiler::program::Part;
use spiplus_semantics::explore::{self as search, Options, Report};

use crate::launch::Launch;
use crate::recorded::Recorded;
use crate::shrink::{for_trials, shrink_fault};
use crate::watch::Watch;

pub struct Exploration<'a> {
    /// Its `failure` has been moved to [`Exploration::failure`].
    pub report: Report,
    pub failure: Option<Recorded>,
    /// The siblings that won in no state that was visited.
    pub never_won: Vec<&'a Part>,
}

/// When `watch` says to stop, it gives what it has found so far.
pub fn explore<'a>(launch: &'a Launch, options: Options, watch: &Watch) -> Exploration<'a> {
    let stoppable = launch.clone().with_stop(watch.stop());
    let mut report = search::explore(&mut stoppable.machine(), launch.start(), options);
    let failure = report.failure.take().map(|events| {
        let run = launch.record_replay(events.into_iter());
        shrink_fault(&for_trials(launch, watch), run)
    });
    let mut never_won = launch.siblings();
    never_won.retain(|sibling| !report.winners.contains(&sibling.node));
    Exploration { report, failure, never_won }
}

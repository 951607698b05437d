//! Makes a failing run shorter, by leaving parts out and trying what is left.
//!
//! A shorter run is kept only once it has been seen to fail. The effort is counted in steps, not in
//! time, so the result is the same on every machine, unless the command is told to stop.

use std::mem::Discriminant;
use std::time::Duration;

use spiplus_compiler::data::Fault;
use spiplus_compiler::{Span, Stop};
use spiplus_runtime::Ending;
use spiplus_trace::Event;

use crate::launch::Launch;
use crate::recorded::Recorded;
use crate::watch::Watch;

/// The steps that one call of [`minimize`] may spend on trials.
const STEP_BUDGET: u64 = 1_000_000;

/// How long shrinking goes on once the command is told to stop.
const GRACE: Duration = Duration::from_secs(1);

/// What shrinking keeps of a fault: its place and its cause, though not the values in its message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FaultKind(Span, Discriminant<Fault>);

impl FaultKind {
    pub fn of(ending: &Ending) -> Option<Self> {
        let Ending::Fault(span, fault) = ending else { return None };
        Some(Self(*span, std::mem::discriminant(fault)))
    }
}

/// The launch to make trials with.
pub fn for_trials(launch: &Launch, watch: &Watch) -> Launch {
    launch.clone().with_stop(&watch.stop_after(GRACE))
}

/// How many trials as long as `run` the budget allows.
pub fn trials_for(run: &Recorded) -> u64 {
    // Replaying a merge looks at every sibling, so many merges in a row cost their square.
    let is_merge = |event: &Event| matches!(event, Event::Merge { .. });
    let rows = run.events().split(|event| !is_merge(event));
    let merging: u64 = rows.map(|row| (row.len() * row.len().saturating_sub(1)) as u64).sum();
    STEP_BUDGET / (run.steps() + merging).max(1)
}

/// Drops the steps that the fault at the end of `run` does not depend on.
pub fn shrink_fault(launch: &Launch, mut run: Recorded) -> Recorded {
    let Some(fault) = FaultKind::of(run.ending()) else { return run };
    minimize(events_to_replay(&run), trials_for(&run), launch.stop(), |events| {
        let shorter = launch.record_replay(events.iter().cloned());
        let still_fails = FaultKind::of(shorter.ending()) == Some(fault);
        if still_fails {
            run = shorter;
        }
        still_fails
    });
    run
}

/// A replay does not need the births of threads, so no trial is spent on removing one.
pub fn events_to_replay(run: &Recorded) -> Vec<Event> {
    run.events().iter().filter(|event| !matches!(event, Event::Birth(_))).cloned().collect()
}

/// Removes ever smaller stretches of `items`, last first, as long as what is left `still_fails`.
pub fn minimize<T: Clone>(
    mut items: Vec<T>,
    mut trials: u64,
    stop: &Stop,
    mut still_fails: impl FnMut(&[T]) -> bool,
) {
    let mut stretch = items.len();
    while stretch > 0 {
        let mut end = items.len();
        while end > 0 && trials > 0 && !stop.is_requested() {
            let start = end.saturating_sub(stretch);
            let shorter = [&items[..start], &items[end..]].concat();
            if still_fails(&shorter) {
                items = shorter;
            }
            end = start;
            trials -= 1;
        }
        stretch /= 2;
    }
}

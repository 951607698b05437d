//! Makes a failing run shorter. Cutting the scheduler's picks finds an earlier way into the
//! failure, and cutting steps then drops those that it does not depend on.

use spiplus_runtime::Ending;
use spiplus_runtime::schedule::{Tape, Taping};
use spiplus_semantics::monitor::Monitor;
use spiplus_trace::Event;

use super::{Campaign, Failed, Flaw, Verdict, judge};
use crate::launch::{Launch, Recorded};

/// The steps that each of the two passes may spend on trials.
const EFFORT: u64 = 1_000_000;

impl Flaw {
    fn is_like(&self, other: &Self) -> bool {
        self == other || matches!((self, other), (Self::Rejected(_), Self::Rejected(_)))
    }
}

impl Failed {
    /// Takes `run` for its own if that fails in the same way and is no longer.
    fn adopt(&mut self, run: Recorded, monitor: &mut Monitor) -> bool {
        match judge(&run, monitor) {
            Verdict::Failed(flaw) if flaw.is_like(&self.flaw) && run.steps <= self.run.steps => {
                (self.flaw, self.run) = (flaw, run);
                true
            }
            _ => false,
        }
    }
}

impl Campaign<'_> {
    pub(super) fn shrink(&self, failed: &mut Failed, monitor: &mut Monitor) {
        let trials = EFFORT / failed.run.steps.max(1);
        if let Some(mut scheduler) = failed.strategy.scheduler(failed.seed) {
            let mut taping = Taping { inner: &mut *scheduler, picks: Vec::new() };
            self.driven(&mut taping, self.max_steps);
            let limit = self.max_steps.min(2 * failed.run.steps + 100);
            cut(taping.picks, trials, |picks| {
                failed.adopt(self.driven(&mut Tape(picks.iter()), limit), monitor)
            });
        }
        cut(cues(&failed.run), trials, |events| {
            failed.adopt(self.launch.reenact(events.iter().cloned()), monitor)
        });
    }
}

/// Drops the steps that the end of `run` does not depend on.
pub fn without_bystanders(launch: &Launch, mut run: Recorded) -> Recorded {
    let place =
        |run: &Recorded| if let Ending::Fault(span, _) = run.ending { Some(span) } else { None };
    cut(cues(&run), EFFORT / run.steps.max(1), |events| {
        let shorter = launch.reenact(events.iter().cloned());
        let still_fails = place(&run).is_some() && place(&shorter) == place(&run);
        if still_fails {
            run = shorter;
        }
        still_fails
    });
    run
}

fn cues(run: &Recorded) -> Vec<Event> {
    run.events.iter().filter(|event| !matches!(event, Event::Birth(_))).cloned().collect()
}

/// Removes ever smaller stretches of `items`, last first, as long as what is left `still_fails`.
fn cut<T: Clone>(mut items: Vec<T>, mut trials: u64, mut still_fails: impl FnMut(&[T]) -> bool) {
    let mut stretch = items.len();
    while stretch > 0 {
        let mut end = items.len();
        while end > 0 && trials > 0 {
            let start = end.saturating_sub(stretch);
            let shorter = [&items[..start], &items[end..]].concat();
            if still_fails(&shorter) {
                items = shorter;
            }
            (end, trials) = (start, trials - 1);
        }
        stretch /= 2;
    }
}

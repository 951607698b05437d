//! A failure of a program, with a run that shows it.

use spiplus_compiler::Site;
use spiplus_runtime::Ending;
use spiplus_semantics::explore::Failure;
use spiplus_trace::{Event, Status};

use crate::recorded::Recorded;

/// Two are the same failure if their status and site are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    pub status: Status,
    pub site: Option<Site>,
    pub message: String,
}

pub struct Found {
    pub summary: Summary,
    /// One that the runtime has taken, so its trace replays. There is none if it has too many equal
    /// siblings for a trace to name them all.
    pub run: Option<Recorded>,
}

impl Summary {
    /// A run does not show what is wrong with a livelock, so that has no message here.
    pub(crate) fn of(run: &Recorded) -> Self {
        let (site, message) = match run.ending() {
            Ending::Fault(_, fault) => {
                let last = run.events().iter().rev().find_map(Event::step);
                (last.and_then(|step| step.sites.first().copied()), fault.to_string())
            }
            Ending::Stall(threads) => {
                (threads.first().map(|first| first.waiting.site), Failure::STALL.into())
            }
            Ending::Outside(reason) => (None, reason.clone()),
            _ => (None, String::new()),
        };
        Self { status: run.ending().status(), site, message }
    }
}

impl From<&Failure> for Summary {
    fn from(failure: &Failure) -> Self {
        Self { status: failure.status, site: failure.site, message: failure.message.clone() }
    }
}

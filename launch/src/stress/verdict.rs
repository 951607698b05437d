//! Judges one recorded run. It passes only if it finished and the monitor allowed every step.

use spiplus_compiler::Site;
use spiplus_runtime::Ending;
use spiplus_semantics::monitor::{Monitor, Objection};

use crate::failure::Summary;
use crate::recorded::Recorded;
use crate::shrink::FaultKind;

/// What is wrong with a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FailureKind {
    Fault(FaultKind),
    /// With the place of its first `take`.
    Stall(Option<Site>),
    /// A search has confirmed the trap.
    Livelock(Summary),
    /// The runtime took a step that the semantics does not allow.
    Rejected(Objection),
    /// An outside party has failed.
    Outside(String),
}

pub enum Verdict {
    Passed,
    /// The run or the monitor was stopped before it could tell.
    CutOff,
    Failed(FailureKind),
}

impl FailureKind {
    /// Any two rejections match, because their step numbers change as a run is shrunk.
    pub(super) fn matches(&self, other: &Self) -> bool {
        self == other || matches!((self, other), (Self::Rejected(_), Self::Rejected(_)))
    }
}

pub fn judge(run: &Recorded, monitor: &mut Monitor) -> Verdict {
    verdict(run, check_events(run, monitor))
}

/// For a run that the monitor cannot follow.
pub fn judge_by_its_ending(run: &Recorded) -> Verdict {
    verdict(run, Ok(()))
}

fn verdict(run: &Recorded, checked: Result<(), Objection>) -> Verdict {
    match (checked, run.ending()) {
        (Err(objection @ Objection::Rejected { .. }), _) => {
            Verdict::Failed(FailureKind::Rejected(objection))
        }
        (_, ending) if let Some(fault) = FaultKind::of(ending) => {
            Verdict::Failed(FailureKind::Fault(fault))
        }
        (_, Ending::Stall(_)) => Verdict::Failed(FailureKind::Stall(Summary::of(run).site)),
        (_, Ending::Outside(reason)) => Verdict::Failed(FailureKind::Outside(reason.clone())),
        (Ok(()), Ending::Done) => Verdict::Passed,
        _ => Verdict::CutOff,
    }
}

fn check_events(run: &Recorded, monitor: &mut Monitor) -> Result<(), Objection> {
    monitor.rewind();
    for event in run.events() {
        monitor.check(event)?;
    }
    Ok(())
}

//! Runs a trace file again, step for step.
//!
//! Where the program stops fitting the trace, a seeded scheduler carries on. The trace is read as
//! the run goes, so it never has to fit in memory.

use spiplus_runtime::schedule::Random;
use spiplus_runtime::{Divergence, Ending};
use spiplus_semantics::explore::Outcome;
use spiplus_trace::Status;

use crate::error::Error;
use crate::failure::{Found, Summary};
use crate::launch::Launch;
use crate::supervise::{Ended, Supervisor};
use crate::trace_file::TraceFile;

/// How many steps [`record`] lets a run take beyond the length of its trace.
const FURTHER_STEPS: u64 = 100_000;

/// How far a run followed its trace.
pub struct Fit {
    /// The recorded steps that were taken again.
    pub steps: u64,
    pub divergence: Option<Divergence>,
    /// Still open, so that the caller can ask whether it was read to its end.
    pub trace: TraceFile,
}

/// There is no [`Fit`] if the run was stopped and did not return in time.
pub fn replay(supervisor: Supervisor, mut trace: TraceFile, seed: u64) -> (Ended, Option<Fit>) {
    let (sender, receiver) = async_channel::bounded(1);
    let ended = supervisor.run_on_one_thread(move |run, start| {
        let replayed = run.replay(start, &mut trace, Some(&mut Random::new(seed)));
        // The receiver is gone if the supervisor has given up waiting.
        let _ =
            sender.try_send(Fit { steps: replayed.fitted, divergence: replayed.divergence, trace });
        replayed.ending
    });
    (ended, receiver.try_recv().ok())
}

/// What came of a replay in memory.
pub struct Repeated {
    /// The recorded steps that were taken again.
    pub steps: u64,
    /// Why it is not the recorded run to its end.
    pub gap: Option<String>,
    pub outcome: Option<Outcome>,
    pub failure: Option<Found>,
}

/// Replays on this thread, with the trace and the run in memory, and prints nothing.
pub fn record(launch: &Launch, mut trace: TraceFile) -> Result<Repeated, Error> {
    let events: Vec<_> = trace.by_ref().collect();
    trace.close()?;
    let (mut steps, mut gap) = (0, None);
    let mut run = launch.record(events.len() as u64 + FURTHER_STEPS, |run| {
        let replayed = run.replay(launch.start(), events.into_iter(), Some(&mut Random::new(0)));
        steps = replayed.fitted;
        gap =
            replayed.divergence.map(|_| format!("the trace stopped fitting at step {}", steps + 1));
        replayed.ending
    });
    let (status, mut summary) = (run.ending().status(), Summary::of(&run));
    if let Ending::Livelock(_) = run.ending() {
        summary.message = "the run has come round to where it was".into();
    }
    let (outcome, failure) = match status {
        Status::Done => (Some(Outcome { status, output: run.take_lines() }), None),
        Status::Fault | Status::Stall | Status::Livelock => {
            (None, Some(Found { summary, run: Some(run) }))
        }
        _ => {
            gap.get_or_insert_with(|| "the trace ends before the run does".into());
            (None, None)
        }
    };
    Ok(Repeated { steps, gap, outcome, failure })
}

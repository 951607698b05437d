//! Runs a trace file again, step for step.
//!
//! Where the program stops fitting the trace, a seeded scheduler carries on. The trace is read as
//! the run goes, so it never has to fit in memory.

use spiplus_runtime::Divergence;
use spiplus_runtime::schedule::Random;

use crate::supervise::{Ended, Supervisor};
use crate::trace_file::TraceFile;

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

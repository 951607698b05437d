//! `spiplus replay`

use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;

use spiplus_compiler::diagnostic::counted;
use spiplus_runtime::Divergence;
use spiplus_runtime::schedule::Random;

use super::exit::{Outcome, tell, warn};
use super::recording::Recording;
use super::report::verdict;
use super::supervise::{Supervised, seconds};
use super::{input, output};

/// Runs a recorded run again, step for step
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  spiplus replay shop.jsonl\n  spiplus replay shop.jsonl examples/movie_shop.spi"
)]
pub struct Replay {
    /// A trace from `run --trace`, `explore` or `stress`
    #[arg(value_name = "TRACE")]
    recording: PathBuf,
    /// A changed program to run in place of the recorded one
    file: Option<PathBuf>,
    /// Schedules whatever comes after the trace stops fitting
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Records the new run in this file
    #[arg(long, value_name = "OUT.jsonl")]
    trace: Option<PathBuf>,
    /// Stops the run after this long
    #[arg(long, value_name = "SECS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl Replay {
    pub fn execute(self) -> Outcome {
        let mut recording = Recording::open(&self.recording)?;
        let launch = recording.launch(self.file.as_deref().map(input::load).transpose()?)?;
        let recorded_sources = recording.header().sources.clone();
        self.trace.iter().try_for_each(|trace| {
            output::spare_inputs(trace, std::slice::from_ref(&self.recording))
        })?;
        let supervised = Supervised::new(&launch, None, self.trace.as_deref())?;
        let (start, seed, (sender, receiver)) = (launch.start.clone(), self.seed, mpsc::channel());
        let drive = move |run: std::sync::Arc<spiplus_runtime::Run>| {
            let replayed = run.replay(&start, &mut recording, Some(&mut Random::new(seed)));
            let _ = sender.send((replayed.fitted, replayed.divergence, recording));
            replayed.ending
        };
        let ending = supervised.wait_for_driver(drive, self.timeout)?;
        if let Ok((fitted, divergence, recording)) = receiver.try_recv() {
            recording.close()?;
            match divergence {
                None => tell(format!("replayed {}", counted(fitted, "step"))),
                Some(Divergence { recorded, taken }) => {
                    let recorded = recorded.map_or("ends".into(), |step| {
                        format!("has `{}`", step.placed(&recorded_sources))
                    });
                    let taken = taken.map_or("does not".into(), |step| {
                        format!("has `{}`", step.placed(&launch.program().sources))
                    });
                    warn(format!(
                        "the trace stopped fitting at step {}: it {recorded}, and the program {taken}; the run carried on",
                        fitted + 1
                    ));
                }
            }
        }
        verdict(ending, &launch.program().sources)
    }
}

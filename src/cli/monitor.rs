//! `spiplus monitor`

use std::io::Write;
use std::path::PathBuf;

use spiplus_compiler::diagnostic::counted;
use spiplus_semantics::monitor::{self, Objection};

use super::exit::{Exit, Failure, Outcome};
use super::input::SemanticsFlag;
use super::recording::Recording;

/// Decides whether a trace is a run of the semantics
#[derive(clap::Args)]
#[command(after_help = "Example:\n  spiplus monitor shop.jsonl --semantics eager")]
pub struct Monitor {
    /// A trace from `run --trace`, `explore` or `stress`
    trace: PathBuf,
    /// The semantics to judge it by [default: the recorded one]
    #[arg(long, value_enum)]
    semantics: Option<SemanticsFlag>,
}

impl Monitor {
    pub fn execute(self) -> Outcome {
        let mut recording = Recording::open(&self.trace)?;
        let mut launch = recording.launch(None)?;
        launch.semantics = self.semantics.map_or(launch.semantics, Into::into);
        let mut monitor = monitor::Monitor::new(launch.machine(), &launch.start)?;
        let verdict = recording.try_for_each(|event| {
            monitor.machine.wins.clear();
            monitor.check(&event)
        });
        recording.close()?;
        match verdict {
            Err(Objection::Undecided(limit)) => return Err(limit.into()),
            Err(rejected) => return Err(Failure::input(rejected)),
            Ok(()) => writeln!(
                std::io::stdout(),
                "ok: the semantics allows this run of {}",
                counted(monitor.steps(), "step")
            )?,
        }
        Ok(Exit::Success)
    }
}

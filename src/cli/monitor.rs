//! `spiplus monitor` prints whether the semantics allows a trace.

use std::io::Write;
use std::path::PathBuf;

use spiplus_compiler::diagnostic::counted;
use spiplus_launch::Watch;
use spiplus_launch::trace_file::TraceFile;
use spiplus_semantics::monitor::Objection;

use super::exit::{Exit, Failure, Outcome};
use super::flags::SemanticsFlag;
use super::report::close_trace;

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
    pub fn execute(self, watch: &Watch) -> Outcome {
        let mut trace = TraceFile::open(&self.trace)?;
        let mut launch = trace.launch(None)?.with_stop(watch.stop());
        if let Some(semantics) = self.semantics {
            launch = launch.with_semantics(semantics.into());
        }
        let verdict = trace.check(&launch);
        close_trace(trace)?;
        match verdict {
            Err(Objection::Undecided(limit)) => return Err(limit.into()),
            Err(rejected) => return Err(Failure::input(rejected)),
            Ok(steps) => writeln!(
                std::io::stdout(),
                "ok: the semantics allows this run of {}",
                counted(steps, "step")
            )?,
        }
        Ok(Exit::Success)
    }
}

//! `spiplus replay` runs a trace again, and says where it stopped fitting.

use std::path::PathBuf;
use std::time::Duration;

use spiplus_compiler::Sources;
use spiplus_compiler::diagnostic::counted;
use spiplus_launch::replay::{Fit, replay};
use spiplus_launch::trace_file::TraceFile;
use spiplus_launch::{Supervisor, Watch, files, output, view_of};
use spiplus_runtime::Divergence;
use spiplus_trace::view::View;
use spiplus_trace::{Status, Step};

use super::exit::{Outcome, tell, warn, warned};
use super::flags::seconds;
use super::report::{close_trace, conclude};
use super::stopping::Stage;

/// A trace is read a second time, into memory, to name its parties. This bounds that.
const EVENTS_TO_TELL: usize = 200_000;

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
    pub fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    pub fn execute(self, watch: &Watch) -> Outcome {
        let trace = TraceFile::open(&self.recording)?;
        let launch =
            trace.launch(self.file.as_deref().map(files::load).transpose()?.map(warned))?;
        let recorded_sources = trace.header().sources.clone();
        if let Some(new_trace) = &self.trace {
            output::ensure_not_an_input(new_trace, std::slice::from_ref(&self.recording))?;
        }
        let supervisor = Supervisor::new(&launch, None, self.trace.as_deref(), watch)?;
        Stage::Working.enter();
        let (ended, fit) = replay(supervisor, trace, self.seed);
        let has_failed =
            matches!(ended.ending.status(), Status::Fault | Status::Stall | Status::Livelock);
        let has_diverged = fit.as_ref().is_some_and(|fit| fit.divergence.is_some());
        let view = if has_failed || has_diverged { self.view(watch) } else { None };
        let outcome = conclude(ended, launch.sources());
        if let Some(Fit { steps, divergence, trace }) = fit {
            close_trace(trace)?;
            match divergence {
                None => {
                    tell(format!("replayed {}", counted(steps, "step")));
                    // The story has the places and the variables of the recorded program.
                    if let Some(view) = view.filter(|_| self.file.is_none()) {
                        tell_story(&view)?;
                    }
                }
                Some(Divergence { recorded, taken }) => {
                    let recorded = recorded.map_or("ends".into(), |step| {
                        format!("has {}", quoted(&step, view.as_ref(), &recorded_sources))
                    });
                    let taken = taken.map_or("does not".into(), |step| {
                        format!("has {}", quoted(&step, view.as_ref(), launch.sources()))
                    });
                    warn(format!(
                        "the trace stopped fitting at step {}: it {recorded}, and the program {taken}; the run carried on",
                        steps + 1
                    ));
                }
            }
        }
        outcome
    }

    /// Of the start of the recorded run. `None` for a pipe, which can be read only once.
    fn view(&self, watch: &Watch) -> Option<View> {
        let trace = self.recording.is_file().then(|| TraceFile::open(&self.recording))?.ok()?;
        let launch = trace.launch(None).ok().map(|launch| launch.with_stop(watch.stop()));
        Some(view_of(launch.as_ref(), trace.header().clone(), trace.take(EVENTS_TO_TELL)))
    }
}

fn tell_story(view: &View) -> Outcome<()> {
    let mut story = Vec::new();
    if view.status().is_some() {
        view.write_story("the failing run", &mut story)?;
    }
    if !story.is_empty() {
        tell(String::from_utf8_lossy(&story));
    }
    Ok(())
}

fn quoted(step: &Step, view: Option<&View>, sources: &Sources) -> String {
    match view {
        Some(view) => format!("`{}{}`", view.sentence(step), step.places(sources)),
        None => format!("`{}`", step.placed(sources)),
    }
}

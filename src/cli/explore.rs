//! `spiplus explore` prints what a search of every schedule found.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;
use spiplus_compiler::diagnostic::counted;
use spiplus_compiler::program::Part;
use spiplus_launch::explore::{Exploration, explore};
use spiplus_launch::{Watch, output, save};
use spiplus_semantics::explore::{Options, Report};

use super::exit::{Exit, Failure, Outcome, warn};
use super::findings::{SavedFailure, outcome_json, outcome_text, section, sibling_text, site_of};
use super::flags::{MAX_STATES, Target};
use super::stdout::print_report;
use super::stopping::Stage;

/// Finds every outcome, under every schedule
#[derive(clap::Args)]
#[command(after_help = "Example:\n  spiplus explore examples/movie_shop.spi --dot shop.dot")]
pub struct Explore {
    #[command(flatten)]
    target: Target,
    /// Gives up after this many states
    #[arg(long, value_name = "N", default_value_t = MAX_STATES)]
    max_states: usize,
    /// Prints the report as one JSON object
    #[arg(long)]
    json: bool,
    /// Writes the state graph for Graphviz
    #[arg(long, value_name = "OUT.dot")]
    dot: Option<PathBuf>,
    /// Where the run to a fault goes [default: NAME.failure.jsonl]
    #[arg(long, value_name = "OUT.jsonl")]
    trace: Option<PathBuf>,
    /// Tries every order of the steps that commute
    #[arg(long)]
    no_reduction: bool,
}

impl Explore {
    pub fn execute(self, watch: &Watch) -> Outcome {
        let launch = self.target.launch()?;
        let sources = launch.sources();
        let options = Options {
            max_states: self.max_states.min(u32::MAX as usize / 2),
            reduces: !self.no_reduction,
            draws: self.dot.is_some(),
        };
        Stage::Working.enter();
        let Exploration { report, failure, never_won } = explore(&launch, options, watch);
        if let Some(path) = &self.dot
            && let Err(error) = save(path, &output::paths_of(sources), watch, |file| {
                write!(file, "{}", report.dot())
            })
        {
            if !watch.stop().is_requested() {
                return Err(error.into());
            }
            Failure::from(error).report();
        }
        let saved = failure
            .as_ref()
            .map(|run| SavedFailure::save(&launch, run, self.trace.as_deref(), watch));
        let exit = match (report.has_failed(), report.limit) {
            (true, _) => Exit::Fault,
            (false, Some(_)) => Exit::Limit,
            (false, None) => Exit::Success,
        };
        let exit = exit.or_interrupted(watch);

        let mut out = Vec::new();
        if self.json {
            let object = json!({
                "complete": report.limit.is_none(),
                "outcomes": report.outcomes.iter().map(outcome_json).collect::<Vec<_>>(),
                "states": report.states,
                "endless_states": report.endless,
                "limit": report.limit.map(|limit| limit.to_string()),
                "never_won": never_won.iter().map(|sibling| site_of(sibling, sources)).collect::<Vec<_>>(),
                "failure": saved.as_ref().map(SavedFailure::json),
            });
            writeln!(out, "{}", spiplus_trace::json::line(&object))?;
        } else {
            write_report(&mut out, &report, &never_won, sources)?;
            if let Some(saved) = &saved {
                saved.write_steps(&mut out, "the shortest failing run that was found")?;
            }
        }
        print_report(&out, exit)?;
        if let Some(saved) = &saved {
            saved.explain();
        } else if report.has_failed() {
            warn("the failing run has too many equal siblings to be saved as a trace");
        }
        Ok(exit)
    }
}

fn write_report(
    out: &mut impl Write,
    report: &Report,
    never_won: &[&Part],
    sources: &spiplus_compiler::Sources,
) -> io::Result<()> {
    let extent = report.limit.map_or("complete".into(), |limit| format!("incomplete: {limit}"));
    writeln!(
        out,
        "{} in {}, {extent}",
        counted(report.outcomes.len(), "outcome"),
        counted(report.states, "state")
    )?;
    if report.endless > 0 {
        writeln!(out, "from {} the program runs for ever", counted(report.endless, "state"))?;
    }
    section(out, "outcomes", report.outcomes.iter().map(outcome_text))?;
    let heading = if report.limit.is_none() {
        "siblings that can never win"
    } else {
        "siblings that were not seen to win"
    };
    section(out, heading, never_won.iter().map(|sibling| sibling_text(sibling, sources)))
}

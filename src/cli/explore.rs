//! `spiplus explore` prints what a search of every schedule found.

use std::io::{self, Write};
use std::num::NonZero;
use std::path::PathBuf;

use indicatif::{HumanCount, ProgressBar};
use serde_json::{Value, json};
use spiplus_compiler::Sources;
use spiplus_compiler::diagnostic::counted;
use spiplus_launch::explore::{Exploration, explore};
use spiplus_launch::{Watch, output, save};
use spiplus_semantics::Limit;
use spiplus_semantics::explore::{self as search, MEMORY, Options, Progress, Watcher};

use super::exit::{Exit, Failure, Outcome, tell};
use super::failures::{Failures, headline};
use super::findings::{outcome_json, outcome_text, section, sibling_text, site_of};
use super::flags::{FailureFlags, Target};
use super::stdout::print_report;
use super::stopping::Stage;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  spiplus explore examples/protocols/paxos.spi --arg n=3 --arg bug=true --first-failure"
)]
pub struct Explore {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    flags: FailureFlags,
    /// Gives up once the search takes this many megabytes
    #[arg(long, value_name = "MB", default_value_t = MEMORY)]
    max_memory: usize,
    /// Gives up after this many states
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// How many threads search [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Writes the state graph for Graphviz
    #[arg(long, value_name = "OUT.dot")]
    dot: Option<PathBuf>,
    /// Tries every order of the steps that commute
    #[arg(long)]
    no_reduction: bool,
}

/// Shows progress on a terminal, and each failure at once.
struct Reporter<'a> {
    bar: ProgressBar,
    sources: &'a Sources,
}

impl Watcher for Reporter<'_> {
    fn progress(&mut self, Progress { states, waiting, depth, megabytes }: Progress) {
        let [states, waiting] = [states, waiting].map(|count| HumanCount(count as u64));
        self.bar.set_message(format!(
            "{states} states, {waiting} to go, {depth} steps deep, {megabytes} MB"
        ));
    }

    fn found(&mut self, failure: &search::Failure) {
        self.bar.suspend(|| tell(format!("found a {}", headline(&failure.into(), self.sources))));
    }
}

impl Explore {
    pub fn execute(self, watch: &Watch) -> Outcome {
        let launch = self.target.launch()?;
        let sources = launch.sources();
        Stage::Working.enter();
        let mut reporter = Reporter { bar: ProgressBar::new_spinner(), sources };
        let found = explore(&launch, &self.options(), &mut reporter, watch);
        reporter.bar.finish_and_clear();
        if let (Some(path), Some(dot)) = (&self.dot, &found.report.dot)
            && let Err(error) =
                save(path, &output::paths_of(sources), watch, |file| file.write_all(dot.as_bytes()))
        {
            if !watch.stop().is_requested() {
                return Err(error.into());
            }
            Failure::from(error).report();
        }
        let failures = found.failures.iter().map(|one| (one.summary.clone(), one.run.as_ref()));
        let failures = Failures::save(&launch, failures, self.flags.trace.as_deref(), watch);
        let exit = match (failures.is_empty(), found.report.limit) {
            (false, _) => Exit::Fault,
            (true, Some(_)) => Exit::Limit,
            (true, None) => Exit::Success,
        };
        let exit = exit.or_interrupted(watch);

        let mut out = Vec::new();
        if self.flags.json {
            writeln!(out, "{}", spiplus_trace::json::line(&to_json(&found, &failures, sources)))?;
        } else {
            write_report(&mut out, &found, sources)?;
            failures.write(&mut out, |_| "the shortest failing run that was found".into())?;
        }
        print_report(&out, exit)?;
        failures.explain();
        Ok(exit)
    }

    fn options(&self) -> Options {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        Options {
            max_states: self.max_states.unwrap_or(usize::MAX),
            max_memory: self.max_memory,
            threads: self.threads.map_or_else(cores, usize::from),
            reduces: !self.no_reduction,
            draws: self.dot.is_some(),
            must_end: self.flags.must_end,
            stops_at_a_failure: self.flags.first_failure,
            known_progress: Vec::new(),
        }
    }
}

/// With the place and the name of the proc or the mailbox that it concerns.
fn limit_text(limit: Limit, sources: &Sources) -> String {
    match limit.place() {
        Some(span) => {
            format!("`{}` at {}: {limit}", sources.excerpt(span), sources.show(sources.site(span)))
        }
        None => limit.to_string(),
    }
}

fn to_json(
    Exploration { report, never_won, .. }: &Exploration,
    failures: &Failures,
    sources: &Sources,
) -> Value {
    json!({
        "complete": report.limit.is_none(),
        "outcomes": report.outcomes.iter().map(outcome_json).collect::<Vec<_>>(),
        "states": report.progress.states,
        "endless_states": report.endless,
        "loops": report.loops.iter().map(|&site| sources.show(site).to_string()).collect::<Vec<_>>(),
        "limit": report.limit.map(|limit| limit.to_string()),
        "cuts": report.cuts.iter().map(|&cut| limit_text(cut, sources)).collect::<Vec<_>>(),
        "never_won": never_won.iter().map(|sibling| site_of(sibling, sources)).collect::<Vec<_>>(),
        "failure": failures.first_json(),
        "failures": failures.json(),
    })
}

fn write_report(out: &mut impl Write, found: &Exploration, sources: &Sources) -> io::Result<()> {
    let Exploration { report, never_won, .. } = found;
    let Progress { states, waiting, depth, .. } = report.progress;
    let extent = match report.limit {
        None => "complete".into(),
        Some(limit) => format!("incomplete: {}", limit_text(limit, sources)),
    };
    writeln!(
        out,
        "{} in {}, {extent}",
        counted(report.outcomes.len(), "outcome"),
        counted(states, "state")
    )?;
    if let Some(Limit::States(_) | Limit::Memory(_) | Limit::Stopped) = report.limit {
        writeln!(
            out,
            "it got about {} deep, with {} still to search",
            counted(depth, "step"),
            counted(waiting, "state")
        )?;
        writeln!(
            out,
            "next, try smaller arguments, `--first-failure` to look deeper, or `stress`"
        )?;
    }
    if report.endless > 0 {
        writeln!(out, "from {} the program runs for ever", counted(report.endless, "state"))?;
    }
    let loops = report.loops.iter().map(|&site| sources.show(site).to_string());
    section(out, "it can loop for ever through these places; `--must-end` shows how", loops)?;
    section(
        out,
        "branches that were cut",
        report.cuts.iter().map(|&cut| limit_text(cut, sources)),
    )?;
    section(out, "outcomes", report.outcomes.iter().map(outcome_text))?;
    let heading = match report.limit {
        None => "siblings that can never win",
        Some(_) => "siblings that were not seen to win",
    };
    section(out, heading, never_won.iter().map(|sibling| sibling_text(sibling, sources)))
}

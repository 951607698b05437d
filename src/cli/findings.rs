//! The parts that the reports of `explore` and `stress` have in common.
//!
//! A list in a text report is cut short after a few items. A JSON report leaves nothing out.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use spiplus_compiler::Sources;
use spiplus_compiler::data::Data;
use spiplus_compiler::program::Part;
use spiplus_launch::{Launch, Recorded, Watch, trace_file};
use spiplus_semantics::explore::Outcome;
use spiplus_trace::Event;

use super::exit::Failure;
use super::report;

/// A report for people lists this many of a kind. `--json` has them all.
const SHOWN: usize = 40;

/// Writes a heading and its items, if there are any.
pub fn section(
    out: &mut impl Write,
    heading: &str,
    items: impl ExactSizeIterator<Item = String>,
) -> io::Result<()> {
    let count = items.len();
    if count > 0 {
        writeln!(out, "\n{heading}")?;
    }
    for item in items.take(SHOWN) {
        writeln!(out, "  {item}")?;
    }
    if count > SHOWN {
        writeln!(out, "  and {} more", count - SHOWN)?;
    }
    Ok(())
}

pub fn outcome_text(outcome: &Outcome) -> String {
    let mut lines: Vec<_> = outcome
        .output
        .iter()
        .take(SHOWN)
        .map(|line| Data::Str(line.into()).literal().to_string())
        .collect();
    if outcome.output.len() > SHOWN {
        lines.push("...".into());
    }
    let lines = lines.join(", ");
    format!(
        "{:5}  {}",
        outcome.status.name(),
        if lines.is_empty() { "(no output)" } else { &lines }
    )
}

pub fn outcome_json(outcome: &Outcome) -> Value {
    json!({ "status": outcome.status, "output": outcome.output })
}

pub fn site_of(sibling: &Part, sources: &Sources) -> String {
    sources.show(sources.site(sibling.span)).to_string()
}

pub fn sibling_text(sibling: &Part, sources: &Sources) -> String {
    format!("{:6} {}", site_of(sibling, sources), sources.excerpt(sibling.span))
}

/// A failing run that has been saved, if it could be.
pub struct SavedFailure<'a> {
    launch: &'a Launch,
    run: &'a Recorded,
    path: Option<PathBuf>,
}

impl<'a> SavedFailure<'a> {
    /// The finding matters more than the file, so failing to save it is only reported.
    pub fn save(launch: &'a Launch, run: &'a Recorded, path: Option<&Path>, watch: &Watch) -> Self {
        let path = match trace_file::save(launch, run.events(), path, watch) {
            Ok(path) => Some(path),
            Err(error) => {
                Failure::from(error).report();
                None
            }
        };
        Self { launch, run, path }
    }

    pub fn json(&self) -> Value {
        json!({ "status": self.run.ending().status(), "steps": self.run.steps(), "trace": self.path.as_ref().map(|path| path.to_string_lossy()) })
    }

    /// Lists the last steps.
    pub fn write_steps(&self, out: &mut impl Write, heading: &str) -> io::Result<()> {
        let steps = (1..)
            .zip(self.run.events().iter().filter_map(Event::step))
            .skip((self.run.steps() as usize).saturating_sub(SHOWN));
        let lines: Vec<_> = steps
            .map(|(number, step)| format!("{number:3}  {}", step.placed(self.launch.sources())))
            .collect();
        section(out, heading, lines.into_iter())
    }

    /// Says on standard error what went wrong and how to see it again.
    pub fn explain(&self) {
        if let Err(failure) = report::verdict(self.run.ending().clone(), self.launch.sources()) {
            failure.report();
        }
        if let Some(path) = self.path.as_ref().map(|path| path.to_string_lossy()) {
            let is_plain = path
                .chars()
                .all(|character| character.is_alphanumeric() || "./_-".contains(character));
            let path = if is_plain {
                path.into_owned()
            } else {
                format!("'{}'", path.replace('\'', r"'\''"))
            };
            // A trace has the steps that a peer took, and not the one that it got wrong.
            let peer_failed = matches!(self.run.ending(), spiplus_runtime::Ending::Outside(_));
            let what = if peer_failed { "the steps before it" } else { "it again" };
            super::exit::tell(format!("\nto see {what}: spiplus replay {path}"));
        }
    }
}

//! Saves and reports the failures that `explore` or `stress` has found.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use spiplus_compiler::Sources;
use spiplus_launch::{Launch, Recorded, Summary, Watch, trace_file, view_of};
use spiplus_runtime::Ending;
use spiplus_trace::Status;

use super::exit::{Exit, Failure, printable, tell, warn};
use super::findings::{SHOWN, section};
use super::report;

/// The failures of one report, each with its run saved if that could be done.
pub struct Failures<'a> {
    launch: &'a Launch,
    saved: Vec<Saved<'a>>,
}

struct Saved<'a> {
    summary: Summary,
    run: Option<&'a Recorded>,
    path: Option<PathBuf>,
}

/// Such as `fault at 3:5: division by zero`.
pub fn headline(Summary { status, site, message }: &Summary, sources: &Sources) -> String {
    let place = site.map(|site| format!(" at {}", sources.show(site))).unwrap_or_default();
    printable(format!("{}{place}: {message}", status.name()))
}

impl<'a> Failures<'a> {
    /// A finding matters more than its file, so failing to save one is only reported.
    pub fn save(
        launch: &'a Launch,
        found: impl Iterator<Item = (Summary, Option<&'a Recorded>)>,
        path: Option<&Path>,
        watch: &Watch,
    ) -> Self {
        let mut saved = Vec::new();
        for (summary, run) in found {
            let written =
                run.map(|run| trace_file::save(launch, run.events(), path, saved.len(), watch));
            let path =
                written.and_then(|path| path.map_err(|error| Failure::from(error).report()).ok());
            saved.push(Saved { summary, run, path });
        }
        Self { launch, saved }
    }

    pub fn is_empty(&self) -> bool {
        self.saved.is_empty()
    }

    /// The field `failure`: the first that has a run.
    pub fn first_json(&self) -> Option<Value> {
        let (saved, run) = self.saved.iter().find_map(|saved| Some((saved, saved.run?)))?;
        Some(
            json!({ "status": run.ending().status(), "steps": run.steps(), "trace": saved.trace() }),
        )
    }

    /// The field `failures`, which has only those of the program itself.
    pub fn json(&self) -> Vec<Value> {
        let own = self.saved.iter().filter(|saved| saved.summary.status != Status::Stopped);
        own.map(|saved| {
            let Summary { status, site, message } = &saved.summary;
            json!({
                "status": status,
                "message": message,
                "site": site.map(|site| self.launch.sources().show(site).to_string()),
                "steps": saved.run.map(Recorded::steps),
                "trace": saved.trace(),
            })
        })
        .collect()
    }

    /// Lists them, if there are several, and then tells the story of each under its `heading`.
    pub fn write(&self, out: &mut impl Write, heading: impl Fn(usize) -> String) -> io::Result<()> {
        let sources = self.launch.sources();
        let headlines = self.saved.iter().map(|saved| headline(&saved.summary, sources));
        if self.saved.len() > 1 {
            section(out, "failures", headlines.clone())?;
        }
        for (nth, (saved, headline)) in self.saved.iter().zip(headlines).enumerate().take(SHOWN) {
            let Some(run) = saved.run else { continue };
            let heading = match self.saved.len() {
                1 => heading(nth),
                _ => format!("{headline}\n{}", heading(nth)),
            };
            let events = run.events().iter().cloned();
            view_of(Some(self.launch), self.launch.header(None), events)
                .write_story(&heading, out)?;
        }
        Ok(())
    }

    /// Says on standard error what went wrong, and how to see it again.
    pub fn explain(&self) {
        for saved in self.saved.iter().take(SHOWN) {
            saved.explain(self.launch.sources());
        }
    }
}

impl Saved<'_> {
    fn trace(&self) -> Option<String> {
        self.path.as_ref().map(|path| path.to_string_lossy().into_owned())
    }

    fn explain(&self, sources: &Sources) {
        let Some(run) = self.run else {
            return warn("the failing run has too many equal siblings to be saved as a trace");
        };
        if self.summary.status == Status::Livelock {
            Failure::new(Exit::Fault, headline(&self.summary, sources)).report();
        } else if let Err(failure) = report::verdict(run.ending().clone(), sources) {
            failure.report();
        }
        if let Some(path) = self.trace() {
            let is_plain = path
                .chars()
                .all(|character| character.is_alphanumeric() || "./_-".contains(character));
            let path = if is_plain { path } else { format!("'{}'", path.replace('\'', r"'\''")) };
            // A trace has the steps that a peer took, and not the one that it got wrong.
            let peer_failed = matches!(run.ending(), Ending::Outside(_));
            let what = if peer_failed { "the steps before it" } else { "it again" };
            tell(format!("\nto see {what}: spiplus replay {path}"));
        }
    }
}

//! What `explore`, `stress` and `replay` have found.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use spiplus_compiler::diagnostic::counted;
use spiplus_launch::{Launch, Recorded, Summary, trace_file, view_of};
use spiplus_semantics::explore::Outcome;
use spiplus_trace::{Event, Status};

use super::error::{Error, ErrorKind};

/// What a tester has found. It displays as a summary, and then each counterexample.
#[derive(Clone, Debug)]
#[must_use = "a report does not fail a test until it is looked at"]
pub struct Report {
    effort: Effort,
    /// Why a failure may have been missed.
    gap: Option<String>,
    outputs: Vec<Vec<String>>,
    failures: Vec<Failure>,
}

/// How much a tester did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// `explore` visited this many states.
    States(usize),
    /// `stress` did this many runs.
    Runs(u64),
    /// `replay` took this many of the recorded steps.
    Steps(u64),
}

/// One way in which a program goes wrong. It displays with the steps that lead there.
#[derive(Clone)]
pub struct Failure {
    launch: Launch,
    summary: Summary,
    events: Option<Arc<[Event]>>,
}

/// The kinds of [`Failure`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// A false `assert`, an overflow or the like.
    Fault,
    /// A thread waits for a message that never comes.
    Stall,
    /// The run goes round for ever with no progress.
    Livelock,
    /// An outside party failed, or the runtime took a step that the semantics does not allow.
    Outside,
}

impl Report {
    pub(crate) fn new(
        effort: Effort,
        gap: Option<String>,
        outcomes: impl IntoIterator<Item = Outcome>,
        failures: Vec<Failure>,
    ) -> Self {
        let finished = outcomes.into_iter().filter(|outcome| outcome.status == Status::Done);
        Self { effort, gap, outputs: finished.map(|outcome| outcome.output).collect(), failures }
    }

    /// Panics with the report if it has a failure, or is not [complete](Self::is_complete).
    #[track_caller]
    pub fn assert_ok(&self) {
        assert!(self.is_complete() && self.failures.is_empty(), "{self}");
    }

    /// Panics with the report if it has a failure. It suits a protocol that has no end.
    #[track_caller]
    pub fn assert_no_failure(&self) {
        assert!(self.failures.is_empty(), "{self}");
    }

    /// One for each kind and place.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// The lines that the runs which finished have printed, once for each distinct output.
    pub fn outputs(&self) -> &[Vec<String>] {
        &self.outputs
    }

    /// Whether `explore` saw every state, `stress` cut no run off, or `replay` fitted its trace.
    pub fn is_complete(&self) -> bool {
        self.gap.is_none()
    }

    /// How much was done.
    pub fn effort(&self) -> Effort {
        self.effort
    }
}

impl Failure {
    pub(crate) fn new(launch: &Launch, summary: Summary, run: Option<&Recorded>) -> Self {
        Self { launch: launch.clone(), summary, events: run.map(|run| run.events().into()) }
    }

    /// Its kind.
    pub fn kind(&self) -> FailureKind {
        match self.summary.status {
            Status::Fault => FailureKind::Fault,
            Status::Stall => FailureKind::Stall,
            Status::Livelock => FailureKind::Livelock,
            _ => FailureKind::Outside,
        }
    }

    /// What went wrong, without the place or the steps.
    pub fn message(&self) -> &str {
        &self.summary.message
    }

    /// Its place in the program, such as `3:5`.
    pub fn place(&self) -> Option<String> {
        self.summary.site.map(|site| self.launch.sources().show(site).to_string())
    }

    /// Writes its trace, for [`replay`](crate::replay) and for the command line.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let events = self.events.as_ref().ok_or_else(|| {
            Error::new(ErrorKind::Limit, "the run has too many equal siblings to be saved")
        })?;
        trace_file::write(&self.launch, events, path.as_ref())
            .map_err(|error| Error::new(ErrorKind::Usage, error))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let kind = match self.kind() {
            FailureKind::Outside => "failure",
            _ => self.summary.status.name(),
        };
        let place = self.place().map(|place| format!(" at {place}")).unwrap_or_default();
        write!(f, "{kind}{place}: {}", self.message())?;
        let (Some(events), mut story) = (&self.events, Vec::new()) else { return Ok(()) };
        let view = view_of(Some(&self.launch), self.launch.header(None), events.iter().cloned());
        view.write_story("the failing run", &mut story).map_err(|_| fmt::Error)?;
        write!(f, "\n{}", String::from_utf8_lossy(&story).trim_end())
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Failure")
            .field("kind", &self.kind())
            .field("place", &self.place())
            .field("message", &self.message())
            .finish_non_exhaustive()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let effort = match self.effort {
            Effort::States(states) => counted(states, "state"),
            Effort::Runs(runs) => counted(runs, "run"),
            Effort::Steps(steps) => counted(steps, "replayed step"),
        };
        write!(f, "{} in {effort}", counted(self.failures.len(), "failure"))?;
        if let Some(gap) = &self.gap {
            write!(f, ", incomplete: {gap}")?;
        }
        for failure in &self.failures {
            write!(f, "\n\n{failure}")?;
        }
        Ok(())
    }
}

//! How a run ends. The first ending that anyone gives is the one that counts.

use std::io;
use std::sync::{Arc, OnceLock};

use spiplus_compiler::data::Fault;
use spiplus_compiler::diagnostic::counted;
use spiplus_compiler::limits::CHOICE_DEPTH;
use spiplus_compiler::{Diagnostic, Name, Problem, Sources, Span, Stop};
use spiplus_trace::{Status, Waiting};
use tokio::sync::Notify;

#[derive(Clone, Debug)]
pub enum Ending {
    Done,
    Fault(Span, Fault),
    /// No step is left, but these threads are. They are sorted.
    Stall(Vec<Stalled>),
    /// A trace has been replayed to the end of one round of its loop, which has so many steps.
    Livelock(u64),
    Limit(Limit),
    /// It was told to stop.
    Stopped,
    Output(Arc<io::Error>),
    Recording(Arc<io::Error>),
    /// A party outside the program has failed, as the text says.
    Outside(String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stalled {
    /// It stands at a session's prefix, so it only waits for those that stand at a `take`.
    pub is_in_a_session: bool,
    pub waiting: Waiting,
    pub proc: Name,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Limit {
    Time,
    Steps,
    /// The trace that was being replayed goes no further.
    Trace,
    /// The place is that of a thread in the choice.
    Siblings(usize, Span),
    Nesting(Span),
    /// With the name of the mailbox, and the place where it was made.
    Messages(usize, Name, Span),
}

impl Ending {
    pub fn status(&self) -> Status {
        match self {
            Self::Done => Status::Done,
            Self::Fault(..) => Status::Fault,
            Self::Stall(_) => Status::Stall,
            Self::Livelock(_) => Status::Livelock,
            Self::Limit(_) => Status::Limit,
            Self::Stopped | Self::Output(_) | Self::Recording(_) | Self::Outside(_) => {
                Status::Stopped
            }
        }
    }

    /// A sentence, or a diagnostic if the ending has a place.
    pub fn explain(&self, sources: &Sources) -> Result<String, Box<Diagnostic>> {
        Ok(match self {
            Self::Done => "the run has finished".into(),
            Self::Fault(span, fault) => Err(Diagnostic::new(Problem::Fault, *span, fault.to_string()))?,
            Self::Stall(threads) => explain_stall(threads, sources),
            Self::Livelock(steps) => {
                format!("the run is in a livelock: it can only go round its last {}", counted(*steps, "step"))
            }
            Self::Limit(Limit::Messages(limit, name, span)) if span.start == span.end => {
                format!("`{name}` holds more than {limit} messages; `--max-messages` raises the limit")
            }
            Self::Limit(Limit::Messages(limit, name, span)) => Err(too_many_messages(*limit, name, *span))?,
            Self::Limit(Limit::Time) => "the run reached its time limit".into(),
            Self::Limit(Limit::Steps) => "the run reached its limit on steps".into(),
            Self::Limit(Limit::Trace) => "the trace ends here, before its run did".into(),
            Self::Limit(Limit::Siblings(limit, span)) => Err(Diagnostic::new(Problem::Limit, *span, format!("a choice has more than {limit} live siblings"))
                .here("one of them is here")
                .help("let a step tell the siblings apart sooner, or raise the limit with `--max-siblings`"))?,
            Self::Limit(Limit::Nesting(span)) => Err(Diagnostic::new(Problem::Limit, *span, format!("choices are nested more than {CHOICE_DEPTH} deep")))?,
            Self::Stopped => "the run was stopped".into(),
            Self::Output(error) => format!("cannot write the output: {error}"),
            Self::Recording(error) => format!("cannot write the trace: {error}"),
            Self::Outside(reason) => reason.clone(),
        })
    }
}

fn explain_stall(threads: &[Stalled], sources: &Sources) -> String {
    const SHOWN: usize = 20;
    let mut text = String::from("the run has stalled: every thread that is left waits for ever");
    for Stalled { waiting, proc, .. } in threads.iter().take(SHOWN) {
        text += &format!("\n  {proc} at {}: {}", sources.show(waiting.site), waiting.prefix);
    }
    if threads.len() > SHOWN {
        text += "\n  and more";
    }
    text
}

fn too_many_messages(limit: usize, name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Problem::Limit, span, format!("`{name}` holds more than {limit} messages"))
        .here("it is made here")
        .help("have its senders wait for an answer, or raise the limit with `--max-messages`")
}

/// The ending of one run, once it has one.
pub(crate) struct EndSignal {
    ending: OnceLock<Ending>,
    stop: Stop,
    has_ended: Notify,
}

impl EndSignal {
    pub fn new(stop: Stop) -> Self {
        Self { ending: OnceLock::new(), stop, has_ended: Notify::new() }
    }

    /// Ends the run, unless it has ended already. Gives the ending that counts.
    pub fn set(&self, ending: Ending) -> &Ending {
        let ending = self.ending.get_or_init(|| ending);
        self.has_ended.notify_waiters();
        ending
    }

    /// Cheap enough for any loop. A request to stop ends the run when it is first seen here.
    #[inline]
    pub fn get(&self) -> Option<&Ending> {
        if self.stop.is_requested() { Some(self.set(Ending::Stopped)) } else { self.ending.get() }
    }

    pub async fn wait(&self) -> Ending {
        loop {
            // Made before the look, so that an ending in between still wakes it.
            let notified = self.has_ended.notified();
            match self.get() {
                Some(ending) => return ending.clone(),
                None => notified.await,
            }
        }
    }
}

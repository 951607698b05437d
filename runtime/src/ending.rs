//! How a run ends. The first ending that anyone gives is the one that counts.

use std::io;
use std::sync::{Arc, OnceLock};

use spiplus_compiler::data::Fault;
use spiplus_compiler::limits::CHOICE_DEPTH;
use spiplus_compiler::{Diagnostic, Problem, Sources, Span, Stop};
use spiplus_trace::{Status, Waiting};
use tokio::sync::Notify;

#[derive(Clone, Debug)]
pub enum Ending {
    Done,
    Fault(Span, Fault),
    /// Threads wait for one another. The checker rules this out, so it is a bug in spiplus.
    Stall(Vec<Waiting>),
    Limit(Limit),
    /// It was told to stop.
    Stopped,
    Output(Arc<io::Error>),
    Recording(Arc<io::Error>),
    /// A party outside the program has failed, as the text says.
    Outside(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Time,
    Steps,
    /// The trace that was being replayed goes no further.
    Trace,
    /// The place is that of a thread in the choice.
    Siblings(usize, Span),
    Nesting(Span),
}

impl Ending {
    pub fn status(&self) -> Status {
        match self {
            Self::Done => Status::Done,
            Self::Fault(..) => Status::Fault,
            Self::Stall(_) => Status::Stall,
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
            Self::Stall(waiting) => {
                let lines = waiting.iter().take(20).map(|thread| format!("\n  {} waits at `{}`", sources.show(thread.site), thread.prefix));
                format!("the run has stalled, which is a bug in spiplus{}", lines.collect::<String>())
            }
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

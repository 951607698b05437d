//! A program that is ready to start, on the runtime or on the reference machine.
//!
//! Every run and machine made from one [`Launch`] has the same proc, arguments, semantics and
//! limits, so their results can be compared.

use std::sync::{Arc, Mutex};

use spiplus_compiler::code::Code;
use spiplus_compiler::data::Data;
use spiplus_compiler::limits::{LIVE_SIBLINGS, MESSAGES};
use spiplus_compiler::program::{Part, ProcId, Start};
use spiplus_compiler::typed::Misfit;
use spiplus_compiler::types::{DataType, Shape, Ty, Types};
use spiplus_compiler::{Program, Sources, Stop};
use spiplus_runtime::{Console, Ending, Options, Recorder, Run, Scheduler};
use spiplus_semantics::monitor::Monitor;
use spiplus_semantics::{Limit, Machine};
use spiplus_trace::{Event, Header, Semantics, json};

use crate::error::Error;
use crate::recorded::Recorded;

/// The proc that a run starts from, unless another is named.
pub const MAIN: &str = "main";

#[derive(Clone)]
pub struct Launch {
    code: Arc<Code>,
    start: Start,
    semantics: Semantics,
    max_siblings: usize,
    /// `None` for the defaults, which differ between a run and a search.
    max_messages: Option<usize>,
    stop: Stop,
}

impl Launch {
    /// With the lazy semantics and the default limits.
    pub fn new(code: Arc<Code>, start: Start) -> Self {
        Self {
            code,
            start,
            semantics: Semantics::Lazy,
            max_siblings: LIVE_SIBLINGS,
            max_messages: None,
            stop: Stop::default(),
        }
    }

    /// Starts from the proc `name`. Each argument is a parameter's name, and its value as text.
    pub fn of_proc(
        program: Program,
        name: &str,
        arguments: &[(String, String)],
    ) -> Result<Self, Error> {
        let start = parse_arguments(&program, first_proc(&program, name)?, arguments)?;
        Ok(Self::new(Arc::new(Code::new(program)), start))
    }

    pub fn with_semantics(self, semantics: Semantics) -> Self {
        Self { semantics, ..self }
    }

    pub fn with_max_siblings(self, max_siblings: usize) -> Self {
        Self { max_siblings, ..self }
    }

    pub fn with_max_messages(self, max_messages: Option<usize>) -> Self {
        Self { max_messages, ..self }
    }

    /// Its machines and runs give up when `stop` is requested.
    pub fn with_stop(self, stop: &Stop) -> Self {
        Self { stop: stop.clone(), ..self }
    }

    pub(crate) fn stop(&self) -> &Stop {
        &self.stop
    }

    pub fn code(&self) -> &Arc<Code> {
        &self.code
    }

    /// Only Rust code can share a mailbox with the first proc.
    pub fn ensure_no_mailbox(&self) -> Result<(), Error> {
        ensure_no_mailbox(self.program(), &self.start)
    }

    pub fn program(&self) -> &Program {
        &self.code.program
    }

    pub fn sources(&self) -> &Sources {
        &self.program().sources
    }

    pub fn start(&self) -> &Start {
        &self.start
    }

    pub fn proc_name(&self) -> &str {
        &self.program().procs[self.start.proc].name
    }

    /// The siblings of every choice that the proc can reach.
    pub fn siblings(&self) -> Vec<&Part> {
        self.program().siblings_from(self.start.proc)
    }

    pub fn machine(&self) -> Machine<'_> {
        let mut machine = Machine::new(self.program(), self.semantics);
        machine.max_siblings = self.max_siblings;
        machine.max_messages = self.max_messages.unwrap_or(machine.max_messages);
        machine.stop = self.stop.clone();
        machine
    }

    pub(crate) fn monitor(&self) -> Result<Monitor<'_>, Limit> {
        Monitor::new(self.machine(), &self.start)
    }

    pub fn new_run(
        &self,
        console: Arc<Mutex<dyn Console>>,
        recorder: Option<Arc<Mutex<dyn Recorder>>>,
    ) -> Arc<Run> {
        let Self { semantics, max_siblings, .. } = *self;
        let (stop, max_messages) = (self.stop.clone(), self.max_messages.unwrap_or(MESSAGES));
        Run::new(
            self.code.clone(),
            Options { semantics, max_siblings, max_messages, console, recorder, stop },
        )
    }

    /// Records what `drive` does with a run, for up to `max_steps` steps.
    pub(crate) fn record(
        &self,
        max_steps: u64,
        drive: impl FnOnce(&Arc<Run>) -> Ending,
    ) -> Recorded {
        Recorded::capture(max_steps, |console, recorder| {
            drive(&self.new_run(console, Some(recorder)))
        })
    }

    /// Records the run that `scheduler` picks, on this thread.
    pub fn record_scheduled(&self, scheduler: &mut dyn Scheduler, max_steps: u64) -> Recorded {
        self.record(u64::MAX, |run| run.drive(&self.start, scheduler, max_steps))
    }

    /// Records a run that takes the steps of `events` as far as they fit, and no others.
    pub(crate) fn record_replay(&self, events: impl Iterator<Item = Event>) -> Recorded {
        self.record(u64::MAX, |run| run.replay(&self.start, events, None).ending)
    }

    /// The first line of a trace of this program.
    pub fn header(&self, seed: Option<u64>) -> Header {
        let params = self.program().procs[self.start.proc].params.iter().zip(&self.start.args);
        let args = params
            .filter_map(|(&(var, _), arg)| {
                Some((self.program().name_of(var).clone(), json::Text::of_data(arg.as_ref()?)))
            })
            .collect();
        let max_siblings = (self.max_siblings != LIVE_SIBLINGS).then_some(self.max_siblings);
        Header {
            sources: self.sources().clone(),
            semantics: self.semantics,
            seed,
            proc: Some(self.proc_name().into()).filter(|name| name != MAIN),
            args,
            max_siblings,
            max_messages: self.max_messages,
        }
    }
}

/// The proc called `name`, for a run to start from.
pub fn first_proc(program: &Program, name: &str) -> Result<ProcId, Error> {
    program.proc_named(name).ok_or_else(|| {
        let root = program.sources.root();
        let path = root.path().to_string();
        match root.text().trim() {
            "" => Error::EmptyProgram { path },
            _ if name == MAIN => Error::NoMain { path },
            _ => Error::NoSuchProc { path, name: name.into() },
        }
    })
}

/// Matches pairs of a name and a value as text with the data parameters of `proc`.
pub fn parse_arguments(
    program: &Program,
    proc: ProcId,
    arguments: &[(String, String)],
) -> Result<Start, Error> {
    let given: Vec<_> =
        arguments.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    let start = Start::new(program, proc, &given, parse_data).map_err(Error::Arguments)?;
    ensure_no_mailbox(program, &start).map(|()| start)
}

fn ensure_no_mailbox(program: &Program, start: &Start) -> Result<(), Error> {
    match start.mailboxes(program).first() {
        None => Ok(()),
        Some(&mailbox) => {
            let proc = program.procs[start.proc].name.to_string();
            Err(Error::MissingMailbox { proc, mailbox: mailbox.into() })
        }
    }
}

/// A value is JSON, but text that stands alone needs no quotes: a string, or a constructor's name.
fn parse_data(text: &str, types: &mut Types, ty: Ty) -> Result<Data, Misfit> {
    match (types.shape(ty), text.parse()) {
        (Shape::Data(DataType::Str), _) => Ok(Data::Str(text.into())),
        (Shape::Data(DataType::Int), Ok(number)) => Ok(Data::Int(number)),
        _ if text.starts_with(['[', '{', '"']) => json::read(text, types, ty),
        _ => json::read(text, types, ty).or_else(|_| json::read(&json::line(&text), types, ty)),
    }
}

//! A program that is ready to start, on the runtime or on the reference machine.
//!
//! Every run and machine made from one [`Launch`] has the same proc, arguments, semantics and
//! limits, so their results can be compared.

use std::sync::{Arc, Mutex};

use spiplus_compiler::code::Code;
use spiplus_compiler::data::Data;
use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_compiler::program::{Part, ProcId, Start};
use spiplus_compiler::types::DataType;
use spiplus_compiler::{Program, Sources, Stop};
use spiplus_runtime::{Console, Ending, Options, Recorder, Run, Scheduler};
use spiplus_semantics::monitor::Monitor;
use spiplus_semantics::{Limit, Machine};
use spiplus_trace::{Event, Header, Semantics};

use crate::error::Error;
use crate::recorded::Recorded;

#[derive(Clone)]
pub struct Launch {
    code: Arc<Code>,
    start: Start,
    semantics: Semantics,
    max_siblings: usize,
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
            stop: Stop::default(),
        }
    }

    /// Starts from `main`. Each argument is a parameter's name, and its value as text.
    pub fn of_main(program: Program, arguments: &[(String, String)]) -> Result<Self, Error> {
        let Some(main) = program.proc_named("main") else {
            let root = program.sources.root();
            let path = root.path().to_string();
            return Err(match root.text().trim() {
                "" => Error::EmptyProgram { path },
                _ => Error::NoMain { path },
            });
        };
        let start = parse_arguments(&program, main, arguments)?;
        Ok(Self::new(Arc::new(Code::new(program)), start))
    }

    pub fn with_semantics(self, semantics: Semantics) -> Self {
        Self { semantics, ..self }
    }

    pub fn with_max_siblings(self, max_siblings: usize) -> Self {
        Self { max_siblings, ..self }
    }

    /// Its machines and runs give up when `stop` is requested.
    pub fn with_stop(self, stop: &Stop) -> Self {
        Self { stop: stop.clone(), ..self }
    }

    pub(crate) fn stop(&self) -> &Stop {
        &self.stop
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

    /// The siblings of every choice that the proc can reach.
    pub fn siblings(&self) -> Vec<&Part> {
        self.program().siblings_from(self.start.proc)
    }

    pub fn machine(&self) -> Machine<'_> {
        let mut machine = Machine::new(self.program(), self.semantics);
        machine.max_siblings = self.max_siblings;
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
        let stop = self.stop.clone();
        Run::new(self.code.clone(), Options { semantics, max_siblings, console, recorder, stop })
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
                Some((self.program().name_of(var).clone(), arg.clone()?))
            })
            .collect();
        let max_siblings = (self.max_siblings != LIVE_SIBLINGS).then_some(self.max_siblings);
        Header {
            sources: self.sources().clone(),
            semantics: self.semantics,
            seed,
            args,
            max_siblings,
        }
    }
}

/// Matches pairs of a name and a value as text with the data parameters of `proc`.
pub fn parse_arguments(
    program: &Program,
    proc: ProcId,
    arguments: &[(String, String)],
) -> Result<Start, Error> {
    let given: Vec<_> =
        arguments.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    Start::new(program, proc, &given, parse_data).map_err(Error::Arguments)
}

fn parse_data(text: &str, ty: DataType) -> Option<Data> {
    match ty {
        DataType::Int => text.parse().ok().map(Data::Int),
        DataType::Bool => text.parse().ok().map(Data::Bool),
        DataType::Str => Some(Data::Str(text.into())),
        _ => None,
    }
}

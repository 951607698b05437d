//! A program that is ready to start, on the runtime or on the reference machine.

use std::sync::{Arc, Mutex, PoisonError};

use spiplus_compiler::Program;
use spiplus_compiler::code::Code;
use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_compiler::program::Start;
use spiplus_runtime::{Console, Ending, Limit, Options, Recorder, Run};
use spiplus_semantics::Machine;
use spiplus_trace::{Event, Header, Semantics};

#[derive(Clone)]
pub struct Launch {
    pub code: Arc<Code>,
    pub start: Start,
    pub semantics: Semantics,
    pub max_siblings: usize,
}

/// A whole run, in memory.
pub struct Recorded {
    pub ending: Ending,
    pub lines: Vec<String>,
    pub events: Vec<Event>,
    pub steps: u64,
}

struct Log {
    events: Vec<Event>,
    steps: u64,
    /// Steps and slices of computing that the run has left.
    allowance: u64,
}

impl Recorder for Log {
    fn record(&mut self, event: Event) -> Result<(), Ending> {
        let is_step = event.step().is_some();
        self.steps += u64::from(is_step);
        self.events.push(event);
        if is_step { self.tick() } else { Ok(()) }
    }

    fn tick(&mut self) -> Result<(), Ending> {
        self.allowance = self.allowance.checked_sub(1).ok_or(Ending::Limit(Limit::Steps))?;
        Ok(())
    }
}

impl Launch {
    pub fn program(&self) -> &Program {
        &self.code.program
    }

    pub fn machine(&self) -> Machine<'_> {
        let mut machine = Machine::new(self.program(), self.semantics);
        machine.max_siblings = self.max_siblings;
        machine
    }

    pub fn new_run(
        &self,
        console: Arc<Mutex<dyn Console>>,
        recorder: Option<Arc<Mutex<dyn Recorder>>>,
    ) -> Arc<Run> {
        Run::new(
            self.code.clone(),
            Options {
                semantics: self.semantics,
                max_siblings: self.max_siblings,
                console,
                recorder,
            },
        )
    }

    /// Records what `drive` does with a run, for up to `max_steps` steps.
    pub fn record(&self, max_steps: u64, drive: impl FnOnce(&Arc<Run>) -> Ending) -> Recorded {
        let lines = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::new(Mutex::new(Log {
            events: Vec::with_capacity(32),
            steps: 0,
            allowance: max_steps,
        }));
        let ending = drive(&self.new_run(lines.clone(), Some(log.clone())));
        let mut log = log.lock().unwrap_or_else(PoisonError::into_inner);
        let lines = std::mem::take(&mut *lines.lock().unwrap_or_else(PoisonError::into_inner));
        Recorded { ending, lines, events: std::mem::take(&mut log.events), steps: log.steps }
    }

    /// Has the runtime take the steps of `events`, and no others.
    pub fn reenact(&self, events: impl Iterator<Item = Event>) -> Recorded {
        self.record(u64::MAX, |run| run.replay(&self.start, events, None).ending)
    }

    pub fn header(&self, seed: Option<u64>) -> Header {
        let params = self.program().procs[self.start.proc].params.iter().zip(&self.start.args);
        let args = params
            .filter_map(|(&(var, _), arg)| {
                Some((self.program().name_of(var).clone(), arg.clone()?))
            })
            .collect();
        let max_siblings = Some(self.max_siblings).filter(|&limit| limit != LIVE_SIBLINGS);
        Header {
            sources: self.program().sources.clone(),
            semantics: self.semantics,
            seed,
            args,
            max_siblings,
        }
    }
}

//! Records a whole run in memory.
//!
//! A recording's step count is the number of its events that are steps.

use std::sync::{Arc, Mutex, PoisonError};

use spiplus_runtime::{Console, Ending, Limit, Recorder};
use spiplus_trace::Event;

/// A run that has ended, with all that it did.
pub struct Recorded {
    ending: Ending,
    lines: Vec<String>,
    events: Vec<Event>,
    steps: u64,
}

struct EventLog {
    events: Vec<Event>,
    steps: u64,
    /// A step uses one unit, and so does a worker's slice of computing that takes no step.
    fuel: u64,
}

impl Recorder for EventLog {
    fn record(&mut self, event: Event) -> Result<(), Ending> {
        let is_step = event.step().is_some();
        self.steps += u64::from(is_step);
        self.events.push(event);
        if is_step { self.tick() } else { Ok(()) }
    }

    fn tick(&mut self) -> Result<(), Ending> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Ending::Limit(Limit::Steps))?;
        Ok(())
    }
}

impl Recorded {
    /// Gives `run` a console and a recorder, which ends the run after `max_steps` steps.
    pub(crate) fn capture(
        max_steps: u64,
        run: impl FnOnce(Arc<Mutex<dyn Console>>, Arc<Mutex<dyn Recorder>>) -> Ending,
    ) -> Self {
        let lines = Arc::new(Mutex::new(Vec::<String>::new()));
        let log = EventLog { events: Vec::with_capacity(32), steps: 0, fuel: max_steps };
        let log = Arc::new(Mutex::new(log));
        let ending = run(lines.clone(), log.clone());
        let mut log = log.lock().unwrap_or_else(PoisonError::into_inner);
        let lines = std::mem::take(&mut *lines.lock().unwrap_or_else(PoisonError::into_inner));
        Self { ending, lines, events: std::mem::take(&mut log.events), steps: log.steps }
    }

    pub fn ending(&self) -> &Ending {
        &self.ending
    }

    pub fn events(&self) -> &[Event] {
        &self.events
    }

    pub fn into_events(self) -> Vec<Event> {
        self.events
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Moves out the lines that the program printed.
    pub(crate) fn take_lines(&mut self) -> Vec<String> {
        std::mem::take(&mut self.lines)
    }
}

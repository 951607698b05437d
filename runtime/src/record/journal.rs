//! The one place where the events of a run are put in order.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use spiplus_compiler::Program;
use spiplus_trace::{Event, Step, TraceWriter};

use super::logging::Logger;
use crate::ending::Ending;
use crate::sync::lock;

/// Takes the events of a run, in an order in which they could have happened one by one.
pub trait Recorder: Send {
    /// An error ends the run.
    fn record(&mut self, event: Event) -> Result<(), Ending>;

    /// Called when a jittered run has computed for a whole slice without taking a step.
    fn tick(&mut self) -> Result<(), Ending> {
        Ok(())
    }
}

impl Recorder for Vec<Event> {
    fn record(&mut self, event: Event) -> Result<(), Ending> {
        self.push(event);
        Ok(())
    }
}

impl Recorder for TraceWriter {
    fn record(&mut self, event: Event) -> Result<(), Ending> {
        self.write(event).map_err(|error| Ending::Recording(error.into()))
    }
}

pub(crate) struct Journal {
    recorder: Option<Arc<Mutex<dyn Recorder>>>,
    logger: Option<Logger>,
    started: Instant,
    threads_born: AtomicU64,
    /// Nothing is printed or recorded after a fault, or after the end.
    is_sealed: AtomicBool,
    has_its_end: AtomicBool,
}

impl Journal {
    pub fn new(recorder: Option<Arc<Mutex<dyn Recorder>>>, program: &Program) -> Self {
        Self {
            recorder,
            logger: Logger::new(program),
            started: Instant::now(),
            threads_born: AtomicU64::new(0),
            is_sealed: AtomicBool::new(false),
            has_its_end: AtomicBool::new(false),
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.recorder.is_some() || self.logger.is_some()
    }

    pub fn is_logged(&self) -> bool {
        self.logger.is_some()
    }

    pub(super) fn logger(&self) -> Option<&Logger> {
        self.logger.as_ref()
    }

    pub(super) fn next_thread_number(&self) -> u64 {
        self.threads_born.fetch_add(1, Ordering::Relaxed)
    }

    pub fn is_sealed(&self) -> bool {
        self.is_sealed.load(Ordering::Acquire)
    }

    pub(super) fn seal(&self) {
        self.is_sealed.store(true, Ordering::Release);
    }

    /// Records a step and the births that it causes, with nothing in between. It empties `births`.
    #[inline]
    pub(super) fn record_step(
        &self,
        mut step: Step,
        births: &mut Vec<Event>,
        is_last: bool,
    ) -> Result<(), Ending> {
        let recorder = self.recorder.as_deref().map(lock);
        let Some(mut recorder) = recorder.filter(|_| !self.is_sealed()) else {
            births.clear();
            return Ok(());
        };
        step.nanoseconds = self.started.elapsed().as_nanos() as u64;
        let mut recorded = recorder.record(Event::Step(step));
        if !births.is_empty() {
            for birth in births.drain(..) {
                recorded = recorder.record(birth).and(recorded);
            }
        }
        if is_last {
            self.seal();
        }
        recorded
    }

    /// Records an event that is not a step.
    pub(super) fn record(&self, event: Event) -> Result<(), Ending> {
        match self.recorder.as_deref().map(lock) {
            Some(mut recorder) if !self.is_sealed() => recorder.record(event),
            _ => Ok(()),
        }
    }

    pub fn tick(&self) -> Result<(), Ending> {
        self.recorder.as_deref().map_or(Ok(()), |recorder| lock(recorder).tick())
    }

    /// Records the end, once. Gives `ending`, or the error that kept it from being recorded.
    pub fn record_end(&self, ending: Ending) -> Ending {
        let Some(mut recorder) = self.recorder.as_deref().map(lock) else { return ending };
        self.seal();
        if self.has_its_end.swap(true, Ordering::Relaxed) {
            return ending;
        }
        recorder.record(Event::End(ending.status())).err().unwrap_or(ending)
    }
}

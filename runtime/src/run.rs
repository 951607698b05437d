//! What all the workers of one run share, and how a run ends.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use spiplus_compiler::code::Code;
use spiplus_compiler::types::Types;

use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_trace::{Event, Semantics};

use crate::driver::tasks::Crew;
use crate::ending::Ending;
use crate::registry::Registry;
use crate::report::Reporter;
use crate::sync::lock;

/// Takes the lines that a program prints.
pub trait Console: Send {
    fn print(&mut self, line: &str) -> io::Result<()>;
}

pub struct Stdout;

impl Console for Stdout {
    fn print(&mut self, line: &str) -> io::Result<()> {
        io::Write::write_all(&mut io::stdout(), [line, "\n"].concat().as_bytes())
    }
}

impl Console for Vec<String> {
    fn print(&mut self, line: &str) -> io::Result<()> {
        self.push(line.to_owned());
        Ok(())
    }
}

/// Takes the events of a run, in an order in which they could have happened one by one.
pub trait Recorder: Send {
    /// An error ends the run.
    fn record(&mut self, event: Event) -> Result<(), Ending>;

    /// Hears that a slice of a jittered run has gone by in computing alone.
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

impl Recorder for spiplus_trace::TraceWriter {
    fn record(&mut self, event: Event) -> Result<(), Ending> {
        self.write(event).map_err(|error| Ending::Recording(error.into()))
    }
}

pub struct Options {
    pub semantics: Semantics,
    pub max_siblings: usize,
    pub console: Arc<Mutex<dyn Console>>,
    pub recorder: Option<Arc<Mutex<dyn Recorder>>>,
}

impl Options {
    pub fn new(console: Arc<Mutex<dyn Console>>) -> Self {
        Self { semantics: Semantics::Lazy, max_siblings: LIVE_SIBLINGS, console, recorder: None }
    }
}

/// One execution of a program.
pub struct Run {
    pub(crate) code: Arc<Code>,
    pub(crate) semantics: Semantics,
    pub(crate) max_siblings: usize,
    pub(crate) console: Arc<Mutex<dyn Console>>,
    pub(crate) recorder: Option<Arc<Mutex<dyn Recorder>>>,
    pub(crate) reporter: Option<Reporter>,
    pub(crate) started: Instant,
    pub(crate) threads_born: AtomicU64,
    /// Those that no worker is using.
    pub(crate) registries: Mutex<Vec<Registry>>,
    pub(crate) crew: Crew,
    /// A copy that outside parties can unfold their types in.
    pub(crate) types: Mutex<Option<Types>>,
    pub(crate) has_printed: AtomicBool,
    ending: OnceLock<Ending>,
    /// Nothing is printed or recorded after a fault, or after the end.
    is_sealed: AtomicBool,
    is_recorded: AtomicBool,
}

impl Run {
    pub fn new(
        code: Arc<Code>,
        Options { semantics, max_siblings, console, recorder }: Options,
    ) -> Arc<Self> {
        Arc::new(Self {
            code,
            semantics,
            max_siblings,
            console,
            recorder,
            reporter: Reporter::new(),
            started: Instant::now(),
            threads_born: AtomicU64::new(0),
            registries: Mutex::default(),
            crew: Crew::default(),
            types: Mutex::default(),
            has_printed: AtomicBool::new(false),
            ending: OnceLock::new(),
            is_sealed: AtomicBool::new(false),
            is_recorded: AtomicBool::new(false),
        })
    }

    /// Ends the run, unless it has ended already. Workers stop within one slice.
    pub fn end(&self, ending: Ending) {
        if self.ending.set(ending).is_ok() {
            self.crew.dismiss();
        }
    }

    #[inline]
    pub fn ending(&self) -> Option<&Ending> {
        self.ending.get()
    }

    pub(crate) fn is_observed(&self) -> bool {
        self.recorder.is_some() || self.reporter.is_some()
    }

    pub(crate) fn is_sealed(&self) -> bool {
        self.is_sealed.load(Ordering::Acquire)
    }

    pub(crate) fn seal(&self) {
        self.is_sealed.store(true, Ordering::Release);
    }

    /// Frees whatever still waits, and gives the verdict. No worker may be left.
    pub(crate) fn wind_up(&self) -> Ending {
        let mut stalled = Vec::new();
        let registries = std::mem::take(&mut *lock(&self.registries));
        registries.into_iter().for_each(|registry| registry.clear(&self.code, &mut stalled));
        stalled.sort();
        self.ending
            .get_or_init(|| if stalled.is_empty() { Ending::Done } else { Ending::Stall(stalled) })
            .clone()
    }

    /// Like [`Run::wind_up`], and records the verdict.
    pub(crate) fn conclude(&self) -> Ending {
        let mut ending = self.wind_up();
        if let (Ending::Done, Some(line), false) = (
            &ending,
            self.code.program.line_for_silence(),
            self.has_printed.swap(true, Ordering::Relaxed),
        ) {
            ending = lock(&self.console)
                .print(line)
                .map_or_else(|error| Ending::Output(error.into()), |()| Ending::Done);
        }
        self.record_end(ending)
    }

    /// Closes the record, once, even if a worker is still stuck. Gives the final verdict.
    pub fn record_end(&self, ending: Ending) -> Ending {
        let Some(mut recorder) = self.recorder.as_deref().map(lock) else { return ending };
        self.seal();
        if self.is_recorded.swap(true, Ordering::Relaxed) {
            return ending;
        }
        recorder.record(Event::End(ending.status())).err().unwrap_or(ending)
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.wind_up();
    }
}

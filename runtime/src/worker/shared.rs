//! What all the workers of one run share, and the verdict once they have gone.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use spiplus_compiler::Stop;
use spiplus_compiler::code::{Code, Instr, Prefix};
use spiplus_compiler::data::{Mailbox, MailboxId};
use spiplus_compiler::limits::{LIVE_SIBLINGS, MESSAGES};
use spiplus_trace::Semantics;

use super::console::Console;
use super::idle_servers::IdleServers;
use super::idlers::Idlers;
use super::stall::{free_messages, free_waiters, stalled_threads};
use crate::ending::{EndSignal, Ending, Stalled};
use crate::guest::Protocols;
use crate::interpret::{Interpreter, Registries};
use crate::mailbox::lock_mailbox;
use crate::record::{Journal, Observer, Recorder};
use crate::schedule::Scheduler;
use crate::sync::lock;

pub struct Options {
    pub semantics: Semantics,
    pub max_siblings: usize,
    pub max_messages: usize,
    pub console: Arc<Mutex<dyn Console>>,
    pub recorder: Option<Arc<Mutex<dyn Recorder>>>,
    /// A run that is busy sees it within a slice. One that only waits has to be ended.
    pub stop: Stop,
}

impl Options {
    pub fn new(console: Arc<Mutex<dyn Console>>) -> Self {
        Self {
            semantics: Semantics::Lazy,
            max_siblings: LIVE_SIBLINGS,
            max_messages: MESSAGES,
            console,
            recorder: None,
            stop: Stop::default(),
        }
    }
}

pub(crate) struct Shared {
    code: Arc<Code>,
    semantics: Semantics,
    max_siblings: usize,
    max_messages: usize,
    console: Arc<Mutex<dyn Console>>,
    has_printed: AtomicBool,
    /// Posts to other processes are piling up.
    should_pause: AtomicBool,
    has_timers: OnceLock<bool>,
    journal: Journal,
    registries: Registries,
    protocols: Protocols,
    idle_servers: OnceLock<IdleServers>,
    idlers: Idlers,
    end: EndSignal,
}

impl Shared {
    pub fn new(code: Arc<Code>, options: Options) -> Self {
        // Whether a choice can go on may depend on a server in it that has lost its clients.
        let idle_servers = match code.can_come_to_rest {
            true => IdleServers::default().into(),
            false => OnceLock::new(),
        };
        Self {
            protocols: Protocols::new(code.clone()),
            journal: Journal::new(options.recorder, &code.program),
            code,
            semantics: options.semantics,
            max_siblings: options.max_siblings,
            max_messages: options.max_messages,
            console: options.console,
            has_printed: AtomicBool::new(false),
            should_pause: AtomicBool::new(false),
            has_timers: OnceLock::new(),
            registries: Registries::default(),
            idle_servers,
            idlers: Idlers::default(),
            end: EndSignal::new(options.stop),
        }
    }

    pub(super) fn interpreter<'a>(&'a self, scheduler: &'a mut dyn Scheduler) -> Interpreter<'a> {
        let observer = Observer::new(&self.code, &self.journal, &self.end);
        Interpreter::new(&self.code, scheduler, observer, &self.registries)
    }

    pub fn code(&self) -> &Code {
        &self.code
    }

    /// Whether the program has an `after`.
    pub(super) fn has_timers(&self) -> bool {
        let is_timer = |instr: &Instr| matches!(instr, Instr::Prefix(Prefix::After { .. }));
        *self.has_timers.get_or_init(|| self.code.instrs.iter().any(is_timer))
    }

    pub(super) fn semantics(&self) -> Semantics {
        self.semantics
    }

    pub(super) fn max_siblings(&self) -> usize {
        self.max_siblings
    }

    pub(super) fn ask_for_a_pause(&self) {
        self.should_pause.store(true, Ordering::Relaxed);
    }

    /// Says so once for each time that it was asked for.
    pub fn should_pause(&self) -> bool {
        self.should_pause.load(Ordering::Relaxed)
            && self.should_pause.swap(false, Ordering::Relaxed)
    }

    #[inline]
    pub(super) fn max_messages(&self) -> usize {
        self.max_messages
    }

    pub(super) fn idlers(&self) -> &Idlers {
        &self.idlers
    }

    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    pub fn protocols(&self) -> &Protocols {
        &self.protocols
    }

    /// A step that prints or faults holds this, so that lines come in the order of the trace.
    pub(super) fn lock_console(&self) -> MutexGuard<'_, dyn Console + 'static> {
        self.has_printed.store(true, Ordering::Relaxed);
        lock(&self.console)
    }

    /// Only a run with outside parties needs to.
    pub fn watch_idle_servers(&self) {
        self.idle_servers.get_or_init(IdleServers::default);
    }

    pub fn idle_servers(&self) -> Option<&IdleServers> {
        self.idle_servers.get()
    }

    pub fn a_client_may_have_gone(&self) {
        if let Some(servers) = self.idle_servers() {
            servers.mark_stale();
        }
    }

    /// Ends the run, unless it has ended already. Workers stop within one slice.
    pub fn end(&self, ending: Ending) {
        self.end.set(ending);
    }

    #[inline]
    pub fn ending(&self) -> Option<&Ending> {
        self.end.get()
    }

    pub async fn ended(&self) -> Ending {
        self.end.wait().await
    }

    /// The threads that wait. No worker may be left.
    pub fn stalled_threads(&self) -> Vec<Stalled> {
        stalled_threads(&self.registries, &self.code)
    }

    /// Whether a thread waits for a message or for the `idle` step. No worker may be left.
    pub fn has_a_taker(&self) -> bool {
        let has_one = |mailbox: &Mailbox| lock_mailbox(mailbox).has_a_taker();
        self.idlers.has_any() || self.registries.find_mailbox(has_one).is_some()
    }

    /// No worker may be left.
    pub fn mailbox(&self, id: MailboxId) -> Option<Mailbox> {
        self.registries.find_mailbox(|mailbox| mailbox.id() == id)
    }

    /// Frees whatever still waits, and gives the verdict. No worker may be left.
    fn free_waiters(&self) -> Ending {
        let ending = self.end.get().cloned().unwrap_or_else(|| match self.stalled_threads() {
            stalled if stalled.is_empty() => Ending::Done,
            stalled => Ending::Stall(stalled),
        });
        let ending = self.end.set(ending).clone();
        free_waiters(&self.registries);
        self.idlers.remove_all();
        ending
    }

    /// Works out the verdict and records it. No worker may be left.
    pub fn conclude(&self) -> Ending {
        let mut ending = self.free_waiters();
        if let (Ending::Done, Some(line)) = (&ending, self.code.program.line_for_silence())
            && !self.has_printed.load(Ordering::Relaxed)
            && let mut console = self.lock_console()
            && let Err(error) = console.print(line).and_then(|()| console.flush())
        {
            ending = Ending::Output(error.into());
        }
        self.journal.record_end(ending)
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        free_waiters(&self.registries);
        free_messages(&self.registries);
    }
}

//! What running a thread draws on: fuel, decisions, new threads and new channels.

use spiplus_compiler::code::{Code, Pc, Spawn};
use spiplus_compiler::data::{Mailbox, MailboxOrigin};
use spiplus_compiler::program::Var;
use spiplus_trace::Lineage;

use super::burst::Burst;
use super::compute::{Computed, compute};
use super::fuel::Fuel;
use super::registry::{Registries, Registry};
use crate::channel::Ticket;
use crate::mailbox::{new_mailbox, with_a_queue};
use crate::record::{Observer, StartedAs};
use crate::schedule::{Candidate, Decision, Scheduler};
use crate::thread::{CallStack, Chan, Frame, Thread, ThreadState, Value};

pub(crate) struct Interpreter<'a> {
    code: &'a Code,
    scheduler: &'a mut dyn Scheduler,
    observer: Observer<'a>,
    fuel: Fuel,
    /// Threads that were just started or resumed. The caller takes them into the right scope.
    started: Vec<Thread>,
    calls: CallStack<Value>,
    registry: Registry,
    registries: &'a Registries,
}

impl<'a> Interpreter<'a> {
    pub fn new(
        code: &'a Code,
        scheduler: &'a mut dyn Scheduler,
        observer: Observer<'a>,
        registries: &'a Registries,
    ) -> Self {
        let (fuel, registry) = (Fuel::slices(1), registries.borrow());
        let (started, calls) = Default::default();
        Self { code, scheduler, observer, fuel, started, calls, registry, registries }
    }

    #[inline(always)]
    pub fn code(&self) -> &'a Code {
        self.code
    }

    #[inline(always)]
    pub fn observer(&mut self) -> &mut Observer<'a> {
        &mut self.observer
    }

    #[inline(always)]
    pub fn fuel(&self) -> &Fuel {
        &self.fuel
    }

    pub fn refuel(&mut self, fuel: Fuel) {
        self.fuel = fuel;
    }

    #[inline]
    pub fn scheduler(&mut self) -> &mut dyn Scheduler {
        self.scheduler
    }

    /// Which of `candidates` takes part in the step that is under way.
    pub fn pick_participant(&mut self, candidates: &[Candidate]) -> usize {
        match candidates {
            [] | [_] => 0,
            _ => self.scheduler.pick(Decision::Participant(candidates)),
        }
    }

    #[inline]
    pub fn new_channel(&mut self, name: Var) -> Chan {
        let channel = Chan::new(name);
        self.registry.add(&channel);
        channel
    }

    pub fn new_mailbox(
        &mut self,
        descent: Lineage,
        origin: &MailboxOrigin,
        index: Option<u32>,
    ) -> Mailbox {
        let mailbox = new_mailbox(descent.mailbox(), origin, index);
        self.registry.add_mailbox(&mailbox);
        mailbox
    }

    /// Makes a mailbox from outside one of the run.
    pub fn adopt_mailbox(&mut self, mailbox: &Mailbox) -> Mailbox {
        let mailbox = with_a_queue(mailbox);
        self.registry.add_mailbox(&mailbox);
        mailbox
    }

    /// See [`Registry::prune`].
    pub fn prune(&mut self) -> Vec<Ticket> {
        self.registry.prune()
    }

    #[inline(always)]
    pub fn add_started(&mut self, thread: Thread) {
        self.started.push(thread);
    }

    #[inline(always)]
    pub fn pop_started(&mut self) -> Option<Thread> {
        self.started.pop()
    }

    #[inline(always)]
    pub fn move_started_to(&mut self, scope: &mut impl Extend<Thread>) {
        if !self.started.is_empty() {
            scope.extend(self.started.drain(..));
        }
    }

    /// Does `task` with the threads started so far set aside, because they belong to another scope.
    #[inline]
    pub fn in_another_scope(&mut self, task: impl FnOnce(&mut Self)) {
        let started = std::mem::take(&mut self.started);
        task(self);
        self.started = started;
    }

    #[inline(never)]
    pub(super) fn compute(&mut self, thread: &mut ThreadState, burst: &mut impl Burst) -> Computed {
        compute(self.code, thread, &mut self.calls, &self.fuel, burst)
    }

    pub(super) fn start(&mut self, parent: &mut ThreadState, spawn: &Spawn) {
        let child = self.spawn(parent, spawn, StartedAs::default());
        self.started.push(child);
    }

    #[inline]
    pub(super) fn spawn(
        &mut self,
        parent: &mut ThreadState,
        spawn: &Spawn,
        started_as: StartedAs,
    ) -> Thread {
        let mut child = self.child(parent, spawn.pc, Frame::new(), started_as);
        for &capture in &spawn.captures {
            child.push(parent.operand(capture));
        }
        child
    }

    #[inline]
    pub(super) fn child(
        &mut self,
        parent: &mut ThreadState,
        pc: Pc,
        frame: Frame,
        started_as: StartedAs,
    ) -> Thread {
        let nth = parent.next_child();
        let mut child = ThreadState::new(pc, frame, parent.lineage().child(nth));
        self.observer.thread_born(&mut child, Some((parent.id(), nth)), started_as);
        self.fuel.spend(1);
        child
    }
}

impl Drop for Interpreter<'_> {
    fn drop(&mut self) {
        self.registries.give_back(std::mem::take(&mut self.registry));
    }
}

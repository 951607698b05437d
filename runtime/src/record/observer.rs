//! The record of the step that one worker is taking.
//!
//! Every step is opened, told who takes part, and closed. It is closed before its channel is
//! unlocked, so it is recorded before anything that depends on it.

use spiplus_compiler::Span;
use spiplus_compiler::code::Code;
use spiplus_compiler::data::{Data, Fault, Mailbox};
use spiplus_compiler::program::{ProcId, Var};
use spiplus_trace::{
    Action, Birth, Crossing, Delivery, Dropped, Event, Lineage, Mail, Payload, Step, ThreadId,
};

use super::journal::Journal;
use crate::channel::Role;
use crate::ending::{EndSignal, Ending};
use crate::mailbox::Letter;
use crate::thread::{Chan, Message, ThreadState};

/// What a new thread was started as. The default is a plain part.
#[derive(Clone, Copy, Default)]
pub(crate) struct StartedAs<'a> {
    pub is_sibling: bool,
    /// From the collection of a `for` or a `choose`.
    pub element: Option<&'a Data>,
}

pub(crate) struct Observer<'a> {
    code: &'a Code,
    journal: &'a Journal,
    end: &'a EndSignal,
    /// When it is off, it only counts steps.
    is_on: bool,
    step: Option<Step>,
    /// The threads that the open step has started, which are recorded after it.
    births: Vec<Event>,
    /// The `tracing` span in which the open step is logged: that of its first thread.
    span: Option<tracing::Span>,
    steps_taken: u64,
    servers_retired: u64,
    keeps_last_step: bool,
    last_step: Option<Box<Step>>,
}

impl<'a> Observer<'a> {
    pub fn new(code: &'a Code, journal: &'a Journal, end: &'a EndSignal) -> Self {
        Self {
            code,
            journal,
            end,
            is_on: journal.is_wanted(),
            step: None,
            births: Vec::new(),
            span: None,
            steps_taken: 0,
            servers_retired: 0,
            keeps_last_step: false,
            last_step: None,
        }
    }

    /// Keeps a copy of each step for [`Observer::take_last_step`], whether or not it is recorded.
    pub fn keep_last_step(&mut self) {
        (self.is_on, self.keeps_last_step) = (true, true);
    }

    pub fn take_last_step(&mut self) -> Option<Step> {
        self.last_step.take().map(|step| *step)
    }

    pub fn is_on(&self) -> bool {
        self.is_on
    }

    pub fn steps_taken(&self) -> u64 {
        self.steps_taken
    }

    /// How many things it has seen that could have dropped a server's last client.
    pub fn changes(&self) -> u64 {
        self.steps_taken + self.servers_retired
    }

    /// Opens a synchronisation.
    #[inline(always)]
    pub fn open_exchange(&mut self, channel: &Chan, message: &Message) {
        if self.is_on {
            let payload = match message {
                Message::Data(data) => Some(Payload::Value(data.clone())),
                Message::Label(label) => {
                    Some(Payload::Label(self.code.program.types.labels[*label].clone()))
                }
                _ => None,
            };
            self.open(message.action(), Some(channel.name()), payload);
        }
    }

    #[inline]
    pub fn open(&mut self, action: Action, channel: Option<Var>, payload: Option<Payload>) {
        if self.is_on {
            let channel = channel.map(|name| self.code.program.name_of(name).clone());
            self.step = Some(Step { action, channel, payload, ..Step::default() });
        }
    }

    /// Opens a `post` or a `take`.
    #[inline]
    pub fn open_mail(&mut self, action: Action, of: &Mailbox, letter: &Letter, delivery: Delivery) {
        if self.is_on {
            self.step = Some(Step {
                action,
                channel: Some(of.to_string().into()),
                mail: Some(Box::new(Mail { mailbox: of.id(), message: letter.number, delivery })),
                payload: Some(Payload::Value(letter.data.clone())),
                ..Step::default()
            });
        }
    }

    #[inline(always)]
    pub fn add_thread(&mut self, thread: &ThreadState, role: Role) {
        if self.is_on {
            self.add_site(thread);
            self.add_party(thread.id(), role);
        }
    }

    fn add_site(&mut self, thread: &ThreadState) {
        if let Some(step) = &mut self.step {
            step.sites.push(thread.node(self.code).site);
            if self.span.is_none() {
                self.span = thread.span().filter(|span| !span.is_disabled()).cloned();
            }
        }
    }

    /// Adds a party without a site. An outside party has none.
    pub fn add_party(&mut self, party: ThreadId, role: Role) {
        match (&mut self.step, role) {
            (Some(step), Role::Active) => step.from.push(party),
            (Some(step), Role::Passive) => step.to.push(party),
            (None, _) => {}
        }
    }

    pub fn add_crossing(&mut self, crossing: Option<Crossing>) {
        if let (Some(step), Some(crossing)) = (&mut self.step, crossing) {
            step.crossing = Some(Box::new(crossing));
        }
    }

    /// Names `lead` first, so that a replay lets it lead again.
    pub fn put_first(&mut self, lead: ThreadId) {
        if let Some(step) = &mut self.step
            && let Some(position) = step.from.iter().position(|&thread| thread == lead)
        {
            step.from[..=position].rotate_right(1);
        }
    }

    #[inline]
    pub fn add_kept(&mut self, sibling: ThreadId) {
        if let Some(step) = &mut self.step {
            step.kept.push(sibling);
        }
    }

    #[inline]
    pub fn add_dropped(&mut self, describe: impl FnOnce() -> Dropped) {
        if let Some(step) = &mut self.step {
            step.dropped.push(describe());
        }
    }

    #[inline]
    pub fn close(&mut self) {
        self.steps_taken += 1;
        if self.is_on {
            self.record_step(false);
        }
    }

    /// For steps that need no record, since it is off.
    pub fn count_steps(&mut self, steps: usize) {
        self.steps_taken += steps as u64;
    }

    /// Closes the step as the last of its run.
    pub fn close_with_fault(&mut self, span: Span, fault: Fault) {
        self.steps_taken += 1;
        self.end.set(Ending::Fault(span, fault));
        self.record_step(true);
        self.journal.seal();
    }

    fn record_step(&mut self, is_last: bool) {
        let Some(mut step) = self.step.take() else { return };
        // Two sites are by far the usual case.
        match step.sites[..] {
            [first, second] if first > second => step.sites.swap(0, 1),
            [first, second] if first < second => {}
            _ => {
                step.sites.sort_unstable();
                step.sites.dedup();
            }
        }
        if self.keeps_last_step {
            self.last_step = Some(Box::new(step.clone()));
        }
        if let Some(logger) = self.journal.logger() {
            let span = self.span.take().unwrap_or_else(tracing::Span::none);
            logger.step(&step, &span, &self.code.program.sources);
        }
        if let Err(ending) = self.journal.record_step(step, &mut self.births, is_last) {
            self.end.set(ending);
        }
    }

    /// Numbers a new thread and records its birth. `parent` comes with its count of earlier children.
    #[inline]
    pub fn thread_born(
        &mut self,
        thread: &mut ThreadState,
        parent: Option<(ThreadId, u32)>,
        started_as: StartedAs,
    ) {
        if self.is_on {
            let birth = self.birth_of(thread, parent, started_as);
            self.add_birth(birth);
        }
    }

    #[inline(never)]
    fn birth_of(
        &self,
        thread: &mut ThreadState,
        parent: Option<(ThreadId, u32)>,
        StartedAs { is_sibling, element }: StartedAs,
    ) -> Birth {
        thread.set_number(self.journal.next_thread_number());
        let (program, node) = (&self.code.program, self.code.origins[thread.pc()]);
        let (proc, site) = (program.thread_name(node, parent.is_none()), program.nodes[node].site);
        let element = element.map(|element| element.brief().to_string());
        let birth = Birth { thread: thread.id(), parent, proc, site, is_sibling, element };
        if let Some(logger) = self.journal.logger() {
            thread.set_span(logger.span(&birth, &program.sources));
        }
        birth
    }

    /// Names a new outside party that descends from the parameter `name`, and records its birth.
    pub fn guest_born(&mut self, name: Var, (parent, nth): (ThreadId, u32)) -> ThreadId {
        let mut id = ThreadId { lineage: parent.lineage.child(nth), number: 0 };
        if self.is_on {
            id.number = self.journal.next_thread_number();
            let program = &self.code.program;
            self.add_birth(Birth {
                thread: id,
                parent: Some((parent, nth)),
                proc: format!("outside {}", program.name_of(name)).into(),
                site: program.sources.site(program.variables[name].span),
                is_sibling: false,
                element: None,
            });
        }
        id
    }

    /// Names the party that every post from another process comes from, and records its birth.
    pub fn network_born(&mut self, first: ProcId) -> ThreadId {
        let proc = &self.code.program.procs[first];
        let nth = Lineage::nth_of_outside(proc.params.len());
        let mut id = ThreadId { lineage: Lineage::ROOT.child(nth), number: 0 };
        if self.is_on {
            id.number = self.journal.next_thread_number();
            self.add_birth(Birth {
                thread: id,
                parent: Some((ThreadId::default(), nth)),
                proc: "outside network".into(),
                site: self.code.program.sources.site(proc.span),
                is_sibling: false,
                element: None,
            });
        }
        id
    }

    fn add_birth(&mut self, birth: Birth) {
        let birth = Event::Birth(birth);
        if self.step.is_some() { self.births.push(birth) } else { self.record(birth) }
    }

    pub fn server_retired(&mut self, server: ThreadId) {
        self.servers_retired += 1;
        self.record(Event::Retire(server));
    }

    /// Records an event that is not a step.
    pub fn record(&mut self, event: Event) {
        if let Err(ending) = self.journal.record(event) {
            self.end.set(ending);
        }
    }
}

//! Turns what a worker does into [`Event`]s. A run that nobody observes pays one branch for each step.

use std::sync::atomic::Ordering;

use spiplus_compiler::Span;
use spiplus_compiler::code::{Code, Prefix};
use spiplus_compiler::data::Fault;
use spiplus_compiler::program::Verb;
use spiplus_trace::{Action, Birth, Event, Payload, Step, ThreadId, Waiting};

use crate::channel::Chan;
use crate::ending::Ending;
use crate::offer::{Message, Role};
use crate::sync::lock;
use crate::thread::{ThreadState, Value};
use crate::worker::Worker;

impl Worker<'_> {
    #[inline(always)]
    pub fn open_message(&mut self, channel: &Chan, message: &Message) {
        if self.is_observed {
            let payload = match message {
                Message::Data(data) => Some(Payload::Value(data.clone())),
                Message::Label(label) => {
                    Some(Payload::Label(self.code.program.types.labels[*label].clone()))
                }
                _ => None,
            };
            self.open_step(message.action(), Some(channel), payload);
        }
    }

    #[inline]
    pub fn open_step(&mut self, action: Action, channel: Option<&Chan>, payload: Option<Payload>) {
        if self.is_observed {
            let channel = channel.map(|channel| self.code.program.name_of(channel.name).clone());
            self.step = Some(Step { action, channel, payload, ..Step::default() });
        }
    }

    pub fn observe_actor(&mut self, thread: &ThreadState, role: Role) {
        if let Some(step) = &mut self.step {
            step.sites.push(thread.node(self.code).site);
            if let Some(extras) = thread.extras.as_ref().filter(|_| self.actor.is_none()) {
                self.actor.clone_from(&extras.span);
            }
            if role == Role::Active { &mut step.from } else { &mut step.to }.push(thread.id);
        }
    }

    pub fn observe_birth(
        &mut self,
        thread: &mut ThreadState,
        parent: Option<(ThreadId, u32)>,
        is_sibling: bool,
    ) {
        thread.id.number = self.next_thread_number();
        let (program, node) = (&self.code.program, self.code.origins[thread.pc]);
        let (proc, site) = (program.thread_name(node, parent.is_none()), program.nodes[node].site);
        let birth = Birth { thread: thread.id, parent, proc, site, is_sibling };
        if let Some(reporter) = &self.run.reporter {
            thread.extras.get_or_insert_default().span =
                Some(reporter.span(&birth, &program.sources));
        }
        self.announce(birth);
    }

    pub fn next_thread_number(&self) -> u64 {
        self.run.threads_born.fetch_add(1, Ordering::Relaxed)
    }

    /// A birth comes after the step that causes it.
    pub fn announce(&mut self, birth: Birth) {
        let birth = Event::Birth(birth);
        if self.step.is_some() { self.births.push(birth) } else { self.note(birth) }
    }

    #[inline]
    pub fn close_step(&mut self) {
        self.steps_taken += 1;
        if self.is_observed {
            self.record_step(false);
        }
    }

    pub fn close_with_fault(&mut self, span: Span, fault: Fault) {
        self.steps_taken += 1;
        self.run.end(Ending::Fault(span, fault));
        self.record_step(true);
        self.run.seal();
        self.fuel = 0;
    }

    fn record_step(&mut self, is_last: bool) {
        let Some(mut step) = self.step.take() else { return };
        match step.sites[..] {
            [first, second] if first > second => step.sites.swap(0, 1),
            [first, second] if first < second => {}
            _ => {
                step.sites.sort_unstable();
                step.sites.dedup();
            }
        }
        self.scheduler.observe(&step);
        if let Some(reporter) = &self.run.reporter {
            reporter.step(
                &step,
                &self.actor.take().unwrap_or_else(tracing::Span::none),
                &self.code.program.sources,
            );
        }
        let Some(recorder) = &self.run.recorder else { return self.births.clear() };
        let mut recorder = lock(recorder);
        if self.run.is_sealed() {
            return self.births.clear();
        }
        step.nanoseconds = self.run.started.elapsed().as_nanos() as u64;
        let mut recorded = recorder.record(Event::Step(step));
        if !self.births.is_empty() {
            self.births
                .drain(..)
                .for_each(|birth| recorded = recorder.record(birth).and(recorded.clone()));
        }
        if is_last {
            self.run.seal();
        }
        recorded.unwrap_or_else(|ending| self.run.end(ending));
    }

    /// Records an event that is not a step.
    pub fn note(&mut self, event: Event) {
        if let Some(mut recorder) =
            self.run.recorder.as_deref().map(lock).filter(|_| !self.run.is_sealed())
        {
            recorder.record(event).unwrap_or_else(|ending| self.run.end(ending));
        }
    }
}

/// The prefix that `thread` stands at, with its label or value.
pub(crate) fn waiting(thread: &ThreadState, code: &Code) -> Waiting {
    let (program, node) = (&code.program, thread.node(code));
    let value = match thread.prefix(code) {
        Some(&Prefix::Select { label, .. }) => format!(" {}", program.types.labels[label]),
        Some(&(Prefix::Print { line: slot } | Prefix::After { milliseconds: slot })) => {
            format!(" {}", thread.data(slot).literal())
        }
        Some(&Prefix::Send { value, .. }) if let Value::Data(data) = thread.peek(value) => {
            format!(" {}", data.literal())
        }
        _ => String::new(),
    };
    let prefix = match (thread.prefix(code), node.form.subject()) {
        (None, _) => Verb::Fault.keyword().to_owned(),
        (_, Some((verb, on))) => format!("{} {}{value}", verb.keyword(), program.name_of(on.var)),
        (Some(Prefix::Link { .. }), _) => Verb::Link.keyword().to_owned(),
        (Some(Prefix::After { .. }), _) => format!("{}{value}", Verb::After.keyword()),
        (Some(_), _) => format!("{}{value}", Verb::Print.keyword()),
    };
    Waiting { site: node.site, prefix }
}

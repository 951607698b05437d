//! The owner of an outermost choice, and all that a worker can do with one.
//!
//! An arbiter is in one place at a time: with a worker, or inside its ticket. One that is looking
//! for a partner has no ticket out. So when two choices meet, only the waiting one has to be
//! claimed, and both take the step or neither does.

use spiplus_compiler::code::Code;
use spiplus_trace::{Event, Lineage, Semantics};
use tokio::time::Instant;

use super::commit::{Commit, narrow_to_idlers, take_private};
use super::merge::{RecordedMerge, merge_as_recorded};
use super::reach::retire_servers;
use super::settle::{Rules, Settled, settle};
use super::survey::{Lead, Private, survey};
use super::timing::Deadlines;
use super::tree::Choice;
use crate::channel::{Role, Ticket};
use crate::interpret::Interpreter;
use crate::thread::{Message, ThreadState};
use crate::timers::Timer;

pub(crate) struct Arbiter {
    choice: Choice,
    /// What it offers to the outside, as of the last survey.
    offers: Vec<Lead>,
    /// Every sibling stands at its prefixes, and equal ones are merged.
    is_settled: bool,
    timer: Option<Timer>,
}

impl Arbiter {
    pub fn new(choice: Choice) -> Box<Self> {
        Box::new(Self { choice, offers: Vec::new(), is_settled: false, timer: None })
    }

    /// Takes a waiting arbiter out of its ticket, unless someone else has.
    pub fn claim(ticket: &Ticket) -> Option<Box<Self>> {
        let mut arbiter = ticket.claim::<Self>()?;
        arbiter.timer = None;
        Some(arbiter)
    }

    /// Keeps `timer` running until the arbiter is claimed.
    pub fn set_timer(&mut self, timer: Timer) {
        self.timer = Some(timer);
    }

    /// That of its first sibling.
    pub fn name(&self) -> Lineage {
        self.choice.siblings[0].id.lineage
    }

    pub fn choice(&self) -> &Choice {
        &self.choice
    }

    pub fn offers(&self) -> &[Lead] {
        &self.offers
    }

    pub fn thread_mut(&mut self, wanted: Lineage) -> &mut ThreadState {
        self.choice.thread_mut(wanted).expect("a lead stays in its choice until its step")
    }

    pub fn has_a_server(&self, code: &Code) -> bool {
        self.choice.any_thread(&|thread| thread.is_server(code))
    }

    pub fn offers_idle(&self, code: &Code) -> bool {
        code.can_come_to_rest && self.choice.any_thread(&|thread| thread.offers_idle(code))
    }

    pub fn is_settled(&self) -> bool {
        self.is_settled
    }

    /// Has the next round look again for equal siblings, and for servers with no clients.
    pub fn unsettle(&mut self) {
        self.is_settled = false;
    }

    #[inline]
    pub fn settle(&mut self, interpreter: &mut Interpreter, rules: Rules) -> Settled {
        if self.is_settled {
            return Settled::Ready;
        }
        let settled = settle(&mut self.choice, interpreter, rules);
        self.is_settled = matches!(settled, Settled::Ready);
        settled
    }

    /// Has to come before the survey, which passes over the siblings that sleep.
    pub fn deadlines(&mut self, code: &Code, now: Instant) -> Deadlines {
        Deadlines::of(&mut self.choice, code, now)
    }

    /// Brings [`Arbiter::offers`] up to date, and gives the steps that need nobody outside.
    pub fn survey(&mut self, interpreter: &mut Interpreter) -> Vec<Private> {
        let code = interpreter.code();
        let private = survey(&mut self.choice, code, interpreter.scheduler(), &mut self.offers);
        interpreter.fuel().spend(self.offers.len());
        private
    }

    /// Does the choice's part in a step with the outside.
    pub fn commit(
        &mut self,
        interpreter: &mut Interpreter,
        semantics: Semantics,
        lead: &Lead,
        role: Role,
        message: &Message,
    ) {
        self.is_settled = false;
        let commit = Commit::new(semantics, lead, role, message);
        interpreter.in_another_scope(|interpreter| commit.narrow(&mut self.choice, interpreter));
    }

    /// Does the choice's part in the `idle` step.
    pub fn go_idle(&mut self, interpreter: &mut Interpreter, semantics: Semantics) {
        self.is_settled = false;
        narrow_to_idlers(&mut self.choice, interpreter, semantics);
    }

    pub fn take_private(
        &mut self,
        interpreter: &mut Interpreter,
        semantics: Semantics,
        step: Private,
    ) {
        self.is_settled = false;
        take_private(&mut self.choice, interpreter, semantics, step);
    }

    /// Repeats as many of a recorded run's merges as it can at once, and gives an event for each.
    pub fn merge_as_recorded(&mut self, merges: &[RecordedMerge]) -> Vec<Event> {
        merge_as_recorded(&mut self.choice, merges)
    }

    /// Removes a server that a recorded run removed, if it has no clients.
    pub fn retire_as_recorded(&mut self, interpreter: &mut Interpreter, server: Lineage) {
        retire_servers(&mut self.choice, interpreter, Some(server));
    }
}

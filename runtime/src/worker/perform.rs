//! Sends each job to the code for its kind of step.

use rustc_hash::FxHashMap;
use spiplus_compiler::code::Prefix;
use spiplus_compiler::data::{Data, Flaws, Mailbox, MailboxOrigin};
use spiplus_compiler::program::{Start, Variable};
use spiplus_compiler::types::Ty;
use spiplus_trace::{Lineage, ThreadId};

use super::alone::step_alone;
use super::arbitrate::arbitrate;
use super::exchange::{synchronise, visit};
use super::job::Job;
use super::mail::take_or_wait;
use super::party::Party;
use super::state::Worker;
use crate::channel::Ticket;
use crate::choice::Arbiter;
use crate::guest::Guest;
use crate::interpret::{Unfolded, unfold};
use crate::mailbox::Claim;
use crate::record::StartedAs;
use crate::thread::{Frame, Thread, ThreadState, Value, subject};

/// What an outside party gets for a parameter of the first proc.
pub(crate) enum Parameter {
    /// The other end of an endpoint.
    Guest(Box<Guest>),
    /// With the type of its messages, and the name of the party.
    Mailbox(Mailbox, Ty, ThreadId),
}

/// Queues the first thread, and hands `admit` each parameter that has no argument.
pub(crate) fn begin(worker: &mut Worker, start: &Start, mut admit: impl FnMut(Parameter)) {
    let protocols = worker.run().protocols();
    let (code, interpreter) = (worker.code(), worker.interpreter());
    let mut thread = ThreadState::new(code.entries[start.proc], Frame::new(), Lineage::ROOT);
    interpreter.observer().thread_born(&mut thread, None, StartedAs::default());
    let params = &code.program.procs[start.proc].params;
    let mut adopted = FxHashMap::default();
    for (position, (&(name, ty), arg)) in params.iter().zip(&start.args).enumerate() {
        let parent = (thread.id(), Lineage::nth_of_outside(position));
        if let Some(data) = arg {
            let mut adopt = |mailbox: &Mailbox| {
                adopted
                    .entry(mailbox.id())
                    .or_insert_with(|| interpreter.adopt_mailbox(mailbox))
                    .clone()
            };
            thread.push(Value::Data(data.with_mailboxes(&mut adopt)));
        } else if let Some(message) = protocols.with_types(|types| types.message_type(ty)) {
            let party = interpreter.observer().guest_born(name, parent);
            let Variable { name, span, .. } = &code.program.variables[name];
            let origin = MailboxOrigin { name: name.clone(), span: *span, flaws: Flaws::default() };
            let mailbox = interpreter.new_mailbox(party.lineage, &origin, None);
            thread.push(Value::Data(Data::Mailbox(mailbox.clone())));
            admit(Parameter::Mailbox(mailbox, message, party));
        } else {
            let channel = interpreter.new_channel(name);
            let guest = Guest::new(interpreter, protocols, channel.clone(), !ty, name, parent);
            admit(Parameter::Guest(guest));
            thread.push(Value::Channel(channel));
        }
    }
    worker.push(Job::Thread(thread));
}

/// Takes a job as far as one step.
#[inline]
pub(crate) fn perform(worker: &mut Worker, job: Job) {
    worker.fuel().spend(1);
    match job {
        Job::Thread(thread) => {
            if let Some(thread) = worker.unfold(thread) {
                step_thread(worker, thread);
            }
        }
        Job::Choice(arbiter) => arbitrate(worker, arbiter),
        Job::Guest(guest) => visit(worker, guest),
        Job::WaitingChoice(ticket) => {
            if let Some(arbiter) = Arbiter::claim(&ticket) {
                arbitrate(worker, arbiter);
            }
        }
    }
    worker.queue_started();
}

/// Takes the step that a thread stands at, or leaves the thread waiting for it.
#[inline]
pub(super) fn step_thread(worker: &mut Worker, thread: Thread) {
    match thread.prefix(worker.code()) {
        Some(&Prefix::Take { from, .. }) => {
            let mailbox = thread.mailbox(from).clone();
            take_or_wait(worker, thread, &mailbox);
        }
        Some(Prefix::Idle) => worker.run().idlers().add(Claim::Thread(Ticket::new(thread))),
        Some(prefix) if let Some((slot, role)) = subject(prefix) => {
            synchronise(worker, thread, slot, role);
        }
        _ => step_alone(worker, Party::Thread(thread)),
    }
}

/// Empties the queue into `ready` without taking a step. On the way it unfolds each job, as the
/// semantics does after a step, for as long as the fuel lasts.
pub(crate) fn unfold_queue(worker: &mut Worker, mut ready: impl FnMut(Job)) {
    while let Some(job) = worker.pop_oldest() {
        match job {
            Job::Thread(thread) => match unfold(worker.interpreter(), thread) {
                Unfolded::Standing(thread) | Unfolded::OutOfFuel(thread) => {
                    ready(Job::Thread(thread))
                }
                Unfolded::AtChoice(thread) => worker.queue_choice(thread),
                Unfolded::Done => {}
            },
            Job::Choice(arbiter) if !worker.fuel().is_spent() => {
                if let Some(mut arbiter) = worker.settle(arbiter) {
                    // Its servers' clients may go before it is picked.
                    if !worker.follows_a_trace() {
                        arbiter.unsettle();
                    }
                    ready(Job::Choice(arbiter));
                }
            }
            job => ready(job),
        }
        worker.queue_started();
    }
}

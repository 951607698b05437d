//! Sends each job to the code for its kind of step.

use spiplus_compiler::program::Start;
use spiplus_trace::Lineage;

use super::alone::step_alone;
use super::arbitrate::arbitrate;
use super::exchange::{synchronise, visit};
use super::job::Job;
use super::party::Party;
use super::state::Worker;
use crate::choice::Arbiter;
use crate::guest::Guest;
use crate::interpret::{Unfolded, unfold};
use crate::record::StartedAs;
use crate::thread::{Frame, Thread, ThreadState, Value, subject};

/// Queues the first thread, and hands `admit` the other end of each of its endpoints.
pub(crate) fn begin(worker: &mut Worker, start: &Start, mut admit: impl FnMut(Box<Guest>)) {
    let (code, interpreter) = (worker.code(), worker.interpreter());
    let mut thread = ThreadState::new(code.entries[start.proc], Frame::new(), Lineage::ROOT);
    interpreter.observer().thread_born(&mut thread, None, StartedAs::default());
    let params = &code.program.procs[start.proc].params;
    for (position, (&(name, ty), arg)) in params.iter().zip(&start.args).enumerate() {
        if let Some(data) = arg {
            thread.push(Value::Data(data.clone()));
        } else {
            let channel = interpreter.new_channel(name);
            let parent = (thread.id(), Lineage::nth_of_outside(position));
            admit(Guest::new(interpreter, channel.clone(), !ty, name, parent));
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
    match thread.prefix(worker.code()).and_then(subject) {
        Some((slot, role)) => synchronise(worker, thread, slot, role),
        None => step_alone(worker, Party::Thread(thread)),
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

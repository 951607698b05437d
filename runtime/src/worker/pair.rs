//! The fast path: two threads that go on talking to each other need no channel to meet in.
//!
//! A linear channel has two ends. While one worker holds the threads at both, nobody else can see
//! the channel, so their steps take no lock.

use spiplus_compiler::code::{Code, Prefix, Slot};

use super::burst::run_burst;
use super::job::Job;
use super::perform::step_thread;
use super::state::Worker;
use crate::channel::Role;
use crate::interpret::{open_exchange, resume};
use crate::thread::{Chan, Thread, ThreadState, Waiter, subject};

/// The linear endpoint that `thread` stands at.
#[inline(always)]
fn linear_subject(thread: &ThreadState, code: &Code) -> Option<(Slot, Role)> {
    match thread.prefix(code)? {
        Prefix::Request { .. } | Prefix::Serve { .. } | Prefix::Deal { .. } => None,
        prefix => subject(prefix),
    }
}

/// Takes a thread through its next step, and on for as long as it talks to the same partner or
/// mailbox.
pub(crate) fn run_with_partner(worker: &mut Worker, thread: Thread) {
    worker.fuel().spend(1);
    let Some(thread) = worker.unfold(thread) else { return };
    match linear_subject(&thread, worker.code()) {
        Some((slot, role)) => find_partner(worker, thread, slot, role),
        None => run_burst(worker, thread),
    }
    worker.queue_started();
}

#[inline(always)]
fn find_partner(worker: &mut Worker, mut thread: Thread, slot: Slot, role: Role) {
    // Using the thread's own reference spares two atomic operations when a partner is there.
    let endpoint = thread.take(slot);
    let mut partner = None;
    if let Some(mut queue) = endpoint.channel().and_then(Chan::lock) {
        match queue.waiters() {
            [] => {
                thread.set(slot, endpoint.clone());
                return queue.park(Waiter::Thread(role, thread));
            }
            [Waiter::Thread(..)] => partner = queue.pop(),
            _ => {}
        }
    }
    thread.set(slot, endpoint);
    match partner {
        Some(Waiter::Thread(_, partner)) => run_pair(worker, thread, partner, role),
        _ => step_thread(worker, thread),
    }
}

/// The threads stand at the two ends of one channel, `first` in `role`.
#[inline(always)]
fn run_pair(worker: &mut Worker, mut first: Thread, mut second: Thread, mut role: Role) {
    loop {
        let (mut active, mut passive) =
            if role == Role::Active { (first, second) } else { (second, first) };
        let (slot, _) = linear_subject(&active, worker.code()).expect("it faces its partner");
        let interpreter = worker.interpreter();
        let message = open_exchange(interpreter, active.channel(slot), &active, None);
        let active_goes_on = resume(interpreter, &mut active, Role::Active, &message);
        let passive_goes_on = resume(interpreter, &mut passive, Role::Passive, &message);
        interpreter.observer().close();
        interpreter.fuel().spend(2);

        let active = if active_goes_on { worker.unfold(active) } else { None };
        let passive = if passive_goes_on { worker.unfold(passive) } else { None };
        match (active, passive) {
            (Some(active), Some(passive))
                if let Some(next) = next_role(worker, &active, &passive) =>
            {
                (first, second, role) = (active, passive, next);
            }
            (active, passive) => {
                // The receiver runs next, while what it has received is still in the cache.
                if let Some(thread) = active {
                    worker.push(Job::Thread(thread));
                }
                if let Some(thread) = passive {
                    worker.push(Job::Thread(thread));
                }
                return;
            }
        }
    }
}

/// The role of `first`, if the two can take another step together in this slice.
#[inline(always)]
fn next_role(worker: &Worker, first: &ThreadState, second: &ThreadState) -> Option<Role> {
    let (own, role) = linear_subject(first, worker.code())?;
    let (other, _) = linear_subject(second, worker.code())?;
    (!worker.fuel().is_spent() && first.channel(own) == second.channel(other)).then_some(role)
}

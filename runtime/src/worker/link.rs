//! A link in the outermost scope, which makes two channels into one.

use spiplus_trace::Action;

use super::job::Job;
use super::party::Party;
use super::state::Worker;
use crate::channel::Role;
use crate::choice::Arbiter;
use crate::guest::Guest;
use crate::thread::{Chan, Message, Value, Waiter, subject};

pub(super) fn link(worker: &mut Worker, party: Party, mut ends: [Chan; 2]) {
    // A choice has compared its offers by address, so it has to look again if a channel has moved.
    if matches!(party, Party::Thread(_)) {
        for end in &mut ends {
            end.follow_links();
        }
    }
    let [a, b] = &ends;
    let queues = if a.address() < b.address() {
        a.lock().zip(b.lock())
    } else {
        b.lock().zip(a.lock()).map(|(b, a)| (a, b))
    };
    let Some((a_queue, b_queue)) = queues else { return party.retry(worker) };
    let ((gone, mut emptied), (kept, mut joined)) = if a_queue.ranks_below(&b_queue) {
        ((a, a_queue), (b, b_queue))
    } else {
        ((b, b_queue), (a, a_queue))
    };
    worker.observer().open(Action::Link, Some(kept.name()), None);
    party.move_on(worker, Role::Active, &Message::Close);
    worker.observer().close();
    gone.forward_to(kept);
    for waiter in joined.absorb(&mut emptied) {
        wake(worker, waiter, kept);
    }
}

/// Has a party that waited in the forwarded channel try again in `kept`.
fn wake(worker: &mut Worker, waiter: Waiter, kept: &Chan) {
    match waiter {
        Waiter::Thread(_, thread) => worker.interpreter().add_started(thread),
        Waiter::Server(mut server) => {
            if let Some((slot, _)) = server.prefix(worker.code()).and_then(subject) {
                server.set(slot, Value::Channel(kept.clone()));
            }
            worker.interpreter().add_started(server);
        }
        Waiter::Choice(_, ticket) => {
            if let Some(arbiter) = Arbiter::claim(&ticket) {
                worker.push(Job::Choice(arbiter));
            }
        }
        Waiter::Guest(_, ticket) => {
            if let Some(mut guest) = ticket.claim::<Guest>() {
                guest.set_channel(Some(kept.clone()));
                worker.push(Job::Guest(guest));
            }
        }
    }
}

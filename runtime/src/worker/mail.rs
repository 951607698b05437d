//! The steps on a mailbox: `post` and `take`.
//!
//! The mailbox stays locked for the whole step, so a message goes to one party, and the step is
//! recorded before anything that depends on it.

use spiplus_compiler::data::{Data, Mailbox};
use spiplus_trace::{Action, Crossing, Delivery};

use super::clock::Clock;
use super::job::Job;
use super::party::Party;
use super::state::Worker;
use crate::channel::{Role, Ticket};
use crate::choice::Arbiter;
use crate::ending::{Ending, Limit};
use crate::mailbox::{Claim, Contents, FEW, Letter, Taker, lock_mailbox};
use crate::schedule::Decision;
use crate::sync::Guard;
use crate::thread::{Message, Offer, Thread};

/// Takes the `post` step, in which `move_on` does the sender's part.
#[inline]
pub(crate) fn post(
    worker: &mut Worker,
    mailbox: &Mailbox,
    data: Data,
    move_on: impl FnOnce(&mut Worker),
) {
    post_into(worker, mailbox, &mut lock_mailbox(mailbox), data, move_on);
}

/// Takes a `post` step for each letter, of a sender that is past them. None is recorded or lost.
pub(super) fn post_burst(worker: &mut Worker, mailbox: &Mailbox, burst: Vec<Letter>) {
    let holds_a_mailbox = burst.iter().any(|letter| letter.data.may_hold_a_mailbox());
    let mut contents = lock_mailbox(mailbox);
    let fits = contents.letters().len() + burst.len() <= worker.run().max_messages();
    // A shorter one would waste most of its room.
    if fits && burst.len() >= FEW && contents.forward().is_none() {
        worker.observer().count_steps(burst.len());
        contents.add_burst(burst, holds_a_mailbox);
        serve_takers(worker, mailbox, &mut contents);
    } else {
        for letter in burst {
            post_into(worker, mailbox, &mut contents, letter.data, |_| {});
        }
    }
}

#[inline]
fn post_into(
    worker: &mut Worker,
    mailbox: &Mailbox,
    contents: &mut Contents,
    data: Data,
    move_on: impl FnOnce(&mut Worker),
) {
    let limit = worker.run().max_messages();
    if contents.forward().map_or(contents.letters().len(), |forward| forward.backlog()) >= limit {
        let name = mailbox.to_string().into();
        worker.fuel().spend_all();
        return worker.run().end(Ending::Limit(Limit::Messages(
            limit,
            name,
            mailbox.origin().span,
        )));
    }
    let letter = contents.number(data);
    let is_lost = mailbox.flaws().is_lossy && decide(worker, Decision::Loss) > 0;
    let delivery = Delivery { is_lost, ..Delivery::default() };
    worker.observer().open_mail(Action::Post, mailbox, &letter, delivery);
    move_on(worker);
    if let Some(forward) = contents.forward() {
        let name = forward.forward(letter.data, worker.observer().is_on());
        worker.observer().add_crossing(name.map(Crossing::Sent));
        if forward.is_behind() {
            worker.run().ask_for_a_pause();
            worker.fuel().spend_all();
        }
        return worker.observer().close();
    }
    worker.observer().close();
    if !is_lost {
        contents.add(letter);
        // The sender is queued first, so that a taker runs next and the queue stays short.
        worker.queue_started();
        serve_takers(worker, mailbox, contents);
    }
}

/// A flaw shows only in a run whose schedule is under test.
#[inline]
fn decide(worker: &mut Worker, decision: Decision) -> usize {
    match worker.clock() {
        Clock::Real(_) => 0,
        _ => worker.interpreter().scheduler().pick(decision),
    }
}

#[inline]
pub(super) fn serve_takers(worker: &mut Worker, mailbox: &Mailbox, contents: &mut Contents) {
    // A seeded run wakes them all, and leaves it to its scheduler who is first.
    let only_wakes = matches!(worker.clock(), Clock::Simulated);
    while contents.letters().has_one_to_take()
        && let Some(taker) = contents.next_taker()
    {
        let job = match taker {
            Taker::Thread(thread) => Some(Job::Thread(thread)),
            Taker::Claim(claim) => Job::claimed(&claim),
            Taker::Outside(waker) => {
                waker.wake();
                None
            }
        };
        let party = match job {
            Some(Job::Thread(thread)) if !only_wakes => Party::Thread(thread),
            Some(Job::Choice(arbiter)) if !only_wakes => led_by_a_take(worker, arbiter, mailbox),
            Some(job) => {
                worker.push(job);
                continue;
            }
            None => continue,
        };
        take(worker, mailbox, contents, party);
    }
}

fn led_by_a_take(worker: &mut Worker, arbiter: Box<Arbiter>, mailbox: &Mailbox) -> Party {
    Party::claimed(worker, arbiter, |offer| matches!(offer, Offer::Take(from) if from == mailbox))
}

/// Takes the `take` step of `party`. The mailbox has a message.
#[inline]
pub(super) fn take(worker: &mut Worker, mailbox: &Mailbox, contents: &mut Contents, party: Party) {
    let letter = open_take(worker, mailbox, contents);
    party.move_on(worker, Role::Active, &Message::Data(letter.data));
    worker.observer().close();
}

/// Picks the message of a `take`, and opens the record of the step.
#[inline]
pub(crate) fn open_take(worker: &mut Worker, mailbox: &Mailbox, contents: &mut Contents) -> Letter {
    let (flaws, letters) = (mailbox.flaws(), contents.letters());
    let position = match flaws.is_unordered {
        true => {
            decide(worker, Decision::Message(letters.len(), &|nth| letters.get(nth).data.clone()))
        }
        false => 0,
    };
    let is_duplicated = flaws.is_duplicating && decide(worker, Decision::Duplication) > 0;
    let letter =
        if is_duplicated { letters.get(position).clone() } else { contents.remove(position) };
    let delivery = Delivery { position, is_lost: false, is_duplicated };
    worker.observer().open_mail(Action::Take, mailbox, &letter, delivery);
    letter
}

/// Gives `thread` a message, or leaves it waiting for one.
#[inline]
pub(super) fn take_or_wait(worker: &mut Worker, thread: Thread, mailbox: &Mailbox) {
    let mut contents = lock_mailbox(mailbox);
    match contents.letters().has_one_to_take() {
        true => take(worker, mailbox, &mut contents, Party::Thread(thread)),
        false => wait_for_a_message(worker, thread, contents),
    }
}

#[inline]
pub(super) fn wait_for_a_message(worker: &Worker, thread: Thread, mut contents: Guard<Contents>) {
    if thread.offers_idle(worker.code()) {
        let claim = Claim::Thread(Ticket::new(thread));
        contents.park(Taker::Claim(claim.clone()));
        drop(contents);
        worker.run().idlers().add(claim);
    } else {
        contents.park(Taker::Thread(thread));
    }
}

//! Synchronisations: two parties of the outermost scope meet in a channel.
//!
//! The channel stays locked for the whole step, so that the step is recorded before anything that
//! depends on it.

use spiplus_compiler::code::Slot;
use spiplus_compiler::types::Shape;

use super::job::Job;
use super::party::Party;
use super::state::Worker;
use crate::channel::{Queue, Role, Ticket};
use crate::choice::Arbiter;
use crate::guest::Guest;
use crate::interpret::{open_exchange, resume};
use crate::thread::{Chan, Message, Thread, ThreadState, Waiter};

/// Takes the step of a thread on the channel in `slot`, or leaves the thread waiting there.
#[inline]
pub(super) fn synchronise(worker: &mut Worker, mut thread: Thread, slot: Slot, role: Role) {
    thread.follow_links(slot);
    let channel = thread.channel(slot).clone();
    let Some(mut queue) = channel.lock() else { return Party::Thread(thread).retry(worker) };
    if thread.is_server(worker.code()) && queue.partner_of(role).is_none() {
        channel.mark_served();
        thread.take(slot);
        return queue.park(Waiter::Server(thread));
    }
    if let Err(Party::Thread(thread)) =
        meet(worker, &channel, &mut queue, Party::Thread(thread), role)
    {
        queue.park(Waiter::Thread(role, thread));
    }
}

/// Takes the step that a guest intends, or leaves it waiting for that. A guest that has taken its
/// step goes back to its holder.
pub(crate) fn visit(worker: &mut Worker, mut guest: Box<Guest>) {
    let Some(role) = guest.role() else {
        // What was printed before the step appears before anything that its holder prints.
        worker.flush();
        return guest.return_to_holder();
    };
    let Some(channel) = guest.channel() else { return };
    let Some(mut queue) = channel.lock() else { return worker.push(Job::Guest(guest)) };
    if let Err(Party::Guest(mut guest)) =
        meet(worker, &channel, &mut queue, Party::Guest(guest), role)
    {
        if matches!(guest.shape(worker.run().protocols()), Some(Shape::Server(_))) {
            channel.mark_served();
            guest.set_channel(None);
        }
        queue.park(Waiter::Guest(role, Ticket::new(guest)));
    }
}

/// Synchronises `party` with one that waits in `queue`. Gives it back if there is none.
#[inline]
pub(crate) fn meet(
    worker: &mut Worker,
    channel: &Chan,
    queue: &mut Queue<Waiter>,
    party: Party,
    role: Role,
) -> Result<(), Party> {
    let partner = loop {
        let Some(position) = queue.partner_of(role) else { return Err(party) };
        if let Waiter::Server(server) = queue.waiter_mut(position) {
            call_server(worker, channel, party, server);
            return Ok(());
        }
        match queue.remove(position) {
            Waiter::Thread(_, thread) | Waiter::Server(thread) => break Party::Thread(thread),
            Waiter::Guest(_, ticket) => {
                if let Some(mut guest) = ticket.claim::<Guest>() {
                    guest.set_channel(Some(channel.clone()));
                    break Party::Guest(guest);
                }
            }
            Waiter::Choice(role, ticket) => {
                if let Some(arbiter) = Arbiter::claim(&ticket) {
                    let here = Some((channel.address(), role));
                    break Party::claimed(worker, arbiter, |offer| offer.on_channel() == here);
                }
            }
        }
    };
    let (mut active, mut passive) =
        if role == Role::Active { (party, partner) } else { (partner, party) };
    let message = open(worker, channel, &mut active, passive.lead());
    active.move_on(worker, Role::Active, &message);
    passive.move_on(worker, Role::Passive, &message);
    worker.observer().close();
    Ok(())
}

/// A request to a server in the outermost scope, which stays where it is.
fn call_server(worker: &mut Worker, channel: &Chan, mut client: Party, server: &mut ThreadState) {
    let message = open(worker, channel, &mut client, Some(server));
    client.move_on(worker, Role::Active, &message);
    resume(worker.interpreter(), server, Role::Passive, &message);
    worker.observer().close();
}

#[inline]
fn open(
    worker: &mut Worker,
    channel: &Chan,
    active: &mut Party,
    passive: Option<&mut ThreadState>,
) -> Message {
    let (protocols, interpreter) = (worker.run().protocols(), worker.interpreter());
    match active {
        Party::Guest(guest) => guest.open_exchange(interpreter, protocols, channel),
        Party::Thread(thread) => open_exchange(interpreter, channel, thread, passive),
        Party::Choice(arbiter, lead) => {
            open_exchange(interpreter, channel, arbiter.thread_mut(lead.thread), passive)
        }
    }
}

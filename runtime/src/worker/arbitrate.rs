//! The claim protocol: a choice takes one step, or waits in all its channels and mailboxes at once.
//!
//! It locks them all, so it sees every partner and message that is there, and one that comes later
//! sees its ticket. They are always locked before tickets.

use std::time::Duration;

use smallvec::SmallVec;
use spiplus_compiler::code::Code;
use spiplus_trace::Lineage;
use tokio::time::Instant;

use super::alone::step_alone;
use super::clock::Clock;
use super::exchange::meet;
use super::job::Job;
use super::locked::{Locked, Subjects};
use super::mail::take;
use super::party::Party;
use super::state::Worker;
use crate::channel::Ticket;
use crate::choice::{Arbiter, Deadlines, Private};
use crate::mailbox::{Claim, Taker};
use crate::schedule::{Candidate, Decision};
use crate::thread::{Offer, Waiter};

/// How long a choice in a jittered run waits for an outside party, which would otherwise never be
/// quicker than a timer.
const WAIT_FOR_OUTSIDE: Duration = Duration::from_millis(250);

/// What a choice can do now.
enum Move {
    /// Takes the offer at this position.
    Outward(usize),
    Private(usize),
    /// Lets partners come, for the offers that have none yet.
    Wait,
}

pub(super) fn arbitrate(worker: &mut Worker, arbiter: Box<Arbiter>) {
    let Some(mut arbiter) = worker.settle(arbiter) else { return };
    let mut deadlines = deadlines(worker, &mut arbiter);
    let mut private = arbiter.survey(worker.interpreter());
    let subjects = Subjects::of(&arbiter, worker.code());
    let Some(mut locked) = subjects.lock() else { return worker.push(Job::Choice(arbiter)) };
    // A taker that has borrowed a queue may give messages back, and those beat a timer.
    if let Some(deadlines) = &mut deadlines {
        deadlines.put_off_if(|_| locked.has_a_lent_queue());
    }
    let moves = moves(worker, &arbiter, &private, &mut locked, deadlines.as_ref());
    let mut candidates = SmallVec::<[_; 8]>::new();
    for candidate in &moves {
        candidates.push(match *candidate {
            Move::Wait => Candidate::Wait,
            Move::Outward(position) => Candidate::Thread(arbiter.offers()[position].thread),
            Move::Private(position) => private[position].candidate(),
        });
    }
    match moves[worker.interpreter().scheduler().pick(Decision::Move(&candidates))] {
        Move::Wait => {
            let alarm = deadlines.and_then(|deadlines| deadlines.next);
            wait(worker, arbiter, locked, moves.len() > 1, alarm)
        }
        Move::Private(position) => {
            drop(locked);
            let semantics = worker.run().semantics();
            arbiter.take_private(worker.interpreter(), semantics, private.swap_remove(position));
            worker.push(Job::Choice(arbiter));
        }
        Move::Outward(position) => {
            let lead = arbiter.offers()[position].clone();
            arbiter.unsettle();
            if let Offer::Take(from) = &lead.offer {
                let (mailbox, contents) = locked.mailbox(from);
                return take(worker, mailbox, contents, Party::Choice(arbiter, lead));
            }
            let Some((address, role)) = lead.offer.on_channel() else {
                drop(locked);
                return step_alone(worker, Party::Choice(arbiter, lead));
            };
            let (channel, queue) = locked.channel(address);
            if let Err(party) = meet(worker, channel, queue, Party::Choice(arbiter, lead), role) {
                // The partner was a choice, and has just been claimed through another channel.
                party.retry(worker);
            }
        }
    }
}

/// `deadlines` is absent if any timer may fire at any point.
fn moves(
    worker: &Worker,
    arbiter: &Arbiter,
    private: &[Private],
    locked: &mut Locked,
    deadlines: Option<&Deadlines>,
) -> SmallVec<[Move; 8]> {
    let mut moves = SmallVec::new();
    for position in 0..private.len() {
        moves.push(Move::Private(position));
    }
    let mut may_wait = false;
    for (position, lead) in arbiter.offers().iter().enumerate() {
        let is_ready = match &lead.offer {
            offer if let Some((address, role)) = offer.on_channel() => {
                locked.channel(address).1.partner_of(role).is_some()
            }
            Offer::Take(from) => locked.mailbox(from).1.letters().has_one_to_take(),
            Offer::After(_) => deadlines.is_none(),
            // It cannot happen while the choice has another move, so that is no reason to wait.
            Offer::Idle => continue,
            _ => true,
        };
        if is_ready { moves.push(Move::Outward(position)) } else { may_wait = true }
    }
    if let Some(Deadlines { due: Some((_, timers)), .. }) = deadlines
        && let Some(timer) = unbeaten_timer(worker.code(), arbiter, private, &moves, timers)
    {
        moves.push(Move::Outward(timer));
    }
    // A schedule under test has to reach every outcome. A real run does not pass up a ready step.
    let would_wait = !matches!(worker.clock(), Clock::Real(_))
        || moves.len() == private.len()
        || locked.channels().any(|(_, queue)| queue.is_watched());
    if (may_wait && would_wait) || moves.is_empty() {
        moves.push(Move::Wait);
    }
    moves
}

/// The position of the offer of one of `timers`, which are due. A message that is ready beats a
/// timer that it would drop, because the message may have come first.
fn unbeaten_timer(
    code: &Code,
    arbiter: &Arbiter,
    private: &[Private],
    ready: &[Move],
    timers: &[Lineage],
) -> Option<usize> {
    let (choice, offers) = (arbiter.choice(), arbiter.offers());
    let is_beaten = |timer| {
        ready.iter().any(|ready| match *ready {
            Move::Outward(position) => {
                let lead = &offers[position];
                let is_message =
                    lead.offer.on_channel().is_some() || matches!(lead.offer, Offer::Take(_));
                is_message && choice.outward_step_drops(code, lead, timer)
            }
            Move::Private(position) => choice.private_step_drops(code, &private[position], timer),
            Move::Wait => false,
        })
    };
    let timer = timers.iter().copied().find(|&timer| !is_beaten(timer))?;
    offers.iter().position(|lead| lead.thread == timer)
}

/// What the clock says of the choice's timers, if they take real time.
fn deadlines(worker: &Worker, arbiter: &mut Arbiter) -> Option<Deadlines> {
    let Clock::Real(timers) = worker.clock() else { return None };
    if !worker.run().has_timers() {
        return None;
    }
    let mut deadlines = arbiter.deadlines(worker.code(), Instant::now());
    // An earlier timer elsewhere may yet bring a message.
    deadlines.put_off_if(|due| timers.has_one_before(due));
    Some(deadlines)
}

/// Leaves a ticket in every channel and mailbox that the choice makes an offer on.
fn wait(
    worker: &mut Worker,
    mut arbiter: Box<Arbiter>,
    mut locked: Locked,
    has_other_moves: bool,
    alarm: Option<Instant>,
) {
    let mut offers: SmallVec<[_; 8]> =
        arbiter.offers().iter().filter_map(|lead| lead.offer.on_channel()).collect();
    offers.sort_unstable();
    offers.dedup();
    let clock = worker.clock();
    let faces_the_outside = matches!(clock, Clock::Jittered(_))
        && locked.channels().any(|(channel, _)| channel.is_outside());
    let alarm = match has_other_moves {
        true => faces_the_outside.then(|| Instant::now() + WAIT_FOR_OUTSIDE),
        false => alarm,
    };
    let idle_servers = worker.run().idle_servers().filter(|_| arbiter.has_a_server(worker.code()));
    let offers_idle = arbiter.offers_idle(worker.code());
    // Its servers' clients may go while it waits.
    arbiter.unsettle();
    let ticket = Ticket::prepared(|ticket| {
        for (address, role) in offers {
            locked.channel(address).1.park(Waiter::Choice(role, ticket.clone()));
        }
        locked.each_mailbox(|contents| contents.park(Taker::Claim(Claim::Choice(ticket.clone()))));
        if let (Some(due), Clock::Real(timers) | Clock::Jittered(timers)) = (alarm, clock) {
            arbiter.set_timer(timers.wake_choice(due, ticket.clone()));
        } else if has_other_moves {
            worker.push_oldest(Job::WaitingChoice(ticket.clone()));
        }
        arbiter
    });
    drop(locked);
    if offers_idle {
        worker.run().idlers().add(Claim::Choice(ticket.clone()));
    }
    if let Some(idle_servers) = idle_servers {
        idle_servers.add(ticket);
    }
}

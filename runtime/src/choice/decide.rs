//! The claim protocol: an arbiter takes one step, or waits on all its outside channels at once.
//!
//! It locks those channels in address order, so it sees every partner that is there, and a partner
//! that comes later sees its ticket. Channels are always locked before tickets.

use std::time::Duration;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spiplus_trace::Semantics;
use tokio::time::Instant;

use super::survey::{Private, Survey};
use super::{Arbiter, Lead, Ticket};
use crate::channel::{Chan, Queue, Waiter};
use crate::offer::{Offer, Role, subject};
use crate::schedule::{Candidate, Decision};
use crate::step::Party;
use crate::sync::Guard;
use crate::thread::ThreadState;
use crate::worker::{Job, Worker};

/// How long a choice under test waits for a peer, which would otherwise never be the quicker.
const PATIENCE: Duration = Duration::from_millis(250);

/// What an arbiter can do now.
enum Move {
    /// Takes the outward offer at this position.
    Outward(usize),
    Private(usize),
    /// Lets partners come, for the offers that have none yet.
    Wait,
}

type Locked<'a> = SmallVec<[(&'a Chan, Guard<'a, Queue>); 2]>;

impl Worker<'_> {
    pub fn arbitrate(&mut self, arbiter: Box<Arbiter>) {
        let Some(mut arbiter) = self.settle(arbiter) else { return };
        let Survey { outward, mut private, .. } = Survey::of(
            &mut arbiter.choice,
            self.code,
            self.scheduler,
            std::mem::take(&mut arbiter.outward),
        );
        self.fuel -= outward.len() as i64;
        arbiter.outward = outward;
        let channels = self.subjects(&arbiter);
        let mut locked = Locked::new();
        for channel in &channels {
            let Some(mut queue) = channel.lock() else {
                return self.queue.push_back(Job::Choice(arbiter));
            };
            queue.purge();
            locked.push((channel, queue));
        }
        let (moves, alarm) = self.moves(&mut arbiter, &private, &locked);
        let mut candidates = SmallVec::<[_; 8]>::new();
        moves.iter().for_each(|candidate| candidates.push(candidate.describe(&arbiter, &private)));
        match moves[self.scheduler.pick(Decision::Move(&candidates))] {
            Move::Wait => self.wait(arbiter, locked, moves.len() > 1, alarm),
            Move::Private(position) => {
                drop(locked);
                arbiter.is_settled = false;
                self.take_private(&mut arbiter.choice, private.swap_remove(position));
                self.queue.push_back(Job::Choice(arbiter));
            }
            Move::Outward(position) => {
                let lead = arbiter.outward[position].clone();
                arbiter.is_settled = false;
                let Some((address, role)) = lead.offer.on_channel() else {
                    drop(locked);
                    return self.act_alone(Party::Choice(arbiter, lead));
                };
                let position = locked.partition_point(|(channel, _)| channel.address() < address);
                let (channel, queue) = &mut locked[position];
                if let Err(Party::Choice(arbiter, _)) =
                    self.meet(channel, queue, Party::Choice(arbiter, lead), role)
                {
                    // The partner was a choice, and has just been claimed through another channel.
                    self.queue.push_back(Job::Choice(arbiter));
                }
            }
        }
    }

    /// The channels that threads of the choice stand at, in address order.
    fn subjects(&self, arbiter: &Arbiter) -> SmallVec<[Chan; 2]> {
        let mut channels = SmallVec::<[Chan; 2]>::new();
        arbiter.choice.each_thread(&mut |thread| {
            let subject =
                thread.prefix(self.code).and_then(subject).map(|(slot, _)| thread.channel(slot));
            if let Some(channel) = subject.filter(|&channel| channels.last() != Some(channel)) {
                channels.push(channel.clone());
            }
        });
        channels.sort_unstable_by_key(Chan::address);
        channels.dedup();
        channels
    }

    /// When each timer that is still running falls due, by the position of its offer. Equal timers
    /// fire in one step if the run is lazy, so each waits for the last of them.
    fn dues(&self, arbiter: &mut Arbiter) -> FxHashMap<usize, Instant> {
        let (mut dues, mut latest) = (FxHashMap::default(), FxHashMap::default());
        let timers = arbiter.outward.iter().enumerate().filter_map(|(position, lead)| {
            if let Offer::After(delay) = &lead.offer {
                Some((position, lead.thread, delay))
            } else {
                None
            }
        });
        for (position, thread, delay) in timers.clone() {
            if let Some(due) =
                arbiter.choice.thread_mut(thread).and_then(|thread| self.time_left(thread))
            {
                dues.insert(position, due);
                latest.entry(delay).and_modify(|last| *last = due.max(*last)).or_insert(due);
            }
        }
        if self.run.semantics == Semantics::Lazy && !dues.is_empty() {
            dues.extend(
                timers.filter_map(|(position, _, delay)| Some((position, *latest.get(delay)?))),
            );
        }
        dues
    }

    /// Also gives the time at which the next `after` falls due.
    fn moves(
        &mut self,
        arbiter: &mut Arbiter,
        private: &[Private],
        locked: &Locked,
    ) -> (SmallVec<[Move; 8]>, Option<Instant>) {
        let mut moves = SmallVec::new();
        (0..private.len()).for_each(|position| moves.push(Move::Private(position)));
        let (mut may_wait, mut alarm) = (false, None);
        let dues = self.dues(arbiter);
        for (position, lead) in arbiter.outward.iter().enumerate() {
            let is_ready = match (&lead.offer, lead.offer.on_channel()) {
                (_, Some((address, role))) => locked
                    [locked.partition_point(|(channel, _)| channel.address() < address)]
                .1
                .partner_of(role)
                .is_some(),
                (Offer::After(_), _) => {
                    let due = dues.get(&position).copied();
                    alarm = alarm.into_iter().chain(due).min();
                    due.is_none()
                }
                _ => true,
            };
            if is_ready { moves.push(Move::Outward(position)) } else { may_wait = true }
        }
        // A schedule under test has to reach every outcome. A real run does not pass up a ready step.
        let is_patient = !self.has_clock
            || moves.len() == private.len()
            || locked.iter().any(|(_, queue)| queue.is_watched());
        moves.extend(((may_wait && is_patient) || moves.is_empty()).then_some(Move::Wait));
        (moves, alarm)
    }

    fn wait(
        &mut self,
        mut arbiter: Box<Arbiter>,
        mut locked: Locked,
        has_other_moves: bool,
        alarm: Option<Instant>,
    ) {
        let ticket = Ticket::default();
        let mut offers: SmallVec<[_; 8]> =
            arbiter.outward.iter().filter_map(|lead| lead.offer.on_channel()).collect();
        offers.sort_unstable();
        offers.dedup();
        for (address, role) in offers {
            let position = locked.partition_point(|(channel, _)| channel.address() < address);
            locked[position].1.park(Waiter::Choice(role, ticket.clone()));
        }
        let mut slot = ticket.0.lock();
        let faces_a_peer =
            self.run.is_jittered() && locked.iter().any(|(channel, _)| channel.is_outside());
        match alarm {
            _ if has_other_moves && faces_a_peer => {
                arbiter.timer =
                    Some(self.wake_at(Instant::now() + PATIENCE, Job::Offered(ticket.clone())))
            }
            _ if has_other_moves => self.queue.push_front(Job::Offered(ticket.clone())),
            Some(due) => arbiter.timer = Some(self.wake_at(due, Job::Offered(ticket.clone()))),
            None => {}
        }
        // Clients may go while it waits.
        arbiter.is_settled = false;
        let is_server = |thread: &ThreadState| thread.is_server(self.code);
        let lull = self.run.crew.lull.get().filter(|_| arbiter.choice.any_thread(&is_server));
        *slot = Some(arbiter);
        drop((slot, locked));
        if let Some(lull) = lull {
            lull.enlist(ticket);
        }
    }

    /// Which of a claimed arbiter's offers on `channel` is taken.
    pub fn pick_lead(&mut self, arbiter: &Arbiter, channel: &Chan, role: Role) -> Lead {
        let on_channel = |lead: &&Lead| lead.offer.on_channel() == Some((channel.address(), role));
        let leads: SmallVec<[&Lead; 8]> = arbiter.outward.iter().filter(on_channel).collect();
        let candidates: SmallVec<[_; 8]> =
            leads.iter().map(|lead| Candidate::Thread(lead.thread)).collect();
        leads[self.choose(&candidates)].clone()
    }
}

impl Move {
    fn describe(&self, arbiter: &Arbiter, private: &[Private]) -> Candidate {
        match *self {
            Self::Wait => Candidate::Wait,
            Self::Outward(position) => Candidate::Thread(arbiter.outward[position].thread),
            Self::Private(position) => match &private[position] {
                Private::Exchange { speaker: lead, .. } | Private::Link { lead, .. } => {
                    Candidate::Thread(lead.thread)
                }
                Private::Finish(sibling) => Candidate::Finish(*sibling),
            },
        }
    }
}

impl Arbiter {
    /// Has the next round look for idle servers and equal siblings again.
    pub fn unsettle(&mut self) {
        self.is_settled = false;
    }
}

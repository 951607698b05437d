//! Finds out whether the jobs of a replay could take a step, without taking one.

use rustc_hash::FxHashMap;

use crate::channel::{Address, Role};
use crate::mailbox::lock_mailbox;
use crate::thread::{Chan, Offer, ThreadState, subject};
use crate::worker::{Job, Worker};

/// Leaves `idle` out. The jobs stand at their prefixes.
pub(super) fn can_step<'j>(worker: &mut Worker, jobs: impl Iterator<Item = &'j mut Job>) -> bool {
    let (code, protocols) = (worker.code(), worker.run().protocols());
    let mut standing = FxHashMap::<(Address, Role), usize>::default();
    for (number, job) in jobs.enumerate() {
        let mut subjects = Vec::<(Chan, Role)>::new();
        let mut is_ready = false;
        let mut look_at = |thread: &ThreadState| match thread.prefix(code).and_then(subject) {
            Some((slot, role)) => subjects.push((thread.channel(slot).clone(), role)),
            None => match Offer::of(thread, code) {
                Offer::Take(from) => is_ready |= lock_mailbox(&from).letters().has_one_to_take(),
                Offer::Idle => {}
                _ => is_ready = true,
            },
        };
        match job {
            Job::Thread(thread) => look_at(thread),
            Job::Choice(arbiter) => {
                arbiter.choice().each_thread(&mut look_at);
                is_ready |= !arbiter.survey(worker.interpreter()).is_empty();
            }
            Job::Guest(guest) => {
                subjects.extend(guest.channel().zip(guest.ty().map(|ty| protocols.role(ty))));
            }
            Job::WaitingChoice(_) => {}
        }
        for (mut channel, role) in subjects {
            channel.follow_links();
            let dual = if role == Role::Active { Role::Passive } else { Role::Active };
            is_ready |= channel.has_a_partner_for(role)
                || standing.get(&(channel.address(), dual)).is_some_and(|&other| other != number);
            standing.entry((channel.address(), role)).or_insert(number);
        }
        if is_ready {
            return true;
        }
    }
    false
}

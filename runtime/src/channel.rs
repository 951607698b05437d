//! Synchronous channels. Whoever comes first waits in the channel; whoever comes second takes the step.
//!
//! A channel has no sides. The checker guarantees that any active and any passive party on it are dual.

use std::sync::atomic::{AtomicBool, Ordering, fence};
use std::sync::{Arc, OnceLock, Weak};
use std::task::Waker;

use smallvec::SmallVec;
use spiplus_compiler::program::Var;

use crate::choice::Ticket;
use crate::offer::Role;
use crate::outside::Guest;
use crate::sync::{Guard, Lock};
use crate::thread::{Thread, Value};

/// A reference to a channel. References are equal when they are to the same channel.
#[derive(Clone)]
pub(crate) struct Chan(Arc<Channel>);

/// Tells channels apart while they live. Only the order of locking may depend on it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Address(usize);

pub(crate) struct Channel {
    queue: Lock<Queue>,
    /// The channel that a link has made this one into. It is set under the lock.
    forward: OnceLock<Chan>,
    /// A server waits here, which the count of references does not show.
    is_served: AtomicBool,
    /// An outside party has held it, and such a party takes its time.
    is_outside: AtomicBool,
    pub name: Var,
}

#[derive(Default)]
pub(crate) struct Queue {
    pub waiters: SmallVec<[Waiter; 1]>,
    /// Bounds the length of the chains of links that lead here.
    pub rank: u8,
    /// Clients are served from the back to the front, in sweeps, so that newcomers starve nobody.
    /// This many of them are left in the sweep.
    sweep: u32,
    /// Outside parties that want to speak once somebody listens.
    watchers: Option<Box<SmallVec<[Waker; 1]>>>,
}

pub(crate) enum Waiter {
    Thread(Role, Thread),
    /// It gives up its own reference while it waits, so that it goes with its last client.
    Server(Thread),
    Choice(Role, Ticket),
    Guest(Role, Box<Guest>),
}

impl Waiter {
    #[inline]
    pub fn role(&self) -> Role {
        match self {
            Self::Thread(role, _) | Self::Choice(role, _) | Self::Guest(role, _) => *role,
            Self::Server(_) => Role::Passive,
        }
    }
}

impl Queue {
    /// The position of a party that `role` could meet.
    #[inline]
    pub fn partner_of(&self, role: Role) -> Option<usize> {
        // Passive parties wait at the back, so a client finds out at once whether its server is there.
        match role {
            Role::Active => self
                .waiters
                .last()
                .filter(|last| last.role() == Role::Passive)
                .map(|_| self.waiters.len() - 1),
            Role::Passive => {
                let last = self.last_active()?;
                Some((self.sweep as usize).checked_sub(1).map_or(last, |next| next.min(last)))
            }
        }
    }

    #[inline]
    fn last_active(&self) -> Option<usize> {
        self.waiters.iter().rposition(|waiter| waiter.role() == Role::Active)
    }

    #[inline]
    pub fn park(&mut self, waiter: Waiter) {
        if self.watchers.is_some() && waiter.role() == Role::Passive {
            self.wake_watchers();
        }
        match self.partner_of(Role::Active) {
            Some(_) if waiter.role() == Role::Active => {
                let passive = self
                    .waiters
                    .iter()
                    .rev()
                    .take_while(|waiter| waiter.role() == Role::Passive)
                    .count();
                self.waiters.insert(self.waiters.len() - passive, waiter);
            }
            _ => self.waiters.push(waiter),
        }
    }

    #[inline]
    pub fn remove(&mut self, mut position: usize) -> Waiter {
        if let Some(last) = self.last_active().filter(|&last| position <= last) {
            self.waiters.swap(position, last);
            (self.sweep, position) = (position as u32, last);
        }
        if position + 1 == self.waiters.len() {
            self.waiters.pop().expect("the position is in the queue")
        } else {
            self.waiters.remove(position)
        }
    }

    pub fn watch(&mut self, waker: &Waker) {
        let watchers = self.watchers.get_or_insert_default();
        if watchers.iter().all(|known| !known.will_wake(waker)) {
            watchers.push(waker.clone());
        }
    }

    pub fn is_watched(&self) -> bool {
        self.watchers.is_some()
    }

    #[cold]
    pub fn wake_watchers(&mut self) {
        self.watchers.take().into_iter().flat_map(|watchers| *watchers).for_each(Waker::wake);
    }

    /// Forgets the choices that have since been claimed through another channel.
    pub fn purge(&mut self) {
        self.waiters
            .retain(|waiter| !matches!(waiter, Waiter::Choice(_, ticket) if ticket.is_spent()));
    }
}

impl Chan {
    pub fn new(name: Var) -> Self {
        Self(Arc::new(Channel {
            queue: Lock::default(),
            forward: OnceLock::new(),
            is_served: AtomicBool::new(false),
            is_outside: AtomicBool::new(false),
            name,
        }))
    }

    #[inline]
    pub fn address(&self) -> Address {
        Address(Arc::as_ptr(&self.0).addr())
    }

    #[inline]
    pub fn follow_links(&mut self) {
        while let Some(next) = self.forward.get() {
            *self = next.clone();
        }
    }

    /// `None` if a link has got there first.
    #[inline]
    pub fn lock(&self) -> Option<Guard<'_, Queue>> {
        Some(self.queue.lock()).filter(|_| self.forward.get().is_none())
    }

    /// Makes this channel, whose lock the caller holds, into `target`.
    pub fn forward_to(&self, target: &Chan) {
        let _ = self.forward.set(target.clone());
        target.is_outside.fetch_or(self.is_outside(), Ordering::Relaxed);
    }

    pub fn mark_outside(&self) {
        self.is_outside.store(true, Ordering::Relaxed);
    }

    pub fn is_outside(&self) -> bool {
        self.is_outside.load(Ordering::Relaxed)
    }

    pub fn has_a_listener(&self) -> bool {
        let mut channel = self.clone();
        channel.follow_links();
        channel.lock().is_some_and(|queue| queue.partner_of(Role::Active).is_some())
    }

    pub fn mark_served(&self) {
        self.is_served.store(true, Ordering::Release);
    }

    /// Whether anyone has this channel apart from `known` references.
    pub fn is_held_beyond(&self, known: usize) -> bool {
        let references = Arc::strong_count(&self.0);
        // A server or a link marks the channel before it drops its reference.
        fence(Ordering::Acquire);
        references > known || self.is_served.load(Ordering::Acquire) || self.forward.get().is_some()
    }

    pub fn downgrade(&self) -> Weak<Channel> {
        Arc::downgrade(&self.0)
    }

    pub fn upgrade(weak: &Weak<Channel>) -> Option<Self> {
        weak.upgrade().map(Self)
    }
}

impl std::ops::Deref for Chan {
    type Target = Channel;

    fn deref(&self) -> &Channel {
        &self.0
    }
}

impl PartialEq for Chan {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Channel {
    fn release_into(&mut self, held: &mut Vec<Chan>) {
        for waiter in std::mem::take(&mut self.queue.get_mut().waiters) {
            if let Waiter::Server(server) = waiter {
                held.extend(server.frame.into_iter().filter_map(|value| {
                    if let Value::Channel(channel) = value { Some(channel) } else { None }
                }));
            }
        }
    }
}

/// A server can hold the last client of the next server, in a chain of any length.
impl Drop for Channel {
    #[inline]
    fn drop(&mut self) {
        if !*self.is_served.get_mut() {
            return;
        }
        let mut held = Vec::new();
        self.release_into(&mut held);
        while let Some(Chan(channel)) = held.pop() {
            if let Some(mut last) = Arc::into_inner(channel) {
                last.release_into(&mut held);
                held.extend(last.forward.take());
            }
        }
    }
}

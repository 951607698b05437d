//! Counted references to a channel. The count says who can still reach it.

use std::sync::atomic::{AtomicBool, Ordering, fence};
use std::sync::{Arc, OnceLock, Weak};

use spiplus_compiler::program::Var;

use super::queue::{Queue, Role, Waits};
use crate::sync::{Guard, Lock};

/// A waiter that may hold references to other channels.
pub(crate) trait HoldsChannels: Waits + Sized {
    /// Gives them up, so that a long chain of channels is dropped in a loop and not by recursion.
    fn release_into(self, held: &mut Vec<Channel<Self>>);
}

/// A reference to a channel in which `W`s wait. References to the same channel are equal.
pub(crate) struct Channel<W: HoldsChannels>(Arc<State<W>>);

pub(crate) struct WeakChannel<W: HoldsChannels>(Weak<State<W>>);

/// Tells channels apart while they live. Only the order of locking may depend on it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Address(usize);

struct State<W: HoldsChannels> {
    queue: Lock<Queue<W>>,
    /// The channel that a link has made this one into. It is set under the lock.
    forward: OnceLock<Channel<W>>,
    /// A server waits here, which the count of references does not show.
    is_served: AtomicBool,
    /// An outside party has held it.
    is_outside: AtomicBool,
    name: Var,
}

impl<W: HoldsChannels> Channel<W> {
    pub fn new(name: Var) -> Self {
        Self(Arc::new(State {
            queue: Lock::new(Queue::default()),
            forward: OnceLock::new(),
            is_served: AtomicBool::new(false),
            is_outside: AtomicBool::new(false),
            name,
        }))
    }

    /// The variable that it was made as.
    pub fn name(&self) -> Var {
        self.0.name
    }

    #[inline]
    pub fn address(&self) -> Address {
        Address(Arc::as_ptr(&self.0).addr())
    }

    #[inline]
    pub fn follow_links(&mut self) {
        while let Some(next) = self.0.forward.get() {
            *self = next.clone();
        }
    }

    /// `None` if a link has forwarded the channel. The caller follows it and tries again.
    #[inline]
    pub fn lock(&self) -> Option<Guard<'_, Queue<W>>> {
        let queue = self.0.queue.lock();
        self.0.forward.get().is_none().then_some(queue)
    }

    /// Makes this channel, whose lock the caller holds, into `target`.
    pub fn forward_to(&self, target: &Self) {
        let _ = self.0.forward.set(target.clone());
        target.0.is_outside.fetch_or(self.is_outside(), Ordering::Relaxed);
    }

    pub fn mark_outside(&self) {
        self.0.is_outside.store(true, Ordering::Relaxed);
    }

    pub fn is_outside(&self) -> bool {
        self.0.is_outside.load(Ordering::Relaxed)
    }

    /// Whether a party in `role` would find someone waiting.
    pub fn has_a_partner_for(&self, role: Role) -> bool {
        let mut channel = self.clone();
        channel.follow_links();
        channel.lock().is_some_and(|mut queue| {
            queue.purge();
            queue.partner_of(role).is_some()
        })
    }

    pub fn mark_served(&self) {
        self.0.is_served.store(true, Ordering::Release);
    }

    /// Whether anyone has this channel apart from `known` references.
    pub fn is_held_beyond(&self, known: usize) -> bool {
        let references = Arc::strong_count(&self.0);
        // A server or a link marks the channel before it drops its reference.
        fence(Ordering::Acquire);
        references > known
            || self.0.is_served.load(Ordering::Acquire)
            || self.0.forward.get().is_some()
    }

    pub fn downgrade(&self) -> WeakChannel<W> {
        WeakChannel(Arc::downgrade(&self.0))
    }
}

impl<W: HoldsChannels> WeakChannel<W> {
    pub fn upgrade(&self) -> Option<Channel<W>> {
        self.0.upgrade().map(Channel)
    }

    #[inline]
    pub fn is_freed(&self) -> bool {
        self.0.strong_count() == 0
    }
}

impl<W: HoldsChannels> Clone for Channel<W> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<W: HoldsChannels> PartialEq for Channel<W> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<W: HoldsChannels> State<W> {
    fn release_into(&mut self, held: &mut Vec<Channel<W>>) {
        for waiter in self.queue.get_mut().remove_all() {
            waiter.release_into(held);
        }
    }
}

/// A server can hold the last client of the next server, in a chain of any length.
impl<W: HoldsChannels> Drop for State<W> {
    #[inline]
    fn drop(&mut self) {
        if !*self.is_served.get_mut() {
            return;
        }
        let mut held = Vec::new();
        self.release_into(&mut held);
        while let Some(Channel(channel)) = held.pop() {
            if let Some(mut last) = Arc::into_inner(channel) {
                last.release_into(&mut held);
                held.extend(last.forward.take());
            }
        }
    }
}

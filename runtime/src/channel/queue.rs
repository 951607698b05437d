//! The parties that wait in one channel. Active ones stand before passive ones.

use std::task::Waker;

use smallvec::SmallVec;

/// The active party of a step decides what is said, and the passive one takes whatever comes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Role {
    Active,
    Passive,
}

/// A party that can wait in a channel.
pub(crate) trait Waits {
    fn role(&self) -> Role;

    /// Whether it has since taken a step on another channel.
    fn has_left(&self) -> bool;
}

pub(crate) struct Queue<W> {
    waiters: SmallVec<[W; 1]>,
    /// Bounds the length of the chains of links that lead here.
    rank: u8,
    /// The logarithm of the length at which a long queue is purged next.
    purge_at: u8,
    /// Clients are served from the back to the front, in sweeps, so that newcomers starve nobody.
    /// This many of them are left in the sweep.
    sweep: u32,
    /// Outside parties to wake when a passive party comes.
    watchers: Option<Box<SmallVec<[Waker; 1]>>>,
}

impl<W> Default for Queue<W> {
    fn default() -> Self {
        Self { waiters: SmallVec::new(), rank: 0, purge_at: 0, sweep: 0, watchers: None }
    }
}

impl<W: Waits> Queue<W> {
    #[inline]
    pub fn waiters(&self) -> &[W] {
        &self.waiters
    }

    #[inline]
    pub fn waiter_mut(&mut self, position: usize) -> &mut W {
        &mut self.waiters[position]
    }

    /// The position of a party that `role` could meet.
    #[inline]
    pub fn partner_of(&self, role: Role) -> Option<usize> {
        match role {
            Role::Active => {
                (self.waiters.last()?.role() == Role::Passive).then(|| self.waiters.len() - 1)
            }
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
    pub fn park(&mut self, waiter: W) {
        if self.watchers.is_some() && waiter.role() == Role::Passive {
            self.wake_watchers();
        }
        if self.partner_of(Role::Active).is_some() && waiter.role() == Role::Active {
            self.waiters.insert(self.last_active().map_or(0, |last| last + 1), waiter);
        } else {
            self.waiters.push(waiter);
        }
    }

    #[inline]
    pub fn remove(&mut self, mut position: usize) -> W {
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

    /// Removes the last waiter. A linear channel never has another.
    #[inline]
    pub fn pop(&mut self) -> Option<W> {
        self.waiters.pop()
    }

    pub fn remove_all(&mut self) -> SmallVec<[W; 1]> {
        std::mem::take(&mut self.waiters)
    }

    /// Forgets parties that have since taken a step on another channel, so that the next partner of
    /// either role is still there. A long queue is searched only each time that it has doubled.
    pub fn purge(&mut self) {
        const SHORT: usize = 16;
        if self.waiters.len() <= SHORT || self.waiters.len() >> self.purge_at > 0 {
            self.waiters.retain(|waiter| !waiter.has_left());
            self.purge_at = self.waiters.len().max(1).ilog2() as u8 + 2;
            return;
        }
        for role in [Role::Active, Role::Passive] {
            while let Some(position) = self.partner_of(role)
                && self.waiters[position].has_left()
            {
                self.remove(position);
            }
        }
    }

    /// Of two channels that a link joins, the one with the lower rank is forwarded to the other.
    pub fn ranks_below(&self, other: &Self) -> bool {
        self.rank < other.rank
    }

    /// Takes the place of `other` after a link. Gives the parties that waited there.
    pub fn absorb(&mut self, other: &mut Self) -> SmallVec<[W; 1]> {
        self.rank = self.rank.max(other.rank + 1);
        other.wake_watchers();
        other.remove_all()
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
    fn wake_watchers(&mut self) {
        if let Some(watchers) = self.watchers.take() {
            for watcher in *watchers {
                watcher.wake();
            }
        }
    }
}

//! Has senders give way to the takers of a crowded mailbox, which keeps its queue short.
//!
//! A sender gives way by ending its turn after a few posts. It never waits, and each post that is
//! slowed has to be earned by a take, since the takers may be slow, absent, or the sender itself.

/// With this many messages waiting, a mailbox is crowded.
pub(super) const CROWD: usize = 1024;

/// The posts of one turn, for a sender that gives way.
pub(crate) const FEW: usize = 8;

#[derive(Default)]
pub(super) struct Pacing {
    /// They are saved up, for a taker that the system holds up for a few milliseconds.
    unspent_takes: u16,
}

impl Pacing {
    #[inline]
    pub fn count_takes(&mut self, takes: usize) {
        self.unspent_takes =
            self.unspent_takes.saturating_add(takes.try_into().unwrap_or(u16::MAX));
    }

    /// Whether a sender has to stop after a [`FEW`] posts.
    pub fn stops_a_sender(&mut self) -> bool {
        let Some(left) = self.unspent_takes.checked_sub(FEW as u16) else { return false };
        self.unspent_takes = left;
        true
    }
}

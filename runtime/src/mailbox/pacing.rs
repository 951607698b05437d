//! Has senders give way to the takers of a crowded mailbox, which keeps its queue short.
//!
//! Senders give way for a set time, which takes have to earn first. So they never lose much time
//! beside the takers' own work, though those may be slow, absent, or the sender itself.

use std::time::Duration;

use tokio::time::Instant;

/// With this many messages waiting, senders slow down.
const CROWD: usize = 1024;

/// With this many they rest. Fewer would not keep a taker busy until a timer has fired.
const OVERCROWD: usize = 65_536;

/// The posts that a sender makes before it asks for its pace.
pub(crate) const FEW: usize = 8;

const PERIOD: Duration = Duration::from_millis(1);
const TAKES_PER_PERIOD: usize = 8192;

/// Takes are saved up for a taker that the system holds up for a few milliseconds.
const MOST_TAKES_SAVED: usize = 4 * TAKES_PER_PERIOD;

/// How a sender goes on that has more to post.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Pace {
    Full,
    /// It ends its turn after a whole burst, since a taker may be waiting for the same core.
    OneBurst,
    /// It ends its turn now.
    Slow,
    RestUntil(Instant),
}

#[derive(Default)]
pub(super) struct Pacing {
    unspent_takes: u16,
    /// Boxed, since every mailbox has this and few are ever crowded.
    giving_way_until: Option<Box<Instant>>,
}

impl Pacing {
    #[inline]
    pub fn count_takes(&mut self, takes: usize) {
        self.unspent_takes = MOST_TAKES_SAVED.min(usize::from(self.unspent_takes) + takes) as u16;
    }

    pub fn pace(&mut self, waiting: usize, now: impl FnOnce() -> Instant) -> Pace {
        if waiting < CROWD {
            return Pace::Full;
        }
        match (self.give_way_until(now()), waiting >= OVERCROWD) {
            (None, false) => Pace::Full,
            (None, true) => Pace::OneBurst,
            (Some(_), false) => Pace::Slow,
            (Some(until), true) => Pace::RestUntil(until),
        }
    }

    fn give_way_until(&mut self, now: Instant) -> Option<Instant> {
        self.giving_way_until.take_if(|until| **until <= now);
        if self.giving_way_until.is_none()
            && let Some(left) = self.unspent_takes.checked_sub(TAKES_PER_PERIOD as u16)
        {
            self.unspent_takes = left;
            self.giving_way_until = Some(Box::new(now + PERIOD));
        }
        self.giving_way_until.as_deref().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn senders_give_way_more_as_the_queue_grows() {
        let (mut pacing, now) = (Pacing::default(), Instant::now());
        let paces = |pacing: &mut Pacing| [1023, 1024, 65_536].map(|n| pacing.pace(n, || now));
        pacing.count_takes(8191);
        assert_eq!(paces(&mut pacing), [Pace::Full, Pace::Full, Pace::OneBurst]);
        pacing.count_takes(1);
        assert_eq!(paces(&mut pacing), [Pace::Full, Pace::Slow, Pace::RestUntil(now + PERIOD)]);
    }

    /// Beside busy threads, each turn that a sender gives up costs it a long time.
    #[test]
    fn a_taker_that_has_left_slows_a_sender_for_four_milliseconds() {
        let (mut pacing, start) = (Pacing::default(), Instant::now());
        pacing.count_takes(1_000_000);
        let turns = (0..100).map(|turn| start + turn * Duration::from_micros(500));
        assert_eq!(turns.filter(|&now| pacing.pace(5000, || now) == Pace::Slow).count(), 8);
    }
}

//! What time means to a worker.

use std::time::Duration;

use spiplus_compiler::code::{Code, Prefix};
use spiplus_compiler::data::Data;
use tokio::task::AbortHandle;
use tokio::time::Instant;

use super::job::Job;
use crate::thread::ThreadState;

/// A driver that can put a job aside until later.
pub(crate) trait Alarms {
    fn wake_at(&self, due: Instant, job: Job) -> AbortHandle;
}

#[derive(Clone, Copy)]
pub(crate) enum Clock<'a> {
    /// Timers take the time that they say.
    Real(&'a dyn Alarms),
    /// A timer may fire at any point, but outside parties still take real time.
    Jittered(&'a dyn Alarms),
    /// A timer may fire at any point.
    Simulated,
}

impl Clock<'_> {
    /// When the `after` of `thread` falls due, if that is still to come. The first call starts it.
    pub(super) fn time_left(self, thread: &mut ThreadState, code: &Code) -> Option<Instant> {
        const CENTURY: i64 = 100 * 365 * 24 * 3600 * 1000;
        let (Self::Real(_), Some(&Prefix::After { milliseconds })) = (self, thread.prefix(code))
        else {
            return None;
        };
        let &Data::Int(milliseconds) = thread.data(milliseconds) else { return None };
        let now = Instant::now();
        let delay = Duration::from_millis(milliseconds.clamp(0, CENTURY) as u64);
        let due = thread.start_timer(now + delay);
        (now < due).then_some(due)
    }

    pub(super) fn wake_at(self, due: Instant, job: Job) -> AbortHandle {
        match self {
            Self::Real(alarms) | Self::Jittered(alarms) => alarms.wake_at(due, job),
            Self::Simulated => unreachable!("nothing waits for simulated time"),
        }
    }
}

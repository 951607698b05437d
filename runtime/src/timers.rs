//! The running timers of a run on tokio. They fire one by one, earliest first.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Weak};

use tokio::sync::Notify;
use tokio::time::Instant;

use crate::channel::Ticket;
use crate::sync::lock;
use crate::thread::Thread;

pub(crate) enum Sleeper {
    Thread(Thread),
    /// A choice, which a partner may claim first.
    Choice(Ticket),
}

/// When a timer is due, and a number that orders those that are due together.
type Key = (Instant, u64);

#[derive(Default)]
pub(crate) struct Timers {
    state: Mutex<State>,
    /// The first timer is another one, or there is none.
    first_has_changed: Notify,
}

#[derive(Default)]
struct State {
    sleepers: BTreeMap<Key, Sleeper>,
    started: u64,
    /// The timer whose sleeper is having its turn.
    firing: Option<Instant>,
    has_a_task: bool,
}

/// Dropping it cancels the timer of a choice.
pub(crate) struct Timer {
    timers: Weak<Timers>,
    key: Key,
}

impl Timers {
    pub fn wake_thread(&self, due: Instant, thread: Thread) {
        self.add(due, Sleeper::Thread(thread));
    }

    pub fn wake_choice(self: &Arc<Self>, due: Instant, ticket: Ticket) -> Timer {
        Timer { timers: Arc::downgrade(self), key: self.add(due, Sleeper::Choice(ticket)) }
    }

    fn add(&self, due: Instant, sleeper: Sleeper) -> Key {
        let mut state = lock(&self.state);
        let key = (due, state.started);
        state.started += 1;
        if state.sleepers.first_key_value().is_none_or(|(first, _)| key < *first) {
            self.first_has_changed.notify_one();
        }
        state.sleepers.insert(key, sleeper);
        key
    }

    /// Whether a timer that was due before `due` has yet to have its effect.
    pub fn has_one_before(&self, due: Instant) -> bool {
        let state = lock(&self.state);
        let first = state.sleepers.first_key_value().map(|(&(first, _), _)| first);
        state.firing.or(first).is_some_and(|first| first < due)
    }

    /// Says yes to one caller, which then has to call [`Timers::next`] until that gives `None`.
    pub fn need_a_task(&self) -> bool {
        let mut state = lock(&self.state);
        !state.sleepers.is_empty() && !std::mem::replace(&mut state.has_a_task, true)
    }

    /// Waits for the first timer. Its sleeper counts as having its turn until the next call.
    pub async fn next(&self) -> Option<Sleeper> {
        loop {
            let due = {
                let mut state = lock(&self.state);
                state.firing = None;
                let Some(first) = state.sleepers.first_entry() else {
                    state.has_a_task = false;
                    return None;
                };
                let (due, _) = *first.key();
                if due <= Instant::now() {
                    let sleeper = first.remove();
                    state.firing = Some(due);
                    return Some(sleeper);
                }
                due
            };
            let _ = tokio::time::timeout_at(due, self.first_has_changed.notified()).await;
        }
    }

    /// Frees the sleepers of a run that has ended.
    pub fn clear(&self) {
        let sleepers = std::mem::take(&mut lock(&self.state).sleepers);
        // After the lock, since a choice cancels its timer as it is dropped.
        drop(sleepers);
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        let Some(timers) = self.timers.upgrade() else { return };
        let mut state = lock(&timers.state);
        let _sleeper = state.sleepers.remove(&self.key);
        // The task that waits for it keeps the run from finishing.
        if state.sleepers.is_empty() {
            timers.first_has_changed.notify_one();
        }
    }
}

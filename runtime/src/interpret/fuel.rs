//! How much more a worker may do before it looks at the other jobs, the other workers and the clock.

use std::cell::Cell;

/// A step uses one unit. It may go below zero, since only calls and loops check it.
#[derive(Default)]
pub(crate) struct Fuel(Cell<i64>);

impl Fuel {
    /// Enough to answer a few hundred messages.
    pub fn brief() -> Self {
        Self(Cell::new(1024))
    }

    /// Enough for `count` slices of work.
    pub fn slices(count: i64) -> Self {
        const SLICE: i64 = 8192;
        Self(Cell::new(count * SLICE))
    }

    #[inline(always)]
    pub fn spend(&self, units: usize) {
        self.0.update(|left| left - units as i64);
    }

    #[inline(always)]
    pub(super) fn left(&self) -> i64 {
        self.0.get()
    }

    #[inline(always)]
    pub(super) fn set_left(&self, units: i64) {
        self.0.set(units);
    }

    pub fn spend_all(&self) {
        self.0.set(0);
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.0.get() <= 0
    }
}

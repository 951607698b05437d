//! How much more a worker may do before it looks at the other jobs, the other workers and the clock.

use std::cell::Cell;

/// An instruction or a step uses one unit. It may go below zero, since only calls check it.
#[derive(Default)]
pub(crate) struct Fuel(Cell<i64>);

impl Fuel {
    /// Enough for `count` slices of work.
    pub fn slices(count: i64) -> Self {
        const SLICE: i64 = 8192;
        Self(Cell::new(count * SLICE))
    }

    #[inline(always)]
    pub fn spend(&self, units: usize) {
        self.0.update(|left| left - units as i64);
    }

    pub fn spend_all(&self) {
        self.0.set(0);
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.0.get() <= 0
    }
}

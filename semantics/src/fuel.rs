//! Bounds the work between two steps, so that a program that computes for ever reaches a limit.

use spiplus_compiler::Stop;

use crate::limit::{Limit, check_stop};

/// One unit unfolds a form, calls a function, or handles one element of a collection.
const UNITS: usize = 100_000_000;

pub(crate) struct Fuel<'p> {
    left: usize,
    stop: &'p Stop,
}

impl<'p> Fuel<'p> {
    pub fn new(stop: &'p Stop) -> Self {
        Self { left: UNITS, stop }
    }

    pub fn spend(&mut self, units: usize) -> Result<(), Limit> {
        self.left = self.left.checked_sub(units).ok_or(Limit::Computing(None))?;
        check_stop(self.stop)
    }
}

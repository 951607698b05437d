//! What time means to a worker.

use std::sync::Arc;

use crate::timers::Timers;

#[derive(Clone, Copy)]
pub(crate) enum Clock<'a> {
    /// Timers take the time that they say.
    Real(&'a Arc<Timers>),
    /// A timer may fire at any point, but outside parties still take real time.
    Jittered(&'a Arc<Timers>),
    /// A timer may fire at any point.
    Simulated,
}

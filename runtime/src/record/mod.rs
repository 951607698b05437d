//! Turns what a run does into events, for a trace and for `tracing`.
//!
//! A worker builds up one step at a time in its own [`Observer`], and hands it whole to the run's
//! [`Journal`]. A run that nobody observes pays one branch for each step.

mod journal;
mod logging;
mod observer;

pub(crate) use journal::Journal;
pub use journal::Recorder;
pub(crate) use observer::{Observer, StartedAs};

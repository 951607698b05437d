//! Runs compiled code: threads that meet on synchronous channels, and arbiters that commit choices.
//!
//! A [`Run`] is driven either by tokio tasks ([`Run::start`]) or by one [`Scheduler`] on the calling
//! thread ([`Run::drive`]). Both use the same worker, channels and arbiter.

mod channel;
mod choice;
mod dialogue;
mod driver;
mod ending;
mod observe;
mod offer;
mod outside;
mod registry;
mod report;
mod run;
pub mod schedule;
mod step;
mod sync;
mod thread;
mod unfold;
mod worker;

pub use driver::replay::{Divergence, Replayed};
pub use driver::tasks::Running;
pub use ending::{Ending, Limit};
pub use outside::{Port, Refusal, Say};
pub use run::{Console, Options, Recorder, Run, Stdout};
pub use schedule::Scheduler;

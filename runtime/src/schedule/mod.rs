//! Schedulers. Every decision that the semantics leaves open goes through a [`Scheduler`].
//!
//! No decision depends on addresses or on time, so a seed gives the same run everywhere.

mod decision;
mod pct;
mod random;
mod recorded;
mod tape;

pub use decision::{Candidate, Decision, Scheduler};
pub use pct::Pct;
pub use random::Random;
pub(crate) use recorded::RecordedStep;
pub use tape::{Tape, Taping};

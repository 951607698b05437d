//! Drivers decide which job a worker performs next: tokio tasks, one seeded scheduler, or a trace.

mod arrivals;
mod held;
mod pool;
mod readiness;
mod replay;
mod seeded;
mod slice;

pub use pool::Running;
pub(crate) use pool::{Pool, Presence};
pub(crate) use replay::replay;
pub use replay::{Divergence, Replayed};
pub(crate) use seeded::drive;

//! Runs a program under many schedules, and has the monitor check each run.
//!
//! Each module uses only those before it: `strategy`, `verdict`, `livelock`, `failed_run`, `tally`, `campaign`.

mod campaign;
mod failed_run;
mod livelock;
mod strategy;
mod tally;
mod verdict;

pub use campaign::{Campaign, Settings, Shard};
pub use failed_run::FailedRun;
pub use strategy::Strategy;
pub use tally::Tally;
pub use verdict::FailureKind;

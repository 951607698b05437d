//! Takes a program from its files to a result: loads it, then runs, replays, explores or
//! stress-tests it. The command line and the public library are both built on this crate.
//!
//! Nothing here parses a flag, prints a message or picks an exit status: findings and errors are
//! returned as values. Each module uses only those before it in this order: `error`, `files`,
//! `output`, `executor`, `signals`, `watch`, `save`, `recorded`, `failure`, `launch`, `trace_file`, `peers`,
//! `supervise`, `replay`, `shrink`, `explore`, `stress`, `view`.

mod error;
mod executor;
pub mod explore;
mod failure;
pub mod files;
mod launch;
pub mod output;
mod peers;
mod recorded;
pub mod replay;
mod save;
mod shrink;
mod signals;
pub mod stress;
mod supervise;
pub mod trace_file;
mod view;
mod watch;

pub use error::Error;
pub use failure::{Found, Summary};
pub use launch::{Launch, MAIN, parse_arguments};
pub use peers::Peers;
pub use recorded::Recorded;
pub use save::save;
pub use supervise::{Ended, Supervisor};
pub use view::view_of;
pub use watch::{Cause, Watch};

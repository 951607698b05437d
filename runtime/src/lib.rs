//! Runs compiled code: threads that meet on synchronous channels, and arbiters that commit choices.
//!
//! A [`Run`] is driven by tokio tasks ([`Run::start`]), by one [`Scheduler`] on the calling thread
//! ([`Run::drive`]), or along a trace ([`Run::replay`]). All three use the same workers.
//!
//! The modules are layers, lowest first. Each uses only those that are listed before it.

mod sync;

mod ending;

pub mod schedule;

mod address;
mod channel;

mod thread;

mod mailbox;

mod timers;

mod record;

mod interpret;

mod choice;

mod guest;

mod worker;

mod driver;

mod port;

mod mailbox_port;

mod gateway;

mod run;

pub use address::{Address, Holder};
pub use driver::{Divergence, Replayed, Running};
pub use ending::{Ending, Limit, Stalled};
pub use gateway::Gateway;
pub use guest::Say;
pub use mailbox::{Forward, forward_of, outside_mailbox};
pub use mailbox_port::MailboxPort;
pub use port::{Port, Refusal};
pub use record::Recorder;
pub use run::{Outside, Run};
pub use schedule::Scheduler;
pub use worker::{Console, Options, Stdout};

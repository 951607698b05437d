//! Workers take the steps of the outermost scope. This is the only layer that locks channels.
//!
//! A [`Worker`] has a queue of jobs, and [`perform`] takes one job as far as one step. The step is
//! an [exchange] between two parties, a [link], or one that a party takes [alone].

mod alone;
mod arbitrate;
mod clock;
mod console;
mod exchange;
mod idle_servers;
mod job;
mod link;
mod pair;
mod party;
mod perform;
mod shared;
mod state;
#[cfg(test)]
mod tests;

pub(crate) use clock::Clock;
pub use console::{Console, Stdout};
pub(crate) use exchange::{meet, visit};
pub(crate) use job::Job;
pub(crate) use pair::run_with_partner;
pub(crate) use party::Party;
pub(crate) use perform::{begin, perform, unfold_queue};
pub use shared::Options;
pub(crate) use shared::Shared;
pub(crate) use state::Worker;

//! Workers take the steps of the outermost scope. This is the only layer that locks channels.
//!
//! A [`Worker`] has a queue of jobs, and [`perform`] takes one job as far as one step. The step is
//! an [exchange] between two parties, a [link], [mail], or one that a party takes [alone].
//! On tokio, a [pair] and a [burst] take many steps in a row.

mod alone;
mod arbitrate;
mod burst;
mod clock;
mod console;
mod exchange;
mod idle_servers;
mod idlers;
mod job;
mod link;
mod locked;
mod mail;
mod pair;
mod party;
mod perform;
mod rest;
mod shared;
mod stall;
mod state;
#[cfg(test)]
mod tests;

pub(crate) use clock::Clock;
pub use console::{Console, Stdout};
pub(crate) use exchange::{meet, visit};
pub(crate) use job::Job;
pub(crate) use mail::{open_take, post};
pub(crate) use pair::run_with_partner;
pub(crate) use party::Party;
pub(crate) use perform::{Parameter, begin, perform, unfold_queue};
pub(crate) use rest::take_idle_step;
pub use shared::Options;
pub(crate) use shared::Shared;
pub(crate) use state::Worker;

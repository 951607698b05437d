//! Parties outside the program: Rust code, a child process, or their part in a trace that is replayed.
//!
//! To a channel, such a *guest* is one more kind of party. It has no code, so its session type says
//! what it may do next.

mod party;
mod protocols;
mod standing;

pub(crate) use party::{Guest, Intent, Stepped};
pub use protocols::Say;
pub(crate) use protocols::{Protocols, is_passive};

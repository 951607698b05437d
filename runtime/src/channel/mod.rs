//! Synchronous channels. Whoever comes first waits in the channel; whoever comes second takes the step.
//!
//! A channel has no sides: the checker guarantees that any active and any passive party on it are
//! dual. Channels are generic in what waits in them, so this layer knows nothing of threads.

mod queue;
mod shared;
mod ticket;

pub(crate) use queue::{Queue, Role, Waits};
pub(crate) use shared::{Address, Channel, HoldsChannels, WeakChannel};
pub(crate) use ticket::Ticket;

//! Binds the parameters of a run to names on a NATS server, so that its parties can be other processes.
//!
//! A module uses only those before it: `settings`, `address`, `network`, `outbox`, `directory`,
//! `context`; for mailboxes `inbox` and `sender`; for sessions `frame`, `window`, `turn`, `channels`,
//! `link` and `handshake`; and then `bindings` and `node`.

mod address;
mod bindings;
mod bundle;
mod channels;
mod context;
mod directory;
mod frame;
mod handshake;
mod inbox;
mod link;
mod network;
mod node;
mod outbox;
mod sender;
mod settings;
mod turn;
mod value;
mod window;

pub use bindings::Bindings;
pub use network::Network;
pub use node::{Node, Started};
pub use settings::{Secret, Settings};

//! The library: thin wrappers that keep the types of the internal crates out of the public API.
//!
//! Each module uses only those before it: `error`, `addresses`, `value`, `forward`, `endpoint`,
//! `mailbox_name`, `mailbox`, `nats`, `run`, `program`, `report`, `testing`, `generate`, `generated`.

mod addresses;
pub mod endpoint;
pub mod error;
mod forward;
pub mod generate;
pub mod generated;
pub mod mailbox;
mod mailbox_name;
pub mod nats;
pub mod program;
pub mod report;
pub mod run;
pub mod testing;
pub mod value;

//! The library: thin wrappers that keep the types of the internal crates out of the public API.
//!
//! Each module uses only those before it: `error`, `value`, `forward`, `endpoint`, `mailbox`, `run`,
//! `program`, `report`, `testing`, `generate`, `generated`.

pub mod endpoint;
pub mod error;
mod forward;
pub mod generate;
pub mod generated;
pub mod mailbox;
pub mod program;
pub mod report;
pub mod run;
pub mod testing;
pub mod value;

//! The library: thin wrappers that keep the types of the internal crates out of the public API.
//!
//! Each module uses only those before it: `error`, `value`, `endpoint`, `mailbox`, `run`, `program`.

pub mod endpoint;
pub mod error;
pub mod mailbox;
pub mod program;
pub mod run;
pub mod value;

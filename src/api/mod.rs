//! The library: thin wrappers that keep the internal crates out of the public API.

pub mod endpoint;
pub mod error;
pub mod program;
pub mod run;
pub mod value;

//! The language server: errors as you type, hover, definitions, completion and formatting.
//!
//! All that it knows of a program comes from the compiler. It writes no file.

mod answers;
mod completion;
mod diagnostics;
mod document;
mod labels;
mod lookup;
mod positions;
mod server;
mod symbol;
mod transport;
mod workspace;

pub use server::serve;

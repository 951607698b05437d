//! The language server: errors as you type, hover, definitions, labels and formatting.
//!
//! All that it knows of a program comes from the compiler. It writes no file.

mod answers;
mod diagnostics;
mod document;
mod labels;
mod lookup;
mod positions;
mod server;
mod transport;
mod workspace;

pub use server::serve;

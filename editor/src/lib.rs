//! The language server: errors as you type, hover, definitions, labels and formatting.

mod document;
mod labels;
mod lookup;
mod positions;
mod server;
mod workspace;

pub use server::serve;

//! Processes as the paper's terms: trees with names, read from a checked program.
//!
//! They can be written in its notation, given a typing derivation, and compared up to structural
//! congruence. Nothing here runs unless a command asks for one of these.

mod congruence;
mod declarations;
mod derive;
mod expressions;
mod inline;
mod process;
mod read;
mod scope;
mod variable_types;
mod write;

pub use congruence::Fingerprint;
pub(crate) use declarations::{aliases, definition};
pub use declarations::{declarations, derivations};
pub use process::{Local, Piece, Process};
pub use read::{Evaluated, Reader};
pub use variable_types::{VariableTypes, compile_with_types};

//! The formatter, for both languages.
//!
//! It changes only the gaps between tokens, and separators that separate nothing, so it cannot
//! change what a program means. Comments are part of those gaps, and are all written back.

mod facts;
mod layout;
mod tokens;

use crate::diagnostic::Rejection;
use crate::source::{SourceFile, Sources};

/// The file laid out afresh, unless it does not parse. It need not be well-typed.
pub fn format(file: SourceFile) -> Result<String, Rejection> {
    let mut diagnostics = Vec::new();
    let tokens = tokens::read(&file, &mut diagnostics);
    if diagnostics.is_empty() {
        Ok(layout::lay_out(&file, &tokens))
    } else {
        Err(Rejection::new(Sources::new(file), diagnostics))
    }
}

//! The spiplus compiler: text → [syntax] → checked [program] → runtime [code].
//!
//! It does no I/O. Imported files reach it through [`Imports`]. No module imports from this file,
//! and modules depend one way.

mod analysis;
pub mod calculus;
pub mod check;
pub mod code;
pub mod data;
mod demand;
pub mod diagnostic;
pub mod format;
pub mod lambda;
pub mod limits;
mod load;
mod lower;
pub mod notation;
pub mod program;
mod render;
pub mod source;
mod stop;

pub mod syntax;
pub mod typed;
pub mod types;
mod window;

pub use analysis::{Analysis, analyse};
pub use diagnostic::{Diagnostic, Problem, Rejection, Severity};
pub use load::{Imports, NoImports, import_path};
pub use program::Program;
pub use source::{Name, Site, SourceFile, Sources, Span};
pub use stop::Stop;

/// Parses and checks `root` and the files that it imports. A λᶜ program is translated.
pub fn compile(root: SourceFile, imports: &mut dyn Imports) -> Result<Program, Rejection> {
    match root.language() {
        source::Language::Processes => analyse(root, imports).accepted(),
        source::Language::Lambda => lambda::check(root)?.compile(),
    }
}

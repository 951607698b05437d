//! The spiplus compiler: text → [syntax] → checked [program] → runtime [code].
//!
//! It does no I/O. Imported files reach it through [`Imports`].

pub mod check;
pub mod code;
pub mod data;
pub mod diagnostic;
pub mod format;
pub mod lambda;
pub mod limits;
mod load;
mod lower;
pub mod program;
mod render;
pub mod source;
mod start;
pub mod syntax;
pub mod types;

pub use diagnostic::{Diagnostic, Problem, Rejection};
pub use load::{Imports, NoImports};
pub use program::Program;
pub use source::{Name, Site, SourceFile, Sources, Span};

/// Parses and checks `root` and the files that it imports. A λᶜ program is translated.
pub fn compile(root: SourceFile, imports: &mut dyn Imports) -> Result<Program, Rejection> {
    match root.language() {
        source::Language::Processes => analyse(root, imports).accepted(),
        source::Language::Lambda => lambda::check(root)?.compile(),
    }
}

/// What the compiler makes of a program, errors or not.
pub struct Analysis {
    /// It may be run only if there are no diagnostics.
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    /// The type of each variable at each place where it is bound or used.
    pub occurrences: Vec<(program::Use, types::Ty)>,
}

pub fn analyse(root: SourceFile, imports: &mut dyn Imports) -> Analysis {
    let mut diagnostics = Vec::new();
    let (sources, ast) = load::load(root, imports, &mut diagnostics);
    let (mut program, demands) = lower::lower(sources, &ast, &mut diagnostics);
    drop(ast);
    let occurrences = check::check(&mut program, demands, &mut diagnostics);
    Analysis { program, diagnostics, occurrences }
}

impl Analysis {
    fn accepted(self) -> Result<Program, Rejection> {
        let Self { program, diagnostics, .. } = self;
        if diagnostics.is_empty() {
            Ok(program)
        } else {
            Err(Rejection::new(program.sources, diagnostics))
        }
    }
}

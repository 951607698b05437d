//! Runs the passes over a `.spi` program: load, lower, check.
//!
//! Every pass accepts the output of the one before even after errors, so an editor gets types for a
//! program that is half written.

use crate::diagnostic::{Diagnostic, Rejection};
use crate::load::{self, Imports};
use crate::program::{Program, Use};
use crate::source::SourceFile;
use crate::types::Ty;
use crate::{check, lower};

/// What the compiler makes of a program, errors or not.
pub struct Analysis {
    /// It may be run only if there are no diagnostics.
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    /// The type of each variable at each place where it is bound or used.
    pub occurrences: Vec<(Use, Ty)>,
}

/// Loads, lowers and checks the `.spi` file `root` and the files that it imports.
pub fn analyse(root: SourceFile, imports: &mut dyn Imports) -> Analysis {
    let mut diagnostics = Vec::new();
    let (sources, ast) = load::load(root, imports, &mut diagnostics);
    let (mut program, demands) = lower::lower(sources, &ast, &mut diagnostics);
    drop(ast);
    let occurrences = check::check(&mut program, demands, &mut diagnostics);
    Analysis { program, diagnostics, occurrences }
}

impl Analysis {
    /// The program, if it has no errors.
    pub(crate) fn accepted(self) -> Result<Program, Rejection> {
        let Self { program, diagnostics, .. } = self;
        if diagnostics.is_empty() {
            Ok(program)
        } else {
            Err(Rejection::new(program.sources, diagnostics))
        }
    }
}

//! Runs the passes over a `.spi` program: load, lower, check.
//!
//! Every pass accepts the output of the one before even after errors, so an editor gets types for a
//! program that is half written.

use crate::diagnostic::{Diagnostic, Rejection};
use crate::load::{self, Imports};
use crate::program::{ExprId, Program, Use};
use crate::source::SourceFile;
use crate::types::Ty;
use crate::{check, lower};

/// What the compiler makes of a program, errors or not.
pub struct Analysis {
    /// It may be run only if no diagnostic is an error.
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    /// The type of each variable at each place where it is bound or used.
    pub occurrences: Vec<(Use, Ty)>,
    /// The types of the expressions, but for some that branch.
    pub expressions: Vec<(ExprId, Ty)>,
}

/// Loads, lowers and checks the `.spi` file `root` and the files that it imports.
pub fn analyse(root: SourceFile, imports: &mut dyn Imports) -> Analysis {
    let mut diagnostics = Vec::new();
    let (sources, ast) = load::load(root, imports, &mut diagnostics);
    let (mut program, demands) = lower::lower(sources, &ast, &mut diagnostics);
    drop(ast);
    let check::Inferred { occurrences, expressions } =
        check::check(&mut program, demands, &mut diagnostics);
    Analysis { program, diagnostics, occurrences, expressions }
}

impl Analysis {
    /// The program with its warnings, if it has no errors. Otherwise only the errors are told.
    pub(crate) fn accepted(self) -> Result<Program, Rejection> {
        let Self { program, diagnostics, .. } = self;
        let (errors, mut warnings): (Vec<_>, Vec<_>) =
            diagnostics.into_iter().partition(Diagnostic::is_error);
        if !errors.is_empty() {
            return Err(Rejection::new(program.sources, errors));
        }
        warnings.sort_by_key(|warning| warning.at.span);
        Ok(Program { warnings, ..program })
    }
}

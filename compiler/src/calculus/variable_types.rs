//! The type that the checker found for each binder, which a [`Program`] does not keep.

use rustc_hash::FxHashMap;

use crate::analysis::analyse;
use crate::diagnostic::Rejection;
use crate::load::Imports;
use crate::program::{Program, Var};
use crate::source::SourceFile;
use crate::types::{Shape, Ty};

/// Has the variables that are not data.
pub struct VariableTypes(FxHashMap<Var, Ty>);

impl VariableTypes {
    /// That of a `new` is the type on its left side.
    pub(super) fn of_endpoint(&self, var: Var) -> Option<Ty> {
        self.0.get(&var).copied()
    }
}

/// Parses and checks the `.spi` file `root`.
pub fn compile_with_types(
    root: SourceFile,
    imports: &mut dyn Imports,
) -> Result<(Program, VariableTypes), Rejection> {
    let mut analysis = analyse(root, imports);
    let occurrences = std::mem::take(&mut analysis.occurrences);
    let mut program = analysis.accepted()?;
    // A variable's first occurrence is its binder.
    let mut types: FxHashMap<_, _> =
        occurrences.into_iter().rev().map(|(used, ty)| (used.var, ty)).collect();
    types.retain(|_, ty| !matches!(program.types.shape(*ty), Shape::Data(_)));
    Ok((program, VariableTypes(types)))
}

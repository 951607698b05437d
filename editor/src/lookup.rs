//! Finds the variable, proc, type or `def` that is named at a byte offset.
//!
//! The offset is in the root file; what it names may be declared in an import.

use spiplus_compiler::program::Use;
use spiplus_compiler::source::FileId;
use spiplus_compiler::types::Ty;
use spiplus_compiler::{Analysis, Span, lambda, syntax};

/// A cursor at either end of a word is on it.
pub fn touches(span: Span, offset: u32) -> bool {
    span.file == FileId::ROOT && (span.start..=span.end).contains(&offset)
}

/// The use of a name at `offset`, and where that name is bound.
pub fn reference_at(module: &lambda::Module, offset: u32) -> Option<(Span, Span)> {
    module.references.iter().copied().find(|&(used, _)| touches(used, offset))
}

/// The variable written at `offset`, with its type there. Variables that the compiler generates
/// reuse the spans of other text, so those whose name is not that text are skipped.
pub fn variable_at(analysis: &Analysis, offset: u32) -> Option<(Use, Ty)> {
    let program = &analysis.program;
    let is_written = |used: &Use| program.sources[used.span] == **program.name_of(used.var);
    analysis
        .occurrences
        .iter()
        .copied()
        .find(|(used, _)| touches(used.span, offset) && is_written(used))
}

/// The word at `offset`, and the name of the proc or type that it refers to.
pub fn declaration_at(analysis: &Analysis, offset: u32) -> Option<(Span, Span)> {
    let program = &analysis.program;
    let tokens = || syntax::tokens(program.sources.root().text());
    let (position, word) = tokens().enumerate().find(|&(_, span)| {
        touches(span, offset)
            && program.sources[span]
                .starts_with(|first: char| first.is_alphabetic() || first == '_')
    })?;
    let proc = program.proc_named(&program.sources[word]).map(|proc| program.procs[proc].span);
    let ty = program.types.declaration(&program.sources[word]);
    // A proc and a type may share a name.
    let is_called = tokens().nth(position + 1).is_some_and(|next| &program.sources[next] == "(");
    Some((word, if is_called || proc == Some(word) { proc.or(ty) } else { ty.or(proc) }?))
}

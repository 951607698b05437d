//! What the compiler knows of one file, by place.

use spiplus_compiler::program::Use;
use spiplus_compiler::source::{FileId, Language};
use spiplus_compiler::types::Ty;
use spiplus_compiler::{
    Analysis, Diagnostic, Imports, Name, SourceFile, Sources, Span, analyse, lambda, syntax,
};

use crate::labels;

pub enum Document {
    Processes(Box<Analysis>),
    Lambda(lambda::Module),
}

/// A cursor at either end of a word is on it.
fn touches(span: Span, offset: u32) -> bool {
    span.file == FileId::ROOT && (span.start..=span.end).contains(&offset)
}

impl Document {
    pub fn new(file: SourceFile, imports: &mut dyn Imports) -> Self {
        match file.language() {
            Language::Processes => Self::Processes(Box::new(analyse(file, imports))),
            Language::Lambda => Self::Lambda(lambda::analyse(file)),
        }
    }

    pub fn sources(&self) -> &Sources {
        match self {
            Self::Processes(analysis) => &analysis.program.sources,
            Self::Lambda(module) => &module.sources,
        }
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Self::Processes(analysis) => &analysis.diagnostics,
            Self::Lambda(module) => &module.diagnostics,
        }
    }

    /// Where the name at `offset` is bound or declared.
    pub fn definition(&self, offset: u32) -> Option<Span> {
        match self {
            Self::Processes(analysis) => match variable_at(analysis, offset) {
                Some((used, _)) => Some(analysis.program.variables[used.var].span),
                None => declaration_at(analysis, offset).map(|(_, declared)| declared),
            },
            Self::Lambda(module) => reference_at(module, offset).map(|(_, bound)| bound),
        }
    }

    /// The name at `offset`, and its type there.
    pub fn hover(&mut self, offset: u32) -> Option<(Span, String)> {
        match self {
            Self::Processes(analysis) => match variable_at(analysis, offset) {
                Some((used, ty)) => {
                    let (name, types) =
                        (analysis.program.name_of(used.var).clone(), &mut analysis.program.types);
                    Some((used.span, format!("{name}: {}", with_unfolding(types, ty))))
                }
                None => {
                    let (word, declared) = declaration_at(analysis, offset)?;
                    Some((word, heading(analysis, declared)))
                }
            },
            Self::Lambda(module) => {
                let own_name = || {
                    module
                        .definitions
                        .iter()
                        .map(|definition| definition.span)
                        .find(|&name| touches(name, offset))
                };
                let (word, bound) =
                    reference_at(module, offset).or_else(|| own_name().map(|name| (name, name)))?;
                let definition =
                    module.definitions.iter().find(|definition| definition.span == bound)?;
                Some((word, format!("{}: {}", definition.name, definition.show_type())))
            }
        }
    }

    /// The labels that can be written at `offset`, each with the protocol that follows it.
    pub fn labels(&mut self, offset: u32) -> Vec<(Name, String)> {
        match self {
            Self::Processes(analysis) => labels::at(analysis, offset).unwrap_or_default(),
            Self::Lambda(_) => Vec::new(),
        }
    }
}

/// The use of a name at `offset`, and where that name is bound.
fn reference_at(module: &lambda::Module, offset: u32) -> Option<(Span, Span)> {
    module.references.iter().copied().find(|&(used, _)| touches(used, offset))
}

fn with_unfolding(types: &mut spiplus_compiler::types::Types, ty: Ty) -> String {
    let (named, unfolded) = (types.show(ty), types.show_unfolded(ty));
    if named == unfolded { named } else { format!("{named} = {unfolded}") }
}

/// The variables that the compiler makes up have the places of other words.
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
fn declaration_at(analysis: &Analysis, offset: u32) -> Option<(Span, Span)> {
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

fn heading(analysis: &Analysis, declared: Span) -> String {
    let program = &analysis.program;
    let Some(proc) = program.procs.iter().find(|proc| proc.span == declared) else {
        return program.types.show_declaration(&program.sources[declared]).unwrap_or_default();
    };
    let params = proc
        .params
        .iter()
        .map(|&(var, ty)| format!("{}: {}", program.name_of(var), program.types.show(ty)));
    format!("proc {}({})", proc.name, itertools::join(params, ", "))
}

//! One analysed file of either language, and the answers to an editor's questions about it.
//!
//! Offsets are bytes in the root file. Questions can be asked of a file that has errors.

use lsp_types::CompletionItem;
use spiplus_compiler::source::Language;
use spiplus_compiler::types::Ty;
use spiplus_compiler::{Analysis, Diagnostic, Imports, SourceFile, Sources, Span, analyse, lambda};

use crate::completion;
use crate::lookup::{reference_at, symbol_at, touches, variable_at};

pub enum Document {
    Processes(Box<Analysis>),
    Lambda(lambda::Module),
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
    pub fn definition(&mut self, offset: u32) -> Option<Span> {
        match self {
            Self::Processes(analysis) => match variable_at(analysis, offset) {
                Some((used, _)) => Some(analysis.program.variables[used.var].span),
                None => symbol_at(analysis, offset)?.1.place(&analysis.program),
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
                    let (word, symbol) = symbol_at(analysis, offset)?;
                    Some((word, symbol.signature(&analysis.program)))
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

    /// What can be written at `offset`.
    pub fn completions(&mut self, offset: u32) -> Vec<CompletionItem> {
        match self {
            Self::Processes(analysis) => completion::at(analysis, offset),
            Self::Lambda(_) => Vec::new(),
        }
    }
}

fn with_unfolding(types: &mut spiplus_compiler::types::Types, ty: Ty) -> String {
    let (named, unfolded) = (types.show(ty), types.show_unfolded(ty));
    if named == unfolded { named } else { format!("{named} = {unfolded}") }
}

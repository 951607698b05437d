//! One analysed file of either language, and the answers to an editor's questions about it.
//!
//! Offsets are bytes in the root file. Questions can be asked of a file that has errors.

use spiplus_compiler::source::Language;
use spiplus_compiler::types::Ty;
use spiplus_compiler::{
    Analysis, Diagnostic, Imports, Name, SourceFile, Sources, Span, analyse, lambda,
};

use crate::labels;
use crate::lookup::{declaration_at, reference_at, touches, variable_at};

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
                    Some((word, signature(analysis, declared)))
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

fn with_unfolding(types: &mut spiplus_compiler::types::Types, ty: Ty) -> String {
    let (named, unfolded) = (types.show(ty), types.show_unfolded(ty));
    if named == unfolded { named } else { format!("{named} = {unfolded}") }
}

fn signature(analysis: &Analysis, declared: Span) -> String {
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

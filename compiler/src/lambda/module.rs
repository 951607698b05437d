//! Takes a `.lc` file through its passes: parse, resolve, infer and translate.
//!
//! A translation is compiled like any `.spi` text, so the ordinary checker checks it.

use super::definition::Definition;
use super::translate::{self, Style};
use super::{infer, resolve};
use crate::diagnostic::{Diagnostic, Problem, Rejection};
use crate::load::NoImports;
use crate::program::{Form, Program};
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::syntax::lambda::parse;
use crate::{analysis, format};

/// What the compiler makes of a `.lc` file, errors or not.
pub struct Module {
    pub sources: Sources,
    pub definitions: Vec<Definition>,
    pub diagnostics: Vec<Diagnostic>,
    /// Each use of a name, and where that is bound.
    pub references: Vec<(Span, Span)>,
}

pub fn analyse(file: SourceFile) -> Module {
    let mut diagnostics = Vec::new();
    let syntax = parse(file.text(), &mut diagnostics);
    let (terms, references) = resolve::resolve(&syntax, &mut diagnostics);
    let mut definitions = Vec::new();
    for (name, term) in terms {
        match infer::infer(&term) {
            Ok(typing) => {
                definitions.push(Definition { name: name.name, span: name.span, term, typing })
            }
            Err(error) => diagnostics.push(*error),
        }
    }
    Module { definitions, sources: Sources::new(file), diagnostics, references }
}

/// Parses `file`, and checks that each `def` is well-formed.
pub fn check(file: SourceFile) -> Result<Module, Rejection> {
    let module = analyse(file);
    if module.diagnostics.is_empty() {
        Ok(module)
    } else {
        Err(Rejection::new(module.sources, module.diagnostics))
    }
}

impl Module {
    fn reject(&self, error: Diagnostic) -> Rejection {
        Rejection::new(self.sources.clone(), vec![error])
    }

    pub fn main(&self) -> Result<&Definition, Rejection> {
        self.definitions.iter().find(|definition| definition.name == "main").ok_or_else(|| {
            let message = if self.sources.root().text().trim().is_empty() {
                "this file is empty"
            } else {
                "there is no `def main`"
            };
            self.reject(
                Diagnostic::new(Problem::Undefined, Span::new(FileId::ROOT, 0..0), message)
                    .help("a run starts at `main`, as in `def main = \\x. x`"),
            )
        })
    }

    /// `main` as formatted `.spi`.
    pub fn translate(&self, style: Style) -> Result<String, Rejection> {
        let translation =
            translate::translate(self.main()?, style).map_err(|error| self.reject(*error))?;
        format::format(SourceFile::new("translation.spi", &translation.text))
            .map_err(|rejection| self.too_large(&rejection))
    }

    /// The translation of `main`, with its places in the `.lc` source.
    pub fn compile(&self) -> Result<Program, Rejection> {
        let translation = translate::translate(self.main()?, Style::Shared)
            .map_err(|error| self.reject(*error))?;
        let compiled = analysis::analyse(
            SourceFile::new("translation.spi", &translation.text),
            &mut NoImports,
        )
        .accepted();
        let mut program = compiled.map_err(|rejection| self.too_large(&rejection))?;
        let back = |span: &mut Span| *span = translation.origin(*span);
        for node in &mut program.nodes {
            back(&mut node.span);
            node.site = self.sources.site(node.span);
            if let Form::Deal { resources, .. } = &mut node.form {
                for resource in resources {
                    back(&mut resource.span);
                }
            }
        }
        for proc in &mut program.procs {
            back(&mut proc.span);
        }
        program.sources = self.sources.clone();
        Ok(program)
    }

    /// The translation of a well-formed term is well-typed, so only a limit can refuse it.
    fn too_large(&self, rejection: &Rejection) -> Rejection {
        let main = self.main().map_or(Span::new(FileId::ROOT, 0..0), |main| main.span);
        let cause = rejection
            .diagnostics
            .iter()
            .find(|error| error.problem == Problem::Limit)
            .unwrap_or(&rejection.diagnostics[0]);
        self.reject(Diagnostic::new(
            cause.problem,
            main,
            format!("the translation of this term is refused: {}", cause.message),
        ))
    }
}

//! Takes a `.lc` file through its passes: parse, resolve, infer and translate.
//!
//! A translation is compiled like any `.spi` text, so the ordinary checker checks it.

use super::definition::Definition;
use super::infer::{self, Keep};
use super::resolve::{self, Unbound};
use super::term::Term;
use super::translate::{self, Style};
use super::{derive, endpoints};
use crate::diagnostic::{Diagnostic, Problem, Rejection};
use crate::load::NoImports;
use crate::notation::Formula;
use crate::program::{Form, ProcId, Program};
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::syntax::lambda::parse;
use crate::{analysis, calculus, format, load, lower};

/// What the compiler makes of a `.lc` file, errors or not.
pub struct Module {
    pub sources: Sources,
    pub definitions: Vec<Definition>,
    pub diagnostics: Vec<Diagnostic>,
    /// Each use of a name, and where that is bound.
    pub references: Vec<(Span, Span)>,
}

pub fn analyse(file: SourceFile) -> Module {
    analyse_with(file, Unbound::Error)
}

fn analyse_with(file: SourceFile, unbound: Unbound) -> Module {
    let mut diagnostics = Vec::new();
    let syntax = parse(file.text(), &mut diagnostics);
    let (terms, references) = resolve::resolve(&syntax, unbound, &mut diagnostics);
    let mut definitions = Vec::new();
    for (name, term, free) in terms {
        match infer::infer(&term, &free, Keep::Result) {
            Ok(typing) => definitions.push(Definition {
                name: name.name,
                span: name.span,
                term,
                free,
                typing,
            }),
            Err(error) => diagnostics.push(*error),
        }
    }
    Module { definitions, sources: Sources::new(file), diagnostics, references }
}

/// Parses `file`, and checks that each `def` is well-formed.
pub fn check(file: SourceFile) -> Result<Module, Rejection> {
    accepted(analyse(file))
}

/// Like [`check`], but a term may have free variables. Such a term cannot be run.
pub fn check_open(file: SourceFile) -> Result<Module, Rejection> {
    accepted(analyse_with(file, Unbound::Free))
}

fn accepted(module: Module) -> Result<Module, Rejection> {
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

    /// `Γ ⊢ M : τ` for `main`.
    pub fn judgement(&self) -> Result<Formula, Rejection> {
        Ok(derive::judgement(self.main()?))
    }

    /// The judgements that lead to that of `main`.
    pub fn derivation(&self) -> Result<Vec<Formula>, Rejection> {
        derive::derivation(self.main()?).map_err(|error| self.reject(*error))
    }

    /// The types that the translation of `main` uses, and then `⟦M⟧u := P ⊢ Γ`.
    pub fn translation_formulas(&self, style: Style) -> Result<Vec<Formula>, Rejection> {
        let main = self.main()?;
        let translation = translate::translate(main, style).map_err(|error| self.reject(*error))?;
        let source = SourceFile::new("translation.spi", &translation.text);
        let (mut program, variables) = calculus::compile_with_types(source, &mut NoImports)
            .map_err(|rejection| self.too_large(&rejection))?;
        endpoints::shorten(&mut program, &translation.endpoints);
        let title = Formula::of(|title| {
            let term = super::paper_terms::TermWriter::new(main).formula(&main.term);
            title.symbols("⟦").append(term).symbols("⟧").sub(|index| index.name("u"))
        });
        let mut types = program.types.clone();
        let mut formulas = calculus::aliases(&mut types);
        formulas.push(calculus::definition(
            &program,
            &variables,
            &mut types,
            ProcId::new(0),
            Some(title),
        ));
        Ok(formulas)
    }

    /// The literal translation of `term`, which `main` reduces to, as the only proc of a program.
    ///
    /// It depends on no type, so the translations of two such terms can be compared. For the same
    /// reason it is not type-checked: it is only for the reference machine.
    pub fn translate_reduct(&self, term: &Term) -> Result<Program, Rejection> {
        let translation =
            translate::translate_reduct(self.main()?, term).map_err(|error| self.reject(*error))?;
        let (source, mut errors) =
            (SourceFile::new("translation.spi", &translation.text), Vec::new());
        let (sources, ast) = load::load(source, &mut NoImports, &mut errors);
        let (mut program, _) = lower::lower(sources, &ast, &mut errors);
        if errors.iter().any(Diagnostic::is_error) {
            return Err(self.too_large(&Rejection::new(program.sources, errors)));
        }
        endpoints::spare_slots(&mut program, &translation.endpoints);
        endpoints::shorten(&mut program, &translation.endpoints);
        Ok(program)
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

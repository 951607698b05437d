//! The declarations of a program, and the derivations of its procs, as formulas.

use itertools::Itertools;

use super::derive::{Context, Deriver, sequent};
use super::process::{Local, Piece};
use super::read::Reader;
use super::variable_types::VariableTypes;
use super::write::call;
use crate::diagnostic::{Diagnostic, Problem, Rejection};
use crate::limits::DERIVED_FORMS;
use crate::notation::{Formula, Judgements};
use crate::program::{ProcId, Program};
use crate::types::Types;

/// Each `type` as `T := A`, and each proc as `Name := P ⊢ Γ`.
pub fn declarations(program: &Program, variables: &VariableTypes) -> Vec<Formula> {
    let mut types = program.types.clone();
    let mut formulas = aliases(&mut types);
    for proc in program.procs.indices() {
        formulas.push(definition(program, variables, &mut types, proc, None));
    }
    formulas
}

pub(crate) fn aliases(types: &mut Types) -> Vec<Formula> {
    types.aliases.indices().map(|alias| types.alias_formula(alias)).collect()
}

/// `title` stands in place of the proc's name and parameters.
pub(crate) fn definition(
    program: &Program,
    variables: &VariableTypes,
    types: &mut Types,
    proc: ProcId,
    title: Option<Formula>,
) -> Formula {
    let (params, body) = Reader::for_writing(program, variables).proc(proc);
    let mut formula = title.unwrap_or_else(|| heading(program, proc, &params));
    formula.symbols(" :=").begin().break_or(" ").append(body.formula(usize::MAX)).break_or(" ");
    formula.append(sequent(types, &context(variables, &params), None)).end();
    formula
}

/// For each proc, a heading and then its judgements.
pub fn derivations(
    program: &Program,
    variables: &VariableTypes,
) -> Result<Vec<Formula>, Rejection> {
    let (mut types, mut formulas) = (program.types.clone(), Vec::new());
    for (proc, declared) in program.procs.iter_enumerated() {
        let mut reader = Reader::for_writing(program, variables);
        let (params, body) = reader.proc(proc);
        let uses = body.forms().map(|form| 1 + form.operands().count()).sum::<usize>();
        if uses + params.len() > DERIVED_FORMS {
            let message =
                format!("a derivation is shown for at most {DERIVED_FORMS} forms and names");
            let error = Diagnostic::new(Problem::Limit, declared.span, message)
                .help("split this proc into smaller ones");
            return Err(Rejection::new(program.sources.clone(), vec![error]));
        }
        formulas.push(Formula::of(|title| {
            title.prose("derivation of ").append(heading(program, proc, &params))
        }));
        let judgements = Judgements::default();
        let mut deriver = Deriver { types: &mut types, variables, reader, judgements };
        deriver.derive(body, context(variables, &params));
        formulas.extend(deriver.judgements.lines());
    }
    Ok(formulas)
}

fn heading(program: &Program, proc: ProcId, params: &[Local]) -> Formula {
    let names = params.iter().cloned().map(Piece::Name);
    let args: Vec<_> = Itertools::intersperse(names, Piece::code(", ")).collect();
    Formula::of(|formula| call(formula, &[Piece::Label(program.procs[proc].name.clone())], &args))
}

fn context(variables: &VariableTypes, params: &[Local]) -> Context {
    let typed = |name: &Local| Some((name.clone(), variables.of_endpoint(name.var?)?));
    params.iter().filter_map(typed).collect()
}

//! From the syntax tree to a [`Program`]: resolves names, and finds each variable's last use.
//!
//! This is one pass, whose methods are spread over the child modules. It goes on after an error,
//! with a hole, an invalid type or an undefined variable in place of what is wrong. All types and
//! procs are declared before any body is lowered, so their order does not matter.

mod cycles;
mod live;
mod prefixes;
mod processes;
mod scope;
mod types;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::demand::Demands;
use crate::diagnostic::{Diagnostic, Problem};
use crate::program::{Form, Label, Next, Node, NodeId, Proc, ProcId, Program};
use crate::source::{Name, Sources, Span};
use crate::syntax::ast::{Ast, Declaration, ErrorIn, Ident, ProcDeclaration, TypeDeclaration};
use crate::types::{Alias, AliasId, Entry, Generic, Ty, Types};
use scope::Scope;

pub(crate) fn lower(
    sources: Sources,
    ast: &Ast,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Program, Demands) {
    let program = Program {
        sources,
        procs: IndexVec::new(),
        functions: IndexVec::new(),
        patterns: IndexVec::new(),
        nodes: IndexVec::new(),
        exprs: IndexVec::new(),
        variables: IndexVec::new(),
        types: Types::default(),
    };
    let mut lowering = Lowering {
        ast,
        program,
        diagnostics,
        demands: Demands::default(),
        aliases: FxHashMap::default(),
        procs: FxHashMap::default(),
        labels: FxHashMap::default(),
        type_params: Vec::new(),
        scope: Scope::default(),
        listed_variables: 0,
    };
    lowering.declarations();
    (lowering.program, lowering.demands)
}

struct Lowering<'a> {
    ast: &'a Ast,
    program: Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    demands: Demands,
    aliases: FxHashMap<Name, (AliasId, Span)>,
    procs: FxHashMap<Name, (ProcId, Span)>,
    labels: FxHashMap<Name, Label>,
    /// The type parameters of the declaration being lowered.
    type_params: Vec<(Name, Ty)>,
    scope: Scope,
    /// The total length of the lists of variables made so far, which has a limit.
    listed_variables: usize,
}

impl Lowering<'_> {
    fn declarations(&mut self) {
        let (mut types, mut procs) = (Vec::new(), Vec::new());
        for declaration in &self.ast.declarations {
            match declaration {
                Declaration::Import(_) => {}
                Declaration::Type(declared) => {
                    let id = self.declare_alias(declared);
                    declare(&mut self.aliases, "type", &declared.name, id, self.diagnostics);
                    types.push((id, declared));
                }
                Declaration::Proc(declared) => {
                    declare(
                        &mut self.procs,
                        "proc",
                        &declared.name,
                        ProcId::new(procs.len()),
                        self.diagnostics,
                    );
                    procs.push(declared);
                }
            }
        }
        for (id, declared) in types {
            self.define_alias(id, declared);
        }
        self.reject_endless_types();
        for declared in procs {
            self.proc(declared);
        }
        self.reject_unguarded_calls();
    }

    fn declare_alias(&mut self, declared: &TypeDeclaration) -> AliasId {
        let generic =
            Generic { params: self.fresh_type_params(&declared.type_params), entries: 0..0 };
        let Ident { name, span } = declared.name.clone();
        self.program.types.aliases.push(Alias { name, span, generic, body: Ty::INVALID })
    }

    fn define_alias(&mut self, id: AliasId, declared: &TypeDeclaration) {
        let params = self.program.types.aliases[id].generic.params.clone();
        let (generic, body) =
            self.generic(&declared.type_params, params, |this| this.ty(declared.body));
        let alias = &mut self.program.types.aliases[id];
        (alias.generic, alias.body) = (generic, body);
    }

    fn fresh_type_params(&mut self, names: &[Ident]) -> Vec<Ty> {
        self.reject_duplicates("type parameter", names);
        names
            .iter()
            .map(|param| self.program.types.add(Entry::Param(param.name.clone()), param.span))
            .collect()
    }

    /// Brings `params` into scope, and notes which entries `types` makes.
    fn generic<T>(
        &mut self,
        names: &[Ident],
        params: Vec<Ty>,
        types: impl FnOnce(&mut Self) -> T,
    ) -> (Generic, T) {
        self.type_params =
            names.iter().map(|param| param.name.clone()).zip(params.iter().copied()).collect();
        let first = self.program.types.size();
        let lowered = types(self);
        (Generic { params, entries: first..self.program.types.size() }, lowered)
    }

    fn proc(&mut self, declared: &ProcDeclaration) {
        self.scope = Scope::default();
        self.reject_duplicates("parameter", declared.params.iter().map(|(name, _)| name));
        let type_params = self.fresh_type_params(&declared.type_params);
        let (generic, params) = self.generic(&declared.type_params, type_params, |this| {
            declared
                .params
                .iter()
                .map(|(name, ty)| (this.bind(name), this.ty(*ty)))
                .collect::<Vec<_>>()
        });
        let body = self.process(declared.body);
        let body: Next = self.next(&body, params.iter().map(|&(var, _)| var));
        self.program.procs.push(Proc {
            name: declared.name.name.clone(),
            span: declared.name.span,
            params,
            body,
            generic: (declared.error_in != ErrorIn::Signature).then_some(generic),
            has_holes: declared.error_in != ErrorIn::Nothing,
        });
    }

    fn node(&mut self, form: Form, span: Span) -> NodeId {
        let (site, proc) = (self.program.sources.site(span), self.program.procs.next_idx());
        self.program.nodes.push(Node { form, span, site, proc })
    }

    fn label(&mut self, written: &Ident) -> Label {
        let names = &mut self.program.types.labels;
        *self.labels.entry(written.name.clone()).or_insert_with(|| names.push(written.name.clone()))
    }

    fn reject_duplicates<'i>(&mut self, what: &str, names: impl IntoIterator<Item = &'i Ident>) {
        let mut seen = FxHashMap::default();
        for name in names {
            declare(&mut seen, what, name, (), self.diagnostics);
        }
    }

    /// Reports a name that is not among `known`, unless a missing import may be to blame.
    fn undefined(&mut self, what: &str, written: &Ident, known: Vec<Name>) {
        if !written.name.is_empty() && !self.ast.lacks_an_import {
            let message = format!("there is no {what} called `{}`", written.name);
            let error = Diagnostic::new(Problem::Undefined, written.span, message);
            self.diagnostics.push(match (what, written.name.to_lowercase().as_str()) {
                ("type", "end") => error.help("a protocol ends in `close`, and its dual in `wait`"),
                ("type", "string") => error.help("did you mean `str`?"),
                _ => error.or_did_you_mean(&written.name, known),
            });
        }
    }
}

fn declare<Id>(
    known: &mut FxHashMap<Name, (Id, Span)>,
    what: &str,
    new: &Ident,
    id: Id,
    errors: &mut Vec<Diagnostic>,
) {
    match known.get(&new.name) {
        _ if new.name.is_empty() => {}
        None => drop(known.insert(new.name.clone(), (id, new.span))),
        Some(&(_, first)) => errors.push(
            Diagnostic::new(
                Problem::Duplicate,
                new.span,
                format!("the {what} `{}` appears twice", new.name),
            )
            .also(first, "first here")
            .help("rename or remove one of them"),
        ),
    }
}

/// Enough of a table's names to look for a near miss in.
fn some_names<T>(table: &FxHashMap<Name, T>) -> Vec<Name> {
    table.keys().take(500).cloned().collect()
}

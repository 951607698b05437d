//! From the syntax tree to a [`Program`]: resolves names, and finds each variable's last use.
//!
//! This is one pass, whose methods are spread over the child modules. It goes on after an error,
//! with a hole, an invalid type or an undefined variable in place of what is wrong. Everything is
//! declared before any body is lowered, so the order of declarations does not matter.

mod applications;
mod cycles;
mod declarations;
mod expressions;
mod live;
mod names;
mod patterns;
mod prefixes;
mod processes;
mod scope;
mod types;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::demand::Demands;
use crate::diagnostic::Diagnostic;
use crate::program::{Form, Label, Node, NodeId, PatternId, Program};
use crate::source::{Name, Sources, Span};
use crate::syntax::ast::{Ast, Ident};
use crate::types::{Ty, Types};
use names::Names;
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
        warnings: Vec::new(),
    };
    let mut lowering = Lowering {
        ast,
        program,
        diagnostics,
        demands: Demands::default(),
        names: Names::default(),
        labels: FxHashMap::default(),
        type_params: Vec::new(),
        scope: Scope::default(),
        unpacked: FxHashSet::default(),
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
    names: Names,
    labels: FxHashMap<Name, Label>,
    /// The type parameters of the declaration being lowered.
    type_params: Vec<(Name, Ty)>,
    scope: Scope,
    /// The patterns of `let` and `recv`. Their `match` is not written, so it guards no recursion.
    unpacked: FxHashSet<PatternId>,
    /// The total length of the lists of variables made so far, which has a limit.
    listed_variables: usize,
}

impl Lowering<'_> {
    fn node(&mut self, form: Form, span: Span) -> NodeId {
        let (site, proc) = (self.program.sources.site(span), self.program.procs.next_idx());
        self.program.nodes.push(Node { form, span, site, proc })
    }

    fn label(&mut self, written: &Ident) -> Label {
        let names = &mut self.program.types.labels;
        *self.labels.entry(written.name.clone()).or_insert_with(|| names.push(written.name.clone()))
    }
}

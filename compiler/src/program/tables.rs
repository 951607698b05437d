//! A whole program: its tables of procs, nodes, expressions and variables, and queries on them.
//!
//! An index is valid only in the program that it came from.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::expr::{Expr, ExprForm, ExprId, FunctionId, Pattern, PatternForm, PatternId, Var};
use super::form::{Failure, Form, Next, NodeId, Part, ProcId, Use};
use crate::diagnostic::Diagnostic;
use crate::source::{Language, Name, Site, Sources, Span};
use crate::types::{Generic, Ty, Types};

#[derive(Debug)]
pub struct Program {
    pub sources: Sources,
    pub procs: IndexVec<ProcId, Proc>,
    pub functions: IndexVec<FunctionId, Function>,
    pub nodes: IndexVec<NodeId, Node>,
    pub exprs: IndexVec<ExprId, Expr>,
    pub patterns: IndexVec<PatternId, Pattern>,
    pub variables: IndexVec<Var, Variable>,
    pub types: Types,
    /// In source order.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug)]
pub struct Proc {
    pub name: Name,
    /// The place of the name.
    pub span: Span,
    pub params: Vec<(Var, Ty)>,
    pub body: Next,
    /// Absent if a syntax error hides the signature.
    pub(crate) generic: Option<Generic>,
    /// A syntax error has left holes in the body.
    pub(crate) has_holes: bool,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    /// The place of the name.
    pub span: Span,
    pub params: Vec<(Var, Ty)>,
    pub result: Ty,
    pub body: ExprId,
    /// Absent if a syntax error hides the signature.
    pub(crate) generic: Option<Generic>,
    /// A syntax error has left holes in the body.
    pub(crate) has_holes: bool,
}

impl Proc {
    pub fn is_generic(&self) -> bool {
        self.generic.as_ref().is_some_and(|generic| !generic.params.is_empty())
    }
}

impl Function {
    pub fn type_params(&self) -> &[Ty] {
        self.generic.as_ref().map_or(&[], |generic| &generic.params)
    }
}

#[derive(Debug)]
pub struct Variable {
    pub name: Name,
    pub span: Span,
    /// The first binder that hides this one.
    pub(crate) shadowed_by: Option<Span>,
    /// Stands for a name that is not defined.
    pub(crate) is_undefined: bool,
}

#[derive(Debug)]
pub struct Node {
    pub form: Form,
    pub span: Span,
    pub site: Site,
    pub proc: ProcId,
}

impl Program {
    /// The nodes of `proc`, and of the procs that it can come to call.
    pub fn nodes_from(&self, proc: ProcId) -> Vec<&Node> {
        self.nodes_reached(self.procs[proc].body.node, FxHashSet::from_iter([proc]), |_| true)
    }

    /// Whether a thread at `node`, or one that it starts, may make a mailbox before its next step.
    pub fn makes_a_mailbox_at_once(&self, node: NodeId) -> bool {
        let nodes = self.nodes_reached(node, FxHashSet::default(), |form| form.verb().is_none());
        nodes.iter().any(|node| matches!(node.form, Form::Mailbox { .. }))
    }

    /// It enters no proc that has been `seen`, and goes past a form only if that `is_passed`.
    fn nodes_reached(
        &self,
        start: NodeId,
        mut seen: FxHashSet<ProcId>,
        is_passed: impl Fn(&Form) -> bool,
    ) -> Vec<&Node> {
        let (mut pending, mut nodes) = (vec![start], Vec::new());
        while let Some(node) = pending.pop() {
            let node = &self.nodes[node];
            if let Form::Call { callee, .. } = node.form
                && seen.insert(callee)
            {
                pending.push(self.procs[callee].body.node);
            }
            if is_passed(&node.form) {
                pending.extend(node.form.successors());
            }
            nodes.push(node);
        }
        nodes
    }

    /// The siblings that are written in [`Program::nodes_from`].
    pub fn siblings_from(&self, proc: ProcId) -> Vec<&Part> {
        let mut siblings = Vec::new();
        for node in self.nodes_from(proc) {
            match &node.form {
                Form::Choice(parts) => siblings.extend(parts),
                Form::Choose(each) => siblings.push(&each.body),
                _ => {}
            }
        }
        siblings.sort_by_key(|sibling| sibling.span);
        siblings
    }

    /// The places of the `take`s that have no `else`, in order. Only at one of them can a run stall.
    pub fn places_to_stall(&self) -> Vec<Site> {
        let takes = self
            .nodes
            .iter()
            .filter(|node| matches!(node.form, Form::Take { otherwise: None, .. }));
        itertools::sorted(takes.map(|node| node.site)).collect()
    }

    /// Whether it has a `take` or an `idle`. Without them, a run goes on until all is done.
    pub fn can_come_to_rest(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node.form, Form::Take { .. } | Form::Idle { .. }))
    }

    pub fn proc_named(&self, name: &str) -> Option<ProcId> {
        self.procs.position(|proc| proc.name == name)
    }

    fn is_translated(&self) -> bool {
        self.sources.root().language() == Language::Lambda
    }

    /// The line to print if a run finishes with no output. The translation of a λ-term prints
    /// nothing when the term fails.
    pub fn line_for_silence(&self) -> Option<&'static str> {
        self.is_translated().then_some("fail")
    }

    /// A thread that starts at `node` is named after the proc that it calls at once, or else the
    /// one that it is in. In a translated program it is named after its term.
    pub fn thread_name(&self, node: NodeId, is_first: bool) -> Name {
        let node = &self.nodes[node];
        match node.form {
            Form::Deal { .. } => "bag".into(),
            // In a translation, only the thread that `share` starts for an alias has an `else`.
            Form::Expect { failure: Failure::Handle(_), .. } if self.is_translated() => {
                "variable".into()
            }
            _ if self.is_translated() => self.sources.excerpt(node.span).into(),
            Form::Call { callee, .. } if !is_first => self.procs[callee].name.clone(),
            _ => self.procs[node.proc].name.clone(),
        }
    }

    /// The server endpoint and the resources of the [`Form::Deal`] at `dealer`.
    pub fn dealt(&self, dealer: NodeId) -> (Var, &[Use]) {
        match &self.nodes[dealer].form {
            Form::Deal { on, resources } => (on.var, resources),
            _ => unreachable!("a `share` names its own dealer"),
        }
    }

    pub fn name_of(&self, var: Var) -> &Name {
        &self.variables[var].name
    }

    /// The variables that the form at `node` itself mentions.
    pub fn uses(&self, node: NodeId) -> Vec<Use> {
        let form = &self.nodes[node].form;
        let mut uses: Vec<_> = match form {
            Form::Link { ends, .. } => ends.to_vec(),
            Form::Share { dealer, .. } => self.dealt(*dealer).1.to_vec(),
            _ => match form.subject() {
                Some((_, on)) => vec![on],
                None => Vec::new(),
            },
        };
        uses.extend(self.uses_in(form.expressions()));
        if let Form::Match { cases, .. } = form {
            let bound: FxHashSet<_> =
                cases.iter().flat_map(|case| self.bound_by(case.pattern)).collect();
            uses.retain(|used| !bound.contains(&used.var));
        }
        uses
    }

    /// The occurrences of the variables that are bound outside these expressions.
    pub(crate) fn uses_in(&self, mut pending: Vec<ExprId>) -> Vec<Use> {
        let (mut uses, mut bound) = (Vec::new(), FxHashSet::default());
        pending.reverse();
        while let Some(expr) = pending.pop() {
            let Expr { form, span } = &self.exprs[expr];
            if let ExprForm::Variable(var) = *form
                && !bound.contains(&var)
            {
                uses.push(Use { var, span: *span });
            }
            bound.extend(form.patterns().into_iter().flat_map(|pattern| self.bound_by(pattern)));
            pending.extend(form.parts().into_iter().rev());
        }
        uses
    }

    /// The variables of a pattern, from left to right.
    pub fn bound_by(&self, pattern: PatternId) -> Vec<Var> {
        let (mut pending, mut bound) = (vec![pattern], Vec::new());
        while let Some(pattern) = pending.pop() {
            match &self.patterns[pattern].form {
                PatternForm::Bind(var) => bound.push(*var),
                form => pending.extend(form.parts().into_iter().rev()),
            }
        }
        bound
    }

    /// What a report points at when `expr` faults in a thread that stands at `node`. Arithmetic in
    /// a proc counts as its form.
    pub fn place_of_fault(&self, node: NodeId, expr: ExprId) -> Span {
        let Expr { form, span } = &self.exprs[expr];
        let is_in = |function: &Function| {
            let body = self.exprs[function.body].span;
            body.file == span.file && body.start <= span.start && span.end <= body.end
        };
        match form {
            ExprForm::Unary(..) | ExprForm::Binary(..) if !self.functions.iter().any(is_in) => {
                self.nodes[node].span
            }
            _ => *span,
        }
    }
}

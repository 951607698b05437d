//! The linear type checker.
//!
//! Lowering has already found where each variable is last used, so linearity comes down to one
//! demand: a variable that is dropped or copied must be data or a `client`. What is left is to walk
//! each endpoint along its protocol, solving unknown types on the way.
//!
//! This is one pass. `Checker::rule` sends each form to its method in a child module, where names
//! such as T-Cut are those of the calculus's typing rules. After an error a variable gets the
//! invalid type, which agrees with everything, so that one mistake is reported once.

mod builtins;
mod computing;
mod coverage;
mod demands;
mod example;
mod explain;
mod expressions;
mod fields;
mod generic_expect;
mod mailboxes;
mod overloads;
mod patterns;
mod prefixes;
mod rings;
mod structure;
mod world;

use index_vec::IndexVec;

use crate::data::{Builtin, Keys};
use crate::demand::{Demands, Reason};
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::{self, deeper};
use crate::program::{ExprForm, ExprId, Failure, Form, Next, NodeId, ProcId, Program, Use, Var};
use crate::types::{DataType, Shape, Ty, Types};
use overloads::Overload;
pub use world::{Held, check_world};

/// The types at the places of a program, for an editor.
#[derive(Default)]
pub(crate) struct Inferred {
    pub occurrences: Vec<(Use, Ty)>,
    pub expressions: Vec<(ExprId, Ty)>,
}

/// Checks every function and proc, and fills in what only types can tell.
pub(crate) fn check(
    program: &mut Program,
    demands: Demands,
    diagnostics: &mut Vec<Diagnostic>,
) -> Inferred {
    // Past a limit, the lists of variables are incomplete.
    if diagnostics.iter().any(|error| error.problem == Problem::Limit) {
        return Inferred::default();
    }
    let types = std::mem::take(&mut program.types);
    let mut checker = Checker::new(program, types, demands);
    for function in &program.functions {
        checker.function(function);
    }
    for proc in program.procs.indices() {
        checker.proc(proc);
    }
    checker.resolve_demands();
    checker.reject_infinite_data();
    let Checker {
        mut types,
        errors,
        occurrences,
        expressions,
        cancellations,
        links,
        maps,
        posts,
        ..
    } = checker;
    diagnostics.extend(errors);
    let last_proc = program.procs.last().map(|last| last.span);
    if types.size() > limits::TYPE_PARTS
        && let Some(span) = last_proc.or(program.functions.last().map(|last| last.span))
    {
        let message =
            format!("the program's types unfold to more than {} parts", limits::TYPE_PARTS);
        diagnostics.push(Diagnostic::new(Problem::Limit, span, message));
    }
    for (node, cancelled) in cancellations {
        if let Form::Expect { failure: Failure::Cancel { endpoints, .. }, .. } =
            &mut program.nodes[node].form
        {
            *endpoints = cancelled;
        }
    }
    for (node, ty) in links {
        if let Form::Link { linear, .. } = &mut program.nodes[node].form {
            *linear = !matches!(
                types.shape(ty),
                Shape::Server(_) | Shape::Client(_) | Shape::Opaque | Shape::Unknown
            );
        }
    }
    for (node, target) in posts {
        if let Form::Post { is_to_a_list, .. } = &mut program.nodes[node].form {
            *is_to_a_list = matches!(types.shape(target), Shape::Data(DataType::List(_)));
        }
    }
    for (expr, key) in maps {
        if let (ExprForm::Builtin(builtin, _), Shape::Data(DataType::Str)) =
            (&mut program.exprs[expr].form, types.shape(key))
        {
            *builtin = Builtin::Map(Keys::Strings);
        }
    }
    program.types = types;
    Inferred { occurrences, expressions }
}

struct Checker<'a> {
    program: &'a Program,
    types: Types,
    /// What each variable's protocol is at the point being checked.
    current: IndexVec<Var, Ty>,
    /// Earlier values of `current`, to go back to for the next branch.
    undo: Vec<(Var, Ty)>,
    demands: Demands,
    errors: Vec<Diagnostic>,
    occurrences: Vec<(Use, Ty)>,
    expressions: Vec<(ExprId, Ty)>,
    /// The `expect`s of this proc that have no `else`, each with the variables that are live there.
    expects: Vec<(NodeId, Vec<(Var, Ty)>)>,
    /// The endpoints that each such `expect` cancels, to be written into the program.
    cancellations: Vec<(NodeId, Vec<Var>)>,
    /// Each `link` with the type of one end, which decides whether it is linear.
    links: Vec<(NodeId, Ty)>,
    /// Each `post` with the type of what it is posted to.
    posts: Vec<(NodeId, Ty)>,
    /// Each call of `map` with the type of its keys.
    maps: Vec<(ExprId, Ty)>,
    /// The uses, in this proc or function, of operands whose types are not known yet.
    deferred: Vec<Overload<'a>>,
    /// A `match` has been refused as too intricate, so no time is spent on the others.
    gave_up_on_coverage: bool,
    rings: rings::Rings,
}

impl<'a> Checker<'a> {
    fn new(program: &'a Program, types: Types, demands: Demands) -> Self {
        Self {
            program,
            types,
            current: index_vec::index_vec![Ty::INVALID; program.variables.len()],
            undo: Vec::new(),
            demands,
            errors: Vec::new(),
            occurrences: Vec::new(),
            expressions: Vec::new(),
            expects: Vec::new(),
            cancellations: Vec::new(),
            links: Vec::new(),
            posts: Vec::new(),
            maps: Vec::new(),
            deferred: Vec::new(),
            gave_up_on_coverage: false,
            rings: rings::Rings::default(),
        }
    }

    fn proc(&mut self, id: ProcId) {
        let proc = &self.program.procs[id];
        let before = (self.errors.len(), self.demands.demands.len());
        for &(var, ty) in &proc.params {
            self.bind(var, ty);
        }
        self.branch(&proc.body, Reason::Dropped);
        self.resolve_overloads();
        self.infer_cancellations();
        if proc.has_holes {
            // What was cut off may have used the endpoints that now look unfinished.
            self.errors.truncate(before.0);
            self.demands.demands.truncate(before.1);
        }
    }

    fn bind(&mut self, var: Var, ty: Ty) {
        self.set_type(var, ty);
        self.occurrences.push((Use { var, span: self.program.variables[var].span }, ty));
    }

    fn set_type(&mut self, var: Var, ty: Ty) {
        if !self.program.variables[var].is_undefined {
            self.undo.push((var, std::mem::replace(&mut self.current[var], ty)));
        }
    }

    fn type_of(&mut self, used: Use) -> Ty {
        self.occurrences.push((used, self.current[used.var]));
        self.current[used.var]
    }

    /// Runs `check`, then puts every variable back where it was in its protocol.
    fn check_then_undo(&mut self, check: impl FnOnce(&mut Self)) {
        let mark = self.undo.len();
        deeper(|| check(self));
        for (var, ty) in self.undo.drain(mark..).rev() {
            self.current[var] = ty;
        }
    }

    fn branch(&mut self, next: &Next, reason: impl Fn(Var) -> Reason) {
        self.drop_dead(next, reason);
        self.check_then_undo(|this| this.process(next.node));
    }

    /// Goes down a sequence in a loop, so that its length costs no stack.
    fn process(&mut self, mut node: NodeId) {
        while let Some(next) = self.rule(node) {
            self.drop_dead(next, Reason::Dropped);
            node = next.node;
        }
    }

    /// Applies the typing rule of the form at `id`. Gives the continuation, if it is unchecked.
    fn rule(&mut self, id: NodeId) -> Option<&'a Next> {
        let node = &self.program.nodes[id];
        match &node.form {
            Form::Done | Form::Hole | Form::Deal { .. } | Form::Idle { .. } => {}
            Form::Parallel(parts) => self.parallel(parts),
            Form::Choice(siblings) => self.choice(siblings),
            Form::New { channel, annotation, sides } => {
                self.new_channel(*channel, *annotation, sides)
            }
            Form::Call { callee, args } => self.call(*callee, args, node.span),
            Form::Link { ends, .. } => self.link(id, *ends),
            Form::If { condition, then, otherwise } => {
                self.conditional(*condition, [then, otherwise])
            }
            Form::Let { var, value, .. } => self.let_binding(*var, *value),
            Form::Assert { condition, message, .. } => self.assertion(*condition, message),
            Form::Match { subject, cases } => self.match_process(*subject, cases, node.span),
            Form::For(each) => self.for_each_element(each, node.span),
            Form::Choose(each) => self.choose(each),
            Form::Mailbox { var, count, annotation, .. } => {
                self.new_mailbox(*var, *count, *annotation)
            }
            Form::Post { value, to, .. } => self.post(id, *value, *to),
            Form::Take { from, var, next, otherwise } => {
                self.take(*from, *var, next, otherwise.as_ref())
            }
            Form::Print { values, .. } | Form::Progress { values, .. } => {
                for &value in values {
                    self.data(value);
                }
            }
            Form::After { delay, .. } => self.delay(*delay),
            Form::Share { aliases, dealer, next, .. } => {
                self.share(self.program.dealt(*dealer).1, aliases, next)
            }
            Form::Send { on, value, relay, next } => self.send(id, *on, *value, *relay, next),
            Form::SendNew { on, channel, keeper, next } => {
                self.send_new(id, *on, *channel, keeper, next)
            }
            Form::Recv { on, var, .. } => self.recv(id, *on, *var),
            Form::Select { on, arm } => self.select(id, *on, arm),
            Form::Offer { on, arms } => self.offer(id, *on, arms),
            Form::Close { on } | Form::None { on } => _ = self.step(id, *on),
            Form::Wait { on, next } => self.wait(id, *on, next),
            Form::Some { on, .. } => self.some(id, *on),
            Form::Expect { on, next, failure } => self.expect(id, *on, next, failure),
            Form::Serve { on, channel, body } => self.serve(id, *on, *channel, body),
            Form::Request { on, channel, .. } => self.request(id, *on, *channel),
        }
        node.form.next()
    }
}

//! Reads the nodes of a program as a [`Process`].

use itertools::Itertools;

use super::expressions::Spelling;
use super::inline::Abbreviations;
use super::process::{Kind, Local, Piece, Process};
use super::scope::Scope;
use super::variable_types::VariableTypes;
use crate::data::Data;
use crate::limits::deeper;
use crate::program::{Each, ExprForm, ExprId, Failure, Form, Label, NodeId, ProcId, Program, Var};

pub struct Reader<'p> {
    scope: Scope<'p>,
    /// With them, the sending of an endpoint is written out as an output and a forwarder.
    types: Option<&'p VariableTypes>,
    /// With them, calls are written out.
    abbreviations: Option<Abbreviations>,
}

/// The operands that a running thread has already computed for its prefix.
#[derive(Clone, Copy, Default)]
pub struct Evaluated<'a> {
    pub value: Option<&'a Data>,
    pub mailbox: Option<&'a Data>,
}

impl<'p> Reader<'p> {
    pub fn for_writing(program: &'p Program, types: &'p VariableTypes) -> Self {
        Self { scope: Scope::new(program), types: Some(types), abbreviations: None }
    }

    pub fn for_comparing(program: &'p Program) -> Self {
        Self { scope: Scope::new(program), types: None, abbreviations: Some(Default::default()) }
    }

    /// A name that no binder will hide.
    pub fn fresh(&mut self, wanted: &str) -> Local {
        self.scope.fresh(wanted)
    }

    /// What is left to do for a thread at `node` whose variables have these `values`.
    pub fn thread(
        &mut self,
        node: NodeId,
        values: impl IntoIterator<Item = (Var, Piece)>,
        evaluated: Evaluated,
    ) -> Process {
        self.scope.forget_variables();
        for (var, value) in values {
            self.scope.define(var, value);
        }
        self.process(node, evaluated)
    }

    /// Its parameters and its body.
    pub(super) fn proc(&mut self, proc: ProcId) -> (Vec<Local>, Process) {
        let proc = &self.scope.program.procs[proc];
        let params = proc.params.iter().map(|&(var, _)| self.scope.bind(var)).collect();
        (params, self.process(proc.body.node, Evaluated::default()))
    }

    fn process(&mut self, node: NodeId, evaluated: Evaluated) -> Process {
        let (form, depth) = (&self.scope.program.nodes[node].form, self.scope.namer.depth());
        if let Some(body) = self.enter_abbreviation(form) {
            return deeper(|| self.process(body, Evaluated::default()));
        }
        let mut process = self.head(form, evaluated);
        let successors = match form {
            Form::Offer { arms, .. } => {
                arms.iter().sorted_by_key(|arm| arm.span).map(|arm| arm.next.node).collect()
            }
            _ => form.successors(),
        };
        for next in successors {
            process.parts.push(deeper(|| self.process(next, Evaluated::default())));
        }
        self.scope.namer.leave(depth);
        process
    }

    /// Binds the parameters of a call that can be written out, and gives its body.
    fn enter_abbreviation(&mut self, form: &Form) -> Option<NodeId> {
        let (Form::Call { callee, args }, program) = (form, self.scope.program) else {
            return None;
        };
        self.abbreviations.as_mut()?.has(program, *callee).then_some(())?;
        // Any other argument could fault, which it would then do at another time.
        let values = args.iter().map(|&arg| match &program.exprs[arg].form {
            ExprForm::Variable(var) => Some(self.scope.meaning(*var)),
            ExprForm::Literal(data) => Some(Piece::Value(data.clone())),
            _ => None,
        });
        let values: Vec<_> = values.collect::<Option<_>>()?;
        for (&(param, _), value) in program.procs[*callee].params.iter().zip(values) {
            self.scope.define(param, value);
        }
        Some(program.procs[*callee].body.node)
    }

    /// The form, without the parts that are nodes of their own.
    fn head(&mut self, form: &Form, evaluated: Evaluated) -> Process {
        let program = self.scope.program;
        let mut process = Process::new(kind_of(form), Vec::new());
        process.subjects = self.scope.names(form.subject().map(|(_, on)| on.var));
        let label = |label: Label| vec![Piece::Label(program.types.labels[label].clone())];
        match form {
            Form::New { channel: var, .. }
            | Form::SendNew { channel: var, .. }
            | Form::Recv { var, .. }
            | Form::Serve { channel: var, .. }
            | Form::Request { channel: var, .. } => process.binds.push(self.scope.bind(*var)),
            Form::Link { ends, .. } => process.subjects = self.scope.names(ends.map(|end| end.var)),
            Form::Select { arm, .. } => process.text = label(arm.label),
            Form::Offer { arms, .. } => {
                let arms = arms.iter().sorted_by_key(|arm| arm.span);
                process.arms = arms.map(|arm| label(arm.label)).collect();
            }
            Form::Expect { failure: Failure::Cancel { endpoints, .. }, .. } => {
                process.cancels = self.scope.names(endpoints.iter().copied());
            }
            Form::Send { value, .. } if let Some(sent) = self.endpoint(*value) => {
                let (fresh, mut link) = (self.fresh("y"), Process::new(Kind::Link, Vec::new()));
                link.subjects = self.scope.names([sent]);
                link.subjects.push(fresh.clone());
                (process.kind, process.binds, process.parts) =
                    (Kind::Output, vec![fresh], vec![link]);
            }
            Form::Deal { resources, .. } => {
                let left = self.scope.names(resources.iter().map(|resource| resource.var));
                process.text = listed(process.subjects.iter().cloned().chain(left));
            }
            _ => self.operands(form, evaluated, &mut process),
        }
        process
    }

    fn endpoint(&self, value: ExprId) -> Option<Var> {
        let ExprForm::Variable(var) = self.scope.program.exprs[value].form else { return None };
        self.types?.of_endpoint(var).map(|_| var)
    }

    /// Fills in a form that has expressions or patterns.
    fn operands(&mut self, form: &Form, evaluated: Evaluated, process: &mut Process) {
        let program = self.scope.program;
        let shared = match form {
            Form::Share { dealer, .. } => {
                listed(self.scope.names(program.dealt(*dealer).1.iter().map(|used| used.var)))
            }
            _ => Vec::new(),
        };
        let mut text = Spelling::new(&mut self.scope);
        let operand = |text: &mut Spelling, known: Option<&Data>, written: &[ExprId]| match known {
            Some(data) => _ = text.piece(Piece::Value(data.clone())),
            None => _ = text.list(written, Spelling::expr),
        };
        let arms = |words: [&str; 2]| words.map(|word| vec![Piece::code(word)]).into();
        match form {
            Form::Call { callee, args } => {
                text.piece(Piece::Label(program.procs[*callee].name.clone()));
                text.list(args, Spelling::expr);
            }
            Form::Send { .. } | Form::Print { .. } | Form::Progress { .. } | Form::After { .. } => {
                operand(&mut text, evaluated.value, &form.expressions())
            }
            Form::Assert { .. } => operand(&mut text, None, &form.expressions()),
            Form::Let { var, value, .. } => _ = text.binder(*var).code(" = ").expr(*value),
            Form::If { condition, .. } => {
                text.expr(*condition);
                process.arms = arms(["true", "false"]);
            }
            Form::Match { subject, cases } => {
                let end = text.expr(*subject).text.len();
                for case in cases {
                    process
                        .arms
                        .push(text.pattern(case.pattern).guard(case.guard).text.split_off(end));
                }
            }
            Form::For(Each { pattern, source, .. })
            | Form::Choose(Each { pattern, source, .. }) => {
                text.pattern(*pattern).code(" in ").expr(*source);
            }
            Form::Mailbox { var, origin, count, .. } => {
                let flaws = origin.flaws;
                let words = [
                    (flaws.is_lossy, "lossy "),
                    (flaws.is_duplicating, "duplicating "),
                    (flaws.is_unordered, "unordered "),
                ];
                for (_, word) in words.into_iter().filter(|&(has_it, _)| has_it) {
                    text.code(word);
                }
                text.binder(*var);
                if let Some(count) = count {
                    text.code("[").expr(*count).code("]");
                }
            }
            Form::Post { value, to, .. } => {
                operand(&mut text, evaluated.value, &[*value]);
                operand(text.code(" to "), evaluated.mailbox, &[*to]);
            }
            Form::Take { from, var, otherwise, .. } => {
                operand(text.binder(*var).code(" from "), evaluated.mailbox, &[*from]);
                if otherwise.is_some() {
                    process.arms = arms(["taken", "else"]);
                }
            }
            Form::Share { aliases, .. } => {
                text.text = shared;
                text.code(" as ").list(aliases, Spelling::binder);
            }
            _ => {}
        }
        (process.text, process.binds) = (text.text, text.binds);
    }
}

fn listed(names: impl IntoIterator<Item = Local>) -> Vec<Piece> {
    Itertools::intersperse(names.into_iter().map(Piece::Name), Piece::code(", ")).collect()
}

fn kind_of(form: &Form) -> Kind {
    match form {
        Form::Done | Form::Hole | Form::Parallel(_) => Kind::Parallel,
        Form::Choice(_) => Kind::Choice,
        Form::New { .. } => Kind::Restrict,
        Form::Link { .. } => Kind::Link,
        Form::SendNew { .. } => Kind::Output,
        Form::Send { .. } => Kind::SendValue,
        Form::Recv { .. } => Kind::Input,
        Form::Select { .. } => Kind::Select,
        Form::Offer { .. } => Kind::Case,
        Form::Close { .. } => Kind::Close,
        Form::Wait { .. } => Kind::Wait,
        Form::Some { .. } => Kind::Some,
        Form::None { .. } => Kind::None,
        Form::Expect { .. } => Kind::Expect,
        Form::Serve { .. } => Kind::Serve,
        Form::Request { .. } => Kind::Request,
        Form::Call { .. } => Kind::Call,
        Form::Let { .. } => Kind::Other("let"),
        Form::If { .. } => Kind::Other("if"),
        Form::Assert { .. } => Kind::Other("assert"),
        Form::Match { .. } => Kind::Other("match"),
        Form::For(_) => Kind::Other("for"),
        Form::Choose(_) => Kind::Other("choose"),
        Form::Print { .. } => Kind::Other("print"),
        Form::After { .. } => Kind::Other("after"),
        Form::Progress { .. } => Kind::Other("progress"),
        Form::Mailbox { .. } => Kind::Other("mailbox"),
        Form::Post { .. } => Kind::Other("post"),
        Form::Take { .. } => Kind::Other("take"),
        Form::Idle { .. } => Kind::Other("idle"),
        Form::Share { .. } => Kind::Other("share"),
        Form::Deal { .. } => Kind::Other("deal"),
    }
}

//! What the source shows about mailboxes: what each variable's may be used for, and which are made
//! only once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::expr::{ExprForm, ExprId, Var};
use super::form::{Form, ProcId};
use super::tables::Program;
use crate::data::{BinaryOp, Builtin};
use crate::source::Span;

/// Where a mailbox can be kept.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Holder {
    Variable(Var),
    /// Any message, on a channel or in a mailbox.
    Message,
}

/// The holders from which a mailbox may come to a `take`, and those from which it may come to a
/// `post`, as the one that is posted to.
pub struct Uses {
    taking: FxHashSet<Holder>,
    posting: FxHashSet<Holder>,
}

impl Uses {
    pub fn of(program: &Program) -> Self {
        // For each holder, those that it is filled from.
        let mut sources = FxHashMap::<Holder, Vec<Holder>>::default();
        let (mut taken_from, mut posted_to) = (Vec::new(), Vec::new());
        for node in &program.nodes {
            let mut fill =
                |holder, from: Vec<Holder>| sources.entry(holder).or_default().extend(from);
            let mut bind = |pattern, expr| {
                for var in program.bound_by(pattern) {
                    fill(Holder::Variable(var), holders_in(program, expr));
                }
            };
            match &node.form {
                Form::Match { subject, cases } => {
                    for case in cases {
                        bind(case.pattern, *subject);
                    }
                }
                Form::For(each) | Form::Choose(each) => bind(each.pattern, each.source),
                Form::Let { var, value, .. } => {
                    fill(Holder::Variable(*var), holders_in(program, *value))
                }
                Form::Call { callee, args } => {
                    for (&(param, _), &arg) in program.procs[*callee].params.iter().zip(args) {
                        fill(Holder::Variable(param), holders_in(program, arg));
                    }
                }
                Form::Recv { var, .. } => fill(Holder::Variable(*var), vec![Holder::Message]),
                Form::Send { value, .. } => fill(Holder::Message, holders_in(program, *value)),
                Form::Take { from, var, .. } => {
                    fill(Holder::Variable(*var), vec![Holder::Message]);
                    taken_from.extend(holders_in(program, *from));
                }
                Form::Post { value, to, .. } => {
                    fill(Holder::Message, holders_in(program, *value));
                    posted_to.extend(holders_in(program, *to));
                }
                _ => {}
            }
        }
        let [taking, posting] = [taken_from, posted_to].map(|mut pending| {
            let mut reached = FxHashSet::default();
            while let Some(holder) = pending.pop() {
                if reached.insert(holder) {
                    pending.extend(sources.get(&holder).into_iter().flatten());
                }
            }
            reached
        });
        Self { taking, posting }
    }

    pub fn may_take(&self, holder: Holder) -> bool {
        self.taking.contains(&holder)
    }

    pub fn may_post(&self, holder: Holder) -> bool {
        self.posting.contains(&holder)
    }
}

/// The variables whose mailboxes may be in the value of `expr`.
fn holders_in(program: &Program, expr: ExprId) -> Vec<Holder> {
    let (mut pending, mut holders) = (vec![expr], Vec::new());
    while let Some(expr) = pending.pop() {
        match &program.exprs[expr].form {
            ExprForm::Variable(var) => holders.push(Holder::Variable(*var)),
            ExprForm::Unary(..)
            | ExprForm::Builtin(Builtin::Len | Builtin::Str | Builtin::Range, _) => {}
            ExprForm::Binary(op, ..) if *op != BinaryOp::Concat => {}
            ExprForm::Builtin(Builtin::Index | Builtin::Get, args) => pending.push(args[0]),
            ExprForm::If { then, otherwise, .. } => pending.extend([then, otherwise]),
            form => pending.extend(form.parts()),
        }
    }
    holders
}

/// The places of the `mailbox` declarations that a run from `first` comes to at most once.
pub fn made_once(program: &Program, first: ProcId) -> FxHashSet<Span> {
    // The run itself calls the first proc.
    let mut calls = FxHashMap::from_iter([(first, 1)]);
    for node in program.nodes_from(first) {
        if let Form::Call { callee, .. } = node.form {
            *calls.entry(callee).or_default() += 1;
        }
    }
    let body = |proc: ProcId| (calls[&proc] == 1).then(|| program.procs[proc].body.node);
    let (mut pending, mut once) = (Vec::from_iter(body(first)), FxHashSet::default());
    while let Some(node) = pending.pop() {
        let form = &program.nodes[node].form;
        match form {
            Form::For(_) | Form::Choose(_) | Form::Serve { .. } => continue,
            Form::Call { callee, .. } => pending.extend(body(*callee)),
            Form::Mailbox { origin, .. } => _ = once.insert(origin.span),
            _ => {}
        }
        pending.extend(form.successors());
    }
    once
}

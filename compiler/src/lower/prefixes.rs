//! Lowers sequences of prefixes.
//!
//! Names are resolved front to back, then liveness flows back to front. Both are loops, so a long
//! sequence costs no stack.

use super::Lowering;
use super::live::{Live, Lowered};
use crate::data::MailboxOrigin;
use crate::demand::Reason;
use crate::diagnostic::{Diagnostic, Problem, counted};
use crate::program::{
    Arm, Case, Each, ExprForm, ExprId, Failure, Form, Next, NodeId, Part, Use, Var,
};
use crate::source::Span;
use crate::syntax::ast::{Binding, Ident, Pattern, PatternId, Prefix, ProcessId};
use crate::types::Need;

/// A placeholder for the continuation of a prefix, which `attach` replaces.
fn pending() -> Next {
    Next { node: NodeId::new(0), dead: Box::default() }
}

impl Lowering<'_> {
    pub(super) fn process(&mut self, id: ProcessId) -> Lowered {
        let process = &self.ast.processes[id];
        self.scoped(|this| {
            let mut prefixes = Vec::new();
            for prefix in &process.prefixes {
                let form = this.prefix(&prefix.form, prefix.span);
                let node = this.node(form, prefix.span);
                prefixes.push(node);
                if let Prefix::Recv { pattern, .. } | Prefix::Take(Binding { pattern, .. }) =
                    prefix.form
                    && let Form::Recv { var, .. } | Form::Take { var, .. } =
                        this.program.nodes[node].form
                {
                    prefixes.extend(this.unpack_message(var, pattern));
                }
            }
            let end = this.end(&process.end.form, process.end.span);
            prefixes.into_iter().rfold(end, |rest, node| this.attach(node, rest))
        })
    }

    fn prefix(&mut self, prefix: &Prefix, span: Span) -> Form {
        let next = pending();
        match prefix {
            Prefix::Send { on, value } => {
                let (on, value) = (self.resolve(on), self.expr(*value));
                let relay = match self.program.exprs[value].form {
                    ExprForm::Variable(var) => Some(self.relay(Use { var, span }, span)),
                    _ => None,
                };
                Form::Send { on, value, relay, next }
            }
            Prefix::Recv { on, pattern } => {
                Form::Recv { on: self.resolve(on), var: self.message(*pattern), next }
            }
            Prefix::Select { on, label } => Form::Select {
                on: self.resolve(on),
                arm: Arm { label: self.label(label), span: label.span, next },
            },
            Prefix::Wait { on } => Form::Wait { on: self.resolve(on), next },
            Prefix::Some { on } => Form::Some { on: self.resolve(on), next },
            Prefix::Expect { on, stated } => {
                let stated = stated
                    .as_ref()
                    .map(|names| names.iter().map(|name| self.resolve(name)).collect());
                let cancelled = self.unnamed("cancelled", span);
                let cancel = self.node(Form::None { on: cancelled }, span);
                Form::Expect {
                    on: self.resolve(on),
                    next,
                    failure: Failure::Cancel { endpoints: Vec::new(), stated, cancel },
                }
            }
            Prefix::Serve { on, binder } => {
                let body = Part { node: next.node, captures: Box::default(), span };
                Form::Serve { on: self.resolve(on), channel: self.bind(binder), body }
            }
            Prefix::Request { on, binder } => {
                Form::Request { on: self.resolve(on), channel: self.bind(binder), next }
            }
            Prefix::Print { values } => Form::Print { values: self.exprs(values), next },
            Prefix::Assert { condition, message } => Form::Assert {
                condition: self.expr(*condition),
                message: self.exprs(message),
                next,
            },
            &Prefix::Let(Binding { pattern, value }) => {
                let value = self.expr(value);
                match &self.ast.patterns[pattern].form {
                    Pattern::Name(name) => Form::Let { value, var: self.bind(name), next },
                    _ => self.unpack(value, pattern),
                }
            }
            &Prefix::Choose(Binding { pattern, value }) => Form::Choose(Each {
                source: self.expr(value),
                pattern: self.binder(pattern),
                body: Part { node: next.node, captures: Box::default(), span },
            }),
            Prefix::After { delay } => Form::After { delay: self.expr(*delay), next },
            Prefix::Share { resources, aliases } => self.share(resources, aliases, span),
            Prefix::Progress { values } => Form::Progress { values: self.exprs(values), next },
            &Prefix::Mailbox { flaws, ref binder, count, annotation } => Form::Mailbox {
                origin: MailboxOrigin { name: binder.name.clone(), span: binder.span, flaws },
                count: count.map(|count| self.expr(count)),
                annotation: annotation.map(|ty| self.ty_that_is(Need::Data, Reason::Held, ty)),
                var: self.bind(binder),
                next,
            },
            &Prefix::Post { value, to } => {
                Form::Post { value: self.expr(value), to: self.expr(to), is_to_a_list: false, next }
            }
            &Prefix::Take(Binding { pattern, value }) => Form::Take {
                from: self.expr(value),
                var: self.message(pattern),
                next,
                otherwise: None,
            },
            Prefix::Idle => Form::Idle { next },
        }
    }

    /// A `match` whose one arm is the rest of the sequence.
    fn unpack(&mut self, subject: ExprId, pattern: PatternId) -> Form {
        let case = Case { pattern: self.binder(pattern), guard: None, then: pending() };
        self.unpacked.insert(case.pattern);
        Form::Match { subject, cases: vec![case] }
    }

    /// The variable that a `recv` or a `take` puts its message in.
    pub(super) fn message(&mut self, pattern: PatternId) -> Var {
        let pattern = &self.ast.patterns[pattern];
        match &pattern.form {
            Pattern::Name(name) => self.bind(name),
            _ => self.variable("message", pattern.span),
        }
    }

    /// The node that takes apart the message in `var`, if `pattern` is more than a name.
    pub(super) fn unpack_message(&mut self, var: Var, pattern: PatternId) -> Option<NodeId> {
        let written = &self.ast.patterns[pattern];
        if let Pattern::Name(_) = written.form {
            return None;
        }
        let message = self.push_expr(ExprForm::Variable(var), written.span);
        let form = self.unpack(message, pattern);
        Some(self.node(form, written.span))
    }

    /// Puts the prefix at `node` in front of `rest`.
    pub(super) fn attach(&mut self, node: NodeId, mut rest: Lowered) -> Lowered {
        let used: Vec<_> = self.program.uses(node).iter().map(|used| used.var).collect();
        let mut form = std::mem::replace(&mut self.program.nodes[node].form, Form::Hole);
        let bound = match &form {
            Form::Recv { var, .. }
            | Form::Let { var, .. }
            | Form::Mailbox { var, .. }
            | Form::Take { var, .. } => vec![*var],
            Form::Serve { channel, .. } | Form::Request { channel, .. } => vec![*channel],
            Form::Share { aliases, .. } => aliases.clone(),
            Form::Match { cases, .. } => self.program.bound_by(cases[0].pattern),
            Form::Choose(each) => self.program.bound_by(each.pattern),
            _ => Vec::new(),
        };
        let edge = self.next(&rest, used.iter().chain(&bound).copied());
        match &mut form {
            Form::Serve { body, .. } => *body = self.part(&rest),
            // Reports name all its siblings at once, by the `choose` itself.
            Form::Choose(Each { body, .. }) => {
                *body = Part { span: body.span.to(rest.span), ..self.part(&rest) }
            }
            Form::Match { cases, .. } => cases[0].then = edge,
            Form::Expect { on, next, failure: Failure::Cancel { endpoints, .. } } => {
                // The checker later cuts this list down to the endpoints whose type is a `maybe`.
                *endpoints = self.counted_list(
                    rest.span,
                    rest.live.iter().copied().filter(|&var| var != on.var),
                );
                *next = edge;
            }
            Form::Send { next, .. }
            | Form::Recv { next, .. }
            | Form::Select { arm: Arm { next, .. }, .. }
            | Form::Wait { next, .. }
            | Form::Some { next, .. }
            | Form::Request { next, .. }
            | Form::Print { next, .. }
            | Form::Assert { next, .. }
            | Form::Let { next, .. }
            | Form::After { next, .. }
            | Form::Progress { next, .. }
            | Form::Mailbox { next, .. }
            | Form::Post { next, .. }
            | Form::Take { next, .. }
            | Form::Idle { next }
            | Form::Share { next, .. } => *next = edge,
            _ => unreachable!("only a prefix has something after it"),
        }
        self.program.nodes[node].form = form;
        for var in &bound {
            rest.live.remove(var);
        }
        rest.live.extend(used);
        Lowered { node, live: rest.live, span: self.program.nodes[node].span.to(rest.span) }
    }

    /// A variable that the source does not write.
    fn unnamed(&mut self, role: &str, span: Span) -> Use {
        Use { var: self.variable(role, span), span }
    }

    fn relay(&mut self, payload: Use, span: Span) -> NodeId {
        let name = self.program.name_of(payload.var).clone();
        let fresh = self.unnamed(&name, span);
        self.node(Form::Link { ends: [payload, fresh], linear: false }, span)
    }

    fn share(&mut self, resources: &[Ident], aliases: &[Ident], span: Span) -> Form {
        if resources.len() != aliases.len() {
            let message = format!(
                "this shares {} under {}",
                counted(resources.len(), "endpoint"),
                counted(aliases.len(), "name")
            );
            self.diagnostics.push(
                Diagnostic::new(Problem::Arity, span, message)
                    .help("give one name for each endpoint"),
            );
        }
        let resources = resources.iter().map(|name| self.resolve(name)).collect();
        let (pool, alias_end) = (self.unnamed("bag", span), self.unnamed("alias", span));
        let dealer = self.node(Form::Deal { on: pool, resources }, span);
        let fetcher = self.fetcher(pool, alias_end, span);
        let aliases = aliases.iter().map(|name| self.bind(name)).collect();
        Form::Share { aliases, dealer, fetcher, alias_end: alias_end.var, next: pending() }
    }

    /// The thread that `share` starts for each alias. `alias_end` is the other end of the alias, and
    /// `pool` is a client of the server that holds the resources:
    /// `expect alias_end { request pool z; some z; link alias_end z } else { request pool z; none z }`
    fn fetcher(&mut self, pool: Use, alias_end: Use, span: Span) -> NodeId {
        let drawn = self.unnamed("resource", span);
        let mut edge =
            |form: Form, dead: &[Var]| Next { node: self.node(form, span), dead: dead.into() };
        let joined = edge(Form::Link { ends: [alias_end, drawn], linear: false }, &[]);
        let used = edge(Form::Some { on: drawn, next: joined }, &[pool.var]);
        let next = edge(Form::Request { on: pool, channel: drawn.var, next: used }, &[]);
        let unused = edge(Form::None { on: drawn }, &[pool.var]);
        let handler =
            edge(Form::Request { on: pool, channel: drawn.var, next: unused }, &[alias_end.var]);
        self.lowered(
            Form::Expect { on: alias_end, next, failure: Failure::Handle(handler) },
            span,
            Live::new(),
        )
        .node
    }
}

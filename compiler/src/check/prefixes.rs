//! The typing rules that take an endpoint one step along its protocol.
//!
//! Each starts with `step`, which matches the prefix against the endpoint's type, or infers it.

use std::sync::Arc;

use super::Checker;
use crate::demand::Reason;
use crate::diagnostic::{Diagnostic, Problem, listed};
use crate::program::{Arm, ExprForm, ExprId, Failure, Form, Next, NodeId, Part, Use, Var};
use crate::types::{Entry, Need, Shape, Ty};

impl Checker<'_> {
    /// The protocol of `on`, if it allows the prefix at `node`. An unknown one is inferred.
    pub(super) fn step(&mut self, node: NodeId, on: Use) -> Shape {
        let (ty, form) = (self.type_of(on), &self.program.nodes[node].form);
        if matches!(self.types.shape(ty), Shape::Unknown) {
            let implied = self.implied_by(node);
            let _ = self.types.unify(ty, implied);
        }
        match (self.types.shape(ty), form) {
            (shape @ Shape::Send { .. }, Form::Send { .. } | Form::SendNew { .. })
            | (shape @ Shape::Recv { .. }, Form::Recv { .. })
            | (shape @ Shape::Select(_), Form::Select { .. })
            | (shape @ Shape::Offer(_), Form::Offer { .. })
            | (shape @ Shape::Close, Form::Close { .. })
            | (shape @ Shape::Wait, Form::Wait { .. })
            | (shape @ Shape::Maybe(_), Form::Some { .. } | Form::None { .. })
            | (shape @ Shape::Expect(_), Form::Expect { .. })
            | (shape @ Shape::Server(_), Form::Serve { .. })
            | (shape @ Shape::Client(_), Form::Request { .. })
            | (shape @ Shape::Invalid, _) => shape,
            _ => {
                self.report_wrong_prefix(node, on);
                self.set_type(on.var, Ty::INVALID);
                Shape::Invalid
            }
        }
    }

    /// The most general type that allows the prefix at `node`.
    fn implied_by(&mut self, node: NodeId) -> Ty {
        let node = &self.program.nodes[node];
        let mut rest = || {
            let rest = self.types.unknown();
            self.demand(rest, Need::Endpoint, Reason::Continuation, node.span);
            rest
        };
        let entry = match &node.form {
            Form::Close { .. } | Form::Wait { .. } => Entry::Close,
            Form::Some { .. } | Form::None { .. } | Form::Expect { .. } => Entry::Maybe(rest()),
            Form::Serve { .. } | Form::Request { .. } => Entry::Server(rest()),
            Form::Select { .. } => Entry::Select { arms: Arc::default(), open: true },
            Form::Offer { arms, .. } => Entry::Select {
                arms: Arc::new(arms.iter().map(|arm| (arm.label, rest())).collect()),
                open: false,
            },
            _ => Entry::Send { next: rest(), payload: self.types.unknown() },
        };
        let positive = self.types.add(entry, node.span);
        match node.form {
            Form::Recv { .. }
            | Form::Offer { .. }
            | Form::Wait { .. }
            | Form::Expect { .. }
            | Form::Request { .. } => !positive,
            _ => positive,
        }
    }

    /// Takes `on` past a message, and gives the type of the payload.
    fn message(&mut self, node: NodeId, on: Use) -> Ty {
        let (Shape::Send { payload, next } | Shape::Recv { payload, next }) = self.step(node, on)
        else {
            return Ty::INVALID;
        };
        self.set_type(on.var, next);
        payload
    }

    /// What is under the `maybe`, `expect`, `server` or `client` of `on`.
    fn inner_type(&mut self, node: NodeId, on: Use) -> Ty {
        match self.step(node, on) {
            Shape::Maybe(inner)
            | Shape::Expect(inner)
            | Shape::Server(inner)
            | Shape::Client(inner) => inner,
            _ => Ty::INVALID,
        }
    }

    pub(super) fn send(
        &mut self,
        node: NodeId,
        on: Use,
        value: ExprId,
        relay: Option<NodeId>,
        next: &Next,
    ) {
        let (found, protocol) = (self.expression(value), self.current[on.var]);
        let (payload, value) = (self.message(node, on), &self.program.exprs[value]);
        if let Some(relay) = relay {
            self.links.push((relay, found));
        }
        if matches!(value.form, ExprForm::Variable(var) if var == on.var) {
            let message = format!("`{}` is sent over itself", self.name(on.var));
            self.errors.push(Diagnostic::new(Problem::Reused, value.span, message));
            return self.set_type(on.var, Ty::INVALID);
        }
        if let Err(clash) = self.types.unify_at(payload, found, value.span) {
            let message = format!("`{}` is sent the wrong type", self.name(on.var));
            let error = self.mismatch(message, value.span, [payload, found], clash);
            self.errors.push(error.also(self.types.origin(protocol), "the protocol says so here"));
        }
        if let ExprForm::Variable(var) = value.form {
            self.consume(Use { var, span: value.span }, next);
        }
    }

    /// T-⊗: the new channel and the rest of the session go to different threads.
    pub(super) fn send_new(
        &mut self,
        node: NodeId,
        on: Use,
        channel: Var,
        keeper: &Part,
        next: &Next,
    ) {
        let payload = self.message(node, on);
        self.demand(payload, Need::Endpoint, Reason::Channel, self.program.variables[channel].span);
        if keeper.captures.contains(&on.var) {
            self.report_unsplit_output(on, channel, keeper);
            self.set_type(on.var, Ty::INVALID);
        }
        let kept = || keeper.captures.iter().copied().filter(|&var| var != channel);
        let (moved, shared): (Vec<_>, Vec<_>) =
            kept().partition(|var| next.dead.binary_search(var).is_ok());
        for var in shared {
            let reason = Reason::Shared { var, threads: [keeper.node, next.node], channel: None };
            self.demand_copyable(var, reason, keeper.span);
        }
        self.bind(channel, !payload);
        self.part_with(channel, !payload, keeper);
        for var in moved {
            self.set_type(var, Ty::INVALID);
        }
    }

    /// T-⅋: `var` gets the type of the payload.
    pub(super) fn recv(&mut self, node: NodeId, on: Use, var: Var) {
        let payload = self.message(node, on);
        self.bind(var, payload);
    }

    /// T-⊥: the endpoint is finished, so `next` cannot use it.
    pub(super) fn wait(&mut self, node: NodeId, on: Use, next: &Next) {
        self.step(node, on);
        self.consume(on, next);
    }

    /// T-⊕: the label is one of the type's, or is added to a type that is still being inferred.
    pub(super) fn select(&mut self, node: NodeId, on: Use, arm: &Arm) {
        let Shape::Select(arms) = self.step(node, on) else { return };
        let ty = self.current[on.var];
        let rest = match arms.get(arm.label) {
            Some(rest) => rest,
            None if arms.is_open() => {
                drop(arms);
                let rest = self.types.add_label(ty, arm.label);
                self.demand(rest, Need::Endpoint, Reason::Continuation, arm.span);
                rest
            }
            None => {
                self.report_unknown_label(on, arm, &arms);
                Ty::INVALID
            }
        };
        self.set_type(on.var, rest);
    }

    /// T-&: one arm for each label.
    pub(super) fn offer(&mut self, node: NodeId, on: Use, written: &[Arm]) {
        let ty = self.current[on.var];
        let mut labels =
            if let Shape::Offer(arms) = self.step(node, on) { Some(arms) } else { None };
        if labels.as_ref().is_some_and(|arms| arms.is_open()) {
            let implied = self.implied_by(node);
            if self.types.unify(ty, implied).is_ok()
                && let Shape::Offer(closed) = self.types.shape(ty)
            {
                labels = Some(closed);
            }
        }
        let has_arm = |label| written.binary_search_by_key(&label, |arm| arm.label).is_ok();
        let missing: Vec<_> = match &labels {
            Some(arms) => arms.iter().filter(|&(label, _)| !has_arm(label)).collect(),
            None => Vec::new(),
        };
        if !missing.is_empty() {
            let names = listed(missing.iter().map(|&(label, _)| &self.types.labels[label]), "or");
            let error = Diagnostic::new(
                Problem::Label,
                self.program.nodes[node].span,
                format!("there is no arm for {names}"),
            )
            .also(self.types.origin(ty), "the other side picks from these labels")
            .help("an `offer` has one arm for each label of its type");
            self.errors.push(error);
        }
        for arm in written {
            let rest = labels.as_ref().and_then(|arms| arms.get(arm.label));
            if let (Some(arms), None) = (&labels, rest)
                && !arms.is_open()
            {
                self.report_unknown_label(on, arm, arms);
            }
            self.check_then_undo(|this| {
                this.set_type(on.var, rest.unwrap_or(Ty::INVALID));
                let others = written.iter().map(|arm| &arm.next);
                this.alternative(&arm.next, others, "arm");
            });
        }
    }

    /// T-&some: the endpoint goes on as the type inside its `maybe`.
    pub(super) fn some(&mut self, node: NodeId, on: Use) {
        let rest = self.inner_type(node, on);
        self.set_type(on.var, rest);
    }

    /// T-⊕some: without a handler, everything else that the thread holds can be cancelled.
    pub(super) fn expect(&mut self, node: NodeId, on: Use, next: &Next, failure: &Failure) {
        let rest = self.inner_type(node, on);
        match failure {
            Failure::Cancel { endpoints, .. } => {
                self.expects
                    .push((node, endpoints.iter().map(|&var| (var, self.current[var])).collect()));
                self.set_type(on.var, rest);
            }
            Failure::Handle(handler) => {
                self.check_then_undo(|this| {
                    this.consume(on, handler);
                    this.alternative(handler, [next].into_iter(), "branch");
                });
                self.set_type(on.var, rest);
                self.alternative(next, [handler].into_iter(), "branch");
            }
        }
    }

    /// Runs when the whole proc has been seen, since a type may be learnt after its `expect`.
    pub(super) fn infer_cancellations(&mut self) {
        for (id, held) in std::mem::take(&mut self.expects) {
            let node = &self.program.nodes[id];
            let Form::Expect { next, failure: Failure::Cancel { stated, .. }, .. } = &node.form
            else {
                continue;
            };
            let mut cancelled = Vec::new();
            for (var, ty) in held {
                match self.types.shape(ty) {
                    Shape::Maybe(_) => cancelled.push(var),
                    _ => {
                        _ = self.demand(
                            ty,
                            Need::Copyable,
                            Reason::Cancelled { var, rest: next.node },
                            node.span,
                        )
                    }
                }
            }
            let misstated = |stated: &Vec<Use>| {
                !itertools::equal(
                    itertools::sorted(stated.iter().map(|used| used.var)),
                    cancelled.iter().copied(),
                )
            };
            if stated.as_ref().is_some_and(misstated) {
                let names = itertools::join(cancelled.iter().map(|&var| self.name(var)), ", ");
                let error = Diagnostic::new(
                    Problem::Cancellation,
                    node.span,
                    "this list is not what a failure would cancel",
                );
                self.errors.push(
                    error.help(format!(
                        "write `[{names}]`, or leave the list out to have it inferred"
                    )),
                );
            }
            self.cancellations.push((id, cancelled));
        }
    }

    /// T-!: each copy of the body gets everything that it captures.
    pub(super) fn serve(&mut self, node: NodeId, on: Use, channel: Var, body: &Part) {
        let session = self.inner_type(node, on);
        for &var in body.captures.iter().filter(|&&var| var != channel) {
            self.demand_copyable(
                var,
                Reason::Captured { var, body: body.node },
                self.program.nodes[node].span,
            );
        }
        self.bind(channel, session);
        self.part_with(channel, session, body);
    }

    /// T-?: `channel` gets the type of one session, and the client endpoint stays as it is.
    pub(super) fn request(&mut self, node: NodeId, on: Use, channel: Var) {
        let session = self.inner_type(node, on);
        self.bind(channel, session);
    }
}

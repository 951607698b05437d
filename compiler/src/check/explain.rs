//! The checker's errors, worded for someone who is new to session types.
//!
//! Nothing here decides whether a program is accepted: it only words what a rule has found.

use super::Checker;
use crate::demand::{Demand, Reason};
use crate::diagnostic::{Diagnostic, Problem, listed};
use crate::program::{Arm, NodeId, Part, Use, Var};
use crate::source::{Name, Span};
use crate::types::{Arms, Clash, Need, Shape, Ty};

impl<'a> Checker<'a> {
    pub(super) fn name(&self, var: Var) -> &'a Name {
        self.program.name_of(var)
    }

    /// The first place from `start` on that mentions `var`.
    fn first_use(&self, var: Var, start: NodeId) -> Option<Span> {
        // The bound keeps a file with very many errors from taking quadratic time.
        let mut pending = vec![start];
        let mut nodes = std::iter::from_fn(|| {
            let node = pending.pop()?;
            pending.extend(self.program.nodes[node].form.successors().into_iter().take(200).rev());
            Some(node)
        });
        nodes
            .by_ref()
            .take(200)
            .flat_map(|node| self.program.uses(node))
            .find(|used| used.var == var)
            .map(|used| used.span)
    }

    /// How a program would take the next step of `ty` on the endpoint `x`.
    fn next_step(&mut self, x: &str, ty: Ty) -> String {
        let prefix = match self.types.shape(ty) {
            Shape::Close => format!("`close {x}`"),
            Shape::Wait => format!("`wait {x}; ...`"),
            Shape::Send { .. } => format!("`send {x} value; ...`"),
            Shape::Recv { .. } => format!("`recv {x} name; ...`"),
            Shape::Select(_) => format!("`select {x} label; ...`"),
            Shape::Offer(_) => format!("`offer {x} {{ ... }}`"),
            Shape::Maybe(_) => format!("`some {x}; ...` or `none {x}`"),
            Shape::Expect(_) => format!("`expect {x}; ...`"),
            Shape::Server(_) => format!("`serve {x} session; ...`"),
            Shape::Client(_) => format!("`request {x} session; ...`"),
            Shape::Data(_) => return format!("`{x}` is data, not an endpoint"),
            Shape::Opaque => {
                return format!(
                    "the type of `{x}` is a parameter, so it can only be passed on or linked"
                );
            }
            Shape::Unknown | Shape::Invalid => {
                return format!("use `{x}` on both sides of its channel");
            }
        };
        format!("the next step on `{x}` is {prefix}")
    }

    pub(super) fn mismatch(
        &mut self,
        message: String,
        span: Span,
        [expected, found]: [Ty; 2],
        clash: Clash,
    ) -> Diagnostic {
        let shown = [expected, found, clash.expected, clash.found].map(|ty| self.types.show(ty));
        let error = Diagnostic::new(Problem::Mismatch, span, message)
            .here(format!("expected `{}`, found `{}`", shown[0], shown[1]));
        let inner = [clash.expected, clash.found].map(|ty| self.types.show_unfolded(ty));
        if self.types.head(!expected) == self.types.head(found) {
            error.help("this is the other end of that protocol; a `~` may be missing, or the sides of a `new` swapped")
        } else if shown[..2] != inner {
            error.help(format!(
                "they differ where one is `{}` and the other is `{}`",
                inner[0], inner[1]
            ))
        } else {
            error
        }
    }

    pub(super) fn report_wrong_prefix(&mut self, node: NodeId, on: Use) {
        let (node, ty, x) = (&self.program.nodes[node], self.current[on.var], self.name(on.var));
        let verb = node.form.subject().map_or("", |(verb, _)| verb.keyword());
        let error = Diagnostic::new(
            Problem::Protocol,
            node.span.to(on.span),
            format!("`{x}` cannot `{verb}` here"),
        )
        .here(format!("at this point `{x}` is `{}`", self.types.show_unfolded(ty)))
        .also(self.types.origin(ty), "the protocol says so here")
        .help(self.next_step(x, ty));
        self.errors.push(error);
    }

    pub(super) fn report_unknown_label(&mut self, on: Use, arm: &Arm, arms: &Arms) {
        let origin = self.types.origin(self.current[on.var]);
        let (label, known) = (&self.types.labels[arm.label], || {
            arms.iter().map(|(label, _)| &self.types.labels[label])
        });
        let error = Diagnostic::new(
            Problem::Label,
            arm.span,
            format!("`{}` has no label `{label}` here", self.name(on.var)),
        )
        .also(origin, "the protocol's labels")
        .help(format!("it has {}", listed(known().take(1000), "and")))
        .or_did_you_mean(label, known());
        self.errors.push(error);
    }

    pub(super) fn report_unsplit_output(&mut self, on: Use, channel: Var, keeper: &Part) {
        let (x, y) = (self.name(on.var), self.name(channel));
        let span = self.first_use(on.var, keeper.node).unwrap_or(keeper.span);
        let error = Diagnostic::new(
            Problem::Deadlock,
            span,
            format!("the thread that keeps `{y}` also goes on with `{x}`"),
        )
        .here("the receiver may use the two in the other order, and then both would wait")
        .also(self.program.variables[channel].span, format!("`{y}` is sent here"))
        .help(format!("in `send {x} new {y} (P | Q)`, `P` has `{y}` and `Q` has `{x}`"));
        self.errors.push(error);
    }

    pub(super) fn report_unmet(&mut self, Demand { ty, need, reason, span }: Demand) {
        let shown = self.types.show_unfolded(ty);
        let kind = |message: &str| {
            Diagnostic::new(Problem::Mismatch, span, message).here(format!("found `{shown}`"))
        };
        let error = match reason {
            Reason::Channel => kind("a channel's type is a protocol, not data")
                .help("`send int; close` is a protocol that carries an `int`"),
            Reason::Continuation => kind("a protocol goes on with a protocol, not data")
                .help("end it with `close` or `wait`"),
            Reason::Linked => kind("only endpoints can be linked"),
            Reason::Computed => kind("only data can be used here")
                .help("an endpoint can be sent, linked or passed to a proc"),
            Reason::Held => kind("data cannot hold an endpoint").help(
                "data can be copied and dropped, but an endpoint is used exactly once; send it or pass it on its own",
            ),
            Reason::Function => kind("a function takes and gives only data")
                .help("a function cannot communicate; a proc can take an endpoint"),
            Reason::Sorted => kind("only data that has an order can be used here")
                .help("a mailbox has no order; keep it in a list, or as a value in a map"),
            Reason::Argument { param, because } => {
                let what = match need {
                    Need::Endpoint => "an endpoint",
                    Need::Data => "data",
                    Need::Ordered => "data that has an order",
                    Need::Copyable => "data or a `client`",
                };
                kind(&format!("`{}` has to be {what}", self.types.show(param)))
                    .also(because, "because of this")
            }
            Reason::Dropped(var) => self.unfinished(var, ty, span),
            Reason::Skipped { var, other, alternative } => {
                let x = self.name(var);
                Diagnostic::new(
                    Problem::Branches,
                    span,
                    format!("this {alternative} leaves `{x}` unfinished"),
                )
                .here(format!("`{x}` is still `{shown}`"))
                .also(self.first_use(var, other), format!("another {alternative} uses it here"))
                .help(format!(
                    "every {alternative} finishes the same endpoints; {}",
                    self.next_step(x, ty)
                ))
            }
            Reason::Reused { var, first, rest } => {
                let again = rest.and_then(|rest| self.first_use(var, rest)).unwrap_or(span);
                Diagnostic::new(Problem::Reused, again, format!("`{}` is used after it is gone", self.name(var)))
                    .also(first, "it was finished or handed over here")
                    .help("an endpoint is used exactly once; only data and `client` endpoints can be copied")
            }
            Reason::Shared { var, threads, channel } => self.shared(var, threads, channel, span),
            Reason::Captured { var, body } => {
                let x = self.name(var);
                Diagnostic::new(Problem::Capture, self.first_use(var, body).unwrap_or(span), format!("a server cannot capture `{x}`"))
                    .here(format!("`{x}` is `{shown}`, which can be used only once"))
                    .also(span, "every request runs the rest again")
                    .help("a server can capture data and `client` endpoints; have each client send what else it needs")
            }
            Reason::Repeated { var, body } => {
                let x = self.name(var);
                Diagnostic::new(Problem::Capture, self.first_use(var, body).unwrap_or(span), format!("a `for` cannot capture `{x}`"))
                    .here(format!("`{x}` is `{shown}`, which can be used only once"))
                    .also(span, "every element runs the body again")
                    .help("a `for` can capture data and `client` endpoints; to use an endpoint for each element in turn, write a recursive proc")
            }
            Reason::Cancelled { var, rest } => {
                let x = self.name(var);
                Diagnostic::new(Problem::Cancellation, span, format!("a failure here could not cancel `{x}`"))
                    .here(format!("`{x}` is `{shown}`, which is not a `maybe`"))
                    .also(self.first_use(var, rest), "it is still needed here")
                    .help(format!("make `{x}` a `maybe`, or handle the failure with `expect ... {{ ... }} else {{ ... }}`"))
            }
        };
        self.errors.push(error);
    }

    fn unfinished(&mut self, var: Var, ty: Ty, span: Span) -> Diagnostic {
        let (variable, x) = (&self.program.variables[var], self.name(var));
        let state = format!("`{x}` is still `{}`", self.types.show_unfolded(ty));
        let error = match variable.shadowed_by.filter(|binder| binder.start >= span.start) {
            Some(binder) => Diagnostic::new(
                Problem::Shadowed,
                binder,
                format!("this hides an unfinished `{x}`"),
            )
            .here(format!("the earlier {state}"))
            .help("pick another name, or finish the earlier endpoint first"),
            None => Diagnostic::new(Problem::Unfinished, span, format!("`{x}` is left unfinished"))
                .here(format!("{state}, and nothing from here on uses it"))
                .help(self.next_step(x, ty)),
        };
        error.also(variable.span, "it is bound here")
    }

    fn shared(
        &mut self,
        var: Var,
        threads: [NodeId; 2],
        channel: Option<Var>,
        span: Span,
    ) -> Diagnostic {
        let (x, [first, second]) =
            (self.name(var), threads.map(|thread| self.first_use(var, thread)));
        let error = match channel.map(|channel| self.name(channel)) {
            Some(y) => Diagnostic::new(Problem::Deadlock, second.unwrap_or(span), format!("both sides of `{y}` also use `{x}`"))
                .help(format!("threads joined by two channels could wait for each other; carry both conversations on `{y}`")),
            None => Diagnostic::new(Problem::Reused, second.unwrap_or(span), format!("two threads use the same end of `{x}`"))
                .help("an endpoint belongs to one thread; `new` makes a channel with an end for each of two"),
        };
        error.here("and the other here").also(first, "one thread uses it here")
    }
}

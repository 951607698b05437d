//! Lowers the forms that end a sequence, such as forks, branches and calls.
//!
//! Each branch drops the variables that only other branches use.

use super::live::{Live, Lowered, union};
use super::{Lowering, some_names};
use crate::demand::Reason;
use crate::program::{Arm, Failure, Form, Next, Part, Var};
use crate::source::Span;
use crate::syntax::ast::{Case, End, Ident, Placed, ProcessId};
use crate::types::Need;

impl Lowering<'_> {
    pub(super) fn end(&mut self, end: &End, span: Span) -> Lowered {
        let (form, live) = match end {
            End::Group(inner) => return self.process(*inner),
            End::If { cases, otherwise } => return self.if_chain(cases, *otherwise),
            End::Parallel(parts) => return self.fork(parts, Form::Parallel),
            End::Choice(parts) => return self.fork(parts, Form::Choice),
            End::Done => (Form::Done, Live::new()),
            End::Hole => (Form::Hole, Live::new()),
            End::Close { on } => (Form::Close { on: self.resolve(on) }, Live::new()),
            End::None { on } => (Form::None { on: self.resolve(on) }, Live::new()),
            End::Link(a, b) => (
                Form::Link { ends: [self.resolve(a), self.resolve(b)], linear: false },
                Live::new(),
            ),
            End::New { binder, annotation, parts } => {
                let annotation =
                    annotation.map(|ty| self.ty_that_is(Need::Endpoint, Reason::Channel, ty));
                let channel = self.bind(binder);
                let (left, right) =
                    (self.process(parts[0]), self.fork(&parts[1..], Form::Parallel));
                let sides = [self.part(&left), self.part(&right)];
                (
                    Form::New { channel, annotation, sides },
                    without(channel, union([left.live, right.live])),
                )
            }
            End::SendNew { on, binder, parts } => {
                let on = self.resolve(on);
                let (channel, kept) =
                    self.scoped(|this| (this.bind(binder), this.process(parts[0])));
                let rest = self.fork(&parts[1..], Form::Parallel);
                let (keeper, kept) = (self.part(&kept), without(channel, kept.live));
                let next = self.next(&rest, kept.iter().copied().chain([on.var]));
                (Form::SendNew { on, channel, keeper, next }, union([kept, rest.live]))
            }
            End::Offer { on, arms } => self.offer(on, arms),
            End::ExpectElse { on, available, failed } => {
                let on = self.resolve(on);
                let branches = [self.process(*available), self.process(*failed)];
                let ([next, handler], live) = self.two_branches(branches, [on.var].into());
                (Form::Expect { on, next, failure: Failure::Handle(handler) }, live)
            }
            End::Call { callee, args } => {
                let args = self.exprs(args);
                match self.procs.get(&callee.name) {
                    Some(&(callee, _)) => (Form::Call { callee, args }, Live::new()),
                    None => {
                        self.undefined("proc", callee, some_names(&self.procs));
                        (Form::Hole, self.mentioned(&args))
                    }
                }
            }
        };
        self.lowered(form, span, live)
    }

    fn fork(&mut self, parts: &[ProcessId], form: fn(Vec<Part>) -> Form) -> Lowered {
        if let [only] = parts {
            return self.process(*only);
        }
        let lowered: Vec<_> = parts.iter().map(|&part| self.process(part)).collect();
        let span = lowered[0].span.to(lowered[lowered.len() - 1].span);
        let parts = lowered.iter().map(|part| self.part(part)).collect();
        self.lowered(form(parts), span, union(lowered.into_iter().map(|part| part.live)))
    }

    fn offer(&mut self, on: &Ident, arms: &[(Ident, ProcessId)]) -> (Form, Live) {
        let on = self.resolve(on);
        self.reject_duplicates("label", arms.iter().map(|(label, _)| label));
        let bodies: Vec<_> = arms.iter().map(|&(_, body)| self.process(body)).collect();
        let live: Live =
            bodies.iter().flat_map(|body| &body.live).copied().chain([on.var]).collect();
        let arms = arms.iter().zip(&bodies).map(|((label, _), body)| Arm {
            label: self.label(label),
            span: label.span,
            next: self.next(body, live.iter().copied()),
        });
        let mut arms: Vec<_> = arms.collect();
        arms.sort_by_key(|arm| arm.label);
        (Form::Offer { on, arms }, live)
    }

    fn if_chain(&mut self, cases: &[Placed<Case>], otherwise: ProcessId) -> Lowered {
        let cases = cases
            .iter()
            .map(|case| (self.expr(case.form.condition), self.process(case.form.then), case.span));
        let cases: Vec<_> = cases.collect();
        let otherwise = self.process(otherwise);
        cases.into_iter().rfold(otherwise, |otherwise, (condition, then, span)| {
            let tested = self.mentioned(&[condition]);
            let ([then, otherwise], live) = self.two_branches([then, otherwise], tested);
            self.lowered(Form::If { condition, then, otherwise }, span, live)
        })
    }

    fn two_branches(&mut self, [first, second]: [Lowered; 2], held: Live) -> ([Next; 2], Live) {
        let edges = [(&first, &second), (&second, &first)]
            .map(|(taken, other)| self.next(taken, held.iter().chain(&other.live).copied()));
        (edges, union([first.live, second.live]))
    }

    fn mentioned(&self, exprs: &[crate::program::ExprId]) -> Live {
        self.program.uses_in(exprs.to_vec()).iter().map(|used| used.var).collect()
    }
}

fn without(var: Var, mut live: Live) -> Live {
    live.remove(&var);
    live
}

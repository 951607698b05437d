//! Lowers the forms that end a sequence, such as forks, branches and calls.
//!
//! Each branch drops the variables that only other branches use.

use super::Lowering;
use super::live::{Live, Lowered, union};
use super::names::{Value, some_names};
use crate::demand::Reason;
use crate::program::{Arm, Case, Each, Failure, Form, Next, Part, Var};
use crate::source::Span;
use crate::syntax::ast::{self, Binding, End, Ident, Match, Placed, ProcessId};
use crate::types::Need;

impl Lowering<'_> {
    pub(super) fn end(&mut self, end: &End, span: Span) -> Lowered {
        let (form, live) = match end {
            End::Group(inner) => return self.process(*inner),
            End::If { cases, otherwise } => return self.if_chain(cases, *otherwise),
            End::Match(written) => return Lowered { span, ..self.matching(written) },
            End::For { each, body } => return Lowered { span, ..self.copies(each, *body) },
            End::TakeElse { take, taken, otherwise } => {
                return Lowered { span, ..self.take_else(take, *taken, *otherwise) };
            }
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
                match self.names.procs.get(&callee.name) {
                    Some(&(callee, _)) => (Form::Call { callee, args }, Live::new()),
                    None => {
                        self.not_a_proc(callee);
                        (Form::Hole, self.mentioned(&args))
                    }
                }
            }
        };
        self.lowered(form, span, live)
    }

    fn not_a_proc(&mut self, callee: &Ident) {
        let kind = match self.names.value(&callee.name) {
            Some(Value::Broken) => return,
            Some(Value::Constructor(_)) => "constructor",
            Some(Value::Function { .. }) => "function",
            Some(Value::Builtin(_)) if !self.ast.lacks_an_import => "function",
            _ => return self.undefined("proc", callee, some_names(&self.names.procs)),
        };
        let help = format!("use its value in a prefix, as in `let x = {}(...); ...`", callee.name);
        self.misused(callee, &format!("is a {kind}, not a proc"), &help);
    }

    fn take_else(
        &mut self,
        take: &Placed<Binding>,
        taken: ProcessId,
        otherwise: ProcessId,
    ) -> Lowered {
        let from = self.expr(take.form.value);
        let (var, taken) = self.scoped(|this| {
            let var = this.message(take.form.pattern);
            let unpacking = this.unpack_message(var, take.form.pattern);
            let rest = this.process(taken);
            (var, unpacking.into_iter().fold(rest, |rest, node| this.attach(node, rest)))
        });
        let (other, held) = (self.process(otherwise), self.mentioned(&[from]));
        let next = self.next(&taken, held.iter().chain(&other.live).copied().chain([var]));
        let taken = without(var, taken.live);
        let otherwise = Some(self.next(&other, held.iter().chain(&taken).copied()));
        let form = Form::Take { from, var, next, otherwise };
        self.lowered(form, take.span, union([taken, other.live]))
    }

    fn copies(&mut self, each: &Placed<Binding>, body: ProcessId) -> Lowered {
        let (source, pattern) = (self.expr(each.form.value), self.binder(each.form.pattern));
        let lowered = self.process(body);
        let (body, mut live) = (self.part(&lowered), lowered.live);
        for var in self.program.bound_by(pattern) {
            live.remove(&var);
        }
        self.lowered(Form::For(Each { pattern, source, body }), each.span, live)
    }

    fn matching(&mut self, written: &Match<ProcessId>) -> Lowered {
        let subject = self.expr(written.subject);
        let mut arms = self.cases(&written.arms, Self::process);
        if arms.is_empty() {
            return self.lowered(Form::Hole, written.head, self.mentioned(&[subject]));
        }
        let mut held = self.mentioned(&[subject]);
        let mut unused = Vec::new();
        for arm in &mut arms {
            held.extend(self.mentioned(arm.guard.as_slice()));
            let mut bound = self.program.bound_by(arm.pattern);
            for var in &bound {
                held.remove(var);
            }
            bound.retain(|var| !arm.then.live.remove(var));
            unused.push(bound);
        }
        // The largest set is not copied, or walked for its own arm, so a deep nest takes linear time.
        let largest = (0..arms.len()).max_by_key(|&nth| arms[nth].then.live.len()).unwrap_or(0);
        for (_, arm) in arms.iter().enumerate().filter(|&(nth, _)| nth != largest) {
            held.extend(&arm.then.live);
        }
        let mut cases = Vec::new();
        for (nth, (arm, unused)) in arms.iter().zip(unused).enumerate() {
            let others = (nth != largest).then_some(&arms[largest].then.live).into_iter().flatten();
            let then = self.next(&arm.then, held.iter().chain(others).copied().chain(unused));
            cases.push(Case { pattern: arm.pattern, guard: arm.guard, then });
        }
        let live = union([held, arms.swap_remove(largest).then.live]);
        self.lowered(Form::Match { subject, cases }, written.head, live)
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

    fn if_chain(
        &mut self,
        cases: &[Placed<ast::Case<ProcessId>>],
        otherwise: ProcessId,
    ) -> Lowered {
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

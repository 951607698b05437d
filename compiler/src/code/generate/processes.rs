//! Compiles processes, one thread at a time. The slot of a variable is emptied at its last use.

use rustc_hash::FxHashSet;

use super::frame::Frame;
use super::{Generator, Thread};
use crate::code::address::{Pc, Slot};
use crate::code::instr::{self, Instr, OnFailure, Operand, Prefix, Spawn};
use crate::code::op::Op;
use crate::program::{Case, Each, ExprForm, ExprId, Failure, Form, Next, NodeId, Part, Var};

impl<'a> Generator<'a> {
    pub(super) fn thread(&mut self, Thread { node, captures, dead, each }: Thread<'a>) {
        (self.node, self.frame) = (Some(node), Frame::default());
        self.assembler.place(self.assembler.start_of(node));
        for var in captures {
            self.bind(var);
        }
        if let Some(Each { pattern, body, .. }) = each {
            let element = self.frame.allocate();
            self.take_apart(*pattern, element);
            let bound = self.program.bound_by(*pattern).into_iter();
            self.clear(bound.filter(|var| body.captures.binary_search(var).is_err()));
        }
        let mut slots = self.sequence(node, dead);
        while let Some((node, dead, frame)) = self.branches.pop() {
            (self.node, self.frame) = (Some(node), frame);
            self.assembler.place(self.assembler.start_of(node));
            slots = slots.max(self.sequence(node, dead));
        }
        self.assembler.end_frame(slots);
    }

    /// Compiles the forms that follow one another from `node`. Gives how many slots they use.
    fn sequence(&mut self, mut node: NodeId, dead: &[Var]) -> usize {
        self.clear(dead.iter().copied());
        while let Some(next) = self.form(node) {
            (node, self.node) = (next, Some(next));
        }
        self.frame.size()
    }

    pub(super) fn prefix(&mut self, prefix: Prefix) {
        self.emit(Instr::Prefix(prefix));
    }

    /// Empties the stale slots, as a thread has to before it stands at a prefix.
    pub(super) fn tidy(&mut self) {
        let stale = self.frame.take_stale();
        if !stale.is_empty() {
            self.op(Op::Clear(stale.into_iter().collect()));
        }
    }

    pub(super) fn clear(&mut self, dead: impl Iterator<Item = Var>) {
        let mut dead = dead.peekable();
        if dead.peek().is_some() || self.frame.has_many_stale() {
            for var in dead {
                self.frame.abandon(self.slots[var]);
            }
            self.tidy();
        }
    }

    pub(super) fn branch(&mut self, next: &'a Next) -> Pc {
        self.branches.push((next.node, &next.dead, self.frame.for_a_branch()));
        self.assembler.start_of(next.node)
    }

    /// Has the expressions of a form move the variables that `next` drops.
    pub(super) fn compute_before(&mut self, next: &Next, exprs: &[ExprId]) {
        self.find_last_uses(exprs, &|var| next.dead.binary_search(&var).is_ok());
    }

    fn operand(&self, var: Var, is_last_use: bool) -> Operand {
        if is_last_use { Operand::Move(self.slots[var]) } else { Operand::Copy(self.slots[var]) }
    }

    fn spawn(&mut self, part: &Part, mut is_last_use: impl FnMut(Var) -> bool) -> Spawn {
        self.threads.push(Thread::new(part.node, part.captures.to_vec()));
        Spawn {
            pc: self.assembler.start_of(part.node),
            captures: part
                .captures
                .iter()
                .map(|&var| self.operand(var, is_last_use(var)))
                .collect(),
        }
    }

    fn fork(&mut self, parts: &[Part]) -> Box<[Spawn]> {
        let mut later = FxHashSet::default();
        let mut spawns: Box<[_]> =
            parts.iter().rev().map(|part| self.spawn(part, |var| later.insert(var))).collect();
        spawns.reverse();
        spawns
    }

    /// Queues a thread that the source does not write. It captures what `node` uses, then `more`.
    fn generated_thread(&mut self, node: NodeId, more: impl IntoIterator<Item = Var>) -> Pc {
        self.threads.push(Thread::new(
            node,
            self.program.uses(node).iter().map(|used| used.var).chain(more).collect(),
        ));
        self.assembler.start_of(node)
    }

    /// Compiles the form at `node`, and gives the one that follows it in the code.
    fn form(&mut self, node: NodeId) -> Option<NodeId> {
        let form = &self.program.nodes[node].form;
        if form.subject().is_some() || matches!(form, Form::Link { .. } | Form::Idle { .. }) {
            self.tidy();
        }
        let on = form.subject().map_or(Slot::new(0), |(_, on)| self.slots[on.var]);
        let instr = match form {
            Form::Done | Form::Hole => Instr::Done,
            Form::For(each) => Instr::For(self.each(each)),
            Form::Choose(each) => {
                let each = self.each(each);
                self.op(Op::CheckChoice(each.source));
                Instr::Choose(each)
            }
            Form::Parallel(parts) => Instr::Fork(self.fork(parts)),
            Form::Choice(parts) => Instr::Choice(self.fork(parts)),
            Form::New { channel, sides, .. } => {
                self.channel(*channel);
                Instr::Fork(self.fork(sides))
            }
            Form::Call { callee, args } => {
                self.find_last_uses(args, &|_| true);
                let body = self.program.procs[*callee].body.node;
                self.tail_call(self.assembler.start_of(body), args);
                return None;
            }
            Form::Let { var, value, next } => {
                self.compute_before(next, &[*value]);
                self.slots[*var] = self.value_in_own_slot(*value);
                return self.go_on(next);
            }
            Form::If { condition, then, otherwise } => {
                self.last_uses.clear();
                self.jump_if(*condition, false, self.assembler.start_of(otherwise.node));
                self.branch(otherwise);
                return self.go_on(then);
            }
            Form::Match { subject, cases } => return self.match_arms(*subject, cases),
            Form::Assert { condition, message, next } => {
                self.assertion(*condition, message);
                return self.go_on(next);
            }
            Form::Mailbox { var, origin, count, next, .. } => {
                return self.new_mailbox(*var, origin, *count, next);
            }
            Form::Post { value, to, is_to_a_list, next } => {
                return self.post(*value, *to, *is_to_a_list, next);
            }
            Form::Take { from, var, next, otherwise } => {
                return self.take(*from, *var, next, otherwise.as_ref());
            }
            Form::Idle { .. } => Instr::Prefix(Prefix::Idle),
            Form::Print { values, next } | Form::Progress { values, next } => {
                self.compute_before(next, values);
                let (values, line) = (self.operands(values).into(), self.frame.allocate());
                self.op(Op::Line { into: line, values });
                let prefix = match form {
                    Form::Print { .. } => Prefix::Print { line },
                    _ => Prefix::Progress { line },
                };
                return self.with_value(line, prefix, None, next);
            }
            Form::After { delay, next } => {
                self.compute_before(next, &[*delay]);
                let milliseconds = self.value_in_own_slot(*delay);
                return self.with_value(milliseconds, Prefix::After { milliseconds }, None, next);
            }
            Form::Send { on, value, relay, next } => {
                return self.send(on.var, *value, *relay, next);
            }
            Form::SendNew { channel, keeper, next, .. } => {
                return self.send_new(on, *channel, keeper, next);
            }
            Form::Share { aliases, dealer, fetcher, alias_end, next } => {
                return self.share(aliases, *dealer, (*fetcher, *alias_end), next);
            }
            Form::Expect { next, failure, .. } => {
                let failure = self.failure(failure);
                return self.then(Instr::Prefix(Prefix::Expect { on, failure }), Some(next));
            }
            Form::Link { ends, linear } => Instr::Prefix(Prefix::Link {
                ends: ends.map(|end| self.slots[end.var]),
                linear: *linear,
            }),
            Form::Recv { var, .. } => Instr::Prefix(Prefix::Recv { on, into: self.bind(*var) }),
            Form::Select { arm, .. } => Instr::Prefix(Prefix::Select { on, label: arm.label }),
            Form::Offer { arms, .. } => Instr::Prefix(Prefix::Offer {
                on,
                arms: arms.iter().map(|arm| (arm.label, self.branch(&arm.next))).collect(),
            }),
            Form::Close { .. } => Instr::Prefix(Prefix::Close { on }),
            Form::Wait { .. } => Instr::Prefix(Prefix::Wait { on }),
            Form::Some { .. } => Instr::Prefix(Prefix::Some { on }),
            Form::None { .. } => Instr::Prefix(Prefix::None { on }),
            Form::Deal { .. } => Instr::Prefix(Prefix::Deal { on }),
            Form::Serve { channel, body, .. } => Instr::Prefix(Prefix::Serve {
                on,
                into: self.bind(*channel),
                body: self.spawn(body, |var| var == *channel),
            }),
            Form::Request { channel, .. } => {
                Instr::Prefix(Prefix::Request { on, into: self.bind(*channel), name: *channel })
            }
        };
        self.then(instr, form.next())
    }

    fn then(&mut self, instr: Instr, next: Option<&Next>) -> Option<NodeId> {
        self.emit(instr);
        self.go_on(next?)
    }

    pub(super) fn go_on(&mut self, next: &Next) -> Option<NodeId> {
        self.clear(next.dead.iter().copied());
        Some(next.node)
    }

    fn match_arms(&mut self, subject: ExprId, cases: &'a [Case<Next>]) -> Option<NodeId> {
        self.last_uses.clear();
        let (slot, subject) = self.value_in_slot(subject);
        let (last, earlier) = cases.split_last().expect("a `match` has an arm");
        for case in earlier {
            let next = self.assembler.new_label();
            self.try_case(case, slot, Some(next));
            // The arm has no use for the subject, though the cases after it do.
            let for_the_rest = self.frame.for_a_branch();
            self.consume(subject.clone());
            let arm = self.branch(&case.then);
            self.op(Op::Jump(arm));
            self.frame = for_the_rest;
            self.abandon_variables(case.pattern);
            self.assembler.place(next);
        }
        self.try_case(last, slot, None);
        self.consume(subject);
        self.go_on(&last.then)
    }

    fn assertion(&mut self, condition: ExprId, message: &[ExprId]) {
        self.last_uses.clear();
        let holds = self.assembler.new_label();
        self.jump_if(condition, true, holds);
        let message = self.operands(message).into();
        self.op(Op::Fail(message));
        self.assembler.place(holds);
    }

    fn each(&mut self, each: &'a Each) -> instr::Each {
        self.last_uses.clear();
        let (source, _) = self.value_in_slot(each.source);
        let bound: FxHashSet<_> = self.program.bound_by(each.pattern).into_iter().collect();
        let Part { node, ref captures, .. } = each.body;
        let outer: Vec<_> = captures.iter().copied().filter(|var| !bound.contains(var)).collect();
        let captures = outer.iter().map(|&var| self.operand(var, false)).collect();
        self.threads.push(Thread { each: Some(each), ..Thread::new(node, outer) });
        instr::Each { source, body: Spawn { pc: self.assembler.start_of(node), captures } }
    }

    fn channel(&mut self, name: Var) -> Slot {
        let into = self.bind(name);
        self.emit(Instr::New { into, name });
        into
    }

    /// A prefix on `subject` whose `value` has been computed, so that its step evaluates nothing.
    fn with_value(
        &mut self,
        value: Slot,
        prefix: Prefix,
        subject: Option<Var>,
        next: &Next,
    ) -> Option<NodeId> {
        self.clear(next.dead.iter().copied().filter(|&var| Some(var) != subject));
        self.tidy();
        self.prefix(prefix);
        self.frame.free(value);
        self.clear(next.dead.iter().copied().filter(|&var| Some(var) == subject));
        Some(next.node)
    }

    fn send(
        &mut self,
        subject: Var,
        value: ExprId,
        relay: Option<NodeId>,
        next: &Next,
    ) -> Option<NodeId> {
        let on = self.slots[subject];
        let (ExprForm::Variable(var), Some(relay)) = (&self.program.exprs[value].form, relay)
        else {
            self.compute_before(next, &[value]);
            let slot = self.value_in_own_slot(value);
            let send = Prefix::Send { on, value: Operand::Move(slot), relay: None };
            return self.with_value(slot, send, Some(subject), next);
        };
        let (value, relay) = (
            self.operand(*var, next.dead.contains(var)),
            Some((self.generated_thread(relay, []), *var)),
        );
        self.then(Instr::Prefix(Prefix::Send { on, value, relay }), Some(next))
    }

    fn send_new(&mut self, on: Slot, channel: Var, keeper: &Part, next: &Next) -> Option<NodeId> {
        let into = self.bind(channel);
        self.prefix(Prefix::SendNew { on, into, name: channel });
        let keeper =
            self.spawn(keeper, |var| var == channel || next.dead.binary_search(&var).is_ok());
        self.emit(Instr::Spawn(keeper));
        self.clear(next.dead.iter().copied().chain([channel]));
        Some(next.node)
    }

    fn failure(&mut self, failure: &'a Failure) -> OnFailure {
        match failure {
            Failure::Handle(handler) => OnFailure::Jump(self.branch(handler)),
            Failure::Cancel { endpoints, cancel, .. } => OnFailure::Cancel(
                self.generated_thread(*cancel, []),
                endpoints.iter().map(|&var| self.slots[var]).collect(),
            ),
        }
    }

    fn share(
        &mut self,
        aliases: &[Var],
        dealer: NodeId,
        (fetcher, alias_end): (NodeId, Var),
        next: &Next,
    ) -> Option<NodeId> {
        let (pool, resources) = self.program.dealt(dealer);
        let resources = || resources.iter().map(|used| used.var);
        let shared = Operand::Copy(self.channel(pool));
        let captures =
            [shared].into_iter().chain(resources().map(|var| self.operand(var, true))).collect();
        let pc = self.generated_thread(dealer, resources());
        self.emit(Instr::Spawn(Spawn { pc, captures }));
        self.threads.push(Thread::new(fetcher, vec![pool, alias_end]));
        for &alias in aliases {
            let captures = [shared, Operand::Copy(self.channel(alias))].into();
            self.emit(Instr::Spawn(Spawn { pc: self.assembler.start_of(fetcher), captures }));
        }
        self.clear(next.dead.iter().copied().chain([pool]));
        Some(next.node)
    }
}

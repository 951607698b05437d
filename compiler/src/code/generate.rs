//! Generates instructions from a program that has no diagnostics.
//!
//! A thread starts with its captures, or a proc with its arguments, in the first slots. Until all
//! the code is laid out, the target of a jump holds the number of a node and not yet a position.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::address::{Pc, Slot};
use super::expr::Expr;
use super::instr::{Argument, Instr, OnFailure, Operand, Prefix, Spawn};
use crate::program::{ExprForm, ExprId, Failure, Form, Next, NodeId, Part, ProcId, Program, Var};

#[derive(Debug)]
pub struct Code {
    pub program: Program,
    pub instrs: IndexVec<Pc, Instr>,
    /// The form that each instruction came from.
    pub origins: IndexVec<Pc, NodeId>,
    /// Where each proc starts, with its arguments in the first slots.
    pub entries: IndexVec<ProcId, Pc>,
}

impl Code {
    pub fn new(program: Program) -> Self {
        let mut generator = Generator {
            program: &program,
            instrs: IndexVec::new(),
            origins: IndexVec::new(),
            starts: index_vec![Pc::new(0); program.nodes.len()],
            slots: index_vec![Slot::new(0); program.variables.len()],
            frame: Frame::default(),
            branches: Vec::new(),
            threads: Vec::new(),
            node: NodeId::new(0),
        };
        for proc in &program.procs {
            generator.thread(
                proc.body.node,
                proc.params.iter().map(|&(var, _)| var).collect(),
                &proc.body.dead,
            );
            while let Some((node, captures)) = generator.threads.pop() {
                generator.thread(node, captures, &[]);
            }
        }
        let Generator { mut instrs, origins, starts, .. } = generator;
        for target in instrs.iter_mut().flat_map(Instr::targets) {
            *target = starts[target.index()];
        }
        let entries = program.procs.iter().map(|proc| starts[proc.body.node]).collect();
        Self { program, instrs, origins, entries }
    }
}

/// Stands for the start of `node` until all the code is laid out.
fn start_of(node: NodeId) -> Pc {
    Pc::new(node.index())
}

/// Which slots are in use along one path through a thread.
#[derive(Clone, Default)]
struct Frame {
    size: usize,
    free: Vec<Slot>,
}

struct Generator<'a> {
    program: &'a Program,
    instrs: IndexVec<Pc, Instr>,
    origins: IndexVec<Pc, NodeId>,
    starts: IndexVec<NodeId, Pc>,
    /// The slot of each variable of the thread being compiled.
    slots: IndexVec<Var, Slot>,
    frame: Frame,
    /// That thread's branches that are still to be compiled, each with the variables that it drops.
    branches: Vec<(NodeId, &'a [Var], Frame)>,
    threads: Vec<(NodeId, Vec<Var>)>,
    node: NodeId,
}

impl<'a> Generator<'a> {
    fn thread(&mut self, node: NodeId, captures: Vec<Var>, dead: &'a [Var]) {
        self.frame = Frame::default();
        for var in captures {
            self.bind(var);
        }
        self.branches.push((node, dead, self.frame.clone()));
        while let Some((node, dead, frame)) = self.branches.pop() {
            (self.node, self.frame, self.starts[node]) = (node, frame, self.instrs.next_idx());
            self.clear(dead.iter().copied());
            while let Some(next) = self.form() {
                self.node = next;
            }
        }
    }

    fn emit(&mut self, instr: Instr) {
        self.instrs.push(instr);
        self.origins.push(self.node);
    }

    fn prefix(&mut self, prefix: Prefix) {
        self.emit(Instr::Prefix(prefix));
    }

    fn temporary(&mut self) -> Slot {
        self.frame.free.pop().unwrap_or_else(|| {
            self.frame.size += 1;
            Slot::new(self.frame.size - 1)
        })
    }

    fn bind(&mut self, var: Var) -> Slot {
        self.slots[var] = self.temporary();
        self.slots[var]
    }

    fn clear(&mut self, dead: impl Iterator<Item = Var>) {
        let slots: Box<[Slot]> = dead.map(|var| self.slots[var]).collect();
        if !slots.is_empty() {
            self.frame.free.extend(&slots);
            self.emit(Instr::Clear(slots));
        }
    }

    fn branch(&mut self, next: &'a Next) -> Pc {
        let recent = self.frame.free.len().saturating_sub(16);
        let frame = Frame { size: self.frame.size, free: self.frame.free[recent..].to_vec() };
        self.branches.push((next.node, &next.dead, frame));
        start_of(next.node)
    }

    fn expr(&self, expr: ExprId) -> Expr {
        Expr::new(self.program, &self.slots, expr)
    }

    fn operand(&self, var: Var, is_last_use: bool) -> Operand {
        if is_last_use { Operand::Move(self.slots[var]) } else { Operand::Copy(self.slots[var]) }
    }

    fn spawn(&mut self, part: &Part, mut is_last_use: impl FnMut(Var) -> bool) -> Spawn {
        self.threads.push((part.node, part.captures.to_vec()));
        Spawn {
            pc: start_of(part.node),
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
        self.threads.push((
            node,
            self.program.uses(node).iter().map(|used| used.var).chain(more).collect(),
        ));
        start_of(node)
    }

    /// Compiles the form at `self.node`, and gives the one that follows it in the code.
    fn form(&mut self) -> Option<NodeId> {
        let form = &self.program.nodes[self.node].form;
        let on = form.subject().map_or(Slot::new(0), |(_, on)| self.slots[on.var]);
        let instr = match form {
            Form::Done | Form::Hole => Instr::Done,
            Form::Match { .. } | Form::For(_) | Form::Choose(_) => {
                unreachable!("nothing lowers to it")
            }
            Form::Parallel(parts) => Instr::Fork(self.fork(parts)),
            Form::Choice(parts) => Instr::Choice(self.fork(parts)),
            Form::New { channel, sides, .. } => {
                self.channel(*channel);
                Instr::Fork(self.fork(sides))
            }
            Form::Call { callee, args } => self.call(self.program.procs[*callee].body.node, args),
            Form::Let { var, value, .. } => {
                Instr::Compute { value: self.expr(*value), into: self.bind(*var) }
            }
            Form::If { condition, then, otherwise } => {
                let instr = Instr::JumpUnless {
                    condition: self.expr(*condition),
                    target: self.branch(otherwise),
                };
                return self.then(instr, Some(then));
            }
            Form::Assert { condition, message, .. } => Instr::Assert {
                condition: self.expr(*condition),
                message: message.first().map(|&text| self.expr(text)),
            },
            Form::Print { values, next } => {
                let values = values.iter().map(|&value| self.expr(value)).collect();
                return self.computed(
                    |into| Instr::Line { into, values },
                    |line| Prefix::Print { line },
                    next,
                );
            }
            Form::After { delay, next } => {
                let value = self.expr(*delay);
                return self.computed(
                    |into| Instr::Compute { into, value },
                    |milliseconds| Prefix::After { milliseconds },
                    next,
                );
            }
            Form::Send { value, relay, next, .. } => return self.send(on, *value, *relay, next),
            Form::SendNew { channel, keeper, next, .. } => {
                return self.send_new(on, *channel, keeper, next);
            }
            Form::Share { aliases, dealer, agent, seat, next } => {
                return self.share(aliases, *dealer, (*agent, *seat), next);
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
        let next = next?;
        self.clear(next.dead.iter().copied());
        Some(next.node)
    }

    fn channel(&mut self, name: Var) -> Slot {
        let into = self.bind(name);
        self.emit(Instr::New { into, name });
        into
    }

    /// Computes a prefix's value into a temporary slot first, so that its step evaluates nothing.
    fn computed(
        &mut self,
        compute: impl FnOnce(Slot) -> Instr,
        prefix: impl FnOnce(Slot) -> Prefix,
        next: &Next,
    ) -> Option<NodeId> {
        let subject = self.program.nodes[self.node].form.subject().map(|(_, on)| on.var);
        let value = self.temporary();
        self.emit(compute(value));
        self.clear(next.dead.iter().copied().filter(|&var| Some(var) != subject));
        self.prefix(prefix(value));
        self.frame.free.push(value);
        self.clear(next.dead.iter().copied().filter(|&var| Some(var) == subject));
        Some(next.node)
    }

    fn send(
        &mut self,
        on: Slot,
        value: ExprId,
        relay: Option<NodeId>,
        next: &Next,
    ) -> Option<NodeId> {
        let (ExprForm::Variable(var), Some(relay)) = (&self.program.exprs[value].form, relay)
        else {
            let value = self.expr(value);
            let send = |slot| Prefix::Send { on, value: Operand::Move(slot), relay: None };
            return self.computed(|into| Instr::Compute { into, value }, send, next);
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

    fn call(&mut self, body: NodeId, args: &[ExprId]) -> Instr {
        let uses = self.program.uses_in(args.to_vec()).into_iter().counts_by(|used| used.var);
        let args = args.iter().map(|&arg| match self.program.exprs[arg].form {
            ExprForm::Variable(var) => Argument::Pass(self.operand(var, uses[&var] == 1)),
            _ => Argument::Compute(self.expr(arg)),
        });
        let arity = args.len();
        let args = (0..)
            .map(Slot::new)
            .zip(args)
            .filter(
                |(slot, arg)| !matches!(arg, Argument::Pass(Operand::Move(from)) if from == slot),
            )
            .sorted_by_key(|(_, arg)| matches!(arg, Argument::Pass(_)));
        Instr::Call { target: start_of(body), arity, args: args.collect() }
    }

    fn share(
        &mut self,
        aliases: &[Var],
        dealer: NodeId,
        (agent, seat): (NodeId, Var),
        next: &Next,
    ) -> Option<NodeId> {
        let (pool, resources) = self.program.dealt(dealer);
        let resources = || resources.iter().map(|used| used.var);
        let shared = Operand::Copy(self.channel(pool));
        let captures =
            [shared].into_iter().chain(resources().map(|var| self.operand(var, true))).collect();
        let pc = self.generated_thread(dealer, resources());
        self.emit(Instr::Spawn(Spawn { pc, captures }));
        self.threads.push((agent, vec![pool, seat]));
        for &alias in aliases {
            let captures = [shared, Operand::Copy(self.channel(alias))].into();
            self.emit(Instr::Spawn(Spawn { pc: start_of(agent), captures }));
        }
        self.clear(next.dead.iter().copied().chain([pool]));
        Some(next.node)
    }
}

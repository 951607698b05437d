//! Generates instructions from a program that has no errors.
//!
//! This is one pass, whose methods are spread over the child modules. A thread starts with its
//! captures in the first slots, and a proc or a function with its arguments.

mod assembler;
mod calls;
mod control;
mod frame;
mod last_uses;
mod mailboxes;
mod patterns;
mod processes;
mod values;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::address::Slot;
use super::instr::Instr;
use super::op::Op;
use crate::program::{Each, ExprId, Function, FunctionId, NodeId, Program, Var};
use assembler::Assembler;
pub(super) use assembler::Generated;
use frame::Frame;

pub(super) fn generate(program: &Program) -> Generated {
    let mut generator = Generator {
        program,
        assembler: Assembler::new(program),
        slots: index_vec![Slot::new(0); program.variables.len()],
        frame: Frame::default(),
        last_uses: FxHashSet::default(),
        branches: Vec::new(),
        threads: Vec::new(),
        node: None,
    };
    for proc in &program.procs {
        let params = proc.params.iter().map(|&(var, _)| var).collect();
        generator.thread(Thread { dead: &proc.body.dead, ..Thread::new(proc.body.node, params) });
        while let Some(thread) = generator.threads.pop() {
            generator.thread(thread);
        }
    }
    for (id, function) in program.functions.iter_enumerated() {
        generator.function(id, function);
    }
    generator.assembler.finish(program)
}

/// A thread that is still to be compiled.
struct Thread<'a> {
    node: NodeId,
    captures: Vec<Var>,
    /// The captures that it does not use.
    dead: &'a [Var],
    /// The `for` or `choose` that gives it an element.
    each: Option<&'a Each>,
}

impl Thread<'_> {
    fn new(node: NodeId, captures: Vec<Var>) -> Self {
        Self { node, captures, dead: &[], each: None }
    }
}

/// Where the value of an expression goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// It is written last, so the expression may read what was there.
    Slot(Slot),
    Return,
}

struct Generator<'a> {
    program: &'a Program,
    assembler: Assembler,
    /// The slot of each variable of the thread or function being compiled.
    slots: IndexVec<Var, Slot>,
    frame: Frame,
    /// In the expressions being compiled.
    last_uses: FxHashSet<ExprId>,
    /// The thread's branches that are still to be compiled, each with the variables that it drops.
    branches: Vec<(NodeId, &'a [Var], Frame)>,
    threads: Vec<Thread<'a>>,
    /// The form being compiled. A function has none.
    node: Option<NodeId>,
}

impl Generator<'_> {
    fn function(&mut self, id: FunctionId, function: &Function) {
        (self.node, self.frame) = (None, Frame::default());
        self.assembler.place(self.assembler.start_of_function(id));
        for &(param, _) in &function.params {
            self.bind(param);
        }
        self.find_last_uses(&[function.body], &|_| true);
        self.deliver(function.body, Goal::Return);
        self.assembler.end_frame(self.frame.size());
    }

    fn find_last_uses(&mut self, operands: &[ExprId], ends_here: &dyn Fn(Var) -> bool) {
        self.last_uses = last_uses::last_uses(self.program, operands, ends_here);
    }

    fn emit(&mut self, instr: Instr) {
        self.assembler.emit(instr, self.node, None);
    }

    fn op(&mut self, op: Op) {
        self.emit(Instr::Op(op));
    }

    /// An operation that can fault, and the expression to blame then.
    fn op_for(&mut self, expr: ExprId, op: Op) {
        self.assembler.emit(Instr::Op(op), self.node, Some(expr));
    }

    fn bind(&mut self, var: Var) -> Slot {
        self.slots[var] = self.frame.allocate();
        self.slots[var]
    }
}

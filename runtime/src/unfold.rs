//! Everything that a thread does between two steps: calls, data, forks.

use std::cell::Cell;

use spiplus_compiler::code::{Argument, Code, Expr, Instr, Pc, Slot, Spawn};
use spiplus_compiler::data::{Data, Fault};

use crate::choice::Choice;
use crate::thread::{Frame, Thread, ThreadState, Value};
use crate::worker::Worker;

pub(crate) enum Unfolded {
    /// At a prefix, or at an instruction that faults.
    Standing(Thread),
    /// The worker is out of fuel.
    Tired(Thread),
    /// It has become these siblings.
    Choice(Choice),
    Gone,
}

impl Worker<'_> {
    /// Runs `thread` up to its next step. The other threads that it starts go to `self.started`.
    #[inline(always)]
    pub fn unfold(&mut self, thread: Thread) -> Unfolded {
        match thread.prefix(self.code) {
            Some(_) => Unfolded::Standing(thread),
            None => self.execute(thread),
        }
    }

    fn execute(&mut self, mut thread: Thread) -> Unfolded {
        let code = self.code;
        loop {
            match &code.instrs[thread.pc] {
                Instr::Prefix(_) => return Unfolded::Standing(thread),
                Instr::Done => return Unfolded::Gone,
                Instr::Call { .. } if self.fuel <= 0 => return Unfolded::Tired(thread),
                Instr::Choice(siblings) => {
                    return Unfolded::Choice(self.sprout(&mut thread, siblings));
                }
                Instr::Fork(parts) => {
                    let first = self.spawn(&mut thread, &parts[0], false);
                    parts[1..].iter().for_each(|part| self.start(&mut thread, part));
                    thread = first;
                }
                Instr::Spawn(part) => {
                    self.start(&mut thread, part);
                    thread.pc += 1;
                }
                Instr::New { into, name } => {
                    thread.set(*into, Value::Channel(self.new_channel(*name)));
                    thread.pc += 1;
                }
                instr => {
                    self.fuel -= 1;
                    if compute(instr, &mut thread, Cell::from_mut(&mut self.fuel)).is_err() {
                        return Unfolded::Standing(thread);
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn sprout(&mut self, parent: &mut ThreadState, siblings: &[Spawn]) -> Choice {
        Choice::new(siblings.iter().map(|sibling| self.spawn(parent, sibling, true)))
    }

    pub fn start(&mut self, parent: &mut ThreadState, spawn: &Spawn) {
        let child = self.spawn(parent, spawn, false);
        self.started.push(child);
    }

    #[inline]
    fn spawn(&mut self, parent: &mut ThreadState, spawn: &Spawn, is_sibling: bool) -> Thread {
        let mut child = self.child(parent, spawn.pc, Frame::new(), is_sibling);
        for &capture in &spawn.captures {
            child.frame.push(parent.operand(capture));
        }
        child
    }

    #[inline]
    pub fn child(
        &mut self,
        parent: &mut ThreadState,
        pc: Pc,
        frame: Frame,
        is_sibling: bool,
    ) -> Thread {
        let id = spiplus_trace::ThreadId {
            lineage: parent.id.lineage.child(parent.children),
            number: 0,
        };
        let mut child = Box::new(ThreadState { pc, frame, id, children: 0, extras: None });
        if self.is_observed {
            self.observe_birth(&mut child, Some((parent.id, parent.children)), is_sibling);
        }
        parent.children = parent.children.wrapping_add(1);
        self.fuel -= 1;
        child
    }
}

/// Whether an unfolded thread that is not at a prefix is at a fault.
pub(crate) fn faults(thread: &ThreadState, code: &Code) -> bool {
    compute(&code.instrs[thread.pc], &mut thread.snapshot(), &Cell::default()).is_err()
}

/// Why `thread` cannot get past its instruction.
pub(crate) fn fault_of(thread: &mut ThreadState, code: &Code) -> Fault {
    compute(&code.instrs[thread.pc], thread, &Cell::default())
        .expect_err("an expression gives the same result every time")
}

/// Executes an instruction that involves no other thread. A fault leaves the thread as it was.
#[inline(always)]
fn compute(instr: &Instr, thread: &mut ThreadState, fuel: &Cell<i64>) -> Result<(), Fault> {
    let mut next = thread.pc + 1;
    match instr {
        Instr::Clear(slots) => slots.iter().for_each(|&slot| _ = thread.take(slot)),
        Instr::Compute { into, value } => {
            thread.set(*into, Value::Data(thread.evaluate(value, fuel)?))
        }
        Instr::Line { into, values } => thread.set(*into, Value::Data(line(values, thread, fuel)?)),
        Instr::JumpUnless { condition, target } => {
            if !matches!(thread.evaluate(condition, fuel)?, Data::Bool(true)) {
                next = *target;
            }
        }
        Instr::Assert { condition, message } => {
            if !matches!(thread.evaluate(condition, fuel)?, Data::Bool(true)) {
                let message =
                    message.as_ref().map(|message| thread.evaluate(message, fuel)).transpose()?;
                return Err(message.map_or(Fault::Assertion, Fault::AssertionSaying));
            }
        }
        Instr::Call { target, arity, args } => {
            pass(args, thread, fuel)?;
            thread.frame.truncate(*arity);
            next = *target;
        }
        _ => unreachable!("`unfold` handles the instructions that involve other threads"),
    }
    thread.pc = next;
    Ok(())
}

#[inline(never)]
fn line(values: &[Expr], thread: &ThreadState, fuel: &Cell<i64>) -> Result<Data, Fault> {
    let values = values.iter().map(|value| thread.evaluate(value, fuel));
    itertools::process_results(values, |values| Data::line(values))
}

/// Reads every argument before it writes any, since one may go where another comes from.
#[inline(always)]
fn pass(
    args: &[(Slot, Argument)],
    thread: &mut ThreadState,
    fuel: &Cell<i64>,
) -> Result<(), Fault> {
    match args {
        [] => {}
        [(slot, arg)] => {
            let value = argument(arg, thread, fuel)?;
            thread.set(*slot, value);
        }
        _ => {
            let mut values = Frame::new();
            for (_, arg) in args {
                values.push(argument(arg, thread, fuel)?);
            }
            for ((slot, _), value) in args.iter().zip(&mut values) {
                thread.set(*slot, std::mem::take(value));
            }
        }
    }
    Ok(())
}

#[inline(always)]
fn argument(arg: &Argument, thread: &mut ThreadState, fuel: &Cell<i64>) -> Result<Value, Fault> {
    match arg {
        Argument::Compute(value) => thread.evaluate(value, fuel).map(Value::Data),
        Argument::Pass(operand) => Ok(thread.operand(*operand)),
    }
}

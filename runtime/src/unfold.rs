//! Everything that a thread does between two steps: calls, data, forks.

use spiplus_compiler::code::{Argument, Code, Instr, Pc, Spawn};
use spiplus_compiler::data::{Data, Fault};

use crate::thread::{Frame, Thread, ThreadState, Value};
use crate::worker::Worker;

pub(crate) enum Unfolded {
    /// At a prefix, or at an instruction that faults.
    Standing(Thread),
    /// The worker is out of fuel.
    Tired(Thread),
    /// It has become these siblings.
    Choice(Vec<Thread>),
    Gone,
}

impl Worker<'_> {
    /// Runs `thread` up to its next step. The other threads that it starts go to `self.started`.
    #[inline]
    pub fn unfold(&mut self, mut thread: Thread) -> Unfolded {
        let code = self.code;
        loop {
            match &code.instrs[thread.pc] {
                Instr::Prefix(_) => return Unfolded::Standing(thread),
                Instr::Done => return Unfolded::Gone,
                Instr::Call { .. } if self.fuel <= 0 => return Unfolded::Tired(thread),
                Instr::Choice(siblings) => {
                    return Unfolded::Choice(
                        siblings
                            .iter()
                            .map(|sibling| self.spawn(&mut thread, sibling, true))
                            .collect(),
                    );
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
                    if compute(instr, &mut thread).is_err() {
                        return Unfolded::Standing(thread);
                    }
                }
            }
        }
    }

    pub fn start(&mut self, parent: &mut ThreadState, spawn: &Spawn) {
        let child = self.spawn(parent, spawn, false);
        self.started.push(child);
    }

    #[inline]
    fn spawn(&mut self, parent: &mut ThreadState, spawn: &Spawn, is_sibling: bool) -> Thread {
        let frame = spawn.captures.iter().map(|&capture| parent.operand(capture)).collect();
        self.child(parent, spawn.pc, frame, is_sibling)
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
    compute(&code.instrs[thread.pc], &mut thread.snapshot()).is_err()
}

/// Why `thread` cannot get past its instruction.
pub(crate) fn fault_of(thread: &mut ThreadState, code: &Code) -> Fault {
    compute(&code.instrs[thread.pc], thread)
        .expect_err("an expression gives the same result every time")
}

/// Executes an instruction that involves no other thread. A fault leaves the thread as it was.
#[inline]
fn compute(instr: &Instr, thread: &mut ThreadState) -> Result<(), Fault> {
    let mut next = thread.pc + 1;
    match instr {
        Instr::Clear(slots) => slots.iter().for_each(|&slot| _ = thread.take(slot)),
        Instr::Compute { into, value } => thread.set(*into, Value::Data(thread.evaluate(value)?)),
        Instr::Line { into, values } => {
            let values: Vec<_> =
                values.iter().map(|value| thread.evaluate(value)).collect::<Result<_, _>>()?;
            thread.set(*into, Value::Data(Data::line(values.into_iter())));
        }
        Instr::JumpUnless { condition, target } => {
            if !matches!(thread.evaluate(condition)?, Data::Bool(true)) {
                next = *target;
            }
        }
        Instr::Assert { condition, message } => {
            if !matches!(thread.evaluate(condition)?, Data::Bool(true)) {
                let message =
                    message.as_ref().map(|message| thread.evaluate(message)).transpose()?;
                return Err(message.map_or(Fault::Assertion, Fault::AssertionSaying));
            }
        }
        Instr::Call { target, args } => {
            // All that can fault is done before anything moves.
            let mut frame = Frame::new();
            for arg in args {
                frame.push(if let Argument::Compute(value) = arg {
                    Value::Data(thread.evaluate(value)?)
                } else {
                    Value::Empty
                });
            }
            for (place, arg) in frame.iter_mut().zip(args) {
                if let Argument::Pass(operand) = arg {
                    *place = thread.operand(*operand);
                }
            }
            (thread.frame, next) = (frame, *target);
        }
        _ => unreachable!("`unfold` handles the instructions that involve other threads"),
    }
    thread.pc = next;
    Ok(())
}

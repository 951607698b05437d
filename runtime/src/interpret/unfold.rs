//! Everything that a thread does between two steps: calls, data, forks and new channels.

use spiplus_compiler::code::Instr;

use super::compute::compute;
use super::interpreter::Interpreter;
use crate::thread::{Thread, Value};

pub(crate) enum Unfolded {
    /// At a prefix, or at an instruction that faults.
    Standing(Thread),
    OutOfFuel(Thread),
    /// At a choice, which [`siblings_of`] splits it into.
    AtChoice(Thread),
    Done,
}

/// Runs `thread` up to its next step. The other threads that it starts are left in the interpreter.
#[inline(always)]
pub(crate) fn unfold(interpreter: &mut Interpreter, thread: Thread) -> Unfolded {
    match thread.prefix(interpreter.code()) {
        Some(_) => Unfolded::Standing(thread),
        None => execute(interpreter, thread),
    }
}

fn execute(interpreter: &mut Interpreter, mut thread: Thread) -> Unfolded {
    let code = interpreter.code();
    loop {
        match &code.instrs[thread.pc()] {
            Instr::Prefix(_) => return Unfolded::Standing(thread),
            Instr::Done => return Unfolded::Done,
            Instr::Call { .. } if interpreter.fuel().is_spent() => {
                return Unfolded::OutOfFuel(thread);
            }
            Instr::Choice(_) => return Unfolded::AtChoice(thread),
            Instr::Fork(parts) => {
                let first = interpreter.spawn(&mut thread, &parts[0], false);
                for part in &parts[1..] {
                    interpreter.start(&mut thread, part);
                }
                thread = first;
            }
            Instr::Spawn(part) => {
                interpreter.start(&mut thread, part);
                thread.advance();
            }
            Instr::New { into, name } => {
                thread.set(*into, Value::Channel(interpreter.new_channel(*name)));
                thread.advance();
            }
            instr => {
                interpreter.fuel().spend(1);
                if compute(instr, &mut thread, interpreter.fuel()).is_err() {
                    return Unfolded::Standing(thread);
                }
            }
        }
    }
}

/// The first thread of each sibling of the choice that `thread` has come to.
pub(crate) fn siblings_of(
    interpreter: &mut Interpreter,
    mut thread: Thread,
) -> impl Iterator<Item = Thread> {
    let Instr::Choice(siblings) = &interpreter.code().instrs[thread.pc()] else {
        unreachable!("the thread has been unfolded to a choice")
    };
    siblings.iter().map(move |sibling| interpreter.spawn(&mut thread, sibling, true))
}

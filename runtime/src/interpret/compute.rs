//! The instructions that involve no other thread. One that faults leaves its thread as it was, so
//! the thread stands at the fault as it would at a prefix.

use spiplus_compiler::code::{Argument, Code, Expr, Instr, Slot};
use spiplus_compiler::data::{Data, Fault};

use super::fuel::Fuel;
use crate::thread::{Frame, ThreadState, Value};

/// Work on a long string counts as more, or a loop over one would keep its core for seconds.
const BYTES_PER_FUEL: usize = 1024;

/// Whether an unfolded thread is at a prefix or a fault, and not just out of fuel.
pub(crate) fn is_standing(thread: &ThreadState, code: &Code) -> bool {
    thread.prefix(code).is_some()
        || compute(&code.instrs[thread.pc()], &mut thread.snapshot(), &Fuel::default()).is_err()
}

/// Why `thread` cannot get past its instruction.
pub(crate) fn fault_of(thread: &mut ThreadState, code: &Code) -> Fault {
    compute(&code.instrs[thread.pc()], thread, &Fuel::default())
        .expect_err("an expression gives the same result every time")
}

#[inline(always)]
pub(super) fn compute(instr: &Instr, thread: &mut ThreadState, fuel: &Fuel) -> Result<(), Fault> {
    let mut next = thread.pc() + 1;
    match instr {
        Instr::Clear(slots) => {
            for &slot in slots {
                thread.take(slot);
            }
        }
        Instr::Compute { into, value } => {
            thread.set(*into, Value::Data(evaluate(value, thread, fuel)?))
        }
        Instr::Line { into, values } => thread.set(*into, Value::Data(line(values, thread, fuel)?)),
        Instr::JumpUnless { condition, target } => {
            if !matches!(evaluate(condition, thread, fuel)?, Data::Bool(true)) {
                next = *target;
            }
        }
        Instr::Assert { condition, message } => {
            if !matches!(evaluate(condition, thread, fuel)?, Data::Bool(true)) {
                return Err(match message {
                    Some(message) => Fault::AssertionSaying(evaluate(message, thread, fuel)?),
                    None => Fault::Assertion,
                });
            }
        }
        Instr::Call { target, arity, args } => {
            pass(args, thread, fuel)?;
            thread.truncate(*arity);
            next = *target;
        }
        _ => unreachable!("`unfold` handles the instructions that involve other threads"),
    }
    thread.jump(next);
    Ok(())
}

#[inline(always)]
fn evaluate(expr: &Expr, thread: &ThreadState, fuel: &Fuel) -> Result<Data, Fault> {
    expr.evaluate(|slot| {
        let data = thread.data(slot);
        if let Data::Str(text) = data {
            fuel.spend(text.len() / BYTES_PER_FUEL);
        }
        data
    })
}

#[inline(never)]
fn line(values: &[Expr], thread: &ThreadState, fuel: &Fuel) -> Result<Data, Fault> {
    let values = values.iter().map(|value| evaluate(value, thread, fuel));
    Data::line(&values.collect::<Result<Vec<_>, _>>()?)
}

/// Reads every argument before it writes any, since one may go where another comes from.
#[inline(always)]
fn pass(args: &[(Slot, Argument)], thread: &mut ThreadState, fuel: &Fuel) -> Result<(), Fault> {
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
fn argument(arg: &Argument, thread: &mut ThreadState, fuel: &Fuel) -> Result<Value, Fault> {
    match arg {
        Argument::Compute(value) => evaluate(value, thread, fuel).map(Value::Data),
        Argument::Pass(operand) => Ok(thread.operand(*operand)),
    }
}

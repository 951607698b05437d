//! Takes a thread through a stretch of operations, and through the functions that they call.

use spiplus_compiler::code::{Code, Instr, Op, Pc, Slot, Source};
use spiplus_compiler::data::Fault;

use super::burst::{Burst, NoBurst};
use super::fuel::Fuel;
use super::operate::{Exit, operate, pass};
use crate::thread::{CallStack, ThreadState, Value};

pub(super) enum Computed {
    /// It has come to an instruction that is neither an operation nor a step of the burst.
    Arrived,
    OutOfFuel,
    /// It stands at a fault.
    Failed,
}

/// `calls` is empty before and afterwards. It is only lent, to save allocating one for each call.
#[inline(always)]
pub(super) fn compute(
    code: &Code,
    thread: &mut ThreadState,
    calls: &mut CallStack<Value>,
    fuel: &Fuel,
    burst: &mut impl Burst,
) -> Computed {
    loop {
        let start = thread.pc();
        let frame = thread.frame(code.frame_sizes[start] as usize);
        let (exit, pc) = operate(code, start, frame, fuel, burst);
        thread.jump(pc);
        match exit {
            Exit::Arrived => return Computed::Arrived,
            Exit::OutOfFuel => return Computed::OutOfFuel,
            Exit::FrameTooSmall => {}
            Exit::Fault(fault) => return fail(code, thread, pc, *fault),
            Exit::Call => {
                if let Some(stopped) = call(code, thread, calls, fuel) {
                    return stopped;
                }
            }
            Exit::Return => unreachable!("only a function returns"),
        }
    }
}

/// Takes a thread past the call that it stands at, unless that stops short.
#[inline(never)]
fn call(
    code: &Code,
    thread: &mut ThreadState,
    calls: &mut CallStack<Value>,
    fuel: &Fuel,
) -> Option<Computed> {
    if let Some(suspended) = thread.take_suspended() {
        *calls = *suspended;
    }
    let (result, target, args) = call_at(code, thread.pc());
    let mut pc = calls.take_resumption().unwrap_or_else(|| {
        calls.enter(thread.pc(), args, |_, arg| pass(thread.frame(0), arg));
        target
    });
    let fault = loop {
        let frame = calls.frame(code.frame_sizes[pc] as usize);
        let exit;
        (exit, pc) = operate(code, pc, frame, fuel, &mut NoBurst);
        match exit {
            Exit::FrameTooSmall | Exit::OutOfFuel => {}
            Exit::Call if calls.is_full() => break Fault::CallsTooDeep,
            Exit::Call => {
                let (_, target, args) = call_at(code, pc);
                calls.enter(pc, args, pass);
                pc = target;
            }
            Exit::Return => {
                let Instr::Op(Op::Return(value)) = &code.instrs[pc] else { unreachable!() };
                let value = pass(calls.frame(0), value);
                let caller = calls.leave();
                if calls.is_empty() {
                    thread.set(result, value);
                    thread.advance();
                    return None;
                }
                calls.frame(0)[call_at(code, caller).0.index()].set(value);
                pc = caller + 1;
            }
            Exit::Fault(fault) => break *fault,
            Exit::Arrived => unreachable!("a function has only operations"),
        }
        if fuel.is_spent() {
            calls.interrupt_at(pc);
            thread.suspend(std::mem::take(calls));
            return Some(Computed::OutOfFuel);
        }
    };
    *calls = CallStack::default();
    Some(fail(code, thread, pc, fault))
}

#[inline(always)]
fn call_at(code: &Code, pc: Pc) -> (Slot, Pc, &[Source]) {
    match &code.instrs[pc] {
        Instr::Op(Op::Call { into, target, args }) => (*into, *target, args),
        _ => unreachable!("a caller stands at its call"),
    }
}

/// The operation at `pc` has faulted, in the thread itself or in a function that it has called.
#[cold]
fn fail(code: &Code, thread: &mut ThreadState, pc: Pc, fault: Fault) -> Computed {
    let place = match code.culprits[pc] {
        Some(expr) => code.program.place_of_fault(code.origins[thread.pc()], expr),
        None => thread.node(code).span,
    };
    thread.fail(place, fault);
    Computed::Failed
}

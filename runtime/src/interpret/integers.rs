//! Runs an [`IntegerLoop`], on a copy of its arguments.

use spiplus_compiler::code::{IntegerLoop, IntegerOp, Operands, Register};
use spiplus_compiler::data::Data;

use crate::thread::Value;

type Registers = [i64; Register::COUNT];

/// Takes as many whole rounds as it can, and gives what is left of `budget`.
#[inline(never)]
pub(super) fn run_rounds(code: &IntegerLoop, frame: &mut [Value], mut budget: i64) -> i64 {
    let mut registers = [0; Register::COUNT];
    for &(slot, register) in &code.arguments {
        let Value::Data(Data::Int(number)) = frame[slot.index()] else { return budget };
        registers[register.index()] = number;
    }
    for &(number, register) in &code.constants {
        registers[register.index()] = number;
    }
    while budget > 0
        && let Some(cost) = run_round(&code.ops, &mut registers)
    {
        budget -= i64::from(cost);
    }
    for &(slot, register) in &code.arguments {
        frame[slot.index()].set(Value::Data(Data::Int(registers[register.index()])));
    }
    budget
}

/// Gives its cost, or `None` if it is left with the arguments as they were.
#[inline(always)]
fn run_round(ops: &[IntegerOp], registers: &mut Registers) -> Option<u16> {
    let mut ops = ops.iter();
    loop {
        match ops.next()? {
            IntegerOp::Add(operands) => apply(i64::checked_add, operands, registers)?,
            IntegerOp::Subtract(operands) => apply(i64::checked_sub, operands, registers)?,
            IntegerOp::Multiply(operands) => apply(i64::checked_mul, operands, registers)?,
            IntegerOp::Divide(operands) => apply(i64::checked_div, operands, registers)?,
            IntegerOp::Remainder(operands) => apply(i64::checked_rem, operands, registers)?,
            IntegerOp::Copy(copy) => registers[copy.into.index()] = registers[copy.from.index()],
            IntegerOp::SkipIf { left, test, right, skip } => {
                if test.allows(registers[left.index()].cmp(&registers[right.index()])) {
                    ops = ops.as_slice().get(usize::from(*skip)..)?.iter();
                }
            }
            IntegerOp::Again { last, cost } => {
                for copy in last {
                    registers[copy.into.index()] = registers[copy.from.index()];
                }
                return Some(*cost);
            }
            IntegerOp::Leave => return None,
        }
    }
}

#[inline(always)]
fn apply(
    checked: fn(i64, i64) -> Option<i64>,
    Operands { into, left, right }: &Operands,
    registers: &mut Registers,
) -> Option<()> {
    registers[into.index()] = checked(registers[left.index()], registers[right.index()])?;
    Some(())
}

//! The innermost loop: runs shortcuts for as long as they apply. It calls nothing, so all its state
//! stays in registers.

use spiplus_compiler::code::{Branch, Operands, Shortcut, Slot};
use spiplus_compiler::data::Data;

use crate::thread::Value;

/// Gives the first instruction that has to be run in full, and what is left of `budget`. That
/// instruction may have been begun, but only in a way that it can repeat.
#[inline(never)]
pub(super) fn run_shortcuts(
    shortcuts: &[Shortcut],
    mut at: usize,
    frame: &mut [Value],
    mut budget: i64,
) -> (usize, i64) {
    while let Some(next) = run(shortcuts, at, frame, budget) {
        (at, budget) = (next, budget - 1);
    }
    (at, budget)
}

#[inline(always)]
fn run(shortcuts: &[Shortcut], at: usize, frame: &mut [Value], budget: i64) -> Option<usize> {
    match shortcuts.get(at)? {
        Shortcut::None => return None,
        Shortcut::Add(operands) => with_a_slot(frame, operands, i64::checked_add)?,
        Shortcut::AddConstant(operands) => with_a_constant(frame, operands, i64::checked_add)?,
        Shortcut::Subtract(operands) => with_a_slot(frame, operands, i64::checked_sub)?,
        Shortcut::SubtractConstant(operands) => with_a_constant(frame, operands, i64::checked_sub)?,
        Shortcut::Multiply(operands) => with_a_slot(frame, operands, i64::checked_mul)?,
        Shortcut::MultiplyConstant(operands) => with_a_constant(frame, operands, i64::checked_mul)?,
        Shortcut::Divide(operands) => with_a_slot(frame, operands, i64::checked_div)?,
        Shortcut::DivideConstant(operands) => with_a_constant(frame, operands, i64::checked_div)?,
        Shortcut::Remainder(operands) => with_a_slot(frame, operands, i64::checked_rem)?,
        Shortcut::RemainderConstant(operands) => {
            with_a_constant(frame, operands, i64::checked_rem)?
        }
        &Shortcut::Constant { into, value } => set(frame, into, value)?,
        &Shortcut::Copy { into, from } => set(frame, into, int(frame, from)?)?,
        &Shortcut::Move { into, from } => {
            set(frame, into, int(frame, from)?)?;
            std::mem::forget(std::mem::take(frame.get_mut(from.index())?));
        }
        Shortcut::Jump(target) => return Some(target.index()),
        &Shortcut::JumpIf(Branch { left, test, right, target }) => {
            if test.allows(int(frame, left)?.cmp(&int(frame, right)?)) {
                return Some(target.index());
            }
        }
        &Shortcut::JumpIfConstant(Branch { left, test, right, target }) => {
            if test.allows(int(frame, left)?.cmp(&right)) {
                return Some(target.index());
            }
        }
        &Shortcut::TailCall { target, stale, end, slots } => {
            for value in frame.get_mut(stale.index()..end.index())? {
                overwrite(value, None)?;
            }
            return (budget > 1 && frame.len() >= slots as usize).then_some(target.index());
        }
    }
    Some(at + 1)
}

#[inline(always)]
fn int(frame: &[Value], slot: Slot) -> Option<i64> {
    if let Value::Data(Data::Int(number)) = frame.get(slot.index())? { Some(*number) } else { None }
}

/// `None` if the old value would have to be dropped.
#[inline(always)]
fn overwrite(place: &mut Value, number: Option<i64>) -> Option<()> {
    let value = || number.map_or(Value::Empty, |number| Value::Data(Data::Int(number)));
    matches!(place, Value::Empty | Value::Data(Data::Int(_)))
        .then(|| std::mem::forget(std::mem::replace(place, value())))
}

#[inline(always)]
fn set(frame: &mut [Value], slot: Slot, number: i64) -> Option<()> {
    overwrite(frame.get_mut(slot.index())?, Some(number))
}

type Checked = fn(i64, i64) -> Option<i64>;

#[inline(always)]
fn with_a_slot(frame: &mut [Value], operands: &Operands<Slot>, op: Checked) -> Option<()> {
    set(frame, operands.into, op(int(frame, operands.left)?, int(frame, operands.right)?)?)
}

#[inline(always)]
fn with_a_constant(frame: &mut [Value], operands: &Operands<i64>, op: Checked) -> Option<()> {
    set(frame, operands.into, op(int(frame, operands.left)?, operands.right)?)
}

//! What each instruction does if its operands are integers, in a form that needs no decoding.
//!
//! Loops over integers run on these alone. Whatever a shortcut cannot do, its instruction does.

use index_vec::IndexVec;

use super::address::{Pc, Slot};
use super::instr::Instr;
use super::op::{Arithmetic, Comparison, Number, Op, Source};
use crate::data::Data;

#[derive(Clone, Copy, Debug)]
pub struct Operands<Right> {
    pub into: Slot,
    pub left: Slot,
    pub right: Right,
}

#[derive(Clone, Copy, Debug)]
pub struct Branch<Right> {
    pub left: Slot,
    pub test: Comparison,
    pub right: Right,
    pub target: Pc,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Shortcut {
    None,
    Add(Operands<Slot>),
    AddConstant(Operands<i64>),
    Subtract(Operands<Slot>),
    SubtractConstant(Operands<i64>),
    Multiply(Operands<Slot>),
    MultiplyConstant(Operands<i64>),
    Divide(Operands<Slot>),
    DivideConstant(Operands<i64>),
    Remainder(Operands<Slot>),
    RemainderConstant(Operands<i64>),
    Constant {
        into: Slot,
        value: i64,
    },
    Copy {
        into: Slot,
        from: Slot,
    },
    Move {
        into: Slot,
        from: Slot,
    },
    Jump(Pc),
    JumpIf(Branch<Slot>),
    JumpIfConstant(Branch<i64>),
    /// It empties the slots from `stale` up to `end`. The target needs `slots` of them.
    TailCall {
        target: Pc,
        stale: Slot,
        end: Slot,
        slots: u32,
    },
}

impl Shortcut {
    pub(super) fn of(instr: &Instr, frame_sizes: &IndexVec<Pc, u32>) -> Self {
        let Instr::Op(op) = instr else { return Self::None };
        match *op {
            Op::Add(ref operands) => arithmetic(operands, Self::Add, Self::AddConstant),
            Op::Subtract(ref operands) => {
                arithmetic(operands, Self::Subtract, Self::SubtractConstant)
            }
            Op::Multiply(ref operands) => {
                arithmetic(operands, Self::Multiply, Self::MultiplyConstant)
            }
            Op::Divide(ref operands) => arithmetic(operands, Self::Divide, Self::DivideConstant),
            Op::Remainder(ref operands) => {
                arithmetic(operands, Self::Remainder, Self::RemainderConstant)
            }
            Op::Set { into, value: Source::Constant(Data::Int(value)) } => {
                Self::Constant { into, value }
            }
            Op::Set { into, value: Source::Copy(from) } => Self::Copy { into, from },
            Op::Set { into, value: Source::Move(from) } if from != into => {
                Self::Move { into, from }
            }
            Op::Jump(target) => Self::Jump(target),
            Op::JumpIf { left, test, right: Source::Copy(right) | Source::Move(right), target } => {
                Self::JumpIf(Branch { left, test, right, target })
            }
            Op::JumpIf { left, test, right: Source::Constant(Data::Int(right)), target } => {
                Self::JumpIfConstant(Branch { left, test, right, target })
            }
            Op::TailCall { target, ref stale } => {
                let (stale, end) = (Slot::new(stale.start), Slot::new(stale.end));
                Self::TailCall { target, stale, end, slots: frame_sizes[target] }
            }
            _ => Self::None,
        }
    }
}

fn arithmetic(
    &Arithmetic { into, left, right }: &Arithmetic,
    with_a_slot: fn(Operands<Slot>) -> Shortcut,
    with_a_constant: fn(Operands<i64>) -> Shortcut,
) -> Shortcut {
    match right {
        Number::Slot(right) => with_a_slot(Operands { into, left, right }),
        Number::Constant(right) => with_a_constant(Operands { into, left, right }),
    }
}

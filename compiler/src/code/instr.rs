//! The instructions that the runtime runs.
//!
//! Only an [`Instr::Prefix`] takes a step. `Instr::targets` has to list every [`Pc`] of an
//! instruction, since the generator fills them in through it.

use super::address::{Pc, Slot};
use super::expr::Expr;
use crate::program::{Label, Var};

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    /// The last use, which empties the slot.
    Move(Slot),
    Copy(Slot),
}

/// A new thread: where it starts, and what fills its first slots.
#[derive(Debug)]
pub struct Spawn {
    pub pc: Pc,
    pub captures: Box<[Operand]>,
}

#[derive(Debug)]
pub enum Argument {
    Pass(Operand),
    Compute(Expr),
}

#[derive(Debug)]
pub enum OnFailure {
    Jump(Pc),
    /// Starts a thread at this `none` for each of the endpoints, and ends.
    Cancel(Pc, Box<[Slot]>),
}

#[derive(Debug)]
pub enum Instr {
    Done,
    Clear(Box<[Slot]>),
    Compute {
        into: Slot,
        value: Expr,
    },
    /// Joins values into the line that a [`Prefix::Print`] offers.
    Line {
        into: Slot,
        values: Box<[Expr]>,
    },
    JumpUnless {
        condition: Expr,
        target: Pc,
    },
    Assert {
        condition: Expr,
        message: Option<Expr>,
    },
    /// A tail call, which reuses the frame and cuts it down to `arity` slots. `args` leaves out
    /// arguments that are already in their slot, and lists computed ones first, as they can fault.
    Call {
        target: Pc,
        arity: usize,
        args: Box<[(Slot, Argument)]>,
    },
    New {
        into: Slot,
        name: Var,
    },
    /// Starts a thread and goes on.
    Spawn(Spawn),
    Fork(Box<[Spawn]>),
    Choice(Box<[Spawn]>),
    /// The thread waits here until the prefix takes its step.
    Prefix(Prefix),
}

#[derive(Debug)]
pub enum Prefix {
    /// If `value` is an endpoint, a fresh channel is sent instead, and a thread that starts at
    /// `relay` links the two.
    Send {
        on: Slot,
        value: Operand,
        relay: Option<(Pc, Var)>,
    },
    SendNew {
        on: Slot,
        into: Slot,
        name: Var,
    },
    Recv {
        on: Slot,
        into: Slot,
    },
    Select {
        on: Slot,
        label: Label,
    },
    /// The arms are in the order of their labels.
    Offer {
        on: Slot,
        arms: Box<[(Label, Pc)]>,
    },
    Close {
        on: Slot,
    },
    Wait {
        on: Slot,
    },
    Some {
        on: Slot,
    },
    None {
        on: Slot,
    },
    Expect {
        on: Slot,
        failure: OnFailure,
    },
    /// `body` finds the session in `into`.
    Serve {
        on: Slot,
        into: Slot,
        body: Spawn,
    },
    Request {
        on: Slot,
        into: Slot,
        name: Var,
    },
    /// The server of a `share`. Its resources are in the slots after `on`.
    Deal {
        on: Slot,
    },
    Link {
        ends: [Slot; 2],
        linear: bool,
    },
    Print {
        line: Slot,
    },
    After {
        milliseconds: Slot,
    },
}

impl Instr {
    /// The places that this instruction jumps to or starts a thread at.
    pub(super) fn targets(&mut self) -> Vec<&mut Pc> {
        match self {
            Self::JumpUnless { target, .. }
            | Self::Call { target, .. }
            | Self::Spawn(Spawn { pc: target, .. })
            | Self::Prefix(
                Prefix::Send { relay: Some((target, _)), .. }
                | Prefix::Serve { body: Spawn { pc: target, .. }, .. }
                | Prefix::Expect {
                    failure: OnFailure::Jump(target) | OnFailure::Cancel(target, _),
                    ..
                },
            ) => vec![target],
            Self::Fork(spawns) | Self::Choice(spawns) => {
                spawns.iter_mut().map(|spawn| &mut spawn.pc).collect()
            }
            Self::Prefix(Prefix::Offer { arms, .. }) => {
                arms.iter_mut().map(|(_, target)| target).collect()
            }
            _ => Vec::new(),
        }
    }
}

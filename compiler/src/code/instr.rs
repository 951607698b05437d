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
    /// Joins values into the line that a [`Instr::Print`] offers.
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
    /// Goes on in the same frame, cut down to `arity` slots. `args` leaves out those that are in
    /// place, and has those that can fault first.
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
    /// A thread stands here until a step takes it on.
    Prefix(Prefix),
}

#[derive(Debug)]
pub enum Prefix {
    /// `relay` starts with the endpoint that is sent and the fresh channel that stands for it.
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
    /// The resources are in the slots after `on`.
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

//! The instructions that the runtime runs.
//!
//! Only an [`Instr::Prefix`] takes a step. `Instr::targets` has to list every [`Pc`] of an
//! instruction, since the generator fills them in through it.

use super::address::{Pc, Slot};
use super::op::Op;
use crate::data::MailboxOrigin;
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

/// A thread for each element of `source`. It finds its element in the slot after its captures.
#[derive(Debug)]
pub struct Each {
    pub source: Slot,
    pub body: Spawn,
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
    Op(Op),
    New {
        into: Slot,
        name: Var,
    },
    /// If it `is_a_list`, then `into` holds how many to make.
    NewMailbox {
        into: Slot,
        origin: Box<MailboxOrigin>,
        is_a_list: bool,
    },
    /// Starts a thread and goes on.
    Spawn(Spawn),
    Fork(Box<[Spawn]>),
    Choice(Box<[Spawn]>),
    For(Each),
    Choose(Each),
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
    Progress {
        line: Slot,
    },
    /// `to` is a mailbox, or a list of those that are still to get the value, which is not empty.
    Post {
        to: Operand,
        value: Operand,
    },
    /// After the `idle` step it goes on at `otherwise`.
    Take {
        from: Operand,
        into: Slot,
        otherwise: Option<Pc>,
    },
    Idle,
}

impl Instr {
    /// The places that this instruction jumps to or starts a thread at.
    pub(super) fn targets(&mut self) -> Vec<&mut Pc> {
        match self {
            Self::Op(op) => op.target().into_iter().collect(),
            Self::For(Each { body: Spawn { pc: target, .. }, .. })
            | Self::Choose(Each { body: Spawn { pc: target, .. }, .. })
            | Self::Spawn(Spawn { pc: target, .. })
            | Self::Prefix(
                Prefix::Send { relay: Some((target, _)), .. }
                | Prefix::Take { otherwise: Some(target), .. }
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

//! The instructions that work on one frame and involve no other thread.
//!
//! An operation reads all that it needs before it writes `into`.

use std::cmp::Ordering;
use std::ops::{Not, Range};
use std::sync::Arc;

use super::address::{Pc, Slot};
use crate::data::{BinaryOp, Builtin, Constructor, Data, UnaryOp};
use crate::source::Name;

#[derive(Clone, Debug)]
pub enum Source {
    Constant(Data),
    Copy(Slot),
    /// The last use. An operation may empty the slot, and so change the value in place.
    Move(Slot),
}

/// A source that is known to be an `int`.
#[derive(Clone, Copy, Debug)]
pub enum Number {
    Constant(i64),
    Slot(Slot),
}

#[derive(Debug)]
pub struct Arithmetic {
    pub into: Slot,
    pub left: Slot,
    pub right: Number,
}

/// The orderings of two values for which a test holds, as one bit each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison(u8);

#[derive(Debug)]
pub enum Op {
    Clear(Box<[Slot]>),
    /// The only operation that can read an endpoint.
    Set {
        into: Slot,
        value: Source,
    },

    Add(Arithmetic),
    Subtract(Arithmetic),
    Multiply(Arithmetic),
    Divide(Arithmetic),
    Remainder(Arithmetic),
    Unary {
        into: Slot,
        op: UnaryOp,
        operand: Source,
    },
    Binary {
        into: Slot,
        op: BinaryOp,
        operands: Box<[Source; 2]>,
    },
    Builtin {
        into: Slot,
        function: Builtin,
        args: Box<[Source]>,
    },
    /// Joins values into the line that a `print` offers.
    Line {
        into: Slot,
        values: Box<[Source]>,
    },

    Tuple {
        into: Slot,
        parts: Box<[Source]>,
    },
    List {
        into: Slot,
        elements: Box<[Source]>,
    },
    Construct {
        into: Slot,
        constructor: Arc<Constructor>,
        fields: Box<[Source]>,
    },
    Update {
        into: Slot,
        base: Source,
        fields: Box<[(usize, Source)]>,
    },
    /// `list ++ [element]`.
    Push {
        into: Slot,
        list: Source,
        element: Source,
    },
    /// Of a tuple, a constructor or a list.
    Part {
        into: Slot,
        of: Slot,
        position: usize,
    },
    Field {
        into: Slot,
        of: Slot,
        name: Name,
    },
    /// A list without its first `skip` elements.
    Rest {
        into: Slot,
        of: Slot,
        skip: usize,
    },

    Jump(Pc),
    JumpIf {
        left: Slot,
        test: Comparison,
        right: Source,
        target: Pc,
    },
    /// The commonest `JumpIf`, in a form that needs no decoding.
    JumpIfInt {
        left: Slot,
        test: Comparison,
        right: i64,
        target: Pc,
    },
    JumpUnlessConstructor {
        of: Slot,
        position: usize,
        target: Pc,
    },
    JumpIfLength {
        of: Slot,
        test: Comparison,
        length: usize,
        target: Pc,
    },
    /// Reads the element of `list` at `index` and counts that up, or jumps to `end`.
    Next {
        into: Slot,
        list: Slot,
        index: Slot,
        end: Pc,
    },

    /// Goes to a proc, or from one function to another, in the same frame. The arguments are in
    /// the first slots already, and the `stale` slots after them are emptied.
    TailCall {
        target: Pc,
        stale: Range<usize>,
    },
    /// Runs a function in a frame of its own.
    Call {
        into: Slot,
        target: Pc,
        args: Box<[Source]>,
    },
    Return(Source),

    /// The fault of an `assert`, with the parts of its message.
    Fail(Box<[Source]>),
    /// Faults unless a `choose` can have a sibling for each element.
    CheckChoice(Slot),
    /// Faults unless there can be that many mailboxes.
    CheckCount(Slot),
}

impl Comparison {
    pub const LESS: Self = Self(0b001);
    pub const EQUAL: Self = Self(0b010);
    const GREATER: Self = Self(0b100);

    pub(super) fn of(op: BinaryOp) -> Option<Self> {
        Some(match op {
            BinaryOp::Equal => Self::EQUAL,
            BinaryOp::NotEqual => !Self::EQUAL,
            BinaryOp::Less => Self::LESS,
            BinaryOp::GreaterOrEqual => !Self::LESS,
            BinaryOp::Greater => Self::GREATER,
            BinaryOp::LessOrEqual => !Self::GREATER,
            _ => return None,
        })
    }

    #[inline(always)]
    pub fn allows(self, ordering: Ordering) -> bool {
        (self.0 >> (ordering as i8 + 1)) & 1 == 1
    }

    /// Asks only for equality where that will do, since it is often quicker than an order.
    pub fn holds(self, left: &Data, right: &Data) -> bool {
        if self == Self::EQUAL || self == !Self::EQUAL {
            (left == right) == (self == Self::EQUAL)
        } else {
            self.allows(left.cmp(right))
        }
    }
}

impl Not for Comparison {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 0b111)
    }
}

impl Op {
    pub(super) fn jump_if(left: Slot, test: Comparison, right: Source, target: Pc) -> Self {
        match right {
            Source::Constant(Data::Int(right)) => Self::JumpIfInt { left, test, right, target },
            _ => Self::JumpIf { left, test, right, target },
        }
    }

    pub(super) fn target(&mut self) -> Option<&mut Pc> {
        match self {
            Self::Jump(target)
            | Self::JumpIf { target, .. }
            | Self::JumpIfInt { target, .. }
            | Self::JumpUnlessConstructor { target, .. }
            | Self::JumpIfLength { target, .. }
            | Self::Next { end: target, .. }
            | Self::TailCall { target, .. }
            | Self::Call { target, .. } => Some(target),
            _ => None,
        }
    }
}

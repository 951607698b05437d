//! A thread: a place in the code and a frame of values.

use std::cell::Cell;

use smallvec::SmallVec;
use spiplus_compiler::code::{Code, Expr, Instr, Operand, Pc, Prefix, Slot};
use spiplus_compiler::data::{Data, Fault};
use spiplus_compiler::program::Node;
use spiplus_trace::ThreadId;
use tokio::time::Instant;

use crate::channel::Chan;

/// Work on a long string counts as more, or a loop over one would keep its core for seconds.
const BYTES_PER_FUEL: usize = 1024;

#[derive(Clone, Default)]
pub(crate) enum Value {
    #[default]
    Empty,
    Data(Data),
    Channel(Chan),
}

pub(crate) type Frame = SmallVec<[Value; 4]>;

/// Boxed, so that parking one in a channel moves only a pointer.
pub(crate) type Thread = Box<ThreadState>;

pub(crate) struct ThreadState {
    pub pc: Pc,
    pub frame: Frame,
    pub id: ThreadId,
    pub children: u32,
    pub extras: Option<Box<Extras>>,
}

/// What few threads have, kept apart so that the rest stay small.
#[derive(Default)]
pub(crate) struct Extras {
    /// When the `after` that the thread stands at may fire.
    pub due: Option<Instant>,
    pub span: Option<tracing::Span>,
}

impl Value {
    pub fn channel(&self) -> Option<&Chan> {
        if let Self::Channel(channel) = self { Some(channel) } else { None }
    }
}

impl ThreadState {
    /// `None` for a thread that stands at a fault.
    #[inline]
    pub fn prefix<'c>(&self, code: &'c Code) -> Option<&'c Prefix> {
        if let Instr::Prefix(prefix) = &code.instrs[self.pc] { Some(prefix) } else { None }
    }

    /// An unfolded thread that is not at a prefix is at a fault, or at a call for lack of fuel.
    pub fn is_standing(&self, code: &Code) -> bool {
        self.prefix(code).is_some() || crate::unfold::faults(self, code)
    }

    #[inline]
    pub fn is_server(&self, code: &Code) -> bool {
        matches!(self.prefix(code), Some(Prefix::Serve { .. }))
    }

    pub fn node<'c>(&self, code: &'c Code) -> &'c Node {
        &code.program.nodes[code.origins[self.pc]]
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Slot, value: Value) {
        while self.frame.len() <= slot.index() {
            self.frame.push(Value::Empty);
        }
        self.frame[slot.index()] = value;
    }

    #[inline]
    pub fn take(&mut self, slot: Slot) -> Value {
        self.frame.get_mut(slot.index()).map(std::mem::take).unwrap_or_default()
    }

    #[inline]
    pub fn peek(&self, (Operand::Move(slot) | Operand::Copy(slot)): Operand) -> &Value {
        &self.frame[slot.index()]
    }

    #[inline]
    pub fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Move(slot) => self.take(slot),
            Operand::Copy(_) => self.peek(operand).clone(),
        }
    }

    #[inline]
    pub fn data(&self, slot: Slot) -> &Data {
        match &self.frame[slot.index()] {
            Value::Data(data) => data,
            _ => unreachable!("the checker lets only data into an expression"),
        }
    }

    #[inline]
    pub fn channel(&self, slot: Slot) -> &Chan {
        self.frame[slot.index()]
            .channel()
            .expect("the checker lets a prefix act only on an endpoint")
    }

    pub fn channels(&self) -> impl Iterator<Item = &Chan> {
        self.frame.iter().filter_map(Value::channel)
    }

    /// Points the slot past any links.
    #[inline]
    pub fn follow_links(&mut self, slot: Slot) {
        if let Value::Channel(channel) = &mut self.frame[slot.index()] {
            channel.follow_links();
        }
    }

    /// A copy to read from while the scope that holds the thread is being changed.
    pub fn snapshot(&self) -> Self {
        Self { frame: self.frame.clone(), extras: None, ..*self }
    }

    pub fn channels_mut(&mut self) -> impl Iterator<Item = &mut Chan> {
        self.frame.iter_mut().filter_map(|value| {
            if let Value::Channel(channel) = value { Some(channel) } else { None }
        })
    }

    #[inline(always)]
    pub fn evaluate(&self, expr: &Expr, fuel: &Cell<i64>) -> Result<Data, Fault> {
        expr.evaluate(|slot| {
            let data = self.data(slot);
            if let Data::Str(text) = data {
                fuel.update(|fuel| fuel - (text.len() / BYTES_PER_FUEL) as i64);
            }
            data
        })
    }
}

//! A thread: a place in the code and a frame of values.
//!
//! Threads hold channels, and channels hold the threads that wait in them. So the three types that
//! refer to each other are defined together here.

use std::time::Duration;

use smallvec::SmallVec;
use spiplus_compiler::Span;
use spiplus_compiler::code::{Code, Instr, Operand, Pc, Prefix, Slot};
use spiplus_compiler::data::{Data, Fault, Mailbox};
use spiplus_compiler::program::Node;
use spiplus_trace::{Lineage, ThreadId};
use tokio::time::Instant;

use super::calls::CallStack;
use crate::channel::{Channel, HoldsChannels, Role, Ticket, Waits};

pub(crate) type Chan = Channel<Waiter>;

/// What waits in a channel.
pub(crate) enum Waiter {
    Thread(Role, Thread),
    /// It gives up its own reference to the channel, so that it is freed with its last client.
    Server(Thread),
    /// The ticket holds an `Arbiter`.
    Choice(Role, Ticket),
    /// The ticket holds a `Guest`.
    Guest(Role, Ticket),
}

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
    pc: Pc,
    frame: Frame,
    id: ThreadId,
    /// How many threads it has started.
    children: u32,
    extras: Option<Box<Extras>>,
}

/// What few threads have, kept apart so that the rest stay small.
#[derive(Default)]
struct Extras {
    /// When the `after` that the thread stands at may fire.
    due: Option<Instant>,
    span: Option<tracing::Span>,
    /// The functions that it was in when its fuel ran out.
    calls: Option<Box<CallStack<Value>>>,
    fault: Option<Box<(Span, Fault)>>,
}

impl Waits for Waiter {
    #[inline]
    fn role(&self) -> Role {
        match self {
            Self::Thread(role, _) | Self::Choice(role, _) | Self::Guest(role, _) => *role,
            Self::Server(_) => Role::Passive,
        }
    }

    fn has_left(&self) -> bool {
        matches!(self, Self::Choice(_, ticket) if ticket.is_claimed())
    }
}

impl HoldsChannels for Waiter {
    fn release_into(self, held: &mut Vec<Chan>) {
        if let Self::Server(server) = self {
            for value in server.frame {
                if let Value::Channel(channel) = value {
                    held.push(channel);
                }
            }
        }
    }
}

impl Value {
    #[inline(always)]
    pub fn data(&self) -> &Data {
        match self {
            Self::Data(data) => data,
            _ => unreachable!("the checker lets only data into an expression"),
        }
    }

    #[inline(always)]
    pub fn into_data(self) -> Data {
        match self {
            Self::Data(data) => data,
            _ => unreachable!("the checker lets only data into an expression"),
        }
    }

    /// Assigns, without a call of `drop` when there is nothing to free.
    #[inline(always)]
    pub fn set(&mut self, value: Self) {
        // Looking first spares loading a whole value that was only just stored in parts.
        if matches!(self, Self::Empty | Self::Data(Data::Int(_) | Data::Bool(_))) {
            std::mem::forget(std::mem::replace(self, value));
        } else {
            *self = value;
        }
    }

    pub fn channel(&self) -> Option<&Chan> {
        if let Self::Channel(channel) = self { Some(channel) } else { None }
    }
}

impl ThreadState {
    #[inline]
    pub fn new(pc: Pc, frame: Frame, lineage: Lineage) -> Thread {
        Box::new(Self { pc, frame, id: ThreadId { lineage, number: 0 }, children: 0, extras: None })
    }

    /// A copy to read from while the scope that holds the thread is being changed.
    pub fn snapshot(&self) -> Self {
        Self { frame: self.frame.clone(), extras: None, ..*self }
    }

    #[inline]
    pub fn id(&self) -> ThreadId {
        self.id
    }

    #[inline]
    pub fn lineage(&self) -> Lineage {
        self.id.lineage
    }

    /// Only a run that is observed numbers its threads.
    pub fn set_number(&mut self, number: u64) {
        self.id.number = number;
    }

    /// Counts a new child, and says how many came before it.
    #[inline]
    pub fn next_child(&mut self) -> u32 {
        let nth = self.children;
        self.children = nth.wrapping_add(1);
        nth
    }

    #[inline]
    pub fn pc(&self) -> Pc {
        self.pc
    }

    #[inline]
    pub fn jump(&mut self, target: Pc) {
        self.pc = target;
    }

    #[inline]
    pub fn advance(&mut self) {
        self.pc += 1;
    }

    /// `None` for a thread that has more to unfold, or stands at a fault.
    #[inline]
    pub fn prefix<'c>(&self, code: &'c Code) -> Option<&'c Prefix> {
        if let Instr::Prefix(prefix) = &code.instrs[self.pc] { Some(prefix) } else { None }
    }

    #[inline]
    pub fn is_server(&self, code: &Code) -> bool {
        matches!(self.prefix(code), Some(Prefix::Serve { .. }))
    }

    /// Whether it stands at an `idle`, or at a `take` with an `else`.
    pub fn offers_idle(&self, code: &Code) -> bool {
        matches!(self.prefix(code), Some(Prefix::Idle | Prefix::Take { otherwise: Some(_), .. }))
    }

    pub fn node<'c>(&self, code: &'c Code) -> &'c Node {
        &code.program.nodes[code.origins[self.pc]]
    }

    #[inline]
    pub fn values(&self) -> &[Value] {
        &self.frame
    }

    /// Fills the next slot.
    #[inline]
    pub fn push(&mut self, value: Value) {
        self.frame.push(value);
    }

    /// Its frame, with at least that many slots.
    #[inline(always)]
    pub fn frame(&mut self, slots: usize) -> &mut [Value] {
        if self.frame.len() < slots {
            self.grow(slots);
        }
        &mut self.frame
    }

    #[inline(never)]
    fn grow(&mut self, slots: usize) {
        while self.frame.len() < slots {
            self.frame.push(Value::Empty);
        }
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Slot, value: Value) {
        self.frame(slot.index() + 1)[slot.index()].set(value);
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
        self.frame[slot.index()].data()
    }

    #[inline]
    pub fn channel(&self, slot: Slot) -> &Chan {
        self.frame[slot.index()]
            .channel()
            .expect("the checker lets a prefix act only on an endpoint")
    }

    /// The mailbox that the operand of a `post` or a `take` means.
    #[inline(always)]
    pub fn mailbox(&self, operand: Operand) -> &Mailbox {
        match self.peek(operand).data() {
            Data::Mailbox(mailbox) => mailbox,
            list => list.first_mailbox(),
        }
    }

    pub fn channels(&self) -> impl Iterator<Item = &Chan> {
        self.frame.iter().filter_map(Value::channel)
    }

    pub fn channels_mut(&mut self) -> impl Iterator<Item = &mut Chan> {
        self.frame.iter_mut().filter_map(|value| {
            if let Value::Channel(channel) = value { Some(channel) } else { None }
        })
    }

    /// Points the slot past any links.
    #[inline]
    pub fn follow_links(&mut self, slot: Slot) {
        if let Value::Channel(channel) = &mut self.frame[slot.index()] {
            channel.follow_links();
        }
    }

    /// When the `after` that it stands at is due. The first call starts that timer, at `now`.
    pub fn start_timer(&mut self, code: &Code, now: Instant) -> Option<Instant> {
        const CENTURY: i64 = 100 * 365 * 24 * 3600 * 1000;
        let &Prefix::After { milliseconds } = self.prefix(code)? else { return None };
        let &Data::Int(milliseconds) = self.data(milliseconds) else { return None };
        let delay = Duration::from_millis(milliseconds.clamp(0, CENTURY) as u64);
        Some(*self.extras.get_or_insert_default().due.get_or_insert(now + delay))
    }

    /// When its timer is due, if one is running.
    #[inline]
    pub fn timer(&self) -> Option<Instant> {
        self.extras.as_ref()?.due
    }

    #[inline]
    pub fn clear_timer(&mut self) {
        if let Some(extras) = &mut self.extras {
            extras.due = None;
        }
    }

    /// Has it stand at a fault. It keeps no data, so that equal faults make equal siblings.
    pub fn fail(&mut self, place: Span, fault: Fault) {
        for value in self.frame.iter_mut().filter(|value| value.channel().is_none()) {
            *value = Value::Empty;
        }
        self.extras.get_or_insert_default().fault = Some(Box::new((place, fault)));
    }

    #[inline]
    pub fn fault(&self) -> Option<&(Span, Fault)> {
        self.extras.as_ref()?.fault.as_deref()
    }

    /// Whether it is at a prefix or a fault, and has nothing more to unfold.
    #[inline(always)]
    pub fn is_standing(&self, code: &Code) -> bool {
        self.prefix(code).is_some() || self.fault().is_some()
    }

    pub fn suspend(&mut self, calls: CallStack<Value>) {
        self.extras.get_or_insert_default().calls = Some(Box::new(calls));
    }

    pub fn is_suspended(&self) -> bool {
        self.extras.as_ref().is_some_and(|extras| extras.calls.is_some())
    }

    #[inline]
    pub fn take_suspended(&mut self) -> Option<Box<CallStack<Value>>> {
        self.extras.as_mut()?.calls.take()
    }

    /// Its span in `tracing`, if a subscriber wants one.
    pub fn span(&self) -> Option<&tracing::Span> {
        self.extras.as_ref()?.span.as_ref()
    }

    pub fn set_span(&mut self, span: tracing::Span) {
        self.extras.get_or_insert_default().span = Some(span);
    }
}

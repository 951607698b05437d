//! Keeps the steps of one channel whole over a transport that may drop them. It does no I/O.
//!
//! Steps are numbered, a step is accepted only in its turn, and it is kept by its sender until it is
//! known to have arrived. A sender gets at most [`WINDOW`] steps ahead of the other program.

use std::collections::VecDeque;

use bytes::Bytes;

use crate::frame::{Action, ChannelId, Frame};

pub(crate) const WINDOW: u64 = 256;

#[derive(Default)]
pub(crate) struct Window {
    sent: u64,
    /// How many of those the other program has taken.
    taken_there: u64,
    /// The last of those, which may not have arrived.
    in_flight: VecDeque<Bytes>,
    /// The first of those was in flight at the last tick too.
    is_overdue: bool,
    /// The steps that have arrived, and that the program has yet to take.
    inbox: VecDeque<Frame>,
    taken: u64,
    /// What the other side was last told of `taken`.
    told: u64,
}

pub(crate) enum Arrival {
    Accepted,
    /// It is a repeat, or comes after a gap.
    OutOfTurn,
    TooFarAhead,
}

impl Window {
    pub fn sent(&self) -> u64 {
        self.sent
    }

    pub fn taken(&self) -> u64 {
        self.taken
    }

    pub fn taken_there(&self) -> u64 {
        self.taken_there
    }

    fn received(&self) -> u64 {
        self.taken + self.inbox.len() as u64
    }

    pub fn has_room(&self) -> bool {
        self.sent - self.taken_there < WINDOW
    }

    pub fn has_all_arrived(&self) -> bool {
        self.in_flight.is_empty()
    }

    /// Numbers `step` as the next one.
    pub fn number(&mut self, channel: ChannelId, step: Frame) -> Frame {
        self.told = self.taken;
        Frame { channel, seq: self.sent + 1, taken: self.taken, ..step }
    }

    /// Keeps the step that has just been numbered.
    pub fn send(&mut self, payload: Bytes) {
        self.sent += 1;
        self.in_flight.push_back(payload);
    }

    /// Takes in what `frame` tells of the other side.
    pub fn learn(&mut self, frame: &Frame) {
        self.taken_there = self.taken_there.max(frame.taken.min(self.sent));
        let missing = self.sent.saturating_sub(frame.taken.max(frame.received));
        while self.in_flight.len() as u64 > missing {
            self.in_flight.pop_front();
            self.is_overdue = false;
        }
    }

    pub fn receive(&mut self, step: Frame) -> Arrival {
        if step.seq != self.received() + 1 {
            return Arrival::OutOfTurn;
        }
        if self.inbox.len() as u64 >= WINDOW {
            return Arrival::TooFarAhead;
        }
        self.inbox.push_back(step);
        Arrival::Accepted
    }

    pub fn has_a_step(&self) -> bool {
        !self.inbox.is_empty()
    }

    pub fn take(&mut self) -> Option<Frame> {
        self.taken += u64::from(self.has_a_step());
        self.inbox.pop_front()
    }

    /// Whether the other side is using up its room.
    pub fn owes_an_ack(&self) -> bool {
        self.taken - self.told >= WINDOW / 4
    }

    pub fn ack(&mut self, channel: ChannelId) -> Frame {
        self.told = self.taken;
        Frame { channel, taken: self.taken, received: self.received(), ..Frame::of(Action::Ack) }
    }

    /// The steps to send again, because a whole tick has brought no word of them.
    pub fn tick(&mut self) -> impl Iterator<Item = Bytes> {
        let is_overdue = std::mem::replace(&mut self.is_overdue, !self.in_flight.is_empty());
        self.in_flight.iter().filter(move |_| is_overdue).cloned()
    }
}

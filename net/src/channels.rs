//! The channels of one link: what has come for each, and what each does next. It does no I/O.

use std::collections::VecDeque;
use std::sync::Arc;

use bytes::Bytes;
use rustc_hash::FxHashMap;
use spiplus_compiler::types::Shape;
use spiplus_runtime::Port;

use crate::bundle;
use crate::context::Context;
use crate::frame::{Action, ChannelId, Frame};
use crate::turn::{End, Outcome, Task, frame_of};
use crate::window::{Arrival, WINDOW, Window};

/// For how many ticks a finished channel still answers a step that is sent again.
const TICKS_REMEMBERED: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Connecting,
    Serving,
}

#[derive(Default)]
struct Channel {
    /// Absent while a turn is under way, before the step that opens it, and once it is over.
    end: Option<End>,
    is_over: bool,
    window: Window,
    /// The other program has not taken the step that opened it. Until then it opens no further
    /// channel, or a chain of them could run ahead without bound.
    is_new_there: bool,
    /// The channels of that kind that it has opened, each with the number of its step.
    opened: VecDeque<(u64, ChannelId)>,
}

pub(crate) struct Turn {
    pub channel: ChannelId,
    pub end: End,
    pub task: Task,
    /// The number of the step, among those of its speaker.
    pub seq: u64,
}

/// Every `Err` says what the other party has done, as in "has gone silent".
pub(crate) struct Channels {
    context: Arc<Context>,
    open: FxHashMap<ChannelId, Channel>,
    /// For each of the last ticks, newest first, the channels that finished, and their steps taken.
    finished: VecDeque<FxHashMap<ChannelId, u64>>,
    /// The channels that may be able to go on.
    to_check: Vec<ChannelId>,
    next_new: ChannelId,
    outbox: Vec<Bytes>,
    /// Why the other party will say no more.
    gone: Option<String>,
}

impl Channels {
    pub fn new(context: Arc<Context>, side: Side, end: End) -> Self {
        let first = ChannelId::default();
        Self {
            context,
            open: FxHashMap::from_iter([(first, Channel { end: Some(end), ..Channel::default() })]),
            finished: VecDeque::from([FxHashMap::default()]),
            to_check: vec![first],
            next_new: ChannelId(if side == Side::Connecting { 1 } else { 2 }),
            outbox: Vec::new(),
            gone: None,
        }
    }

    pub fn are_finished(&self) -> bool {
        self.open.is_empty()
    }

    pub fn is_gone(&self) -> bool {
        self.gone.is_some()
    }

    pub fn frames_to_send(&self) -> usize {
        self.outbox.len()
    }

    pub fn take_outbox(&mut self) -> Vec<Bytes> {
        std::mem::take(&mut self.outbox)
    }

    /// For a frame that is no step.
    pub fn send(&mut self, frame: &Frame) {
        self.outbox.extend(self.context.network.encode(frame));
    }

    /// The steps that have arrived are still taken.
    pub fn lose_the_party(&mut self, why: String) {
        self.gone.get_or_insert(why);
        self.to_check.extend(self.open.keys());
    }

    /// Abandons every session that has no turn under way.
    pub fn abandon(&mut self) {
        for (_, channel) in self.open.drain() {
            if let Some(end) = channel.end {
                end.abandon();
            }
        }
    }

    pub fn receive(&mut self, frame: Frame) -> Result<(), String> {
        let (id, action, new) = (frame.channel, frame.action, frame.new);
        let Some(channel) = self.open.get_mut(&id) else {
            // If it has not finished, the step that opens it is lost, and will be sent again.
            if let Some(&taken) = self.finished.iter().find_map(|finished| finished.get(&id))
                && action != Action::Ack
            {
                self.send(&Frame { channel: id, taken, ..Frame::of(Action::Ack) });
            }
            return Ok(());
        };
        self.to_check.push(id);
        channel.window.learn(&frame);
        let arrival = match action {
            Action::Ack => None,
            Action::Ask => Some(Arrival::OutOfTurn),
            _ if frame.seq == 0 => return Err("has sent a step with no `seq`".into()),
            _ => Some(channel.window.receive(frame)),
        };
        let is_accepted = matches!(arrival, Some(Arrival::Accepted));
        match arrival {
            Some(Arrival::TooFarAhead) => return Err(format!("is more than {WINDOW} steps ahead")),
            Some(_) if !is_accepted || action.is_last() => {
                let ack = channel.window.ack(id);
                self.send(&ack);
            }
            _ => {}
        }
        self.confirm_opened(id);
        match new.filter(|_| is_accepted) {
            Some(new)
                if new.0 == 0
                    || new.0 % 2 == self.next_new.0 % 2
                    || self.open.contains_key(&new) =>
            {
                Err(format!("cannot give a new channel the number {}", new.0))
            }
            Some(new) => {
                self.open.insert(new, Channel::default());
                Ok(())
            }
            None => Ok(()),
        }
    }

    fn confirm_opened(&mut self, parent: ChannelId) {
        while let Some(Channel { opened, window, .. }) = self.open.get_mut(&parent)
            && let Some((_, id)) = opened.pop_front_if(|(seq, _)| *seq <= window.taken_there())
        {
            if let Some(channel) = self.open.get_mut(&id) {
                channel.is_new_there = false;
                self.to_check.push(id);
            }
        }
    }

    /// Sends again what seems lost, and asks after an `ack` that may be.
    pub fn tick(&mut self) {
        self.finished.push_front(FxHashMap::default());
        self.finished.truncate(TICKS_REMEMBERED);
        let mut questions = vec![bundle::beat()];
        for (&id, channel) in &mut self.open {
            self.outbox.extend(channel.window.tick());
            if !channel.window.has_room() || !channel.opened.is_empty() {
                questions.push(Frame { channel: id, ..Frame::of(Action::Ask) });
            }
        }
        for question in questions {
            self.send(&question);
        }
    }

    pub fn may_have_a_turn(&self) -> bool {
        !self.to_check.is_empty()
    }

    /// The next port that can go on.
    pub fn next_turn(&mut self) -> Result<Option<Turn>, String> {
        while let Some(id) = self.to_check.pop() {
            if let Some(turn) = self.check(id)? {
                return Ok(Some(turn));
            }
        }
        Ok(None)
    }

    fn check(&mut self, id: ChannelId) -> Result<Option<Turn>, String> {
        let Some(channel) = self.open.get_mut(&id) else { return Ok(None) };
        let step_number = channel.window.sent() + channel.window.taken() + 1;
        let at_the_step = |end: &End| {
            format!(
                "at step {step_number} of channel {}, when it had to {}",
                id.0,
                end.expectation()
            )
        };
        let Some(end) = &channel.end else {
            let has_arrived = channel.window.has_all_arrived() && channel.opened.is_empty();
            match (&self.gone, channel.is_over) {
                (Some(why), true) if !has_arrived => {
                    return Err(format!(
                        "{why}, before step {} of channel {} was known to have arrived",
                        step_number - 1,
                        id.0
                    ));
                }
                (_, true) if has_arrived => {
                    self.finished[0].insert(id, channel.window.taken());
                    self.open.remove(&id);
                }
                _ => {}
            }
            return Ok(None);
        };
        let task = match (end.shape(), &self.gone) {
            (None, _) => None,
            (Some(Shape::Server(_)), Some(_)) => Some(Task::Hear),
            (_, Some(why)) if end.is_passive() => {
                return Err(format!("{why}, {}", at_the_step(end)));
            }
            _ if end.is_passive() => {
                let may_speak = channel.window.has_room()
                    && !(channel.is_new_there && end.is_to_get_a_channel());
                if !may_speak {
                    return Ok(None);
                }
                Some(Task::Hear)
            }
            (shape, gone) => match (channel.window.take(), shape, gone) {
                (Some(Frame { action: Action::Release, .. }), Some(Shape::Client(_)), _) => None,
                (Some(step), ..) => {
                    let say = end.check(&self.context, &step).map_err(|misfit| {
                        let misfit =
                            misfit.map(|misfit| format!(", but {misfit}")).unwrap_or_default();
                        let shown =
                            crate::network::excerpt(spiplus_trace::json::line(&step).as_bytes());
                        format!("has broken the protocol {}{misfit}\n  {shown}", at_the_step(end))
                    })?;
                    if step.new.is_some() || channel.window.owes_an_ack() {
                        self.outbox.extend(self.context.network.encode(&channel.window.ack(id)));
                    }
                    Some(Task::Say(say, step.new))
                }
                (None, _, None) => return Ok(None),
                // Dropping the port says `none`, or lets go of the client.
                (None, Some(Shape::Maybe(_) | Shape::Client(_)), Some(_)) => {
                    self.open.remove(&id);
                    return Ok(None);
                }
                (None, _, Some(why)) => return Err(format!("{why}, {}", at_the_step(end))),
            },
        };
        let (end, window) = (channel.end.take(), &channel.window);
        let Some((task, end)) = task.zip(end) else {
            channel.is_over = true;
            self.to_check.push(id);
            return Ok(None);
        };
        let seq = if matches!(task, Task::Hear) { window.sent() + 1 } else { window.taken() };
        Ok(Some(Turn { channel: id, end, task, seq }))
    }

    /// Puts the port back in its channel, and sends what it has heard.
    pub fn finish_turn(&mut self, id: ChannelId, end: End, outcome: Outcome) -> Result<(), String> {
        self.put(id, end);
        let step = match outcome {
            Outcome::Said(Some((new, port))) => {
                self.put(new, End::Own(port));
                return Ok(());
            }
            Outcome::Said(None) | Outcome::Cancelled | Outcome::RunEnded => return Ok(()),
            Outcome::Released if self.is_gone() => {
                self.open.remove(&id);
                return Ok(());
            }
            Outcome::Released => Frame::of(Action::Release),
            Outcome::Heard(say, ty, gained) => {
                let new = gained.map(|port| self.open_channel(port));
                frame_of(&self.context, say, ty, new)
            }
        };
        let Some(channel) = self.open.get_mut(&id) else { return Ok(()) };
        let number = channel.window.sent() + channel.window.taken() + 1;
        let failed = |why: &str| format!("{why}, at step {number} of channel {}", id.0);
        if let Some(why) = &self.gone {
            return Err(failed(why));
        }
        let step = channel.window.number(id, step);
        let payload = self.context.network.encode(&step);
        let payload = payload.map_err(|reason| failed(&format!("cannot be reached: {reason}")))?;
        channel.opened.extend(step.new.map(|new| (step.seq, new)));
        channel.window.send(payload.clone());
        self.outbox.push(payload);
        Ok(())
    }

    fn open_channel(&mut self, port: Box<Port>) -> ChannelId {
        let id = self.next_new;
        self.next_new.0 += 2;
        self.open.insert(id, Channel { is_new_there: true, ..Channel::default() });
        self.put(id, End::Own(port));
        id
    }

    fn put(&mut self, id: ChannelId, end: End) {
        self.open.entry(id).or_default().end = Some(end);
        self.to_check.push(id);
    }
}

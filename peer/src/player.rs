//! The state of one peer: its channels, the lines that it has sent, and the lines for it.
//!
//! It does no I/O. A channel's lines are used in the order in which they came, and each is checked
//! against the session type. Every `Err` says what the peer did wrong.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use spiplus_compiler::typed::Misfit;
use spiplus_compiler::types::{Shape, Ty};
use spiplus_runtime::{Port, Refusal, Say};

use crate::wire::{Content, Message};

/// How many lines a peer may be ahead of the run, and the run ahead of the peer.
pub const BACKLOG: usize = 256;

/// A channel as the peer knows it.
#[derive(Default)]
struct Channel {
    /// Absent while a step is under way, and before the step that opens the channel.
    port: Option<Port>,
    /// The lines that wait their turn, each with its number.
    lines: VecDeque<(u64, Message)>,
    /// What the peer has to do next, in words. It is kept for errors while `port` is absent.
    expectation: Arc<str>,
    /// The program is due to send here, so a peer that leaves now has broken the protocol.
    expects_message: bool,
}

/// A step that a port has taken or been refused, and the port itself.
pub struct Turn {
    name: String,
    port: Port,
    result: Result<Step, Refusal>,
}

enum Step {
    Said { new: Option<(String, Port)> },
    Heard(Option<(Say, Option<Port>)>),
}

pub struct Player {
    root: String,
    channels: FxHashMap<String, Channel>,
    /// The words for each type that has come up, so that no step has to write them again.
    expectations: FxHashMap<Option<Ty>, Arc<str>>,
    /// The channels that may be able to go on.
    to_check: Vec<String>,
    /// The lines that have yet to be written to the peer.
    outbox: VecDeque<String>,
    /// How many lines are waiting in all the channels together.
    backlog: usize,
    lines_read: u64,
    steps: u64,
    /// How many channels the program has given the peer. It numbers their names.
    opened: u64,
    has_left: bool,
}

/// A port that can go on, with what it says if it is the peer's turn.
pub struct Due {
    name: String,
    port: Port,
    message: Option<Message>,
}

impl Due {
    /// Gives itself back if the program is not ready for the step.
    pub fn try_now(mut self) -> Result<Turn, Box<Self>> {
        let step = match &self.message {
            Some(Message { content: Content::Say(say), new, .. }) => {
                self.port.try_say(say).map(|gained| Step::Said { new: new.clone().zip(gained) })
            }
            _ => self.port.try_hear().map(|heard| Step::Heard(Some(heard))),
        };
        match step {
            Some(step) => Ok(Turn { name: self.name, port: self.port, result: Ok(step) }),
            None => Err(Box::new(self)),
        }
    }

    pub async fn take_turn(self) -> Turn {
        let Self { name, mut port, message } = self;
        let result = match message {
            Some(Message { content: Content::Say(say), new, .. }) => {
                port.say(say).await.map(|gained| Step::Said { new: new.zip(gained) })
            }
            _ => port.hear().await.map(Step::Heard),
        };
        Turn { name, port, result }
    }
}

/// `message` with its data read, if the type of `port` allows it. `Err` may say what is wrong with
/// the data.
fn allowed(port: &Port, message: &Message) -> Result<Message, Option<Misfit>> {
    let say = match &message.content {
        Content::Value(json) => Say::Data(port.read(json).ok_or(None)?.map_err(Some)?),
        Content::Say(say) if port.allows(say) => say.clone(),
        _ => return Err(None),
    };
    Ok(Message { channel: None, content: Content::Say(say), new: message.new.clone() })
}

fn excerpt(line: &str) -> String {
    let start: String = line.chars().take(120).collect();
    if start.len() < line.len() { start + "..." } else { start }
}

impl Player {
    pub fn new(port: Port) -> Self {
        let root = port.name().to_owned();
        let channel = Channel { port: Some(port), ..Channel::default() };
        Self {
            channels: FxHashMap::from_iter([(root.clone(), channel)]),
            to_check: vec![root.clone()],
            root,
            expectations: FxHashMap::default(),
            outbox: VecDeque::new(),
            backlog: 0,
            lines_read: 0,
            steps: 0,
            opened: 0,
            has_left: false,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.channels.is_empty() && self.outbox.is_empty()
    }

    pub fn can_read(&self) -> bool {
        !self.has_left && self.backlog < BACKLOG
    }

    pub fn can_finish_turn(&self) -> bool {
        self.outbox.len() < BACKLOG
    }

    pub fn has_lines_to_write(&self) -> bool {
        !self.outbox.is_empty()
    }

    pub fn next_line_to_write(&mut self) -> Option<String> {
        self.outbox.pop_front()
    }

    /// Says which peer made `mistake`, and when.
    pub fn describe(&self, mistake: &str) -> String {
        format!("the peer on `{}`, at its step {}, {mistake}", self.root, self.steps + 1)
    }

    /// Takes the peer's next line, or `None` at the end of its output.
    pub fn read(&mut self, line: Option<Result<String, String>>) -> Result<(), String> {
        let Some(line) = line else {
            self.has_left = true;
            self.to_check = self.channels.keys().cloned().collect();
            self.to_check.sort();
            return Ok(());
        };
        self.lines_read += 1;
        let number = self.lines_read;
        let line = line.map_err(|reason| match self.channels.get(&self.root) {
            Some(root) => format!("{reason}, when it had to {}", root.expectation),
            None => reason,
        })?;
        if line.trim().is_empty() {
            return Ok(());
        }
        let message = Message::parse(&line).map_err(|reason| {
            format!("sent garbage in line {number}: {reason}\n  {}", excerpt(&line))
        })?;
        if let Some(new) = &message.new {
            if new.contains('/') || self.channels.contains_key(new) {
                return Err(format!(
                    "cannot call a new channel `{}` in line {number}: the name is taken or has a `/`",
                    excerpt(new)
                ));
            }
            self.channels.insert(new.clone(), Channel::default());
        }
        let name = message.channel.clone().unwrap_or_else(|| self.root.clone());
        let channel = self.channels.get_mut(&name).ok_or_else(|| {
            format!("used `{}` in line {number}, which is not an open channel", excerpt(&name))
        })?;
        channel.lines.push_back((number, message));
        self.backlog += 1;
        self.to_check.push(name);
        Ok(())
    }

    pub fn next_due(&mut self) -> Result<Option<Due>, String> {
        while let Some(name) = self.to_check.pop() {
            let Some(channel) = self.channels.get_mut(&name) else { continue };
            if let Some(port) = &channel.port {
                let words = self.expectations.entry(port.ty());
                (channel.expectation, channel.expects_message) = (
                    words.or_insert_with(|| port.expectation().into()).clone(),
                    port.is_passive()
                        && !matches!(port.shape(), Some(Shape::Wait | Shape::Server(_))),
                );
            }
            let (is_gone, shape) =
                (self.has_left && channel.lines.is_empty(), channel.port.as_ref().map(Port::shape));
            let left = || format!("left when it still had to {} on `{name}`", channel.expectation);
            let Some(port) = &channel.port else {
                if is_gone && channel.expects_message {
                    return Err(left());
                }
                continue;
            };
            let message = match (shape.flatten(), channel.lines.front()) {
                _ if is_gone && channel.expects_message => return Err(left()),
                (Some(Shape::Server(_) | Shape::Client(_) | Shape::Maybe(_)), _) if is_gone => {
                    self.channels.remove(&name);
                    continue;
                }
                _ if port.is_passive() => None,
                (None, None) => {
                    self.channels.remove(&name);
                    continue;
                }
                (_, None) if is_gone => return Err(left()),
                (_, None) => continue,
                (Some(Shape::Client(_)), Some((_, Message { content: Content::Release, .. }))) => {
                    (channel.port, self.backlog) = (None, self.backlog - channel.lines.len());
                    self.channels.remove(&name);
                    continue;
                }
                (_, Some((number, message))) => {
                    let allowed = allowed(port, message).map_err(|misfit| {
                        format!(
                            "broke the protocol in line {number}: it had to {} on `{name}`{}\n  {}",
                            channel.expectation,
                            misfit.map(|misfit| format!(", but {misfit}")).unwrap_or_default(),
                            excerpt(&message.to_line())
                        )
                    })?;
                    channel.lines.pop_front();
                    Some(allowed)
                }
            };
            self.backlog -= usize::from(message.is_some());
            if let Some(port) = channel.port.take() {
                return Ok(Some(Due { name, port, message }));
            }
        }
        Ok(None)
    }

    /// Puts the port back in its channel, and queues what it received for the peer.
    pub fn finish_turn(&mut self, Turn { name, port, result }: Turn) -> Result<(), String> {
        let new = match result.map_err(|_| "was cut short by the end of the run")? {
            Step::Said { new } => new,
            Step::Heard(None) => None,
            Step::Heard(Some((say, gained))) => {
                self.opened += u64::from(gained.is_some());
                let new = gained.map(|port| (format!("{}/{}", self.root, self.opened), port));
                self.outbox.push_back(
                    Message {
                        channel: Some(name.clone()),
                        content: Content::Say(say),
                        new: new.as_ref().map(|(name, _)| name.clone()),
                    }
                    .to_line(),
                );
                new
            }
        };
        self.steps += 1;
        if let Some((name, port)) = new {
            self.put_port(name, port);
        }
        self.put_port(name, port);
        Ok(())
    }

    fn put_port(&mut self, name: String, port: Port) {
        match self.channels.get_mut(&name) {
            Some(channel) => channel.port = Some(port),
            None => self.channels.entry(name.clone()).or_default().port = Some(port),
        }
        self.to_check.push(name);
    }
}

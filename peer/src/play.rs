//! Plays an endpoint, and the channels that come of it, from lines of the wire format.
//! It knows nothing of how the lines travel.

use std::collections::{HashMap, VecDeque};

use futures_util::stream::FuturesUnordered;
use futures_util::{Sink, SinkExt, Stream, StreamExt};
use spiplus_compiler::types::Shape;
use spiplus_runtime::{Port, Refusal, Say};
use tokio::sync::mpsc;

use crate::wire::Message;

/// How many lines a peer may be ahead of the run, and the run ahead of the peer.
const BACKLOG: usize = 256;

/// A channel as the peer knows it.
#[derive(Default)]
struct Channel {
    /// Absent while a step is under way, and before the step that opens the channel.
    port: Option<Port>,
    /// The lines that wait their turn, each with its number.
    lines: VecDeque<(u64, Message)>,
    /// What the peer has to do next, as of the last time that the port was here.
    expectation: String,
    /// A peer that leaves while the channel is listening has broken the protocol.
    needs_a_listener: bool,
}

/// What a port has done.
struct Turn {
    name: String,
    port: Port,
    result: Result<Step, Refusal>,
}

enum Step {
    Said { new: Option<(String, Port)> },
    Heard(Option<(Say, Option<Port>)>),
}

struct Player {
    root: String,
    channels: HashMap<String, Channel>,
    /// The channels that may be able to go on.
    stirred: Vec<String>,
    outbox: VecDeque<String>,
    backlog: usize,
    lines_read: u64,
    steps: u64,
    opened: u64,
    has_left: bool,
}

/// Ends when all the peer's channels have, and gives back `incoming`. `fail` hears what the peer did
/// wrong while the ports are still held, so that it comes before any complaint about dropping them.
pub async fn play(
    port: Port,
    incoming: &mut (impl Stream<Item = Result<String, String>> + Unpin),
    outgoing: impl Sink<String> + Unpin,
    fail: impl FnOnce(String),
) {
    let (root, (sender, mut receiver)) = (port.name().to_owned(), mpsc::channel::<String>(BACKLOG));
    let channels =
        HashMap::from([(root.clone(), Channel { port: Some(port), ..Channel::default() })]);
    let mut player = Player {
        stirred: vec![root.clone()],
        root,
        channels,
        outbox: VecDeque::new(),
        backlog: 0,
        lines_read: 0,
        steps: 0,
        opened: 0,
        has_left: false,
    };
    // A peer that has stopped reading is found out when it next has to speak.
    let write = async move {
        let mut outgoing = outgoing;
        while let Some(line) = receiver.recv().await {
            let _ = outgoing.send(line).await;
        }
    };
    let converse = async move {
        let mut turns = FuturesUnordered::new();
        let mistake = loop {
            match player.next_turns() {
                Ok(next) => turns.extend(
                    next.into_iter().map(|(name, port, message)| take_turn(name, port, message)),
                ),
                Err(mistake) => break mistake,
            }
            if player.channels.is_empty() && player.outbox.is_empty() {
                return;
            }
            let went = tokio::select! {
                Ok(permit) = sender.reserve(), if !player.outbox.is_empty() => {
                    player.outbox.pop_front().into_iter().zip([permit]).for_each(|(line, permit)| permit.send(line));
                    Ok(())
                }
                Some(turn) = turns.next(), if player.outbox.len() < BACKLOG => player.after(turn),
                line = incoming.next(), if !player.has_left && player.backlog < BACKLOG => player.read(line),
                else => Err(format!("has sent {BACKLOG} lines ahead, and not the one that comes next")),
            };
            if let Err(mistake) = went {
                break mistake;
            }
        };
        fail(format!("the peer on `{}`, at its step {}, {mistake}", player.root, player.steps + 1));
    };
    tokio::join!(write, converse);
}

async fn take_turn(name: String, mut port: Port, message: Option<Message>) -> Turn {
    let result = match message {
        Some(Message { say: Some(say), new, .. }) => {
            port.say(say).await.map(|gained| Step::Said { new: new.zip(gained) })
        }
        _ => port.hear().await.map(Step::Heard),
    };
    Turn { name, port, result }
}

fn shown(line: &str) -> String {
    let start: String = line.chars().take(120).collect();
    if start.len() < line.len() { start + "..." } else { start }
}

impl Player {
    fn read(&mut self, line: Option<Result<String, String>>) -> Result<(), String> {
        let Some(line) = line else {
            self.has_left = true;
            self.stirred = self.channels.keys().cloned().collect();
            self.stirred.sort();
            return Ok(());
        };
        self.lines_read += 1;
        let (number, due) = (
            self.lines_read,
            self.channels
                .get(&self.root)
                .map(|root| format!(", when it had to {}", root.expectation)),
        );
        let line = line.map_err(|reason| format!("{reason}{}", due.unwrap_or_default()))?;
        if line.trim().is_empty() {
            return Ok(());
        }
        let message = Message::parse(&line).map_err(|reason| {
            format!("sent garbage in line {number}: {reason}\n  {}", shown(&line))
        })?;
        if let Some(new) = &message.new {
            if new.contains('/') || self.channels.contains_key(new) {
                return Err(format!(
                    "cannot call a new channel `{}` in line {number}: the name is taken or has a `/`",
                    shown(new)
                ));
            }
            self.channels.insert(new.clone(), Channel::default());
        }
        let name = message.channel.clone().unwrap_or_else(|| self.root.clone());
        let channel = self.channels.get_mut(&name).ok_or_else(|| {
            format!("used `{}` in line {number}, which is not an open channel", shown(&name))
        })?;
        channel.lines.push_back((number, message));
        self.backlog += 1;
        self.stirred.push(name);
        Ok(())
    }

    /// The ports that can go on, each with what it says if it is the peer's turn.
    fn next_turns(&mut self) -> Result<Vec<(String, Port, Option<Message>)>, String> {
        let mut turns = Vec::new();
        while let Some(name) = self.stirred.pop() {
            let Some(channel) = self.channels.get_mut(&name) else { continue };
            if let Some(port) = &channel.port {
                (channel.expectation, channel.needs_a_listener) = (
                    port.expectation(),
                    port.is_passive()
                        && !matches!(port.shape(), Some(Shape::Wait | Shape::Server(_))),
                );
            }
            let (is_gone, shape) =
                (self.has_left && channel.lines.is_empty(), channel.port.as_ref().map(Port::shape));
            let left = || format!("left when it still had to {} on `{name}`", channel.expectation);
            let Some(port) = &channel.port else {
                if is_gone && channel.needs_a_listener {
                    return Err(left());
                }
                continue;
            };
            let message = match (shape.flatten(), channel.lines.front()) {
                _ if is_gone && channel.needs_a_listener => return Err(left()),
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
                (Some(Shape::Client(_)), Some((_, Message { say: None, .. }))) => {
                    (channel.port, self.backlog) = (None, self.backlog - channel.lines.len());
                    self.channels.remove(&name);
                    continue;
                }
                (_, Some((_, Message { say: Some(say), .. }))) if port.allows(say) => {
                    channel.lines.pop_front().map(|(_, message)| message)
                }
                (_, Some((number, message))) => {
                    return Err(format!(
                        "broke the protocol in line {number}: it had to {} on `{name}`\n  {}",
                        channel.expectation,
                        shown(&message.to_line())
                    ));
                }
            };
            self.backlog -= usize::from(message.is_some());
            turns.extend(channel.port.take().map(|port| (name, port, message)));
        }
        Ok(turns)
    }

    fn after(&mut self, Turn { name, port, result }: Turn) -> Result<(), String> {
        let new = match result.map_err(|_| "was cut short by the end of the run")? {
            Step::Said { new } => new,
            Step::Heard(None) => None,
            Step::Heard(Some((say, gained))) => {
                self.opened += u64::from(gained.is_some());
                let new = gained.map(|port| (format!("{}/{}", self.root, self.opened), port));
                self.outbox.push_back(
                    Message {
                        channel: Some(name.clone()),
                        say: Some(say),
                        new: new.as_ref().map(|(name, _)| name.clone()),
                    }
                    .to_line(),
                );
                new
            }
        };
        self.steps += 1;
        for (name, port) in new.into_iter().chain([(name, port)]) {
            self.channels.entry(name.clone()).or_default().port = Some(port);
            self.stirred.push(name);
        }
        Ok(())
    }
}

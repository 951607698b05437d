//! A connection between two processes, which carries one session and all that come of it.

use std::sync::Arc;

use async_nats::{Subject, Subscriber};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use spiplus_compiler::types::Shape;
use tokio::time::{Instant, MissedTickBehavior};
use tokio_util::sync::CancellationToken;

use crate::address::Address;
use crate::bundle;
use crate::channels::{Channels, Side, Turn};
use crate::context::Context;
use crate::frame::{Action, ChannelId, Frame};
use crate::network::excerpt;
use crate::turn::{End, Outcome, Task};

/// So many beats fit in the silence that ends a link.
const BEATS: u32 = 5;

/// After so many turns in a row their frames are sent, so that the other side can start on them.
const TURNS_IN_ONE_GO: usize = 256;

pub(crate) struct Link {
    context: Arc<Context>,
    /// This end's and the other's.
    addresses: [Address; 2],
    subject: Subject,
    subscriber: Subscriber,
    /// Such as "the party on `x`".
    party: String,
    /// It is one client of a server, so its failure does not end the run.
    is_one_of_many: bool,
    channels: Channels,
    /// Cancelled when the other party has gone.
    gone: CancellationToken,
    /// Cancelled when the link has failed.
    given_up: CancellationToken,
    last_heard: Instant,
    party_reads_arrays: bool,
}

type Taken = (ChannelId, End, Outcome);

impl Link {
    /// `subscriber` has the messages for the first of the `addresses`.
    pub fn new(
        context: &Arc<Context>,
        side: Side,
        (addresses, subscriber): ([Address; 2], Subscriber),
        end: End,
        party: String,
    ) -> Self {
        Self {
            context: context.clone(),
            subject: context.network.subject(&addresses[1]),
            addresses,
            subscriber,
            party,
            is_one_of_many: matches!(end, End::Shared(..)),
            channels: Channels::new(context.clone(), side, end),
            gone: CancellationToken::new(),
            given_up: CancellationToken::new(),
            last_heard: Instant::now(),
            party_reads_arrays: false,
        }
    }

    /// Resolves when its sessions are over, it has failed, or the run has ended.
    pub async fn carry(mut self) {
        let (context, mut turns) = (self.context.clone(), FuturesUnordered::new());
        let mut ticks = tokio::time::interval(context.network.settings().silence / BEATS);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut ended = std::pin::pin!(context.run.ended());
        let failure = loop {
            let wait_for = |link: &Self, turn| turns.push(link.take_turn(turn));
            if let Err(failure) = context.gateway.in_one_go(|| self.take_turns(wait_for)) {
                break Some(failure);
            }
            let has_more = self.channels.may_have_a_turn();
            if self.channels.are_finished() {
                return self.publish().await;
            }
            if has_more || self.channels.frames_to_send() >= TURNS_IN_ONE_GO {
                self.publish().await;
                // The task that writes to the server may be waiting for this thread.
                tokio::task::yield_now().await;
            }
            let has_frames = self.channels.frames_to_send() > 0;
            let result = tokio::select! {
                biased;
                _ = &mut ended => break None,
                _ = ticks.tick() => self.tick(),
                Some((id, end, outcome)) = turns.next() => self.channels.finish_turn(id, end, outcome),
                Some(message) = self.subscriber.next() => self.receive(&message.payload),
                () = std::future::ready(()), if has_more || has_frames => {
                    self.publish().await;
                    Ok(())
                }
            };
            if let Err(failure) = result {
                break Some(failure);
            }
        };
        let reason = failure
            .clone()
            .map_or("its run has ended".into(), |what| format!("it finds that this side {what}"));
        // This comes first, so that the run does not end for a port that is dropped.
        match failure.map(|what| format!("{} {what}", self.party)) {
            Some(problem) if self.is_one_of_many => context.network.report(&problem),
            Some(problem) => context.fail(problem),
            None => {}
        }
        self.channels.send(&Frame { reason: Some(reason), ..Frame::of(Action::Abort) });
        self.publish().await;
        self.gone.cancel();
        self.given_up.cancel();
        self.channels.abandon();
        while let Some((_, end, outcome)) = turns.next().await {
            if let Outcome::Said(Some((_, port))) | Outcome::Heard(.., Some(port)) = outcome {
                End::Own(port).abandon();
            }
            end.abandon();
        }
    }

    async fn publish(&mut self) {
        let mut messages = self.channels.take_outbox();
        if self.party_reads_arrays {
            messages = bundle::pack(&messages, self.context.network.limit());
        }
        for payload in messages {
            // While the server is away the client's queue fills, and the link has to notice that.
            let publish = self.context.network.publish(&self.subject, payload);
            if tokio::time::timeout(self.context.network.settings().silence, publish).await.is_err()
            {
                return;
            }
        }
    }

    /// Takes those that are ready, and leaves the others to `wait_for`.
    fn take_turns(&mut self, wait_for: impl Fn(&Self, Turn)) -> Result<(), String> {
        for _ in 0..TURNS_IN_ONE_GO {
            let Some(mut turn) = self.channels.next_turn()? else { break };
            let name = self.name_in_a_trace(&turn);
            match turn.end.try_now(&turn.task, name) {
                Some(outcome) => self.channels.finish_turn(turn.channel, turn.end, outcome)?,
                None => wait_for(self, turn),
            }
        }
        Ok(())
    }

    /// A step is named by the address that it is sent to.
    fn name_in_a_trace(&self, Turn { channel, task, seq, .. }: &Turn) -> Option<String> {
        let address = self.addresses[usize::from(matches!(task, Task::Hear))].as_str();
        self.context.gateway.is_traced().then(|| format!("{address}/{}/{seq}", channel.0))
    }

    fn take_turn(&self, turn: Turn) -> impl Future<Output = Taken> + use<> {
        let name = self.name_in_a_trace(&turn);
        let Turn { channel, mut end, task, .. } = turn;
        // A server that has gone does no harm until it is called.
        let is_a_server = matches!(end.shape(), Some(Shape::Server(_)));
        let until = if is_a_server { &self.given_up } else { &self.gone };
        let until = matches!(task, Task::Hear).then(|| until.clone());
        async move {
            let outcome = match task {
                Task::Say(say, new) => end.say(say, new, name).await,
                Task::Hear => end.hear(name, until).await,
            };
            (channel, end, outcome)
        }
    }

    fn lose_the_party(&mut self, why: String) {
        self.channels.lose_the_party(why);
        self.gone.cancel();
    }

    fn tick(&mut self) -> Result<(), String> {
        // What has come while this side was busy is no silence.
        while let Some(Some(message)) = self.subscriber.next().now_or_never() {
            self.receive(&message.payload)?;
        }
        let silence = self.context.network.settings().silence;
        if self.last_heard.elapsed() > silence && !self.channels.is_gone() {
            self.lose_the_party(format!("has been silent for {} s", silence.as_secs_f64()));
        }
        if !self.channels.is_gone() {
            self.channels.tick();
        }
        Ok(())
    }

    fn receive(&mut self, payload: &[u8]) -> Result<(), String> {
        self.last_heard = Instant::now();
        let frames = bundle::unpack(payload)
            .map_err(|error| format!("has sent garbage: {error}\n  {}", excerpt(payload)))?;
        for frame in frames {
            self.receive_frame(frame)?;
        }
        Ok(())
    }

    fn receive_frame(&mut self, frame: Frame) -> Result<(), String> {
        match frame.action {
            _ if self.channels.is_gone() => Ok(()),
            Action::Beat => {
                self.party_reads_arrays = bundle::is_welcomed_by(&frame);
                Ok(())
            }
            Action::Abort => {
                let reason = frame.reason.unwrap_or_default();
                let reason = reason.lines().next().unwrap_or("it gives no reason");
                self.lose_the_party(format!("has given up ({reason})"));
                Ok(())
            }
            _ => self.channels.receive(frame),
        }
    }
}

//! Plays an endpoint, and the channels that come of it, over any stream and sink of lines.
//!
//! Reading, writing and the ports' steps go on side by side. Every queue between them is bounded,
//! so a slow side holds the other up and memory does not grow.

use futures_util::future::{Fuse, FusedFuture};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, Sink, SinkExt, Stream, StreamExt};
use spiplus_runtime::Port;

use crate::player::{BACKLOG, Player, take_turn};

/// Resolves when all the peer's channels have ended, or the peer has made a mistake. `fail` is told
/// the mistake while the ports are still held, so that it ends the run before dropping them can.
pub async fn play(
    port: Port,
    incoming: &mut (impl Stream<Item = Result<String, String>> + Unpin),
    mut outgoing: impl Sink<String> + Unpin,
    fail: impl FnOnce(String),
) {
    let (sender, receiver) = async_channel::bounded::<String>(BACKLOG);
    let write = async move {
        while let Ok(line) = receiver.recv().await {
            // A peer that has stopped reading is noticed when it next has to send.
            let _ = outgoing.send(line).await;
        }
    };
    let mut player = Player::new(port);
    let take_steps = async move {
        let mut turns = FuturesUnordered::new();
        // It owns its line, so it has to outlive a round of the loop that another branch wins.
        let mut sending = std::pin::pin!(Fuse::terminated());
        let mistake = loop {
            match player.next_turns() {
                Ok(next) => turns.extend(
                    next.into_iter().map(|(name, port, message)| take_turn(name, port, message)),
                ),
                Err(mistake) => break mistake,
            }
            if sending.is_terminated() {
                if player.is_finished() {
                    return;
                }
                if let Some(line) = player.next_line_to_write() {
                    sending.set(sender.send(line).fuse());
                }
            }
            let result = tokio::select! {
                _ = &mut sending, if !sending.is_terminated() => Ok(()),
                Some(turn) = turns.next(), if player.can_finish_turn() => player.finish_turn(turn),
                line = incoming.next(), if player.can_read() => player.read(line),
                else => Err(format!("has sent {BACKLOG} lines ahead, and not the one that comes next")),
            };
            if let Err(mistake) = result {
                break mistake;
            }
        };
        fail(player.describe(&mistake));
    };
    tokio::join!(write, take_steps);
}

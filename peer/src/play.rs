//! Plays an endpoint, and the channels that come of it, over any stream and sink of lines.
//!
//! Reading, writing and the ports' steps go on side by side. Every queue between them is bounded,
//! so a slow side holds the other up and memory does not grow.

use std::future::poll_fn;
use std::task::{Context, Poll, ready};

use futures_util::future::BoxFuture;
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, Sink, SinkExt, Stream, StreamExt};
use spiplus_runtime::Port;

use crate::player::{BACKLOG, Player, Turn};

/// Resolves when all the peer's channels have ended, or the peer has made a mistake. `fail` is told
/// the mistake while the ports are still held, so that it ends the run before dropping them can.
pub async fn play(
    port: Port,
    incoming: &mut (impl Stream<Item = Result<String, String>> + Unpin),
    mut outgoing: impl Sink<String> + Unpin,
    fail: impl FnOnce(String),
) {
    let mut player = Player::new(port);
    let mut turns = FuturesUnordered::new();
    let mut is_flushed = true;
    let mistake = loop {
        // A run and a peer that never wait must still let the caller notice an ending.
        tokio::task::consume_budget().await;
        let result = match start_turns(&mut player, &mut turns) {
            Err(mistake) => Err(mistake),
            Ok(()) if is_flushed && player.is_finished() => return,
            Ok(()) => {
                let can_write = !is_flushed || player.has_lines_to_write();
                let (can_finish_turn, can_read) = (player.can_finish_turn(), player.can_read());
                let write = poll_fn(|context| {
                    poll_write(&mut player, &mut outgoing, &mut is_flushed, context)
                });
                tokio::select! {
                    biased;
                    // A peer that has stopped reading is noticed when it next has to send.
                    () = write, if can_write => Ok(()),
                    Some(turn) = turns.next(), if can_finish_turn => player.finish_turn(turn),
                    line = incoming.next(), if can_read => player.read(line),
                    else => Err(format!("has sent {BACKLOG} lines ahead, and not the one that comes next")),
                }
            }
        };
        if let Err(mistake) = result {
            break mistake;
        }
    };
    fail(player.describe(&mistake));
}

/// Takes the steps that need not wait, and leaves the others in `turns`.
fn start_turns(
    player: &mut Player,
    turns: &mut FuturesUnordered<BoxFuture<'static, Turn>>,
) -> Result<(), String> {
    while let Some(due) = player.next_due()? {
        match if player.can_finish_turn() { due.try_now() } else { Err(due.into()) } {
            Ok(turn) => player.finish_turn(turn)?,
            Err(due) => turns.push(due.take_turn().boxed()),
        }
    }
    Ok(())
}

/// Writes all the lines that are due, and flushes them together. Those that fail are lost.
fn poll_write(
    player: &mut Player,
    outgoing: &mut (impl Sink<String> + Unpin),
    is_flushed: &mut bool,
    context: &mut Context,
) -> Poll<()> {
    while player.has_lines_to_write() {
        let is_open = ready!(outgoing.poll_ready_unpin(context)).is_ok();
        if let Some(line) = player.next_line_to_write().filter(|_| is_open) {
            *is_flushed = false;
            let _ = outgoing.start_send_unpin(line);
        }
    }
    let _ = ready!(outgoing.poll_flush_unpin(context));
    *is_flushed = true;
    Poll::Ready(())
}

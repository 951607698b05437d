//! Publishes the posts in an outbox.
//!
//! For a name, it first waits until somebody takes from it and agrees on the type. Then it asks for
//! room every so often, so that it runs only a little ahead of a slow taker.

use std::sync::Arc;

use async_channel::Receiver;
use spiplus_compiler::types::Ty;
use tokio::task::JoinHandle;
use tokio::time::Instant;

use crate::address::Address;
use crate::context::Context;
use crate::network::{Unanswered, pause_before_asking_again};
use crate::outbox::{Mail, Outbox, Posted, Verdict};
use crate::value::Value;

/// A sender is at most twice this many posts ahead of its taker.
const POSTS_PER_QUESTION: usize = 2048;

/// A name that another process takes from.
pub(crate) struct Destination {
    pub name: String,
    pub address: Address,
    pub message: Ty,
    pub outbox: Outbox,
}

async fn publish(context: &Context, subject: &async_nats::Subject, posted: Posted) {
    let value = Some(Value::Leaving(context.addressed(posted.ty, posted.message)));
    match context.network.encode(&Mail { value, id: posted.id, ty: None }) {
        Ok(payload) => context.network.publish(subject, payload).await,
        Err(reason) => {
            context
                .network
                .report(&format!("a post to `{}` is dropped: {reason}", posted.to.as_str()));
        }
    }
}

/// For addresses that have come in messages. It resolves when `posts` is closed and empty.
pub(crate) async fn send_replies(context: Arc<Context>, posts: Receiver<Posted>) {
    while let Ok(posted) = posts.recv().await {
        publish(&context, &context.network.subject(&posted.to), posted).await;
    }
}

/// Like [`send_replies`], for one name.
pub(crate) async fn send_to_a_name(
    context: Arc<Context>,
    destination: Destination,
    posts: Receiver<Posted>,
) {
    let Destination { name, address, outbox, .. } = &destination;
    let mut first = match posts.recv().await {
        Ok(posted) => Some(posted),
        Err(_) => return,
    };
    match greet(&context, &destination, &posts).await {
        Ok(true) => outbox.set_unclaimed(false),
        Ok(false) => return,
        Err(reason) => return context.fail(format!("cannot post to `{name}`: {reason}")),
    }
    let (subject, mut sent) = (context.network.subject(address), 0);
    let mut question: Option<JoinHandle<()>> = None;
    while let Ok(posted) = match first.take().or_else(|| posts.try_recv().ok()) {
        Some(posted) => Ok(posted),
        None => posts.recv().await,
    } {
        publish(&context, &subject, posted).await;
        sent += 1;
        if sent % POSTS_PER_QUESTION == 0 {
            let (network, address) = (context.network.clone(), address.clone());
            let ask = async move {
                // A taker that does not answer in time loses what does not fit in its buffer.
                let _ = network
                    .ask::<Verdict>(&address, &Mail::default(), network.settings().silence)
                    .await;
            };
            if let Some(earlier) = question.replace(tokio::spawn(ask)) {
                let _ = earlier.await;
            }
        }
    }
}

/// Says whether somebody takes from `name`. It gives up only once the run is over, since a
/// protocol may well go on without one party.
async fn greet(
    context: &Context,
    Destination { name, address, message, outbox }: &Destination,
    posts: &Receiver<Posted>,
) -> Result<bool, String> {
    let (network, since) = (&context.network, Instant::now());
    let question = Mail { ty: Some(context.portable(*message)?), ..Mail::default() };
    let mut has_warned = false;
    loop {
        match network.ask::<Verdict>(address, &question, network.settings().silence).await {
            Ok(Verdict { error }) => return error.map_or(Ok(true), Err),
            Err(Unanswered::TooLarge) => return Err("its type is too large for the server".into()),
            Err(Unanswered::Garbage(reason)) => {
                return Err(format!("its taker answers with garbage: {reason}"));
            }
            Err(Unanswered::Nobody) if since.elapsed() < network.settings().wait => {}
            Err(Unanswered::Nobody) if posts.is_closed() => {
                network.report(&format!("nobody takes from `{name}`, so the posts to it are lost"));
                return Ok(false);
            }
            Err(Unanswered::Nobody) if !std::mem::replace(&mut has_warned, true) => {
                outbox.set_unclaimed(true);
                network.report(&format!(
                    "nobody takes from `{name}` yet; the posts to it are held back"
                ));
            }
            Err(Unanswered::Nobody) => {}
        }
        pause_before_asking_again(since).await;
    }
}

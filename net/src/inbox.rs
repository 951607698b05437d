//! Takes posts from the server, and puts them in the run's mailboxes.

use std::sync::Arc;
use std::time::Duration;

use async_nats::{Message, Subscriber};
use futures_util::{FutureExt, StreamExt};
use spiplus_compiler::data::{Data, Mailbox};
use spiplus_compiler::types::Ty;
use spiplus_trace::json;

use crate::context::{Context, mismatch};
use crate::network::excerpt;
use crate::outbox::{Mail, Verdict};
use crate::value::Value;

/// While a named mailbox has this many messages, no more are read for it.
const FULL: usize = 4096;

/// How many posts that have come together go into the run at once.
const BATCH: usize = 256;

/// Whether the subscription is for one mailbox, or for all that have no name.
pub(crate) enum Kind {
    /// With the type of its messages.
    Named(Mailbox, Ty),
    Replies,
}

enum Received {
    Post(Mailbox, Data, Option<String>),
    Question(Verdict),
    /// For a mailbox that is no more, or that is too full.
    Dropped,
}

pub(crate) async fn receive_posts(context: Arc<Context>, mut subscriber: Subscriber, kind: Kind) {
    while let Some(first) = subscriber.next().await {
        let (mut posts, mut answers, mut first) = (Vec::new(), Vec::new(), Some(first));
        let next = || first.take().or_else(|| subscriber.next().now_or_never()?);
        for message in std::iter::from_fn(next).take(BATCH) {
            match read(&context, &message, &kind) {
                Ok(Received::Post(mailbox, data, id)) => posts.push((mailbox, data, id)),
                Ok(Received::Question(verdict)) => answers.push((message.reply, verdict)),
                Ok(Received::Dropped) => {}
                Err(reason) => {
                    let (subject, shown) = (&message.subject, excerpt(&message.payload));
                    context.network.report(&format!(
                        "a message on `{subject}` is dropped: {reason}\n  {shown}"
                    ));
                    answers.push((message.reply, Verdict { error: Some(reason) }));
                }
            }
        }
        context.count_arrivals(posts.len());
        context.gateway.post(posts);
        while let Kind::Named(mailbox, _) = &kind
            && context.gateway.messages_in(mailbox) >= FULL
        {
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        // A sender that has asked for room waits for this.
        for (reply, verdict) in answers {
            context.network.answer(reply.as_ref(), &verdict).await;
        }
    }
}

fn read(context: &Context, message: &Message, kind: &Kind) -> Result<Received, String> {
    /// Nothing holds back the senders to such a mailbox, and the others must not wait for it.
    const OVERFULL: usize = 16 * FULL;
    let mail: Mail =
        json::parse(&message.payload).map_err(|error| format!("it is garbage: {error}"))?;
    let found = match kind {
        Kind::Named(mailbox, ty) => Some((mailbox.clone(), *ty)),
        Kind::Replies => context.directory.find(context.network.address_in(&message.subject)),
    };
    let Some((mailbox, ty)) = found else { return Ok(Received::Dropped) };
    match (mail.value, mail.ty) {
        (Some(_), _)
            if matches!(kind, Kind::Replies)
                && context.gateway.messages_in(&mailbox) >= OVERFULL =>
        {
            Ok(Received::Dropped)
        }
        (Some(Value::Arrived(value)), _) => match context.read(ty, &value) {
            Ok(data) => Ok(Received::Post(mailbox, data, mail.id)),
            Err(misfit) => Err(format!("its value is of the wrong type: {misfit}")),
        },
        _ if message.reply.is_none() => Err("it has no `value`".into()),
        (_, None) => Ok(Received::Question(Verdict::default())),
        (_, Some(theirs)) => {
            let error = mismatch(&context.portable(ty)?, &theirs, ["the taker", "the poster"]);
            Ok(Received::Question(Verdict { error }))
        }
    }
}

/// Offers the `idle` step whenever no post has come for `quiet`.
pub(crate) async fn offer_idle(context: Arc<Context>, quiet: Duration) {
    const LOOKS: u32 = 4;
    let (mut seen, mut quiet_looks) = (context.arrivals(), 0);
    loop {
        tokio::time::sleep(quiet / LOOKS).await;
        let arrivals = context.arrivals();
        quiet_looks =
            if std::mem::replace(&mut seen, arrivals) == arrivals { quiet_looks + 1 } else { 0 };
        if quiet_looks == LOOKS {
            quiet_looks = 0;
            context.gateway.offer_idle();
        }
    }
}

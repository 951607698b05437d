//! How a link begins: one side asks for a name, and the side that serves it compares their types.

use std::sync::Arc;

use async_nats::{Message, Subscriber};
use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use spiplus_compiler::typed::Portable;
use spiplus_compiler::types::Shape;
use spiplus_runtime::Port;
use spiplus_trace::json;
use tokio::sync::Mutex;
use tokio::task::JoinSet;
use tokio::time::Instant;

use crate::address::Address;
use crate::channels::Side;
use crate::context::{Context, mismatch};
use crate::link::Link;
use crate::network::{Unanswered, excerpt, pause_before_asking_again};
use crate::turn::End;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Hello {
    /// Where the caller listens.
    link: String,
    /// What it takes the served parameter's type to be. Without it, only each step is checked.
    #[serde(rename = "type")]
    ty: Option<Portable>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Answer {
    /// Where the other side listens.
    Link(String),
    Error(String),
    /// It has just taken another caller, so this one has to ask again.
    Busy(bool),
}

async fn listen(context: &Context) -> Result<(Address, Subscriber), String> {
    let address = Address::of_link(&context.network.unique_name());
    let subscriber = context.network.subscribe(&address).await?;
    Ok((address, subscriber))
}

/// Plays `port` by whoever serves `name`.
pub(crate) async fn connect(context: Arc<Context>, port: Port, name: String) {
    let _presence = context.run.presence();
    let called = tokio::select! {
        called = call(&context, &port, &name) => called,
        _ = context.run.ended() => return,
    };
    match called {
        Ok(ends) => {
            let party = format!("the party that serves `{name}`");
            Link::new(&context, Side::Connecting, ends, End::Own(port.into()), party).carry().await;
        }
        Err(reason) => {
            context.fail(format!("cannot connect `{}` to `{name}`: {reason}", port.name()))
        }
    }
}

async fn call(
    context: &Context,
    port: &Port,
    name: &str,
) -> Result<([Address; 2], Subscriber), String> {
    let (network, since, served) = (&context.network, Instant::now(), Address::of_session(name)?);
    let ty = port.session_type().map(|ty| context.portable(ty)).transpose()?;
    let settings = network.settings();
    loop {
        // An answer that comes too late must not find a listener.
        let (own, subscriber) = listen(context).await?;
        let hello = Hello { link: own.as_str().into(), ty: ty.clone() };
        match network.ask(&served, &hello, settings.silence.min(settings.wait)).await {
            Ok(Answer::Link(theirs)) => {
                return Ok(([own, Address::parse_link(&theirs)?], subscriber));
            }
            Ok(Answer::Error(reason)) => return Err(reason),
            Err(Unanswered::TooLarge) => return Err("its type is too large for the server".into()),
            Err(Unanswered::Garbage(reason)) => {
                return Err(format!("the answer is garbage: {reason}"));
            }
            Ok(Answer::Busy(_)) | Err(Unanswered::Nobody) if since.elapsed() < settings.wait => {
                pause_before_asking_again(since).await
            }
            Ok(Answer::Busy(_)) | Err(Unanswered::Nobody) => {
                return Err(format!("nobody has served it for {} s", settings.wait.as_secs_f64()));
            }
        }
    }
}

/// Has those who connect to `name` play `port`: any number of them if the program's end is a
/// server, and otherwise the first.
pub(crate) async fn serve(context: Arc<Context>, port: Port, name: String, mut calls: Subscriber) {
    let _presence = context.run.presence();
    let (Some(ty), Some(shape)) = (port.session_type(), port.shape()) else { return };
    let own = match context.portable(!ty) {
        Ok(own) => own,
        Err(reason) => return context.fail(format!("cannot serve `{name}`: {reason}")),
    };
    let mut next_caller = async || loop {
        let call = tokio::select! {
            call = calls.next() => call?,
            _ = context.run.ended() => return None,
        };
        match accept(&context, &call, &own).await {
            Ok(ends) => return Some(ends),
            Err(reason) => {
                context.network.report(&format!("a caller of `{name}` is refused: {reason}"));
                context.network.answer(call.reply.as_ref(), &Answer::Error(reason)).await;
            }
        }
    };
    if !matches!(shape, Shape::Client(_)) {
        let Some(ends) = next_caller().await else { return };
        refer_to_others(&context, calls).await;
        let party = format!("the party that has connected to `{name}`");
        return Link::new(&context, Side::Serving, ends, End::Own(port.into()), party)
            .carry()
            .await;
    }
    let (port, mut links) = (Arc::new(Mutex::new(port)), JoinSet::new());
    while let Some(ends) = next_caller().await {
        let (end, party) =
            (End::Shared(port.clone(), shape.clone()), format!("a client of `{name}`"));
        links.spawn(Link::new(&context, Side::Serving, ends, end, party).carry());
        while links.try_join_next().is_some() {}
    }
    while links.join_next().await.is_some() {}
}

/// Stops listening for a name, and has those who have called meanwhile try again.
async fn refer_to_others(context: &Arc<Context>, mut calls: Subscriber) {
    let context = context.clone();
    if calls.drain().await.is_ok() {
        tokio::spawn(async move {
            while let Some(call) = calls.next().await {
                context.network.answer(call.reply.as_ref(), &Answer::Busy(true)).await;
            }
        });
    }
}

async fn accept(
    context: &Context,
    call: &Message,
    own: &Portable,
) -> Result<([Address; 2], Subscriber), String> {
    let garbage = |error| format!("its message is garbage: {error}\n  {}", excerpt(&call.payload));
    let Hello { link, ty } = json::parse(&call.payload).map_err(garbage)?;
    let theirs = Address::parse_link(&link)?;
    let reply = call.reply.as_ref().ok_or("its message is no request")?;
    if let Some(reason) =
        ty.and_then(|ty| mismatch(own, &ty, ["what is served", "what the caller expects"]))
    {
        return Err(reason);
    }
    let (address, subscriber) = listen(context).await?;
    context.network.answer(Some(reply), &Answer::Link(address.as_str().into())).await;
    Ok(([address, theirs], subscriber))
}

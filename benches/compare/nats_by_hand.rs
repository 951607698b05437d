//! The workloads of `workloads/nats.spi` on async-nats alone, with JSON on the wire.

use std::time::Duration;

use async_nats::{Client, Error};
use futures_util::StreamExt;
use futures_util::future::try_join_all;

/// Has this program be one party.
pub const FLAG: &str = "--nats-by-hand";

const SESSIONS: u64 = 1000;

/// A publisher that never waits overruns the subscriber's buffer, and posts are lost.
const POSTS_PER_REQUEST: u64 = 8192;

#[tokio::main]
pub async fn play(role: &str, url: &str, count: &str) -> Result<(), Error> {
    let (client, count) = (async_nats::connect(url).await?, count.parse::<u64>()?);
    match role {
        "Pong" | "Pongs" => pong(&client).await,
        "Ping" => ping(&client, count).await,
        "Pings" => {
            try_join_all((0..SESSIONS).map(|_| ping(&client, count / SESSIONS))).await.map(drop)
        }
        "Source" => source(&client, count).await,
        "Sink" => sink(&client, count).await,
        _ => Err(format!("there is no role `{role}`").into()),
    }
}

/// Asks until the other party is there.
async fn request(
    client: &Client,
    subject: &'static str,
    payload: Vec<u8>,
) -> Result<Vec<u8>, Error> {
    for _ in 0..100 {
        if let Ok(answer) = client.request(subject, payload.clone().into()).await {
            return Ok(answer.payload.into());
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    Err(format!("nobody answers on `{subject}`").into())
}

async fn pong(client: &Client) -> Result<(), Error> {
    let mut requests = client.subscribe("ping").await?;
    while let Some(request) = requests.next().await {
        let answer = serde_json::to_vec(&(serde_json::from_slice::<u64>(&request.payload)? + 1))?;
        client.publish(request.reply.ok_or("it is no request")?, answer.into()).await?;
    }
    Ok(())
}

async fn ping(client: &Client, trips: u64) -> Result<(), Error> {
    let mut count = 0_u64;
    for _ in 0..trips {
        count =
            serde_json::from_slice(&request(client, "ping", serde_json::to_vec(&count)?).await?)?;
    }
    println!("trips {count}");
    Ok(())
}

async fn source(client: &Client, count: u64) -> Result<(), Error> {
    for sent in 0..count {
        if sent % POSTS_PER_REQUEST == 0 {
            request(client, "posts", Vec::new()).await?;
        }
        client.publish("posts", serde_json::to_vec(&(count - sent))?.into()).await?;
    }
    Ok(client.flush().await?)
}

async fn sink(client: &Client, mut left: u64) -> Result<(), Error> {
    let mut posts = client.subscribe("posts").await?;
    while left > 0 {
        let post = posts.next().await.ok_or("the subscription has ended")?;
        match post.reply {
            Some(reply) => client.publish(reply, "".into()).await?,
            None if serde_json::from_slice::<u64>(&post.payload)? == left => left -= 1,
            None => return Err(format!("post {left} is lost").into()),
        }
    }
    println!("took all");
    Ok(())
}

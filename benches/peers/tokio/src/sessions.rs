//! A message for each step, over async-channel's `bounded(1)`. A session has a channel for each
//! direction that it uses.

use std::pin::Pin;

use async_channel::{Receiver, Sender, bounded};
use tokio::spawn;

#[derive(Debug)]
enum Message {
    More,
    Stop,
    Number(i64),
    Close,
}

async fn say<T>(channel: &Sender<T>, message: T) {
    assert!(channel.send(message).await.is_ok(), "the other side follows the protocol");
}

async fn hear(channel: &Receiver<Message>) -> Message {
    channel.recv().await.expect("the other side follows the protocol")
}

async fn number(channel: &Receiver<Message>) -> i64 {
    match hear(channel).await {
        Message::Number(number) => number,
        other => panic!("{other:?} came in place of a number"),
    }
}

pub async fn pingpong() {
    let ((to_pong, from_ping), (to_ping, from_pong)) = (bounded(1), bounded(1));
    let pong = spawn(async move {
        while let Message::More = hear(&from_ping).await {
            say(&to_ping, Message::Number(number(&from_ping).await + 1)).await;
        }
        hear(&from_ping).await;
    });
    let mut count = 0;
    for _ in 0..1_000_000 {
        say(&to_pong, Message::More).await;
        say(&to_pong, Message::Number(count)).await;
        count = number(&from_pong).await;
    }
    say(&to_pong, Message::Stop).await;
    println!("{count}");
    say(&to_pong, Message::Close).await;
    pong.await.expect("no task panics");
}

pub async fn pipeline() {
    let (source, mut last) = bounded(1);
    spawn(async move {
        for item in (1..=2000).rev() {
            say(&source, Message::More).await;
            say(&source, Message::Number(item)).await;
        }
        say(&source, Message::Stop).await;
        say(&source, Message::Close).await;
    });
    for _ in 0..1000 {
        let (output, next) = bounded(1);
        let input = std::mem::replace(&mut last, next);
        spawn(async move {
            while let Message::More = hear(&input).await {
                let item = number(&input).await;
                say(&output, Message::More).await;
                say(&output, Message::Number(item + 1)).await;
            }
            hear(&input).await;
            say(&output, Message::Stop).await;
            say(&output, Message::Close).await;
        });
    }
    let mut total = 0;
    while let Message::More = hear(&last).await {
        total += number(&last).await;
    }
    hear(&last).await;
    println!("{total}");
}

pub async fn server() {
    let (requests, calls) = bounded::<(Receiver<Message>, Sender<Message>)>(1);
    for _ in 0..1000 {
        let requests = requests.clone();
        spawn(async move {
            for argument in (1..=500).rev() {
                let ((to_server, from_client), (to_client, from_server)) = (bounded(1), bounded(1));
                say(&requests, (from_client, to_client)).await;
                say(&to_server, Message::Number(argument)).await;
                let doubled = number(&from_server).await;
                hear(&from_server).await;
                assert_eq!(doubled, argument * 2);
            }
        });
    }
    drop(requests);
    while let Ok((from_client, to_client)) = calls.recv().await {
        spawn(async move {
            say(&to_client, Message::Number(number(&from_client).await * 2)).await;
            say(&to_client, Message::Close).await;
        });
    }
}

pub async fn tree() {
    let (up, top) = bounded(1);
    spawn(node(up, 20));
    println!("{}", subtotal(&top).await);
}

async fn subtotal(child: &Receiver<Message>) -> i64 {
    let sum = number(child).await;
    hear(child).await;
    sum
}

fn node(up: Sender<Message>, depth: u32) -> Pin<Box<dyn Future<Output = ()> + Send>> {
    Box::pin(async move {
        let mut sum = 1;
        if depth > 0 {
            let [left, right] = [(); 2].map(|()| {
                let (up, child) = bounded(1);
                spawn(node(up, depth - 1));
                child
            });
            sum = subtotal(&left).await + subtotal(&right).await;
        }
        say(&up, Message::Number(sum)).await;
        say(&up, Message::Close).await;
    })
}

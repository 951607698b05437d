//! An unbounded async-channel for each mailbox.

use async_channel::{Receiver, Sender, unbounded};
use tokio::spawn;

fn post(mailbox: &Sender<i64>, number: i64) {
    assert!(mailbox.try_send(number).is_ok(), "an actor outlives the posts to it");
}

async fn take(mailbox: &Receiver<i64>) -> i64 {
    mailbox.recv().await.expect("every message is posted")
}

async fn print_sum(mailbox: &Receiver<i64>, count: usize) {
    let mut total = 0;
    for _ in 0..count {
        total += take(mailbox).await;
    }
    println!("{total}");
}

/// This task is the last of the ring.
pub async fn ring() {
    const LAPS: usize = 2000;
    let (first, mut last) = unbounded();
    for _ in 1..1000 {
        let (next, further) = unbounded();
        let inbox = std::mem::replace(&mut last, further);
        spawn(async move {
            for _ in 0..LAPS {
                post(&next, take(&inbox).await + 1);
            }
        });
    }
    let mut hops = 0;
    for _ in 0..LAPS {
        post(&first, hops);
        hops = take(&last).await + 1;
    }
    println!("{hops}");
}

pub async fn senders() {
    let (mailbox, inbox) = unbounded();
    for _ in 0..100 {
        let mailbox = mailbox.clone();
        spawn(async move {
            for number in (1..=20_000).rev() {
                post(&mailbox, number);
            }
        });
    }
    print_sum(&inbox, 2_000_000).await;
}

pub async fn million() {
    const ACTORS: usize = 1_000_000;
    let (answers, answered) = unbounded();
    let mut mailboxes = Vec::with_capacity(ACTORS);
    for _ in 0..ACTORS {
        let ((mailbox, inbox), answers) = (unbounded(), answers.clone());
        mailboxes.push(mailbox);
        spawn(async move { post(&answers, take(&inbox).await + 1) });
    }
    for mailbox in mailboxes {
        post(&mailbox, 1);
    }
    print_sum(&answered, ACTORS).await;
}

//! Mailboxes, beside tokio tasks over unbounded async-channels, and beside Go and Erlang.

use std::io;

use async_channel::{Receiver, Sender, unbounded};
use tokio::spawn;

use crate::baseline;
use crate::measure::{Contender, ROUNDS, Scratch, is_installed};
use crate::sections::{beside, pair, row};

/// A million processes take Erlang many seconds.
const ROUNDS_OF_A_MILLION: usize = 3;

const WORKLOADS: [(&str, &str, &str); 3] = [
    ("ring", include_str!("../workloads/ring.spi"), "2000000\n"),
    ("senders", include_str!("../workloads/senders.spi"), "20001000000\n"),
    ("million", include_str!("../workloads/million.spi"), "2000000\n"),
];

pub fn beside_peers(scratch: &Scratch) -> io::Result<()> {
    let (has_go, has_erlang) = (is_installed("go"), is_installed("erlc"));
    if has_go {
        scratch.write("actors.go", include_str!("../peers/actors.go"))?;
        scratch.run(&Contender::new("go", &["build", "-o", "actors-in-go", "actors.go"], ""))?;
    } else {
        println!("  go is not installed");
    }
    if has_erlang {
        scratch.write("actors.erl", include_str!("../peers/actors.erl"))?;
        scratch.run(&Contender::new("erlc", &["actors.erl"], ""))?;
    } else {
        println!("  erlc is not installed");
    }
    println!(" a run that does nothing");
    scratch.write("work.spi", "proc main() = done")?;
    let by_hand = Contender::new(std::env::current_exe()?, &[baseline::FLAG, "nothing"], "");
    pair(scratch, ["tokio", "spiplus"], [by_hand, Contender::spiplus("run work.spi", "")])?;
    for (name, source, result) in WORKLOADS {
        scratch.write("work.spi", source)?;
        let mut peers = vec!["tokio"];
        let mut contenders = vec![
            Contender::spiplus("run work.spi", result),
            Contender::new(std::env::current_exe()?, &[baseline::FLAG, name], result),
        ];
        if has_go {
            peers.push("Go");
            contenders.push(Contender::new(scratch.path("actors-in-go"), &[name], result));
        }
        if has_erlang {
            peers.push("Erlang, less start-up");
            contenders.extend([in_erlang(name, result), in_erlang("nothing", "")]);
        }
        let rounds = if name == "million" { ROUNDS_OF_A_MILLION } else { ROUNDS };
        let mut costs = scratch.race_for(rounds, &contenders)?;
        if let (true, [.., erlang, start_up]) = (has_erlang, &mut costs[..]) {
            erlang.seconds -= start_up.seconds;
        }
        println!(" {name}, {rounds} rounds");
        row("spiplus", costs[0], "");
        for (peer, &cost) in peers.iter().zip(&costs[1..]) {
            row(peer, cost, &beside(costs[0], cost));
        }
    }
    Ok(())
}

fn in_erlang(name: &str, result: &str) -> Contender {
    let args = ["+P", "4000000", "-noshell", "-s", "actors", name, "-s", "erlang", "halt"];
    Contender::new("erl", &args, result)
}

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

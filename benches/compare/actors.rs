//! Mailboxes, beside tokio tasks over unbounded async-channels, and beside Go and Erlang.

use std::io;

use crate::measure::{Contender, Cost, ROUNDS, Scratch, is_installed};
use crate::peers::in_tokio;
use crate::programs::{MILLION, RING, SENDERS, Workload};
use crate::sections::{beside, pair, row};

/// Each with its rounds. tokio's senders differ widely from run to run, and a million processes take
/// Erlang many seconds.
const WORKLOADS: [(Workload, usize); 3] = [(RING, ROUNDS), (SENDERS, 51), (MILLION, 3)];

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
    let by_hand = in_tokio(scratch, "nothing", "")?;
    pair(scratch, ["tokio", "spiplus"], [by_hand, Contender::spiplus("run work.spi", "")])?;
    for (Workload { name, source, result }, rounds) in WORKLOADS {
        scratch.write("work.spi", source)?;
        let mut peers = vec!["tokio"];
        let mut contenders =
            vec![Contender::spiplus("run work.spi", result), in_tokio(scratch, name, result)?];
        if has_go {
            peers.push("Go");
            contenders.push(Contender::new(scratch.path("actors-in-go"), &[name], result));
        }
        if has_erlang {
            peers.push("Erlang, less start-up");
            contenders.extend([in_erlang(name, result), in_erlang("nothing", "")]);
        }
        let samples = scratch.samples(rounds, &contenders)?;
        let mut costs: Vec<_> = samples.iter().map(|costs| Cost::median(costs)).collect();
        if let (true, [.., erlang, start_up]) = (has_erlang, &mut costs[..]) {
            erlang.seconds -= start_up.seconds;
        }
        println!(" {name}, {rounds} rounds");
        row("spiplus", costs[0], "");
        for (peer, &cost) in peers.iter().zip(&costs[1..]) {
            row(peer, cost, &beside(costs[0], cost));
        }
        for (name, costs) in ["spiplus", "tokio"].iter().zip(&samples) {
            row(&format!("{name}, the least of each"), Cost::quantile(costs, 0.0), "");
            row(&format!("{name}, the most of each"), Cost::quantile(costs, 1.0), "");
        }
        let own = scratch.private_megabytes(rounds, &contenders[0])?;
        let peer = scratch.private_megabytes(rounds, &contenders[1])?;
        println!("  private memory: spiplus {own:.1} MB, tokio {peer:.1} MB, {:.2}x", own / peer);
    }
    Ok(())
}

fn in_erlang(name: &str, result: &str) -> Contender {
    let args = ["+P", "4000000", "-noshell", "-s", "actors", name, "-s", "erlang", "halt"];
    Contender::new("erl", &args, result)
}

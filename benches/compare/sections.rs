//! The comparisons.

use std::io;

use crate::measure::{Contender, Cost, SPIPLUS, Scratch, is_installed};
use crate::peers::in_tokio;
use crate::programs::{self, COMMIT, PINGPONG, PIPELINE, SERVER, TREE, Workload};

pub fn row(name: &str, cost: Cost, remark: &str) {
    println!("  {name:<28}{cost}   {remark}");
}

fn times(cost: Cost, other: Cost) -> f64 {
    cost.seconds / other.seconds
}

/// Says how the cost of spiplus compares with a peer's.
pub fn beside(own: Cost, peer: Cost) -> String {
    let (time, memory) = (times(own, peer), own.peak_megabytes / peer.peak_megabytes);
    format!("spiplus takes {time:.2}x the time, {memory:.2}x the memory")
}

fn running(scratch: &Scratch, name: &str, source: &str, result: &str) -> io::Result<Contender> {
    scratch.write(name, source)?;
    Ok(Contender::spiplus(&format!("run {name}"), result))
}

fn in_spiplus(scratch: &Scratch, workload: &Workload) -> io::Result<Contender> {
    running(scratch, &format!("{}.spi", workload.name), workload.source, workload.result)
}

fn in_erlang(name: &str, result: &str) -> Contender {
    let args = ["+P", "4000000", "-noshell", "-s", "workloads", name, "-s", "erlang", "halt"];
    Contender::new("erl", &args, result)
}

/// Races two contenders, and says how the second compares with the first.
pub fn pair(
    scratch: &Scratch,
    names: [&str; 2],
    contenders: [Contender; 2],
) -> io::Result<[Cost; 2]> {
    let costs = scratch.race(&contenders)?;
    let (first, second) = (costs[0], costs[1]);
    row(names[0], first, "");
    let memory = second.peak_megabytes / first.peak_megabytes;
    row(
        names[1],
        second,
        &format!("{:.2}x the time, {memory:.2}x the memory", times(second, first)),
    );
    Ok([first, second])
}

pub fn workloads(scratch: &Scratch) -> io::Result<()> {
    let (has_go, has_erlang) = (is_installed("go"), is_installed("erlc"));
    if has_go {
        scratch.write("workloads.go", include_str!("../peers/workloads.go"))?;
        scratch.run(&Contender::new("go", &["build", "-o", "in-go", "workloads.go"], ""))?;
    }
    if has_erlang {
        scratch.write("workloads.erl", include_str!("../peers/workloads.erl"))?;
        scratch.run(&Contender::new("erlc", &["workloads.erl"], ""))?;
    }
    for workload @ Workload { name, result, .. } in [PINGPONG, PIPELINE, SERVER, TREE] {
        let mut peers = vec![
            ("spiplus", in_spiplus(scratch, &workload)?),
            ("tokio", in_tokio(scratch, name, result)?),
        ];
        if has_go {
            peers.push(("Go", Contender::new(scratch.path("in-go"), &[name], result)));
        }
        if has_erlang {
            peers.push(("Erlang, less start-up", in_erlang(name, result)));
        }
        let (peers, mut contenders): (Vec<_>, Vec<_>) = peers.into_iter().unzip();
        if has_erlang {
            contenders.push(in_erlang("nothing", ""));
        }
        let mut costs = scratch.race(&contenders)?;
        if let (true, [.., erlang, start_up]) = (has_erlang, &mut costs[..]) {
            erlang.seconds -= start_up.seconds;
        }
        println!(" {name}");
        row(peers[0], costs[0], "");
        for (peer, &cost) in peers.iter().zip(&costs).skip(1) {
            row(peer, cost, &beside(costs[0], cost));
        }
    }
    Ok(())
}

pub fn commit(scratch: &Scratch) -> io::Result<()> {
    let contenders =
        [in_tokio(scratch, PINGPONG.name, PINGPONG.result)?, in_spiplus(scratch, &COMMIT)?];
    pair(scratch, ["pingpong in tokio", "commit.spi"], contenders).map(drop)
}

pub fn scaling(scratch: &Scratch) -> io::Result<()> {
    let choice = |size| {
        running(scratch, &format!("choice{size}.spi"), &programs::wide_choice(size), "chosen")
    };
    pair(scratch, ["100 siblings", "1,000 siblings"], [choice(100)?, choice(1000)?])?;

    cores(scratch)?;

    let check = |lines| {
        scratch.write(&format!("long{lines}.spi"), &programs::long_program(lines))?;
        io::Result::Ok(Contender::spiplus(&format!("check long{lines}.spi"), ": ok"))
    };
    pair(scratch, ["check 10,000 lines", "check 100,000 lines"], [check(10_000)?, check(100_000)?])
        .map(drop)
}

/// Two processes share nothing, so they show how much the machine itself gains from a second core.
fn cores(scratch: &Scratch) -> io::Result<()> {
    scratch.write("eight.spi", &programs::independent_pairs(8))?;
    scratch.write("four.spi", &programs::independent_pairs(4))?;
    let result = PINGPONG.result.repeat(8);
    let on = |workers| Contender::spiplus(&format!("run eight.spi --threads {workers}"), &result);
    let halves = "\"$0\" run four.spi --threads 1 & \"$0\" run four.spi --threads 1; wait";
    let apart = Contender::new("sh", &["-c", halves, SPIPLUS], &result);
    let costs = scratch.race(&[on(1), on(2), apart])?;
    row("8 pairs, one worker", costs[0], "");
    for (name, &cost) in ["8 pairs, two workers", "8 pairs, two processes"].iter().zip(&costs[1..])
    {
        row(name, cost, &format!("{:.2}x as fast", times(costs[0], cost)));
    }
    Ok(())
}

pub fn trace(scratch: &Scratch) -> io::Result<()> {
    let traced = Contender::spiplus("run pingpong.spi --trace trace.jsonl", PINGPONG.result);
    pair(scratch, ["pingpong", "pingpong, traced"], [in_spiplus(scratch, &PINGPONG)?, traced])?;
    println!("  the trace has {} MB", scratch.path("trace.jsonl").metadata()?.len() / 1_000_000);
    Ok(())
}

pub fn memory(scratch: &Scratch) -> io::Result<()> {
    for workload in [PINGPONG, COMMIT] {
        let rounds = workload.result.trim();
        let tenfold = format!("{rounds}0");
        let longer =
            running(scratch, "longer.spi", &workload.source.replace(rounds, &tenfold), &tenfold)?;
        pair(
            scratch,
            [workload.name, "ten times the rounds"],
            [in_spiplus(scratch, &workload)?, longer],
        )?;
    }
    Ok(())
}

pub fn stress(scratch: &Scratch) -> io::Result<()> {
    const RUNS: u32 = 200_000;
    scratch.write("movie_shop.spi", include_str!("../../examples/movie_shop.spi"))?;
    let campaign = Contender::spiplus(
        &format!("stress movie_shop.spi --runs {RUNS} --seed 1"),
        &format!("{RUNS} passed"),
    );
    let cost = scratch.race(&[campaign])?[0];
    row("movie_shop.spi", cost, &format!("{:.0} runs a second", f64::from(RUNS) / cost.seconds));
    Ok(())
}

pub fn lambda(scratch: &Scratch) -> io::Result<()> {
    let bag = |size| running(scratch, &format!("bag{size}.lc"), &programs::bag(size), "#end");
    pair(scratch, ["500 resources", "1,000 resources"], [bag(500)?, bag(1000)?])?;
    for size in 1.. {
        scratch.write("literal.lc", &programs::bag(size))?;
        let translation = Contender::spiplus("translate literal.lc --literal", "proc main");
        match scratch.run(&translation) {
            Ok(cost) => {
                let bytes = scratch.path("output").metadata()?.len();
                row(&format!("literal translation of {size}"), cost, &format!("{bytes} bytes"));
            }
            Err(error) if error.to_string().contains("error[limit]") => {
                println!("  the literal translation of {size} is refused");
                break;
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

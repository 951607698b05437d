//! Two processes that talk over NATS, beside hand-written async-nats code on the same server.
//!
//! A time is that of both processes from their start, and a memory is that of the larger.

use std::io::{self, BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::measure::{Contender, SPIPLUS, Scratch};
use crate::nats_by_hand::FLAG;
use crate::sections::pair;

struct Workload {
    title: &'static str,
    /// Each is a proc with its flags. The second one's end is the end of the workload.
    parties: [&'static str; 2],
    count: u64,
    result: &'static str,
}

const TRIPS: Workload = Workload {
    title: "round trips",
    parties: ["Pong --serve s=ping", "Ping --connect s=ping --arg n=$N"],
    count: 10_000,
    result: "trips 10000",
};

const SESSIONS: Workload = Workload {
    title: "round trips in 1,000 sessions at once",
    parties: ["Pongs --serve s=ping", "Pings --connect s=ping --arg n=$N"],
    count: 100_000,
    result: "trips 100",
};

const POSTS: Workload = Workload {
    title: "posts",
    parties: ["Source --mailbox out=posts --arg n=$N", "Sink --mailbox inbox=posts --arg n=$N"],
    count: 1_000_000,
    result: "took all",
};

impl Workload {
    fn contender(&self, command: impl Fn(&str) -> String) -> Contender {
        let [first, second] = self.parties.map(command);
        let script = format!(
            "N={}; {first} & {second}; status=$?; kill $! 2> /dev/null; wait; exit $status",
            self.count
        );
        Contender::new("sh", &["-c", &script], self.result)
    }

    fn in_spiplus(&self, url: &str) -> Contender {
        self.contender(|party| format!("'{SPIPLUS}' run nats.spi --nats {url} --proc {party}"))
    }
}

pub fn beside_async_nats(scratch: &Scratch) -> io::Result<()> {
    let start = |program| {
        Command::new(program)
            .args(["-a", "127.0.0.1", "-p", "-1"])
            .stderr(Stdio::piped())
            .spawn()
            .ok()
    };
    let Some(mut server) = ["nats-server", "/usr/sbin/nats-server"].into_iter().find_map(start)
    else {
        println!("  left out: there is no nats-server");
        return Ok(());
    };
    let mut log = server.stderr.take().map(|log| BufReader::new(log).lines().map_while(Result::ok));
    let address = |line: String| Some(format!("nats://{}", line.split_once("connections on ")?.1));
    let url = log.as_mut().and_then(|log| log.find_map(address));
    let url = url.ok_or_else(|| io::Error::other("nats-server has not started"));
    let result = url.and_then(|url| compare(scratch, &url));
    server.kill()?;
    server.wait()?;
    result
}

fn compare(scratch: &Scratch, url: &str) -> io::Result<()> {
    scratch.write("nats.spi", include_str!("../workloads/nats.spi"))?;
    let this = std::env::current_exe()?;
    for workload in [TRIPS, SESSIONS, POSTS] {
        println!("{} {}", workload.count, workload.title);
        let by_hand = workload.contender(|party| {
            let role = party.split(' ').next().unwrap_or_default();
            format!("'{}' {FLAG} {role} {url} $N", this.display())
        });
        pair(scratch, ["async-nats", "spiplus"], [by_hand, workload.in_spiplus(url)])?;
    }
    println!("memory over ten times the messages");
    let fewer_trips = Workload { count: 1000, result: "trips 1000", ..TRIPS };
    for [few, many] in [[fewer_trips, TRIPS], [Workload { count: 100_000, ..POSTS }, POSTS]] {
        let [small, large] = [&few, &many].map(|it| format!("{} {}", it.count, it.title));
        pair(scratch, [&small, &large], [few.in_spiplus(url), many.in_spiplus(url)])?;
    }
    Ok(())
}

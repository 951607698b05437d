//! `explore` beside SPIN and stateright, on protocols that are written for each in its own way.

use std::io;

use crate::measure::{Contender, Cost, SPIPLUS, Scratch, is_installed};
use crate::peers;
use crate::sections::{beside, row};

/// How long one search may take.
const SECONDS: f64 = 60.0;

struct Problem {
    title: &'static str,
    has_bug: bool,
    /// A name, a source and arguments. The peers are compared with the first.
    programs: &'static [(&'static str, &'static str, &'static str)],
    promela: &'static str,
    spin_flags: &'static str,
    /// The hash table and the stack, sized for the model as a user would after a first try.
    pan_flags: &'static str,
    in_stateright: &'static str,
}

const PAXOS: &str = include_str!("../../examples/protocols/paxos.spi");

const PROBLEMS: [Problem; 4] = [
    Problem {
        title: "Paxos, 3 proposers and 3 acceptors",
        has_bug: false,
        programs: &[("spiplus", PAXOS, "--arg n=3 --arg bug=false")],
        promela: include_str!("../peers/paxos.pml"),
        spin_flags: "",
        pan_flags: "-w25",
        in_stateright: "paxos",
    },
    Problem {
        title: "Paxos with a bug, to the first failure",
        has_bug: true,
        programs: &[("spiplus", PAXOS, "--arg n=3 --arg bug=true --first-failure")],
        promela: include_str!("../peers/paxos.pml"),
        spin_flags: "-DBUG",
        pan_flags: "-w20",
        in_stateright: "paxos-bug",
    },
    Problem {
        title: "two-phase commit, 9 resource managers",
        has_bug: false,
        programs: &[
            ("spiplus, as actors", include_str!("../workloads/two_phase_actors.spi"), "--arg n=9"),
            (
                "spiplus, as one state",
                include_str!("../workloads/two_phase_set.spi"),
                "--arg n=9 --semantics eager",
            ),
        ],
        promela: include_str!("../peers/two_phase_commit.pml"),
        spin_flags: "-DN=9",
        pan_flags: "-w25",
        in_stateright: "two-phase-commit",
    },
    Problem {
        title: "15 dining philosophers",
        has_bug: false,
        programs: &[(
            "spiplus",
            include_str!("../../examples/protocols/philosophers.spi"),
            "--arg n=15 --arg bug=false",
        )],
        promela: include_str!("../peers/philosophers.pml"),
        spin_flags: "-DN=15",
        pan_flags: "-w25 -m15000000",
        in_stateright: "philosophers",
    },
];

/// What a search came to.
struct Search {
    cost: Cost,
    /// How many states it took to a verdict, or the limit that came first.
    states: Result<u64, String>,
}

impl Search {
    fn show(&self, name: &str, own: Option<&Search>) {
        let mut remark = match &self.states {
            Ok(states) => format!("{states} states"),
            Err(limit) => format!("no verdict: it reached {limit}"),
        };
        if let Some(own) = own {
            let ratios = match (&own.states, &self.states) {
                (Ok(_), Ok(_)) => beside(own.cost, self.cost),
                (Ok(_), Err(_)) => format!("spiplus takes under {:.2}x the time", own.times(self)),
                (Err(_), Ok(_)) => format!("spiplus takes over {:.2}x the time", own.times(self)),
                (Err(_), Err(_)) => "so did spiplus".to_owned(),
            };
            remark = format!("{remark}; {ratios}");
        }
        row(name, self.cost, &remark);
    }

    fn times(&self, other: &Search) -> f64 {
        self.cost.seconds / other.cost.seconds
    }
}

pub fn beside_peers(scratch: &Scratch) -> io::Result<()> {
    println!("  1 round; a search has {SECONDS} s; SPIN uses one core, and the others all");
    let has_spin = is_installed("spin");
    if !has_spin {
        println!("  spin is not installed");
    }
    let stateright = peers::build(scratch, "stateright")?;
    for problem in &PROBLEMS {
        println!(" {}", problem.title);
        let mut first = None;
        for &(name, source, args) in problem.programs {
            let own = in_spiplus(scratch, source, args, problem.has_bug)?;
            own.show(name, None);
            first.get_or_insert(own);
        }
        if has_spin {
            let (building, mut spin) = in_spin(scratch, problem)?;
            row("SPIN, generate and compile", building, "");
            spin.show("SPIN, search", first.as_ref());
            spin.cost.seconds += building.seconds;
            spin.cost.peak_megabytes = spin.cost.peak_megabytes.max(building.peak_megabytes);
            spin.show("SPIN, both", first.as_ref());
        }
        let verdict = if problem.has_bug { "violated: [\"agreement\"]" } else { "violated: []" };
        let report = Report { verdict, after_states: " states", limits: &[] };
        search(scratch, &stateright, problem.in_stateright, &report)?
            .show("stateright, search", first.as_ref());
    }
    Ok(())
}

fn in_spiplus(scratch: &Scratch, source: &str, args: &str, has_bug: bool) -> io::Result<Search> {
    scratch.write("model.spi", source)?;
    let report = Report {
        verdict: if has_bug { "are chosen\n" } else { " states, complete\n" },
        after_states: " states, ",
        limits: &["--max-memory"],
    };
    let args = format!("explore model.spi {args}");
    let search = search(scratch, SPIPLUS, &args, &report)?;
    // A search that has found a failure can be complete too.
    if search.states.is_ok() {
        expect(&printed(scratch)?, if has_bug { "exit status 3\n" } else { "exit status 0\n" })?;
    }
    Ok(search)
}

/// Also gives what it costs to generate and compile the verifier.
fn in_spin(scratch: &Scratch, problem: &Problem) -> io::Result<(Cost, Search)> {
    scratch.write("model.pml", problem.promela)?;
    let script =
        format!("spin {} -a model.pml && cc -O2 -DSAFETY -o pan pan.c", problem.spin_flags);
    let building = scratch.run(&Contender::new("sh", &["-c", &script], ""))?;
    let report = Report {
        verdict: if problem.has_bug { "pan:1: assertion violated" } else { "errors: 0\n" },
        after_states: " states, stored",
        limits: &["max search depth", "out of memory"],
    };
    Ok((building, search(scratch, "./pan", problem.pan_flags, &report)?))
}

/// How to read what a tool prints.
struct Report {
    verdict: &'static str,
    /// What follows the number of states.
    after_states: &'static str,
    /// The names of the tool's own limits, which it prints only when it reaches one.
    limits: &'static [&'static str],
}

fn search(scratch: &Scratch, program: &str, args: &str, report: &Report) -> io::Result<Search> {
    // Neither a found bug nor the time limit is an error here, so the status is printed.
    let script = format!("timeout -k 5 {SECONDS} \"$0\" {args}; echo exit status $?");
    let cost = scratch.run(&Contender::new("sh", &["-c", &script, program], ""))?;
    let printed = printed(scratch)?;
    if cost.seconds >= SECONDS {
        return Ok(Search { cost, states: Err(format!("the limit of {SECONDS} s")) });
    }
    if let Some(limit) = report.limits.iter().find(|&limit| printed.contains(limit)) {
        return Ok(Search { cost, states: Err(format!("its limit `{limit}`")) });
    }
    expect(&printed, report.verdict)?;
    let states = printed
        .split_once(report.after_states)
        .and_then(|(before, _)| before.split_whitespace().next_back()?.parse().ok())
        .ok_or_else(|| io::Error::other(format!("{program} should count its states: {printed}")))?;
    Ok(Search { cost, states: Ok(states) })
}

fn printed(scratch: &Scratch) -> io::Result<String> {
    std::fs::read_to_string(scratch.path("output"))
}

fn expect(printed: &str, text: &str) -> io::Result<()> {
    if printed.contains(text) {
        return Ok(());
    }
    Err(io::Error::other(format!("a search should print {text:?}: {printed}")))
}

//! The programs that are measured: fixed workloads, and families that come in any size.

use itertools::Itertools;

pub struct Workload {
    pub name: &'static str,
    pub source: &'static str,
    pub result: &'static str,
}

macro_rules! workload {
    ($name:literal, $result:literal) => {
        Workload {
            name: $name,
            source: include_str!(concat!("../workloads/", $name, ".spi")),
            result: $result,
        }
    };
}

pub const PINGPONG: Workload = workload!("pingpong", "1000000\n");
pub const PIPELINE: Workload = workload!("pipeline", "4001000\n");
/// It checks its results with `assert`.
pub const SERVER: Workload = workload!("server", "");
pub const TREE: Workload = workload!("tree", "1048576\n");
pub const COMMIT: Workload = workload!("commit", "300000\n");
pub const RING: Workload = workload!("ring", "2000000\n");
pub const SENDERS: Workload = workload!("senders", "20001000000\n");
pub const MILLION: Workload = workload!("million", "2000000\n");

/// 2,000 rounds of one choice, in which the first step keeps every sibling and the second keeps one.
pub fn wide_choice(siblings: usize) -> String {
    let choice = (0..siblings)
        .map(|sibling| format!("select s more; send s {sibling}; Chooser(s, left - 1)"))
        .join("\n+ ");
    format!(
        "type Picks = select {{ more: send int; Picks, stop: close }}
         proc Taker(s: ~Picks) = offer s {{ more: recv s n; Taker(s), stop: wait s; done }}
         proc Chooser(s: Picks, left: int) =
           if left == 0 {{ select s stop; print \"chosen\"; close s }} else {{ {choice} }}
         proc main() = new s (Taker(s) | Chooser(s, 2000))"
    )
}

/// Ping-pong pairs that have nothing to do with one another.
pub fn independent_pairs(count: usize) -> String {
    let pairs = vec!["Pair()"; count].join(" | ");
    format!("{}\nproc main() = {pairs}", PINGPONG.source.replace("proc main", "proc Pair"))
}

/// Protocols of ten lines each.
pub fn long_program(lines: usize) -> String {
    let protocol = |n| {
        format!(
            "type Order{n} = select {{ buy: send int; recv str; Order{n}, leave: close }}
             proc Shop{n}(s: ~Order{n}) =
               offer s {{
                 buy: recv s count; send s \"sold\"; Shop{n}(s),
                 leave: wait s; done,
               }}
             proc Buyer{n}(s: Order{n}, count: int) =
               select s buy; send s count * {n}; recv s receipt; Buyer{n}(s, count + 1)
               + select s leave; close s
             proc Day{n}() = new s (Shop{n}(s) | Buyer{n}(s, 0))\n"
        )
    };
    (0..lines / 10).map(protocol).collect()
}

/// `(\f. f {f {... #end}}) {I, ..., I}`
pub fn bag(resources: usize) -> String {
    format!(
        "def I = \\x. x\ndef main = (\\f. {}#end{}) {{{}}}\n",
        "f {".repeat(resources),
        "}".repeat(resources),
        vec!["I"; resources].join(", ")
    )
}

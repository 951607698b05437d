//! Each protocol of `examples/protocols` passes when it is correct, and fails with its bug.

use serde_json::Value;

use crate::support::{Folder, files, read};

/// The name, a size that is quick to search, and the status and the words of the failure.
const PROTOCOLS: [(&str, u32, &str, &str); 9] = [
    ("alternating_bit", 3, "livelock", "delivered"),
    ("bank", 3, "fault", "overdrawn"),
    ("chat", 3, "fault", "one member heard"),
    ("failure_detector", 3, "livelock", "detects a crash"),
    ("paxos", 2, "fault", "are chosen"),
    ("philosophers", 5, "stall", "waits here"),
    ("raft_election", 3, "fault", "has the leaders"),
    ("ring_election", 4, "fault", "has heard of"),
    ("two_phase_commit", 3, "fault", "one participant decides"),
];

fn folder_with(name: &str) -> Folder {
    Folder::with(&[("p.spi", &read(format!("examples/protocols/{name}.spi")))])
}

#[test]
fn explore_passes_each_protocol_and_finds_its_bug() {
    assert_eq!(files("examples/protocols", "spi").len(), PROTOCOLS.len());
    for (name, size, status, words) in PROTOCOLS {
        let folder = folder_with(name);
        folder
            .spiplus(&format!("explore p.spi --arg n={size} --arg bug=false"))
            .says(0, ", complete");
        let line = format!("explore p.spi --arg n={size} --arg bug=true --first-failure --json");
        let report: Value =
            serde_json::from_str(&folder.spiplus(&line).says(3, words).stdout).unwrap();
        assert_eq!(report["failures"][0]["status"], status, "{name}");
        let replayed = folder.spiplus("replay p.failure.jsonl");
        assert!(!replayed.says(3, "replayed").stderr.contains("stopped fitting"), "{name}");
        folder.spiplus("monitor p.failure.jsonl").says(0, "steps");
    }
}

#[test]
fn each_protocol_that_ends_runs_at_a_larger_size_and_passes_stress() {
    for (name, ..) in PROTOCOLS.into_iter().filter(|(name, ..)| *name != "philosophers") {
        let folder = folder_with(name);
        folder.spiplus("run p.spi --arg n=25 --arg bug=false --timeout 60").says(0, "");
        folder
            .spiplus("stress p.spi --arg n=4 --arg bug=false --runs 60 --seed 1")
            .says(0, "60 passed");
    }
}

#[test]
fn the_round_of_a_livelock_loses_no_message_if_it_need_not() {
    for flags in ["", " --no-reduction"] {
        let line = format!("explore p.spi --arg n=2 --arg bug=true{flags}");
        let found = folder_with("alternating_bit").spiplus(&line);
        let (_, round) = found.says(3, "livelock").stdout.split_once("round and round").unwrap();
        assert!(round.contains("Receiver takes Frame") && !round.contains("lost"), "{round}");
    }
}

#[test]
fn a_deep_bug_in_paxos_is_found_first() {
    let explore = "explore p.spi --arg n=3 --arg bug=true --first-failure --max-states 200000";
    folder_with("paxos").spiplus(explore).says(3, "are chosen");
    let sessions = Folder::with(&[("p.spi", &read("examples/paxos_over_sessions.spi"))]);
    sessions.spiplus(explore).says(3, "are chosen");
    sessions.spiplus("explore p.spi --arg n=1 --arg bug=false").says(0, ", complete");
}

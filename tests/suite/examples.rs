//! Every example, and every workload, gives the results that it should.

use std::collections::BTreeSet;

use crate::support::spiplus;

fn outputs(example: &str) -> Vec<String> {
    let path = format!("examples/{example}");
    let seeded = (0..16).map(|seed| spiplus(&["run", &path, "--seed", &seed.to_string()]));
    let outputs = seeded
        .chain([spiplus(&["run", &path])])
        .map(|exited| exited.says(0, "").stdout.trim_end().to_owned());
    outputs.collect::<BTreeSet<_>>().into_iter().collect()
}

#[test]
fn the_papers_examples() {
    assert_eq!(outputs("alice.spi"), ["Jaws paid by visa", "trailer of Jaws"]);
    assert_eq!(
        outputs("movie_shop.spi"),
        ["Oppenheimer paid by visa", "Oppenheimer paid in cash", "trailer of Oppenheimer"]
    );
    assert_eq!(outputs("unavailable.spi"), ["", "Tim watches Barbie"]);
    assert_eq!(outputs("vending.spi"), ["coffee", "tea"]);
}

#[test]
fn the_protocol_examples() {
    assert_eq!(
        outputs("two_buyers.spi"),
        ["Types and Programming Languages is on its way to Bob", "too dear at 55"]
    );
    assert_eq!(outputs("worker_pool.spi"), ["10 385\n100 338350", "100 338350\n10 385"]);
    assert_eq!(outputs("sieve.spi"), ["2\n3\n5\n7\n11\n13\n17\n19\n23\n29"]);
    spiplus(&["run", "examples/retry.spi"]).says(0, "");
    spiplus(&["explore", "examples/retry.spi"])
        .says(0, "4 outcomes")
        .says(0, "gave up")
        .says(0, "late on attempt 1")
        .says(0, "pong on attempt 3");
}

#[test]
fn explore_tells_two_phase_commit_from_its_broken_variant() {
    spiplus(&["explore", "examples/two_phase_commit.spi", "--arg", "n=4"])
        .says(0, "commit: true")
        .says(0, "commit: false");
    let (broken, folder) =
        ("examples/two_phase_commit_broken.spi", crate::support::Folder::with(&[]));
    spiplus(&["run", broken, "--arg", "n=3"]).says(0, "commit:");
    spiplus(&[
        "explore",
        broken,
        "--arg",
        "n=3",
        "--trace",
        folder.path("t.jsonl").to_str().unwrap(),
    ])
    .says(3, "not atomic");
}

#[test]
fn transaction_commit_has_the_states_that_its_specification_has() {
    for (managers, states) in [("n=3", "288 states\n"), ("n=5", "8832 states\n")] {
        spiplus(&["run", "examples/transaction_commit.spi", "--arg", managers]).says(0, states);
    }
}

#[test]
fn workloads() {
    for (name, result) in [
        ("pingpong", "1000000\n"),
        ("pipeline", "4001000\n"),
        ("server", ""),
        ("tree", "1048576\n"),
        ("commit", "300000\n"),
    ] {
        assert_eq!(
            spiplus(&["run", &format!("benches/workloads/{name}.spi")]).says(0, "").stdout,
            result
        );
    }
}

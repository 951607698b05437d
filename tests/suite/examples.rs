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

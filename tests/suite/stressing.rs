//! `stress` and `replay`, through the binary.

use serde_json::Value;

use crate::support::{Folder, read};

fn shop() -> Folder {
    Folder::with(&[("shop.spi", &read("examples/movie_shop.spi"))])
}

fn counts(report: &str) -> Vec<u64> {
    let report: Value = serde_json::from_str(report).unwrap();
    report["outcomes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|outcome| outcome["count"].as_u64().unwrap())
        .collect()
}

#[test]
fn shards_add_up_to_the_campaign() {
    let folder = shop();
    let stress = |flags: &str| {
        counts(
            &folder
                .spiplus(&format!(
                    "stress shop.spi --runs 301 --seed 5 --json --strategy pct{flags}"
                ))
                .says(0, "seed 5")
                .stdout,
        )
    };
    let (whole, first, second) = (stress(""), stress(" --shard 1/2"), stress(" --shard 2/2"));
    assert_eq!((whole.len(), whole.iter().sum::<u64>()), (3, 301));
    assert_eq!(whole, first.iter().zip(second).map(|(a, b)| a + b).collect::<Vec<_>>());
    folder.spiplus("stress shop.spi --shard 3/2").says(2, "I/N");
}

#[test]
fn runs_that_are_cut_off_do_not_pass() {
    let folder = Folder::with(&[(
        "p.spi",
        "proc Loop() = print 1; Loop()\nproc main() = if true { Loop() } else { done + done }",
    )]);
    folder
        .spiplus("stress p.spi --runs 9 --max-steps 50")
        .says(4, "1 threads): 0 passed, 0 failed, 9 cut off")
        .says(4, "siblings that never won");
}

#[test]
fn stress_finds_and_shrinks_the_planted_bug() {
    let source = read("examples/late_write.spi");
    let folder = Folder::with(&[
        ("bug.spi", &source),
        (
            "fixed.spi",
            &source.replace(
                "send reads \"nothing\"; recv writes record; wait writes;",
                "recv writes record; wait writes; send reads record;",
            ),
        ),
    ]);
    for seed in 0..20 {
        folder.spiplus(&format!("run bug.spi --seed {seed}")).says(0, "read order 7");
    }
    folder.spiplus("stress bug.spi --seed 1").says(3, "spiplus replay bug.failure.jsonl");
    folder.spiplus("monitor bug.failure.jsonl").says(0, "ok");
    folder.spiplus("replay bug.failure.jsonl").says(3, "read nothing");
    folder
        .spiplus("replay bug.failure.jsonl fixed.spi")
        .says(0, "stopped fitting at step")
        .says(0, "read order 7");
}

#[test]
fn shrinking_cuts_rounds_and_bystanders() {
    let source = "proc Dither(n: int) = print n; Dither(n + 1) + print \"on\"; Dither(n + 1) + print \"off\"; assert n < 2; done
        proc Noise(n: int) = if n == 0 { done } else { print \"noise\"; Noise(n - 1) }
        proc main() = Noise(30) | Dither(0)";
    Folder::with(&[("p.spi", source)])
        .spiplus("stress p.spi --runs 4 --seed 3 --strategy random")
        .says(3, "steps to 4\n");
}

#[test]
fn a_trace_from_threads_that_hit_a_limit_replays() {
    let folder = Folder::with(&[(
        "p.spi",
        "proc Loop(n: int) = print n; Loop(n + 1) + print -n; Loop(n + 2)\nproc main() = Loop(0) | Loop(5)",
    )]);
    let first = folder.spiplus("run p.spi --timeout 0.1 --trace t.jsonl");
    std::fs::remove_file(folder.path("p.spi")).unwrap();
    assert_eq!(
        folder.spiplus("replay t.jsonl").says(4, "the trace ends here").stdout,
        first.stdout
    );
}

#[test]
fn a_trace_still_fits_when_lines_move() {
    let folder = shop();
    folder.write("moved.spi", format!("\n\n{}", read("examples/movie_shop.spi")));
    let first = folder.spiplus("run shop.spi --trace t.jsonl");
    assert_eq!(folder.spiplus("replay t.jsonl moved.spi").says(0, "replayed").stdout, first.stdout);
    folder.spiplus("replay t.jsonl --trace t.jsonl").says(1, "would overwrite");
}

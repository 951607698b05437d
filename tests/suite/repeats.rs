//! Recursive choices that come to the same siblings in many ways, on the reference machine.

use crate::support::Folder;

fn program(last: &str, choice: &str) -> Folder {
    let source = format!(
        "proc P(n: int) = if n <= 0 {{ {last} }} else {{ {choice} }}\nproc main(n: int) = print 0; P(n)"
    );
    Folder::with(&[("p.spi", &source)])
}

#[test]
fn equal_siblings_merge_before_they_count() {
    for choice in
        ["P(n-1) + P(n-1)", "P(n-1) + P(n-2) + P(n-3)", "(done | P(n-1)) + (P(n-1) | done)"]
    {
        let folder = program("print 1; done", choice);
        for n in [18, 40] {
            let explored = folder.spiplus(&format!("explore p.spi --arg n={n} --max-siblings 2"));
            assert!(!explored.says(0, "1 outcome").stdout.contains("never win"), "{explored:?}");
        }
    }
}

#[test]
fn siblings_that_differ_still_count() {
    let folder = program("print n; done", "P(n-1) + P(n-2) + P(n-3)");
    folder.spiplus("explore p.spi --arg n=40 --max-siblings 3").says(0, "3 outcomes");
    folder.spiplus("explore p.spi --arg n=40 --max-siblings 2").says(4, "more than 2 live");
}

#[test]
fn a_choice_that_comes_back_to_itself_reaches_a_limit() {
    for choice in ["P(n) + P(n)", "P(n) + P(0)"] {
        program("done", choice).spiplus("explore p.spi --arg n=1").says(4, "without taking a step");
    }
}

#[test]
fn a_fault_behind_repeats_is_found_and_replays_if_a_trace_can_hold_it() {
    let folder = program("print n; assert n == 0; done", "P(n-1) + P(n-2) + P(n-1)");
    folder.spiplus("explore p.spi --arg n=7").says(3, "assertion failed");
    folder.spiplus("replay p.failure.jsonl").says(3, "assertion failed");
    folder.spiplus("monitor p.failure.jsonl").says(0, "ok");
    folder.spiplus("explore p.spi --arg n=40").says(3, "2 outcomes").says(3, "too many equal");
}

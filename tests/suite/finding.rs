//! What `explore` and `stress` report: each distinct failure, livelocks, and branches that were cut.

use serde_json::{Value, json};

use crate::support::{Exited, Folder, read};

fn with(source: &str) -> Folder {
    Folder::with(&[("p.spi", source)])
}

fn report(exited: &Exited) -> Value {
    serde_json::from_str(&exited.stdout).unwrap()
}

const TRAP: &str =
    "proc Spin() = after 1; Spin()\nproc main() = print \"ok\"; done + after 1; Spin()";

#[test]
fn a_trap_is_named_and_is_a_livelock_only_if_the_program_must_end() {
    let folder = with(TRAP);
    folder.spiplus("explore p.spi").says(0, "it can loop for ever").says(0, "  1:15");
    folder.spiplus("stress p.spi --runs 10 --seed 1").says(4, "0 failed");
    for command in ["explore p.spi", "stress p.spi --runs 10 --seed 1"] {
        let found =
            report(folder.spiplus(&format!("{command} --must-end --json")).says(3, "never end"));
        let expected = json!([{ "status": "livelock", "message": "the run can never end",
            "site": "1:15", "steps": 2, "trace": "p.failure.jsonl" }]);
        assert_eq!(found["failures"], expected, "{command}");
        folder.spiplus("replay p.failure.jsonl").says(3, "livelock").says(3, "replayed 2 steps");
    }
}

#[test]
fn a_trap_is_a_livelock_if_it_lacks_a_value_that_another_run_gives() {
    let folder = with(
        "proc Eat(id: int) = progress \"eats\", id; Eat(id)
         proc Tire(id: int) = progress \"eats\", id; Tire(id) + after 1; done
         proc main() = Eat(1) | Tire(2)",
    );
    for command in ["explore p.spi", "stress p.spi --runs 20 --seed 1 --max-steps 200"] {
        folder.spiplus(command).says(3, "`progress \"eats 2\"` can never happen again");
    }
}

#[test]
fn a_retry_that_can_succeed_is_no_livelock_and_is_not_starved() {
    let folder = with(
        "proc Ask(m: mailbox<int>, ok: mailbox<int>) = take _ from ok; done + after 1; Ask(m, ok)
         proc Retry(m: mailbox<int>, ok: mailbox<int>) =
           post 1 to m; take _ from m { progress; post 1 to ok; done } else { Retry(m, ok) }
         proc Slow(n: int, ok: mailbox<int>) = if n == 0 { post 1 to ok; done } else { after 1; Slow(n - 1, ok) }
         proc Lossy() = lossy mailbox m; mailbox ok; Retry(m, ok)
         proc main() = mailbox m; mailbox ok; (Ask(m, ok) | Slow(20, ok))",
    );
    folder.spiplus("explore p.spi --proc Lossy --must-end").says(0, ", complete");
    folder.spiplus("stress p.spi --strategy pct --runs 100 --seed 1").says(0, "100 passed");
}

#[test]
fn every_distinct_failure_has_a_run_of_its_own() {
    let folder = with(
        "proc main() = mailbox m: int; (assert false, \"agreement\"; done\n+ after 1; assert 1 == 2, \"validity\"; done\n+ after 2; after 2; take _ from m; done)",
    );
    for command in ["explore p.spi", "stress p.spi --runs 60 --seed 1"] {
        let found = report(folder.spiplus(&format!("{command} --json")).says(3, "validity"));
        let failures = found["failures"].as_array().unwrap().iter();
        let mut failures: Vec<_> =
            failures.map(|one| format!("{} {}", one["site"], one["status"])).collect();
        failures.sort();
        assert_eq!(
            failures,
            [r#""1:32" "fault""#, r#""2:12" "fault""#, r#""3:21" "stall""#],
            "{command}"
        );
        assert_eq!(found["failure"]["steps"], 1);
        folder.spiplus("replay p.failure.jsonl").says(3, "agreement");
        folder.spiplus("replay p.failure-3.jsonl").says(3, "replayed 2 steps");
        let first = report(&folder.spiplus(&format!("{command} --json --first-failure")));
        assert!(!first["failures"].as_array().unwrap().is_empty());
    }
}

#[test]
fn a_limit_says_how_far_the_search_got_and_keeps_what_it_found() {
    let count = "proc Count(n: int) = after 1; Count(n + 1) + after 2; Count(n * 2 % 1000000007)";
    let folder =
        with(&format!("{count}\nproc main() = Count(1) | assert false, \"at once\"; done"));
    folder
        .spiplus("explore p.spi --first-failure")
        .says(3, "found a fault at 2:26")
        .says(3, "first failure");
    folder
        .spiplus("explore p.spi --max-memory 5")
        .says(3, "has filled 5 MB")
        .says(3, "still to search");
    folder.spiplus("explore p.spi --proc Count --arg n=1 --max-states 50").says(4, "next, try");
}

#[test]
fn a_branch_past_a_limit_is_cut_and_named_and_the_others_are_searched() {
    // Each round of the loop uses up much fuel, so the test does not take long.
    let spin = "proc Spin(xs: list<int>) = if len(sort(xs)) > 0 { Spin(xs) } else { done }";
    with(&format!("{spin}\nproc main() = after 1; Spin(0..100000) + after 2; assert false; done"))
        .spiplus("explore p.spi")
        .says(3, "`Spin` at 1:6: the program computes")
        .says(3, "assertion failed");
    with(
        "proc Flood(m: mailbox<int>) = post 1 to m; Flood(m)
          proc main() = mailbox inbox; (Flood(inbox) | idle; take _ from inbox; done)",
    )
    .spiplus("explore p.spi --max-messages 20")
    .says(4, "`inbox` at 2:33: a mailbox holds more than 20 messages");
}

#[test]
fn shrinking_keeps_the_failure_that_it_started_from() {
    let folder = with(
        "proc Go(a: int, b: int) = after 1; Go(-9223372036854775807 - 1, -1) + after 2; print a / b; done
         proc main() = Go(1, 0)",
    );
    folder.spiplus("run p.spi --seed 3").says(3, "overflow");
    folder.spiplus("stress p.spi --runs 1 --seed 3 --strategy random").says(3, "overflow");
}

#[test]
fn any_number_of_threads_gives_the_same_report() {
    for (example, size) in
        [("protocols/paxos", 2), ("protocols/chat", 3), ("paxos_over_sessions", 2)]
    {
        let folder = with(&read(format!("examples/{example}.spi")));
        let [one, five] = [1, 5].map(|threads| {
            let found = report(&folder.spiplus(&format!(
                "explore p.spi --arg n={size} --arg bug=true --json --threads {threads}"
            )));
            let sites: Vec<_> = found["failures"]
                .as_array()
                .unwrap()
                .iter()
                .map(|one| one["site"].clone())
                .collect();
            (found["outcomes"].clone(), found["complete"].clone(), sites)
        });
        assert!(!one.2.is_empty());
        assert_eq!(one, five, "{example}");
    }
}

#[test]
fn equal_actors_are_searched_as_a_count() {
    let folder = with(
        "proc Client(lock: mailbox<int>) = mailbox own; take n from lock; post n to own; take m from own; post m + 1 to lock; done
         proc main() = mailbox lock; post 0 to lock; (for _ in 0..40 { Client(lock) } | idle; take n from lock; print n; done)",
    );
    let found = report(folder.spiplus("explore p.spi --json").says(0, r#"["40"]"#));
    assert!(found["states"].as_u64().unwrap() < 100, "{found}");
}

#[test]
fn a_loop_that_only_a_fault_leaves_hides_no_other_thread() {
    let folder = with(
        "proc Spin(m: mailbox<int>) = after 0; Spin(m) + after 1; Spin(m)
         proc main() = mailbox m; (Spin(m) | assert false; done
           | (after 0; print 1; assert 1 > 2; done + idle; done))",
    );
    let found = report(folder.spiplus("explore p.spi --json").says(3, "fault"));
    assert_eq!(found["failures"].as_array().unwrap().len(), 2, "{found}");
}

#[test]
fn a_failure_past_equal_choices_that_make_mailboxes_has_its_trace() {
    let folder = with(
        "proc main() = mailbox r: mailbox<int>; after 0;
           choose _ in 0..2; (mailbox a; post a to r; take _ from a; done + done)",
    );
    folder.spiplus("explore p.spi").says(3, "replay p.failure.jsonl");
    folder.spiplus("replay p.failure.jsonl").says(3, "stalled");
}

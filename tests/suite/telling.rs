//! A failing run as a story.

use crate::support::{Folder, read};

const COUNTER: &str = r#"proc Count(m: mailbox<int>, total: int) =
  take n from m; assert total + n < 45, "too much"; Count(m, total + n)
proc Feed(m: mailbox<int>, n: int) = if n == 10 { done } else { post n to m; Feed(m, n + 1) }
proc Bystander() = print "hello"; done
proc main() = mailbox m; (Count(m, 0) | Feed(m, 0) | Bystander())"#;

#[test]
fn rounds_are_folded_and_bystanders_set_apart() {
    let folder = Folder::with(&[("p.spi", COUNTER)]);
    let greets = |seed: &u32| {
        let ran = folder.spiplus(&format!("run p.spi --seed {seed} --trace t.jsonl"));
        ran.stdout.contains("hello")
    };
    (0..50).find(greets).unwrap();
    let story = folder
        .spiplus("replay t.jsonl")
        .says(3, "8 more rounds like the line above")
        .stderr
        .clone();
    let (main, apart) = story.split_once("steps that did not lead to the failure").unwrap();
    assert!(apart.contains(r#"Bystander prints "hello" (4:20)"#) && !main.contains("Bystander"));
    assert!(main.contains("Count takes 9 from m, posted by Feed in step"), "{story}");
    assert!(!main.contains("takes 5"), "{story}");
    assert!(main.contains("the variables of Count at the end\n  m = m\n  total = 36\n  n = 9\n"));
}

#[test]
fn every_command_uses_the_same_words() {
    let source = "proc Ada(x: send int; close) = send x 7; close x
        proc Bob(x: recv int; wait) = recv x n; wait x; assert n < 7; done
        proc main() = new x (Ada(x) | Bob(x))";
    let folder = Folder::with(&[("p.spi", source), ("q.spi", &source.replace("x 7", "x 6"))]);
    let said = "Ada sends 7 to Bob on x (1:32, 2:39)";
    for command in
        ["explore p.spi", "stress p.spi --runs 2", "step p.spi --seed 1", "replay p.failure.jsonl"]
    {
        folder.spiplus(command).says(3, said);
    }
    let changed = folder.spiplus("replay p.failure.jsonl q.spi");
    changed.says(0, &format!("it has `{said}`"));
}

#[test]
fn a_stall_says_who_waits_for_whom() {
    let folder = Folder::with(&[("p.spi", &read("examples/protocols/philosophers.spi"))]);
    let told = folder.spiplus("explore p.spi --arg n=3 --arg bug=true");
    told.says(3, "Philosopher 2 waits to take from forks[0], which Philosopher 0 emptied in step")
        .says(3, "with id = 2, first = forks[2], second = forks[0]");
}

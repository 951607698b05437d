//! Long and deep computations in the runtime: they end, yield, or are refused.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{BINARY, Exited, Folder};

const SPIN: &str = "fn spin(n: int): int = spin(1 - n)";

fn run(source: &str, flags: &str) -> Exited {
    Folder::with(&[("p.spi", source)]).spiplus(format!("run p.spi {flags}").trim_end())
}

#[test]
fn a_function_that_never_returns_obeys_the_timeout_and_starves_nobody() {
    for endless in
        ["spin(0)", "len([len([b for b in 0..100000]) for a in 0..100000])", "unwinding(400000)"]
    {
        let source = format!(
            r#"{SPIN}
            fn unwinding(n: int): int = if n == 0 {{ 0 }} else {{ unwinding(n - 1) + len(0..1000000) }}
            proc main() = (print {endless}; done) | (print "alive"; done) | (print {endless}; done)"#
        );
        for flags in ["--timeout 1 --threads 1", "--timeout 1 --seed 1"] {
            assert_eq!(run(&source, flags).says(4, "time limit").stdout, "alive\n", "{endless}");
        }
    }
}

#[test]
fn a_printed_line_appears_before_a_wait_or_an_endless_computation() {
    for (rest, flags) in [
        ("after 1000000; done", &[][..]),
        ("print spin(0); done", &[]),
        ("print spin(0); done", &["--seed", "1"]),
        ("Loop()", &["--seed", "1"]),
    ] {
        let source =
            format!(r#"{SPIN} proc Loop() = after 0; Loop() proc main() = print "first"; {rest}"#);
        let folder = Folder::with(&[("p.spi", &source)]);
        let mut command = Command::new(BINARY);
        command.args(["run", "p.spi", "--timeout", "600"]).args(flags).current_dir(folder.path(""));
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let was_running = child.try_wait().unwrap().is_none();
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!((line.as_str(), was_running), ("first\n", true), "{rest}");
    }
}

#[test]
fn tail_calls_take_no_stack_and_other_calls_have_a_limit() {
    let source = "fn even(n: int): bool = n == 0 || odd(n - 1)
        fn odd(n: int): bool = match n { 0: false, _: let less = n - 1; even(less) }
        fn depth(n: int): int = if n == 0 { 0 } else { 1 + depth(n - 1) }
        proc main(n: int) = print even(2000000); print depth(n); done";
    assert_eq!(run(source, "--arg n=400000").says(0, "").stdout, "true\n400000\n");
    run(source, "--arg n=-1").says(3, "p.spi:3:60");
}

#[test]
fn a_value_300_000_deep_is_compared_merged_printed_and_dropped() {
    let source = "data Chain = End | Link(next: Chain)
        fn chain(n: int, rest: Chain): Chain = if n == 0 { rest } else { chain(n - 1, Link(rest)) }
        proc main() =
          choose c in [chain(300000, End), chain(300000, End)];
          print c == chain(300000, End), c < chain(300001, End), len(str(c)); done";
    assert_eq!(run(source, "--max-siblings 1").says(0, "").stdout, "true true 1800003\n");
}

#[test]
fn too_much_data_is_refused_with_its_place() {
    run("proc main() = print len([n for n in 0..4000000000]); done", "").says(3, "p.spi:1:37");
    run("proc main() = choose n in 0..2000000; done", "").says(3, "choose");
    run("proc main() = choose n in 0..200000; print n; done", "").says(4, "--max-siblings");
    run(r#"proc main() = print 1, map([("a", 1)])["b"]; done"#, "")
        .says(3, r#""b""#)
        .says(3, "1:24");
}

#[test]
fn a_trace_says_which_elements_of_a_choose_are_alive() {
    let source = "proc main() = new x (
        choose n in 0..10; send x n % 2; print n; close x | recv x parity; wait x; done)";
    let folder = Folder::with(&[("p.spi", source)]);
    folder.spiplus("run p.spi --seed 1 --trace t.jsonl").says(0, "");
    let lines: Vec<serde_json::Value> =
        folder.read("t.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let send = lines.iter().find(|line| line["action"] == "send").unwrap();
    let alive = send["kept"].as_array().unwrap().iter().map(|sibling| {
        let birth = lines.iter().find(|line| line["thread"] == *sibling).unwrap();
        birth["element"].as_str().unwrap().parse::<i64>().unwrap()
    });
    let parity = send["value"].as_i64().unwrap();
    assert_eq!(alive.collect::<Vec<_>>(), [0, 2, 4, 6, 8].map(|even| even + parity));
}

//! How runs end: by themselves, with a fault, at a limit, or from outside.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use spiplus_runtime::{Options, Run};
use spiplus_trace::{Semantics, Status};

use crate::support::{BINARY, Folder, Schedule, code, code_at, run};

const ENDLESS: &str = "proc Loop(n: int) = print n; Loop(n + 1)\nproc main() = Loop(0)";

fn lines(source: &str) -> Vec<String> {
    run(&code(source), Semantics::Lazy, Schedule::Threads).lines
}

fn endless(folder: &Folder) -> Child {
    let mut command = Command::new(BINARY);
    command.args(["run", "p.spi", "--trace", "t.jsonl"]).current_dir(folder.path(""));
    command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn expressions() {
    let source = r#"proc main() = let n = 7; print 1 + 2 * 3, (1 + n) * (n - 2), -n / 2, -n % 3, "a" ++ "b" == "ab", n < 0 && 1 / 0 == 0, n > 0 || 1 / 0 == 0, !(n >= 8); done"#;
    assert_eq!(lines(source), ["7 40 -3 -1 true false true true"]);
}

#[test]
fn a_fault_shows_its_place_and_is_the_last_step_of_the_trace() {
    for (form, message) in [
        ("print 1 / 0", "division by zero"),
        ("let n = 9223372036854775807 + 1", "overflow"),
        ("assert 1 > 2, \"no\"", "assertion failed: no"),
    ] {
        let folder = Folder::with(&[("p.spi", &format!("proc main() =\n  {form}; done"))]);
        folder.spiplus("run p.spi --trace t.jsonl").says(3, message).says(3, "p.spi:2:3");
        assert!(
            folder
                .read("t.jsonl")
                .lines()
                .nth_back(1)
                .unwrap()
                .contains(r#""action":"fault","sites":["2:3"]"#)
        );
    }
}

#[test]
fn a_timeout_stops_even_a_loop_that_takes_no_step() {
    let spin = "proc Spin() = if true { Spin() } else { done }\nproc main() = Spin() | (Spin() + done) | print \"alive\"; done";
    let folder = Folder::with(&[("p.spi", spin)]);
    for flags in ["--threads 1", "--seed 1"] {
        folder
            .spiplus(&format!("run p.spi --timeout 1 {flags}"))
            .says(4, "time limit")
            .says(4, "alive");
    }
}

#[test]
fn the_trace_is_complete_after_a_timeout() {
    let folder = Folder::with(&[("p.spi", ENDLESS)]);
    let exited = folder.spiplus("run p.spi --timeout 0.2 --trace t.jsonl");
    assert_eq!(
        exited.says(4, "time limit").stdout.lines().count(),
        folder.read("t.jsonl").matches(r#""action":"print""#).count()
    );
}

#[cfg(unix)]
#[test]
fn the_trace_is_complete_after_ctrl_c() {
    let folder = Folder::with(&[("p.spi", ENDLESS)]);
    let mut child = endless(&folder);
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    lines.next().unwrap().unwrap();
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let printed = 1 + lines.count();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(printed, folder.read("t.jsonl").matches(r#""action":"print""#).count());
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with(&[("p.spi", ENDLESS)]);
    let mut child = endless(&folder);
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn too_many_siblings_is_an_adjustable_limit() {
    let source = "proc Many(n: int) = if n == 0 { done } else { print n; done + Many(n - 1) }\nproc main() = Many(5000)";
    let folder = Folder::with(&[("p.spi", source)]);
    folder.spiplus("run p.spi --max-siblings 100").says(4, "more than 100 live siblings");
    folder.spiplus("run p.spi").says(0, "");
}

#[test]
fn a_run_leaves_no_task_behind() {
    let tokio = tokio::runtime::Builder::new_current_thread().build().unwrap();
    for case in ["servers", "shared_link"] {
        let code = code_at(format!("tests/cases/run/{case}.spi"));
        let run = Run::new(code.clone(), Options::new(Arc::new(Mutex::new(Vec::new()))));
        let ending =
            tokio.block_on(run.start(tokio.handle(), &crate::support::main_of(&code)).0.ending());
        assert_eq!(
            (ending.status(), tokio.metrics().num_alive_tasks(), Arc::strong_count(&run)),
            (Status::Done, 0, 1)
        );
        drop(run);
        assert_eq!(Arc::strong_count(&code), 1);
    }
}

#[test]
fn a_long_chain_of_servers_drops_without_recursion() {
    let source = "
        type S = server close
        proc Chain(s: ~S, n: int) =
          if n == 0 { print \"end\"; request s c; wait c; done }
          else { new t: S (serve t c; request s d; wait d; close c | Chain(t, n - 1)) }
        proc main() = new s: S (serve s c; close c | Chain(s, 50000))";
    assert_eq!(lines(source), ["end"]);
}

#[test]
fn a_stall_says_who_waits_for_what() {
    // The checker lets no stall through, so the program is rewired after it: the `close` is taken out.
    let mut code = Arc::into_inner(code("proc main() = new x (close x | wait x; done)")).unwrap();
    use spiplus_compiler::code::{Instr, Prefix};
    *code
        .instrs
        .iter_mut()
        .find(|instr| matches!(instr, Instr::Prefix(Prefix::Close { .. })))
        .unwrap() = Instr::Done;
    let spiplus_runtime::Ending::Stall(waiting) =
        run(&Arc::new(code), Semantics::Lazy, Schedule::Threads).ending
    else {
        panic!()
    };
    assert_eq!(
        (waiting[0].waiting.prefix.as_str(), waiting[0].waiting.site.column, waiting.len()),
        ("wait x", 32, 1)
    );
}

#[test]
fn a_busy_client_does_not_starve_another() {
    let servers = ["serve s y; close y", "(serve s y; close y + serve s y; let a = 1; close y)"];
    for (server, clients) in servers.into_iter().flat_map(|server| {
        ["Loop(s) | Once(s)", "Once(s) | Loop(s) | Loop(s)"].map(|clients| (server, clients))
    }) {
        let source = format!(
            r#"proc Loop(s: client wait) = request s y; wait y; Loop(s)
               proc Once(s: client wait) = request s y; wait y; assert false, "served"; done
               proc main() = new s: client wait (({clients}) | {server})"#
        );
        Folder::with(&[("p.spi", &source)]).spiplus("run p.spi --threads 1").says(3, "served");
    }
}

#[test]
fn equal_siblings_merge_before_they_count() {
    let source = r#"proc P(n: int) = if n < 1 { print "x"; done } else { P(n - 1) + P(n - 1) + P(n - 2) }
        proc main(n: int) = P(n)"#;
    let folder = Folder::with(&[("p.spi", source)]);
    folder.spiplus("run p.spi --arg n=60 --max-siblings 5").says(0, "x");
    folder.spiplus("run p.spi --arg n=11 --max-siblings 5 --trace t.jsonl").says(0, "x");
    folder.spiplus("replay t.jsonl").says(0, "x");
}

#[test]
fn a_trace_has_its_end_though_nobody_reads_the_output() {
    let folder = Folder::with(&[(
        "p.spi",
        &format!("proc main() = print \"{}\"; main()", "x".repeat(100_000)),
    )]);
    let mut command = Command::new(crate::support::BINARY);
    command
        .args(["run", "p.spi", "--timeout", "0.1", "--trace", "t.jsonl"])
        .current_dir(folder.path(""));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(4));
    assert_eq!(folder.read("t.jsonl").lines().last(), Some(r#"{"end":"limit"}"#));
}

#[cfg(target_os = "linux")]
#[test]
fn a_trace_that_nobody_reads_does_not_defeat_the_timeout() {
    // It fails by not ending.
    let folder =
        Folder::with(&[("p.spi", &crate::support::read("benches/workloads/pingpong.spi"))]);
    let mut command = Command::new(crate::support::BINARY);
    command
        .args(["run", "p.spi", "--timeout", "0.5", "--trace", "/dev/stdout"])
        .current_dir(folder.path(""));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let _unread = child.stdout.take();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() != Some(0)
            && String::from_utf8_lossy(&output.stderr).starts_with("error")
    );
}

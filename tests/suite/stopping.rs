//! Every command ends after `--timeout` or a signal, whatever it is blocked on, and keeps what it
//! has found. The tests read `/proc` to know how far a command has got.
#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{BINARY, Exited, Folder};

const CHATTER: &str = "
    type S = send int; S
    proc A(x: S, n: int) = send x n; A(x, n + 1)
    proc B(x: ~S) = recv x n; B(x)
    proc main() = new x (A(x, 0) | B(x))";
const PRINTER: &str = "proc Loop(n: int) = print n; Loop(n + 1)\nproc main() = Loop(0)";
const LISTENER: &str = "type S = recv int; S\nproc main(x: S) = recv x n; main(x)";
const SPIN: &str = "proc Spin() = if true { Spin() } else { done }";
const COUNT: &str =
    "proc Count(n: int) = after 1; Count(n + 1) + after 2; Count(n * 2 % 1000000007)";

/// A peer of [`LISTENER`] that never stops talking, and has a child that no closed pipe ends.
const TALKER: &str = r#"sleep 1000 & echo $! > pid; yes '{"action":"send","value":1}'"#;

/// The deadline only catches a hang.
#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "it hangs");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A folder with `p.spi`, `peer.sh` and the FIFO `pipe`.
fn folder(source: &str) -> Folder {
    let folder = Folder::with(&[("p.spi", source), ("peer.sh", TALKER)]);
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    folder
}

/// Opens both ends of the FIFO, and fills it, so that any write to it blocks.
fn clog(folder: &Folder) -> File {
    let mut pipe = File::options().read(true).write(true).open(folder.path("pipe")).unwrap();
    pipe.write_all(&[b'\n'; 1 << 16]).unwrap();
    pipe
}

/// The fields of `/proc/ID/stat` after the name, or none if the process is gone.
fn stat(id: &str) -> Vec<String> {
    let line = fs::read_to_string(format!("/proc/{id}/stat")).unwrap_or_default();
    line.rsplit(')').next().unwrap().split_whitespace().map(str::to_owned).collect()
}

fn wait_for_peer(folder: &Folder) {
    wait_until(|| fs::read_to_string(folder.path("pid")).is_ok_and(|id| id.ends_with('\n')));
}

fn assert_peer_is_gone(folder: &Folder) {
    wait_until(|| stat(folder.read("pid").trim()).first().is_none_or(|state| state == "Z"));
}

/// The binary, running. Its output goes to the files `out` and `err`.
struct Started<'a> {
    folder: &'a Folder,
    child: Child,
}

impl<'a> Started<'a> {
    /// `line` is for a shell, and so can redirect the output.
    fn new(folder: &'a Folder, line: &str) -> Self {
        Self::under("env --default-signal=HUP", folder, line)
    }

    fn under(wrapper: &str, folder: &'a Folder, line: &str) -> Self {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec {wrapper} \"$0\" {line}"), BINARY]);
        shell.current_dir(folder.path("")).env_remove("RUST_LOG").stdin(Stdio::null());
        shell.stdout(File::create(folder.path("out")).unwrap());
        shell.stderr(File::create(folder.path("err")).unwrap());
        Self { folder, child: shell.spawn().unwrap() }
    }

    /// Waits until it has computed for a third of a second.
    fn busy(self) -> Self {
        wait_until(|| stat(&self.child.id().to_string())[11].parse::<u64>().unwrap() > 33);
        self
    }

    /// Sends the signal once the handlers are there, which is before a second thread is.
    fn signal(self, name: &str) -> Self {
        let id = self.child.id();
        wait_until(|| fs::read_dir(format!("/proc/{id}/task")).unwrap().count() > 1);
        let kill = Command::new("sh").args(["-c", &format!("kill -{name} {id}")]).status();
        assert!(kill.unwrap().success());
        self
    }

    fn exited(mut self) -> Exited {
        wait_until(|| self.child.try_wait().unwrap().is_some());
        let status = self.child.wait().unwrap().code().unwrap_or(-1);
        Exited { status, stdout: self.folder.read("out"), stderr: self.folder.read("err") }
    }
}

impl Drop for Started<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn last_line(folder: &Folder, name: &str) -> String {
    folder.read(name).lines().last().unwrap().to_owned()
}

/// Tries the cases side by side, since each mostly waits.
fn for_all<T: Sync>(cases: &[T], check: impl Fn(&T) + Sync) {
    std::thread::scope(|scope| {
        for case in cases {
            scope.spawn(|| check(case));
        }
    });
}

#[test]
fn a_signal_ends_a_command_that_waits_for_its_input() {
    let commands =
        ["check", "run", "step", "explore", "stress", "replay", "monitor", "view", "fmt"];
    for_all(&commands, |command| {
        let folder = folder(PRINTER);
        let started = Started::new(&folder, &format!("{command} pipe"));
        started.signal("TERM").exited().says(130, "interrupted");
    });
}

#[test]
fn a_timeout_ends_the_wait_for_a_pipe_that_nobody_opens() {
    for_all(&["run pipe", "replay pipe", "run p.spi --trace pipe"], |line| {
        let folder = folder(PRINTER);
        let started = Started::new(&folder, &format!("{line} --timeout 0.1"));
        started.exited().says(4, "time limit before the run could start");
    });
}

#[test]
fn a_trace_that_is_not_read_is_an_error_and_hides_no_fault() {
    // The header fits into the pipe, and the steps do not.
    let faulty = r#"proc P(n: int) = assert n < 900, "found"; print n, n, n, n, n, n; P(n + 1)
                    proc main() = P(0)"#;
    let cases = [(CHATTER, "", 1), (CHATTER, "--seed 1", 1), (faulty, "", 3)];
    for_all(&cases, |(source, flags, status)| {
        let folder = folder(source);
        let _unread = File::options().read(true).write(true).open(folder.path("pipe")).unwrap();
        let started = Started::new(&folder, &format!("run p.spi --timeout 2 --trace pipe {flags}"));
        started.exited().says(*status, "its end is missing");
    });
}

#[test]
fn output_that_is_not_read_does_not_defeat_the_timeout() {
    let cases = [
        (CHATTER, "-v 2> pipe"),
        (CHATTER, "-v --seed 1 2> pipe"),
        (PRINTER, "> pipe 2>&1"),
        (LISTENER, "--peer 'x=sh peer.sh' -v 2> pipe"),
    ];
    for_all(&cases, |(source, rest)| {
        let folder = folder(source);
        let _unread = clog(&folder);
        let started = Started::new(&folder, &format!("run p.spi --timeout 2 --trace t {rest}"));
        assert_eq!(started.exited().status, 4, "{rest}");
        assert_eq!(last_line(&folder, "t"), r#"{"end":"limit"}"#);
        if *source == LISTENER {
            assert_peer_is_gone(&folder);
        }
    });
}

#[test]
fn output_that_is_not_read_does_not_defeat_a_signal() {
    let commands = ["check", "step --seed 1", "explore", "stress", "view", "view -o pipe"];
    for_all(&commands, |command| {
        let folder = folder(PRINTER);
        let _unread = clog(&folder);
        let started = Started::new(&folder, &format!("{command} p.spi > pipe 2>&1"));
        assert_eq!(started.signal("INT").exited().status, 130, "{command}");
    });
}

#[test]
fn every_signal_closes_the_trace_and_ends_the_peers() {
    for_all(&["INT", "TERM", "HUP", "QUIT"], |signal| {
        let folder = folder(LISTENER);
        let started = Started::new(&folder, "run p.spi --trace t --peer 'x=sh peer.sh'");
        wait_for_peer(&folder);
        started.signal(signal).exited().says(130, "the run was stopped");
        assert_eq!(last_line(&folder, "t"), r#"{"end":"stopped"}"#);
        assert_peer_is_gone(&folder);
    });
}

#[test]
fn a_run_under_nohup_outlives_a_hangup() {
    let folder = folder("proc main() = after 600000; done");
    Started::under("nohup", &folder, "run p.spi --timeout 2")
        .signal("HUP")
        .exited()
        .says(4, "time limit");
}

#[test]
fn an_interrupted_search_reports_its_fault() {
    let source = format!("{COUNT}\nproc main() = Count(1) | assert false, \"at once\"; done");
    let folder = folder(&source);
    let explore = |flags| {
        let line = format!("explore p.spi --max-states 1000000000 {flags}");
        Started::new(&folder, &line).busy().signal("INT").exited()
    };
    let exited = explore("");
    assert!(exited.says(3, "at once").stdout.contains("incomplete: it was interrupted"));
    folder.spiplus("replay p.failure.jsonl").says(3, "at once");

    // Files that cannot be written do not hold the report back.
    let exited = explore("--json --dot pipe --trace pipe");
    let report: Value = serde_json::from_str(&exited.says(3, "cannot write pipe").stdout).unwrap();
    assert_eq!((&report["complete"], &report["failure"]["steps"]), (&false.into(), &1.into()));
}

#[test]
fn a_signal_stops_a_program_that_computes_for_ever() {
    let source = format!("{SPIN}\nproc A() = print 1; Spin()\nproc main() = print 1; Spin()");
    let cases = [
        ("explore p.spi", "0 outcomes in 1 state, incomplete: it was interrupted"),
        ("explore p.spi --json", r#""complete":false"#),
        ("stress p.spi --max-steps 1000000000000", "0 runs: 0 passed, 0 failed, 0 cut off"),
        ("stress p.spi --max-steps 1000000000000 --strategy threads --json", r#""complete":false"#),
        ("view p.spi --max-steps 1000000000000 --format text", "print"),
        ("step p.spi --seed 1", "1. "),
        ("equiv p.spi A main", ""),
    ];
    for (line, kept) in cases {
        let folder = folder(&source);
        let exited = Started::new(&folder, line).busy().signal("INT").exited();
        assert!(exited.status == 130 && exited.stdout.contains(kept), "{line}: {exited:#?}");
    }
}

#[test]
fn an_interrupted_campaign_reports_its_failure() {
    let folder = folder("proc main() = print 1; assert false, \"found\"; done + print 2; done");
    let started = Started::new(&folder, "stress p.spi --runs 1000000000000 --seed 1");
    let exited = started.busy().signal("HUP").exited();
    assert!(exited.says(3, "found").stdout.contains("incomplete: it was interrupted"));
    folder.spiplus("replay p.failure.jsonl").says(3, "found");
}

#[test]
fn an_interrupted_campaign_ends_its_peers() {
    let folder = folder(LISTENER);
    folder.write("peer.sh", "sleep 1000 & echo $! > pid; wait");
    let line = "stress p.spi --runs 1 --timeout 1000 --peer 'x=sh peer.sh'";
    let started = Started::new(&folder, line);
    wait_for_peer(&folder);
    started.signal("QUIT").exited().says(130, "interrupted with 1 run to go");
    assert_peer_is_gone(&folder);
}

#[test]
fn a_replay_that_is_stopped_does_not_blame_the_trace() {
    let folder = folder("proc main() = print 1; done");
    folder.spiplus("run p.spi --trace t").says(0, "1");
    folder.write("p.spi", format!("{SPIN}\nproc main() = Spin()"));
    let exited = folder.spiplus("replay t p.spi --timeout 1");
    assert!(!exited.says(4, "time limit").stderr.contains("stopped fitting"));
}

#[test]
fn a_crash_is_noticed_while_a_child_of_the_peer_holds_its_pipe() {
    let not_listening = "type S = recv int; S\nproc Loop(x: S) = recv x n; Loop(x)
                         proc main(x: S) = after 600000; Loop(x)";
    let far_ahead = r#"yes '{"action":"send","value":1}' | head -n 500;"#;
    for (source, first) in [(LISTENER, ""), (not_listening, far_ahead)] {
        let folder = folder(source);
        folder.write("peer.sh", format!("{first} sleep 1000 & echo $! > pid; exit 1"));
        let started = Started::new(&folder, "run p.spi --peer 'x=sh peer.sh'");
        started.exited().says(3, "died (exit status: 1)");
        assert_peer_is_gone(&folder);
    }
}

#[test]
fn a_peer_that_succeeds_may_leave_the_talking_to_its_child() {
    let folder = folder("proc main(x: wait) = wait x; print \"heard\"; done");
    folder.write("peer.sh", r#"(sleep 1; echo '{"action":"close"}') &"#);
    Started::new(&folder, "run p.spi --peer 'x=sh peer.sh'").exited().says(0, "heard");
}

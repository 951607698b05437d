//! Traces as files, `tracing`, and the views that need no browser.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use serde_json::Value;
use spiplus_runtime::{Ending, Options, Run};
use spiplus_trace::{Header, Semantics, Writer};

use crate::support::{BINARY, Folder, TOKIO, code, main_of, read, spiplus};

/// A trace as version 1 of the format has it. Every later release has to open it.
const VERSION_1: &str = "tests/traces/version1.jsonl";

#[test]
fn a_version_1_trace_opens_whole() {
    spiplus(&["monitor", VERSION_1]).says(0, "ok");
    assert_eq!(spiplus(&["replay", VERSION_1]).says(0, "replayed").stdout, "tab\there 7\n");
    for format in ["text", "mermaid"] {
        insta::assert_snapshot!(
            format,
            spiplus(&["view", VERSION_1, "--format", format]).says(0, "dropped").stdout
        );
    }
}

#[test]
fn perfetto_has_a_flow_for_each_message() {
    let folder = Folder::with(&[(
        "p.spi",
        r#"proc main() = new x (send x "</script>\";#\n"; close x | recv x s; wait x; done)"#,
    )]);
    let json: Value =
        serde_json::from_str(&folder.spiplus("view p.spi --format perfetto").stdout).unwrap();
    let named = |phase| {
        json["traceEvents"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|event| event["ph"] == phase)
            .map(|event| event["name"].as_str().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!([named("s"), named("f")], [[r#"send x "</script>\";#\n""#, "close x"]; 2]);
    assert_eq!(folder.spiplus("view p.spi --format text").stdout.lines().count(), 4);
}

#[test]
fn a_trace_that_is_cut_off_shows_its_whole_steps() {
    let whole = read(VERSION_1);
    let folder = Folder::with(&[("t.jsonl", &whole[..whole.find(r#"{"seq":3"#).unwrap() + 12])]);
    let shown = folder.spiplus("view t.jsonl --format text");
    assert!(
        shown.says(0, "is cut off in line").stdout.contains("\n  2 ")
            && !shown.stdout.contains("\n  3 ")
    );
}

#[test]
fn other_files_are_named_for_what_they_are_and_nothing_is_destroyed() {
    let whole = read(VERSION_1);
    let (newer, damaged) = (
        whole.replace(r#""version":1"#, r#""version":3"#),
        whole.replace(r#"{"seq":2,"#, "{".repeat(2).as_str()),
    );
    let folder = Folder::with(&[
        ("t.jsonl", &whole),
        ("newer.jsonl", &newer),
        ("damaged.jsonl", &damaged),
        ("other.json", "{}"),
        ("out.html", "earlier"),
    ]);
    folder.spiplus("view newer.jsonl -o out.html").says(1, "format version 3");
    folder.spiplus("view damaged.jsonl -o out.html").says(1, "is damaged");
    folder.spiplus("view other.json -o out.html").says(1, "not a spiplus trace");
    folder.spiplus("view t.jsonl -o ./t.jsonl").says(1, "would overwrite");
    assert_eq!([folder.read("out.html"), folder.read("t.jsonl")], ["earlier".into(), whole]);
}

#[test]
fn verbose_shows_threads_steps_and_commits() {
    let exited = spiplus(&["run", "examples/movie_shop.spi", "--seed", "1", "-v"]);
    exited.says(0, "Eve{thread=2 site=").says(0, "send s \"Oppenheimer\"").says(0, "commit kept=");
    assert_eq!(exited.stdout.lines().count(), 1);
}

#[test]
fn a_filter_on_a_proc_shows_the_steps_of_its_threads_only() {
    let source = r#"proc System(x: recv int; wait) = recv x n; wait x; print "mine"; done
        proc User(x: send int; close) = print "other"; send x 7; close x
        proc main() = new x (User(x) | System(x))"#;
    let folder = Folder::with(&[("p.spi", source)]);
    let log = |filter, flags: &[&str]| {
        let mut command = assert_cmd::Command::new(BINARY);
        command.arg("run").arg(folder.path("p.spi")).args(flags).env("RUST_LOG", filter);
        String::from_utf8(command.assert().success().get_output().stderr.clone()).unwrap()
    };
    for flags in [&[][..], &["--seed", "1"]] {
        let shown = log("spiplus[System]=debug", flags);
        assert_eq!([shown.lines().count(), shown.matches("System{").count()], [3, 3], "{shown}");
        assert!(shown.contains("send x 7") && shown.contains("mine"), "{shown}");
        assert_eq!(log("spiplus[Nobody]=debug", flags), "");
    }
}

/// A disk that is slow, and full after `room` bytes.
struct Disk {
    written: Arc<Mutex<Vec<u8>>>,
    room: usize,
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        std::thread::sleep(std::time::Duration::from_millis(1));
        let taken = &bytes[..bytes.len().min(8000)];
        self.room = self.room.checked_sub(taken.len()).ok_or(io::ErrorKind::StorageFull)?;
        self.written.lock().unwrap().write(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_slow_disk_loses_no_step_and_a_full_one_is_an_error() {
    let code = code(&read("benches/workloads/pingpong.spi").replace("1000000", "3000"));
    let [roomy, full] = [usize::MAX, 100_000].map(|room| {
        let header = Header {
            proc: None,
            max_messages: None,
            sources: code.program.sources.clone(),
            semantics: Semantics::Lazy,
            seed: None,
            args: Default::default(),
            max_siblings: None,
        };
        let written = Arc::new(Mutex::new(Vec::new()));
        let writer = Writer::new(Disk { written: written.clone(), room }, header);
        let writer = Arc::new(Mutex::new(spiplus_trace::TraceWriter::new(writer).unwrap()));
        let run = Run::new(
            code.clone(),
            Options {
                recorder: Some(writer.clone()),
                ..Options::new(Arc::new(Mutex::new(Vec::new())))
            },
        );
        let ending = TOKIO.block_on(run.start(TOKIO.handle(), &main_of(&code)).0.ending());
        let _ = writer.lock().unwrap().flush();
        (ending, String::from_utf8_lossy(&written.lock().unwrap()).matches("\"seq\"").count())
    });
    assert!(matches!((roomy, full), ((Ending::Done, 9003), (Ending::Recording(_), _))));
    if cfg!(target_os = "linux") {
        spiplus(&["run", "examples/movie_shop.spi", "--trace", "/dev/full"])
            .says(1, "No space left");
    }
}

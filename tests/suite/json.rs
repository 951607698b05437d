//! JSON as other programs write and read it.
#![cfg(unix)]

use crate::support::{Exited, Folder, spiplus_in};

fn run_with_peer(folder: &Folder, script: &str) -> Exited {
    folder.write("peer.sh", script);
    spiplus_in(&folder.path(""), &["run", "p.spi", "--peer", "x=sh peer.sh", "--trace", "t.jsonl"])
}

#[test]
fn a_number_that_is_exactly_an_int_is_one_from_a_peer_and_in_a_trace() {
    let folder =
        Folder::with(&[("p.spi", "proc main(x: recv int; close) = recv x n; print n; close x")]);
    let send = |number| {
        run_with_peer(&folder, &format!(r#"echo '{{"action":"send","value":{number}}}'; read a"#))
    };
    send("1.0000000000000000001").says(3, "expected a 64-bit integer");
    assert_eq!(send("9007199254740993.0").says(0, "").stdout, "9007199254740993\n");
    assert_eq!(send("5e0").says(0, "").stdout, "5\n");
    let mut trace = folder.read("t.jsonl");
    for field in [r#""version":2"#, r#""value":5"#, r#""thread":0"#] {
        assert!(trace.contains(field), "{trace}");
        trace = trace.replace(field, &format!("{field}.0"));
    }
    folder.write("t.jsonl", trace);
    assert_eq!(folder.spiplus("replay t.jsonl").says(0, "replayed 3 steps").stdout, "5\n");
}

#[test]
fn no_json_has_a_character_that_ends_a_line() {
    let breaks = ['\u{85}', '\u{2028}', '\u{2029}'];
    let text = format!("\"{}\"", String::from_iter(breaks));
    let folder = Folder::with(&[
        ("p.spi", &format!("proc main(x: send str; close) = send x {text}; close x")),
        ("q.spi", &format!("proc main() = print {text}; done")),
    ]);
    run_with_peer(&folder, "head -n 2 > heard").says(0, "");
    let commands = [
        "explore q.spi --json",
        "stress q.spi --runs 2 --json",
        "view t.jsonl --format perfetto",
        "view t.jsonl --format html",
    ];
    let printed = commands.map(|command| folder.spiplus(command).says(0, "").stdout.clone());
    for json in printed.into_iter().chain(["heard", "t.jsonl"].map(|file| folder.read(file))) {
        assert!(json.contains(r"\u2028\u2029") && !json.contains(breaks), "{json}");
    }
    folder.spiplus("replay t.jsonl").says(0, "replayed 2 steps");
}

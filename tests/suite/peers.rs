//! Child processes at the other ends of endpoints.
#![cfg(unix)]

use crate::support::{Exited, Folder, root, spiplus_in};

const DOUBLE: &str =
    "proc main(x: recv int; send int; close) = recv x n; print n; send x n * 2; close x";

fn with_peer(folder: &Folder, command: &str, script: &str) -> Exited {
    folder.write("peer.sh", script);
    spiplus_in(
        &folder.path(""),
        &[command, "p.spi", "--peer", "x=sh peer.sh", "--trace", "t.jsonl"],
    )
}

#[test]
fn a_peer_that_misbehaves_gets_an_error_that_names_the_step() {
    let folder = Folder::with(&[("p.spi", DOUBLE)]);
    let send = r#"echo '{"action":"send","value":4}'"#;
    for (script, error) in [
        (
            r#"echo '{"action":"send","value":"4"}'; cat > /dev/null"#,
            "at its step 1, broke the protocol in line 1: it had to send a value of type `int`",
        ),
        ("echo hello; cat", "at its step 1, sent garbage in line 1"),
        (r"printf '\377\n'; cat", "sent garbage"),
        ("head -c 3000000 /dev/zero; cat", "longer than the limit of 1 MiB"),
        ("exit 7", "at its step 1, died (exit status: 7), when it had to send"),
        ("true", "at its step 1, left when it still had to send"),
        (
            r#"echo '{"channel":"y","action":"close"}'; cat"#,
            "`y` in line 1, which is not an open channel",
        ),
        (&format!("{send}; read a; read b; exit 1"), "died"),
        (&format!("{send}; read a; read b; {send}"), "after its last step, sent another line"),
    ] {
        with_peer(&folder, "run", script).says(3, error);
    }
    folder.spiplus("run p.spi").says(2, "--peer x=COMMAND");
}

#[test]
fn no_child_outlives_the_run() {
    let folder = Folder::with(&[("p.spi", DOUBLE)]);
    // The grandchild holds standard error open, so the command would not return while it lived.
    with_peer(&folder, "run", "sleep 1000 & echo garbage; wait").says(3, "garbage");
    spiplus_in(
        &folder.path(""),
        &["run", "p.spi", "--timeout", "0.1", "--peer", "x=sleep 1000 & wait"],
    )
    .says(4, "time limit");
}

#[test]
fn channels_are_named_on_the_wire_and_a_trace_replays_without_the_peer() {
    let source = "proc main(x: server send (recv int; wait); close) = serve x call; send call new c (send c 9; close c | print \"served\"; close call)";
    let script = r#"echo '{"action":"request","new":"mine"}'; echo '{"action":"release"}'; for n in 1 2 3 4; do read line; echo "$line" >> heard; done"#;
    let folder = Folder::with(&[("p.spi", source)]);
    with_peer(&folder, "run", script).says(0, "served");
    let heard = folder.read("heard");
    assert!(
        heard.starts_with("{\"channel\":\"mine\",\"action\":\"send\",\"new\":\"x/1\"}\n")
            && heard.contains(r#"{"channel":"x/1","action":"send","value":9}"#),
        "{heard}"
    );
    folder.spiplus("monitor t.jsonl").says(0, "run of 6 steps");
    folder.spiplus("replay t.jsonl").says(0, "served").says(0, "replayed 6 steps");
}

#[test]
fn stress_drives_a_real_client_through_every_choice() {
    let peer = "client=python3 examples/smtp_client.py";
    let exited = spiplus_in(
        root(),
        &["stress", "examples/smtp.spi", "--runs", "40", "--seed", "1", "--peer", peer],
    );
    assert!(!exited.says(0, "40 passed").says(0, "delivered 1").stdout.contains("never won"));
}

#[test]
fn stress_lets_both_a_peer_and_a_timeout_win() {
    let source = "proc main(x: wait) = wait x; print \"peer\"; done + after 100000; wait x; assert false, \"timed out\"; done";
    let folder = Folder::with(&[("p.spi", source), ("peer.sh", r#"echo '{"action":"close"}'"#)]);
    spiplus_in(&folder.path(""), &["stress", "p.spi", "--runs", "40", "--peer", "x=sh peer.sh"])
        .says(3, "\"peer\"")
        .says(3, "timed out");
    folder.spiplus("replay p.failure.jsonl").says(3, "timed out");
}

#[test]
fn explore_plays_the_outside_itself() {
    let folder = Folder::with(&[(
        "p.spi",
        "proc main(x: offer { a: wait, b: recv bool; wait }) = offer x { a: wait x; done, b: recv x ok; assert ok; wait x; done }",
    )]);
    folder.spiplus("explore p.spi").says(3, "2 outcomes").says(3, "complete");
    folder.spiplus("replay p.failure.jsonl").says(3, "assertion failed");
    folder.write("p.spi", DOUBLE);
    folder.spiplus("explore p.spi").says(4, "only samples");
}

#[test]
fn an_idle_server_in_a_choice_lets_the_peer_go() {
    let server = "serve s y; request x z; wait z; close y";
    let source = format!(
        r#"proc main(x: client wait) = new s (({server} + {server})
             | after 20; if false {{ request s y; wait y; done }} else {{ print "end"; done }})"#
    );
    with_peer(&Folder::with(&[("p.spi", &source)]), "run", "cat > /dev/null").says(0, "end");
}

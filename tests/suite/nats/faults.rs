//! Parties that fail, servers that restart, and messages that are wrong.

use std::process::Stdio;
use std::time::Duration;

use futures_util::StreamExt;
use serde_json::{Value, json};

use super::harness::{Server, eventually};
use crate::support::{BINARY, Folder, TOKIO};

/// A party that is no spiplus.
struct Plain(async_nats::Client);

impl Plain {
    fn new(server: &Server) -> Self {
        Self(TOKIO.block_on(async_nats::connect(server.url())).unwrap())
    }

    /// Asks until somebody listens.
    fn ask(&self, subject: &str, payload: &str) -> Value {
        let ask =
            || TOKIO.block_on(self.0.request(subject.to_owned(), payload.to_owned().into())).ok();
        serde_json::from_slice(&eventually(|| subject.into(), ask).payload).unwrap()
    }

    fn publish(&self, subject: &str, payload: impl ToString) {
        TOKIO.block_on(self.0.publish(subject.to_owned(), payload.to_string().into())).unwrap();
    }

    /// Gives the subject for its own frames, and the frames of the other side.
    fn call(&self, name: &str, link: &str) -> (String, impl FnMut() -> Value + use<>) {
        let mut frames = TOKIO.block_on(self.0.subscribe(format!("spiplus.{link}"))).unwrap();
        let answer =
            self.ask(&format!("spiplus.session.{name}"), &json!({"link": link}).to_string());
        let next = move || {
            let next = async { tokio::time::timeout(Duration::from_secs(60), frames.next()).await };
            serde_json::from_slice(&TOKIO.block_on(next).unwrap().unwrap().payload).unwrap()
        };
        (format!("spiplus.{}", answer["link"].as_str().unwrap()), next)
    }
}

fn first(action: &str, next: impl FnMut() -> Value) -> Value {
    std::iter::repeat_with(next).find(|frame| frame["action"] == action).unwrap()
}

#[test]
fn any_client_can_be_a_party_and_a_repeat_or_a_gap_changes_nothing() {
    let Some(server) = Server::start() else { return };
    let (add, plain) = (server.run("adder.spi --proc Add --serve s=adder"), Plain::new(&server));
    let (subject, mut next) = plain.call("adder", "link.me");
    for (seq, value) in [(2, 500), (1, 1), (1, 600), (2, 2)] {
        plain.publish(&subject, json!({"action": "send", "seq": seq, "value": value}));
    }
    assert_eq!(
        first("send", &mut next),
        json!({"action": "send", "seq": 1, "taken": 2, "value": 3})
    );
    assert_eq!(first("close", &mut next)["seq"], 2);
    plain.publish(&subject, json!({"action": "ack", "taken": 2}));
    add.exited().says(0, "");
}

#[test]
fn frames_go_in_arrays_only_to_a_party_that_reads_them() {
    let Some(server) = Server::start() else { return };
    let (_echoes, plain) = (server.party("Echoes --serve s=echo"), Plain::new(&server));
    for (link, beat, gets_an_array) in [
        ("link.single", json!({"action": "beat"}), false),
        ("link.arrays", json!({"action": "beat", "label": "arrays"}), true),
    ] {
        let (subject, next) = plain.call("echo", link);
        plain.publish(&subject, json!([beat, {"action": "ask"}, {"action": "ask"}]));
        let answer = std::iter::repeat_with(next).find(|message| message["action"] != "beat");
        assert_eq!(answer.unwrap().is_array(), gets_an_array);
    }
}

#[test]
fn a_party_whose_output_is_stuck_is_not_silent() {
    let Some(server) = Server::start() else { return };
    let line = format!(
        "run parties.spi --proc Chatter --serve s=chat --silence 1 --threads 1 --nats {}",
        server.url()
    );
    let mut command = std::process::Command::new(BINARY);
    command.args(line.split(' ')).current_dir(server.folder.path("")).stdout(Stdio::piped());
    let mut chatter = command.spawn().unwrap();
    let plain = Plain::new(&server);
    let (subject, mut next) = plain.call("chat", "link.me");
    plain.publish(&subject, json!({"action": "send", "seq": 1, "value": 100_000}));
    // Its line is far longer than a pipe holds, and nobody reads it.
    for _ in 0..4 {
        first("beat", &mut next);
        plain.publish(&subject, json!({"action": "beat"}));
    }
    chatter.kill().unwrap();
    chatter.wait().unwrap();
}

#[test]
fn a_session_stays_whole_when_the_server_drops_a_slow_consumer() {
    let folder =
        Folder::with(&[("slow.conf", "write_deadline: \"500ms\"\nmax_pending: 33554432\n")]);
    let Some(server) = Server::with(folder, "-c slow.conf") else { return };
    let pour = server.party("PourPages --serve s=pages --arg left=600 --silence 10");
    let drain = server.party("DrainPages --connect s=pages --arg left=600 --silence 10");
    drain.wait_for("under way");
    drain.signal("STOP");
    server.wait_for("Slow Consumer");
    drain.signal("CONT");
    drain.exited().says(0, "drained all");
    pour.exited().says(0, "");
}

#[test]
fn types_are_compared_before_the_first_step() {
    let Some(server) = Server::start() else { return };
    let _words = server.party("Words --serve s=adder");
    let ask = server.run("adder.spi --proc Ask --connect s=adder").exited();
    ask.says(3, "the types differ").says(3, "recv int; recv str").says(3, "recv int; recv int");
    let _sink = server.party("Sink --mailbox inbox=sink --arg next=0 --arg to=1");
    server.party("Greet --mailbox out=sink").exited().says(3, "the types differ");
}

#[test]
fn a_name_reaches_only_itself() {
    let Some(server) = Server::start() else { return };
    let add = server.run("adder.spi --proc Add --serve s=a.b%20c");
    let _others = ["*", ">"].map(|name| server.party(&format!("Words --serve s={name}")));
    for flags in ["s=a.*", "s=a.>", "s=a.b", "s=a%2Eb%20c", "s=a.b%20c --prefix other"] {
        let ask = server.run(&format!("adder.spi --proc Ask --wait 0.3 --connect {flags}"));
        ask.exited().says(3, "nobody has served it for 0.3 s");
    }
    server.run("adder.spi --proc Ask --connect s=a.b%20c").exited().says(0, "42");
    add.exited().says(0, "");
}

#[test]
fn a_party_that_is_killed_or_silent_is_noticed() {
    let Some(server) = Server::start() else { return };
    for signal in ["KILL", "STOP"] {
        let echo = server.party(&format!("Echo --serve s={signal} --silence 2"));
        let count = server
            .party(&format!("Count --connect s={signal} --arg from=0 --arg to=-1 --silence 2"));
        count.wait_for("under way");
        echo.signal(signal);
        count.exited().says(3, "has been silent for 2 s").says(3, "at step ");
    }
}

#[test]
fn a_party_that_is_gone_at_a_maybe_has_said_none() {
    let Some(server) = Server::start() else { return };
    let ponder = server.party("Ponder --serve s=ponder --silence 2");
    let hope = server.party("Hope --connect s=ponder --silence 2 --trace hope.jsonl");
    hope.wait_for("heard");
    drop(ponder);
    assert_eq!(hope.exited().says(0, "").stdout, "heard\n");
    server.replays("hope").says(0, "heard");
}

#[test]
fn a_server_outlives_its_bad_clients() {
    let Some(server) = Server::start() else { return };
    let (echoes, plain) = (server.party("Echoes --serve s=echo --silence 3"), Plain::new(&server));
    let endless = server.party("Client --connect s=echo --arg to=-1 --silence 3");
    endless.wait_for("under way");
    drop(endless);
    assert!(
        plain.ask("spiplus.session.echo", "\u{1}{")["error"].as_str().unwrap().contains("garbage")
    );
    assert!(plain.ask("spiplus.session.echo", r#"{"link":"mailbox.>"}"#)["error"].is_string());
    let (subject, next) = plain.call("echo", "link.garbage");
    plain.publish(&subject, "]");
    assert!(first("abort", next)["reason"].as_str().unwrap().contains("garbage"));
    let (subject, next) = plain.call("echo", "link.wrong");
    plain.publish(&subject, json!({"action": "request", "seq": 1, "new": 1}));
    plain.publish(&subject, json!({"action": "select", "channel": 1, "seq": 1, "label": "more"}));
    plain.publish(&subject, json!({"action": "send", "channel": 1, "seq": 2, "value": "one"}));
    assert!(first("abort", next)["reason"].as_str().unwrap().contains("broken the protocol"));
    echoes.wait_for("a client of `echo` has been silent");
    server
        .party("Client --connect s=echo --arg to=200 --silence 3")
        .exited()
        .says(0, "counted 200");
}

#[test]
fn a_mailbox_outlives_bad_posts() {
    let Some(server) = Server::start() else { return };
    let sink = server.party("Sink --mailbox inbox=sink --arg next=0 --arg to=1");
    let plain = Plain::new(&server);
    for (post, error) in [("}", "garbage"), (r#"{"value":"zero"}"#, "wrong type")] {
        assert!(plain.ask("spiplus.mailbox.sink", post)["error"].as_str().unwrap().contains(error));
    }
    plain.publish("spiplus.mailbox.sink", json!({"value": 0}));
    sink.exited().says(0, "took 1").says(0, "is dropped");
}

#[test]
fn a_session_stays_whole_when_the_server_restarts() {
    let Some(mut server) = Server::start() else { return };
    let pour = server.party("Pour --serve s=stream --arg from=0 --arg to=30000 --silence 10");
    let drain = server.party("Drain --connect s=stream --arg next=0 --silence 10");
    drain.wait_for("under way");
    // The sender fills its window meanwhile, and the restart loses what is on its way.
    drain.signal("STOP");
    server.restart();
    drain.signal("CONT");
    drain.exited().says(0, "drained 30000").says(0, "the connection to NATS is lost");
    pour.exited().says(0, "");
}

#[test]
fn a_sender_cannot_run_ahead_without_bound() {
    let Some(server) = Server::start() else { return };
    let (pour, plain) = (
        server.party("Pour --serve s=stream --arg from=0 --arg to=-1 --silence 3"),
        Plain::new(&server),
    );
    let (_, next) = plain.call("stream", "link.deaf");
    let frames = std::iter::repeat_with(next).take_while(|frame| frame["action"] != "ask");
    assert_eq!(frames.filter_map(|frame| frame["seq"].as_u64()).max(), Some(256));
    drop(pour);
}

#[test]
fn a_message_over_the_limit_is_an_error_on_both_sides() {
    let folder = Folder::with(&[("small.conf", "max_payload: 4096\n")]);
    let Some(server) = Server::with(folder, "-c small.conf") else { return };
    let hear = server.party("Hear --serve s=hear");
    let shout =
        server.party(&format!("Shout --connect s=hear --arg text={}", "x".repeat(5000))).exited();
    shout.says(3, "over the server's limit of 4096");
    hear.exited().says(3, "has given up");
}

#[test]
fn wrong_flags_are_explained() {
    let Some(server) = Server::start() else { return };
    for (line, message) in [
        ("Echo --serve t=x", "`Echo` has no parameter called `t`"),
        ("Echo --serve s=x --connect s=y", "bound twice"),
        ("Echo --serve s=", "from 1 to 200 bytes"),
        ("Echo --mailbox s=x", "neither a mailbox nor a list"),
        ("Echo --serve s=x --peer s=cat", "`s`"),
        ("Greet --mailbox out=a,b", "takes one name"),
        ("Greet", "--mailbox out=NAME"),
    ] {
        server.party(line).exited().says(2, message);
    }
    server
        .run_with("adder.spi --proc Add --serve s=x", &[("NATS_URL", "")])
        .exited()
        .says(2, "NATS_URL");
}

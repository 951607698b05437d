//! Parties, and the arrows between them, in the formats that need no browser.

use serde_json::Value;

use crate::support::{Folder, read};

fn program(source: &str) -> Folder {
    Folder::with(&[("p.spi", source)])
}

/// The names of the lanes, on which Mermaid and Perfetto have to agree.
fn lanes(folder: &Folder, flags: &str) -> Vec<String> {
    let view = |format| folder.spiplus(&format!("view p.spi --seed 1 --format {format}{flags}"));
    let (mermaid, json) = (view("mermaid").stdout, view("perfetto").stdout);
    let named = mermaid.lines().filter_map(|line| line.strip_prefix("  participant "));
    let names: Vec<_> = named.map(|line| line.split_once(" as ").unwrap().1.to_owned()).collect();
    let tracks = events(&json).into_iter().filter(|event| event["name"] == "thread_name");
    assert_eq!(tracks.map(|event| event["args"]["name"].clone()).collect::<Vec<_>>(), names);
    names
}

fn events(json: &str) -> Vec<Value> {
    serde_json::from_str::<Value>(json).unwrap()["traceEvents"].as_array().unwrap().clone()
}

#[test]
fn twenty_choices_in_a_row_take_two_lanes() {
    let folder = program(
        "type S = select { a: S, b: S, stop: close }
        proc Talker(x: S, n: int) = if n == 0 { select x stop; close x }
          else { select x a; Talker(x, n - 1) + select x b; Talker(x, n - 1) }
        proc Hearer(x: ~S) = offer x { a: Hearer(x), b: Hearer(x), stop: wait x; done }
        proc main() = new x (Talker(x, 20) | Hearer(x))",
    );
    assert_eq!(lanes(&folder, ""), ["Talker", "Hearer"]);
}

#[test]
fn parties_are_named_by_id_by_element_or_by_counting() {
    let named = |name: &str| {
        lanes(
            &program(&read(format!("examples/protocols/{name}.spi"))),
            " --arg n=2 --arg bug=false",
        )
    };
    assert_eq!(named("ring_election"), ["Node 2", "Node 1"]);
    assert_eq!(named("paxos")[..4], ["Learner", "Acceptor 0", "Acceptor 1", "Acceptor 2"]);
    let twins = program("proc Twin() = print 1; done\nproc main() = Twin() | Twin()");
    assert_eq!(lanes(&twins, ""), ["Twin 1", "Twin 2"]);
}

#[test]
fn sessions_and_helpers_fold_into_their_owner() {
    let folder = program(
        "proc Desk(s: server close) = serve s c; close c
        proc Note(n: int) = print n; done
        proc User(s: client wait, n: int) =
          if n == 0 { done } else { request s c; wait c; (Note(n) | User(s, n - 1)) }
        proc main() = new s (Desk(s) | User(s, 2))",
    );
    assert_eq!(lanes(&folder, ""), ["Desk", "User"]);
    let mut unfolded = lanes(&folder, " --unfold");
    unfolded.sort();
    assert_eq!(unfolded, ["Desk", "Desk session 1", "Desk session 2", "Note 1", "Note 2", "User"]);
}

const FLAWED: &str = "proc Writer(m: mailbox<int>) = post 7 to m; done
    proc Reader(m: mailbox<int>) = take _ from m { Reader(m) } else { done }
    proc main() = lossy duplicating mailbox m; (Writer(m) | Reader(m))";

/// The output in `format` of a run whose log has `mark`.
fn flawed(mark: &str, format: &str) -> String {
    let folder = program(FLAWED);
    let view = |seed, format| {
        folder.spiplus(&format!("view p.spi --seed {seed} --format {format}")).stdout
    };
    view((0..200).find(|&seed| view(seed, "text").contains(mark)).unwrap(), format)
}

#[test]
fn a_take_is_one_arrow_from_its_post() {
    let log = flawed("(again)", "text");
    assert!(log.contains("Writer -> Reader  take m 7 (duplicated) (posted in 1)"), "{log}");
    let mermaid = flawed("(again)", "mermaid");
    assert!(mermaid.contains("t1-)t2: take m 7") && mermaid.contains("t1--)t2: take"), "{mermaid}");
    assert!(!mermaid.contains("post"), "{mermaid}");

    let events = events(&flawed("(again)", "perfetto"));
    let post = events.iter().find(|event| event["cat"] == "post").unwrap();
    let starts: Vec<_> = events.iter().filter(|event| event["ph"] == "s").collect();
    assert_eq!(starts.len(), events.iter().filter(|event| event["cat"] == "take").count());
    assert!(
        starts.iter().all(|start| (&start["ts"], &start["tid"]) == (&post["ts"], &post["tid"]))
    );
}

#[test]
fn a_lost_message_shows_in_every_format() {
    for format in ["text", "mermaid", "perfetto", "html"] {
        let shown = flawed("(lost)", format).replace("#40;", "(").replace("#41;", ")");
        assert!(shown.contains("post m 7 (lost)"), "{format}");
    }
}

#[test]
fn a_stall_and_a_livelock_show_in_every_format() {
    let stalls = program("proc main() = mailbox m; take _ from m; print 1; post 1 to m; done");
    let loops = program("proc Spin() = after 1; Spin()\nproc main() = print 0; Spin()");
    loops.spiplus("explore p.spi --must-end --trace t.jsonl").says(3, "round and round");
    for format in ["text", "mermaid", "perfetto"] {
        stalls.spiplus(&format!("view p.spi --format {format}")).says(0, "waits to take from m");
        loops.spiplus(&format!("view t.jsonl --format {format}")).says(0, "for ever");
    }
}

#[test]
fn a_trace_that_does_not_fit_its_source_is_still_drawn() {
    let folder = program("proc main() = mailbox m; post 1 to m; take _ from m; done");
    folder.spiplus("run p.spi --trace t.jsonl").says(0, "");
    let whole = folder.read("t.jsonl");
    for (old, new) in [("proc main", "prok main"), ("post 1", "post 2"), (r#""post""#, r#""take""#)]
    {
        folder.write("u.jsonl", whole.replace(old, new));
        for format in ["text", "mermaid", "perfetto", "html"] {
            folder.spiplus(&format!("view u.jsonl --format {format}")).says(0, "take m 1");
        }
    }
}

//! Values with parts that enter or leave a program: arguments, peers, traces and the library.

use serde::{Deserialize, Serialize};
use spiplus::{ErrorKind, Program, Value};

use crate::support::{Folder, spiplus_in};

const SHAPES: &str = "data Shape = Dot | Line(length: int, tag: Option<str>)
fn empty<K>(): map<K, int> = map([])
proc main(x: recv list<Shape>; send (Option<Shape>, map<str, int>); close, first: Shape) =
  recv x shapes; print [first] ++ shapes; send x (get(shapes, 0), empty()); close x";

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Line { length: i64, tag: Option<String> },
}

#[test]
fn an_argument_is_json_and_a_wrong_part_is_named() {
    let source = "data Shape = Dot | Line(length: int)\nproc main(s: Shape, xs: list<Option<str>>) = print s, xs; done";
    let folder = Folder::with(&[("p.spi", source)]);
    folder
        .spiplus(r#"run p.spi --arg s=Dot --arg xs=["a",null] --trace t.jsonl"#)
        .says(0, r#"Dot [Some("a"), None]"#);
    folder.spiplus("replay t.jsonl").says(0, r#"Dot [Some("a"), None]"#);
    folder.spiplus(r#"run p.spi --arg s={"Line":{"length":2.0}} --arg xs=[]"#).says(0, "Line(2)");
    folder.spiplus(r#"run p.spi --arg s=Dot --arg xs=["a",5]"#).says(2, "at `[1]`");
    folder.spiplus("run p.spi --arg s=Dit --arg xs=[]").says(2, "`s` is of type `Shape`");
    folder.spiplus("run p.spi --arg s=Dot").says(2, "`xs: list<Option<str>>`");
}

#[cfg(unix)]
#[test]
fn a_peer_speaks_json_and_its_trace_replays_and_is_drawn() {
    let folder = Folder::with(&[("p.spi", SHAPES)]);
    let run = |value: &str| {
        let send = format!(r#"echo '{{"action":"send","value":{value}}}'"#);
        folder.write("peer.sh", format!("{send}; head -2 > heard"));
        let flags = ["--arg", "first=Dot", "--peer", "x=sh peer.sh", "--trace", "t.jsonl"];
        spiplus_in(&folder.path(""), &[&["run", "p.spi"], &flags[..]].concat())
    };
    run(r#"[{"Line":{"length":"3"}}]"#).says(3, "at `[0].Line.length`");
    run(r#"[{"Line": {"length": 3}}, "Dot"]"#).says(0, "[Dot, Line(3, None), Dot]");
    assert!(folder.read("heard").contains(r#""value":[{"Line":{"length":3,"tag":null}},{}]"#));
    folder.spiplus("replay t.jsonl").says(0, "replayed 4 steps");
    folder.spiplus("monitor t.jsonl").says(0, "4 steps");
    folder.spiplus("view t.jsonl --format text").says(0, "[Line(3, None), Dot]");

    let trace = folder.read("t.jsonl");
    folder.write("t.jsonl", trace.replace(r#""length":3,"tag":null"#, r#""tag":null, "length":3"#));
    folder.spiplus("monitor t.jsonl").says(0, "4 steps");
    folder.write("t.jsonl", trace.replacen(r#""length":3"#, r#""length":4"#, 1));
    folder.spiplus("monitor t.jsonl").says(1, "step 2 is not in the semantics");
}

#[test]
fn a_value_nested_300_000_deep_goes_through_a_trace() {
    let source = "data Chain = End | Link(next: Chain)
        fn chain(n: int, so_far: Chain): Chain = if n == 0 { so_far } else { chain(n - 1, Link(so_far)) }
        proc main() = new x (send x chain(300000, End); close x | recv x c; wait x; done)";
    let folder = Folder::with(&[("p.spi", source)]);
    folder.spiplus("run p.spi --trace t.jsonl").says(0, "");
    folder.spiplus("replay t.jsonl").says(0, "replayed 2 steps");
    folder.spiplus("monitor t.jsonl").says(0, "2 steps");
}

#[tokio::test]
async fn the_library_converts_with_serde() {
    let launcher = Program::compile(SHAPES).unwrap().proc("main").on_print(|_| {});
    let mut run = launcher.arg("first", Value::encode(&Shape::Dot).unwrap()).start().unwrap();
    let mut x = run.endpoint("x").unwrap();
    let error = x.send(Value::encode(&["Dot", "Square"]).unwrap()).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Protocol);
    assert!(error.to_string().contains("at `[1]`"), "{error}");

    let line = || Shape::Line { length: 3, tag: Some("a".into()) };
    x.send(Value::encode(&[line()]).unwrap()).await.unwrap();
    let answer = x.recv().await.unwrap();
    let expected = (Some(line()), std::collections::BTreeMap::<String, i64>::new());
    assert_eq!(answer.to_string(), r#"(Some(Line(3, Some("a"))), map([]))"#);
    assert_eq!(answer, Value::encode(&expected).unwrap());
    assert_eq!(answer.decode::<(_, _)>().unwrap(), expected);
    assert_eq!(answer.decode::<i64>().unwrap_err().kind(), ErrorKind::Usage);
    x.wait().await.unwrap();
    run.finish().await.unwrap();
}

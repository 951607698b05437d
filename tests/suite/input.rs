//! Files as people save them, as generators write them, and as they go wrong.

use itertools::Itertools;
use spiplus_compiler::limits::{FILE_BYTES, NESTING, SYNTAX_ERRORS, TOKENS};

use crate::support::{Folder, read, spiplus_in};

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn savings(text: &str) -> Vec<Vec<u8>> {
    let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    vec![
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
        windows.into(),
        text.trim_end().into(),
    ]
}

#[test]
fn a_source_means_the_same_however_it_is_saved() {
    for (example, odd) in
        [("movie_shop.spi", "mes films/é à.SPI"), ("fetch.lc", "mes films/é à.Lc")]
    {
        let text = read(format!("examples/{example}"));
        let folder = Folder::with(&[(example, &text)]);
        let clean = folder.spiplus(&format!("explore {example}"));
        let respaced = [("\n", "\r"), ("  ", "\t"), (" = ", "\u{a0}=\u{a0}")]
            .map(|(old, new)| text.replace(old, new).into());
        for bytes in savings(&text).into_iter().chain(respaced) {
            folder.write(odd, bytes);
            assert_eq!(
                spiplus_in(&folder.path(""), &["explore", odd]).says(0, "complete").stdout,
                clean.stdout
            );
        }
    }
}

#[test]
fn a_trace_survives_a_windows_shell() {
    let folder = Folder::with(&[("p.spi", "proc main() = print \"é😀\"; done")]);
    folder.spiplus("run p.spi --trace t.jsonl").says(0, "é😀");
    for bytes in savings(&folder.read("t.jsonl")) {
        folder.write("w.jsonl", bytes);
        assert_eq!(folder.spiplus("replay w.jsonl").says(0, "").stdout, "é😀\n");
        folder.spiplus("view w.jsonl --format text").says(0, "é😀");
    }
    folder.write("w.jsonl", encoding_rs::WINDOWS_1252.encode(&folder.read("t.jsonl")).0);
    folder.spiplus("replay w.jsonl").says(1, "code page");
    folder.write("w.jsonl", folder.read("t.jsonl").replace('\n', "\r"));
    folder.spiplus("replay w.jsonl").says(1, "CR alone");
}

#[test]
fn what_is_wrong_with_a_file_is_named() {
    let folder = Folder::with(&[("folder.spi/inside", "")]);
    folder.spiplus("run folder.spi").says(1, "it is a folder");
    let cases: [(&[u8], &str); 11] = [
        (b"\x1b[1mproc main() = done", "colour code"),
        (b"", "is empty"),
        (b"proc P() = done", "no `proc main()`"),
        (b"\x7fELF\x02\x01\x01\0\0\0", "binary file"),
        (b"\nproc main() = print \"caf\xe9\"; done", "line 2 is not UTF-8"),
        ("proc main() = print “a”; done".as_bytes(), "curly quote"),
        ("proc main() = done ⧺ done".as_bytes(), "is written `+`"),
        (b"type A = B type B = ~A", "error[unguarded]"),
        (b"type L<A> = send Missing; A", "no type called `Missing`"),
        (b"type G<A> = send A; G<send A; close> proc P(x: G<int>, y: ~G<int>) = link x y", "grows"),
        (b"proc main() = print 9223372036854775808; done", "too large"),
    ];
    for (bytes, message) in cases {
        folder.write("p.spi", bytes);
        folder.spiplus("run p.spi").says(1, message);
    }
}

#[test]
fn input_past_a_limit_is_refused() {
    let deep = |open: &str, middle: &str, close: &str| {
        [&open.repeat(NESTING + 1), middle, &close.repeat(NESTING + 1)].concat()
    };
    let folder = Folder::with(&[]);
    for (name, text) in [
        ("p.spi", format!("proc main() = {}", deep("(", "done", ")"))),
        ("p.spi", format!("proc main() = print {}; done", deep("-", "1", ""))),
        ("p.spi", format!("type T = {}", deep("select { a: ", "close", "}"))),
        ("t.lc", format!("def main = {}", deep("\\x. ", "#end", ""))),
    ] {
        folder.write(name, text);
        folder.spiplus(&format!("check {name}")).says(1, "levels deep");
        folder.spiplus(&format!("fmt {name}")).says(1, "levels deep");
    }
    folder.write("p.spi", "(".repeat(TOKENS + 1));
    folder.spiplus("check p.spi").says(1, "tokens");
    folder.write("p.spi", "proc ".repeat(100 * SYNTAX_ERRORS));
    folder.spiplus("check p.spi").says(1, "and 976 more errors");
    std::fs::File::create(folder.path("p.spi")).unwrap().set_len(FILE_BYTES as u64 + 1).unwrap();
    folder.spiplus("check p.spi").says(1, "larger than the limit");
    folder.write("p.spi", "proc Grow(s: str) = Grow2(s ++ s) proc Grow2(s: str) = after 0; Grow(s) proc main() = Grow(\"a\")");
    folder.spiplus("run p.spi").says(3, "past the limit");
}

fn works_in_every_command(source: &str) {
    let folder = Folder::with(&[("p.spi", source)]);
    for command in [
        "check p.spi",
        "run p.spi --semantics eager --seed 1",
        "run p.spi --trace t.jsonl",
        "replay t.jsonl",
        "monitor t.jsonl",
        "view t.jsonl -o t.html",
        "step p.spi --seed 1 --max-steps 3",
        "explore p.spi",
        "equiv p.spi main main",
        "stress p.spi --runs 3 --timeout 200",
        "fmt p.spi",
        "check p.spi",
    ] {
        let exited = folder.spiplus(command);
        let is_cut_short = command.starts_with("step") && exited.status == 4;
        assert!(
            exited.status == 0 || is_cut_short,
            "{command}: {} {}",
            exited.status,
            exited.stderr
        );
    }
}

#[test]
fn a_sequence_of_100_000_prefixes_is_ordinary() {
    let (sends, receives) = ("send x 1; ".repeat(100_000), "recv x n; ".repeat(100_000));
    works_in_every_command(&format!(
        "proc main() = new x ({sends} close x | {receives} wait x; done)"
    ));
}

#[test]
fn a_parallel_of_10_000_parts_is_ordinary() {
    let parts = (0..10_000)
        .map(|n| format!("new x (send x {n}; close x | recv x n; wait x; done)"))
        .join(" | ");
    works_in_every_command(&format!("proc main() = {parts}"));
    let folder = Folder::with(&[(
        "p.spi",
        &format!("proc A() = {parts} proc B() = {parts} proc C() = done"),
    )]);
    folder.spiplus("equiv p.spi A C").says(1, "not ready-prefix bisimilar");
    folder.spiplus("equiv p.spi A B").says(4, "in any order");
}

#[test]
fn two_wide_choices_are_compared_in_full() {
    let choice = (0..4500).map(|n| format!("print {n}; done")).join(" + ");
    let folder = Folder::with(&[("p.spi", &format!("proc A() = {choice} proc B() = {choice}"))]);
    folder.spiplus("equiv p.spi A B").says(0, "are ready-prefix bisimilar");
}

#[test]
fn many_equal_threads_are_explored_as_one() {
    let source = format!("proc P() = print 1; done proc main() = {}", ["P()"; 1000].join(" | "));
    Folder::with(&[("p.spi", &source)])
        .spiplus("explore p.spi")
        .says(0, "1 outcome in 1001 states");
}

#[test]
fn a_choice_of_10_000_siblings_on_as_many_labels_is_ordinary() {
    let each =
        |text: &str, joint| (0..10_000).map(|n| text.replace('#', &n.to_string())).join(joint);
    let (labels, arms, siblings) = (
        each("l#: close", ", "),
        each("l#: wait x; done", ", "),
        each("select x l#; close x", " + "),
    );
    works_in_every_command(&format!(
        "type T = select {{ {labels} }} proc main() = new x: T (({siblings}) | offer x {{ {arms} }})"
    ));
}

#[test]
fn nesting_within_the_limit_overflows_no_stack() {
    let depth = NESTING / 5;
    let (open, close) = ("new x (close x | wait x; ".repeat(depth), ")".repeat(depth));
    works_in_every_command(&format!(
        "proc main() = {open} print {}1{close}; done {close}",
        "(1 + ".repeat(depth)
    ));
}

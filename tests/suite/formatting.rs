//! `fmt` keeps meaning, comments and grouping, and is idempotent.

use itertools::Itertools;
use spiplus_compiler::format::format;
use spiplus_compiler::{SourceFile, lambda, syntax};
use spiplus_runtime::schedule::Random;
use spiplus_trace::{Semantics, Step};

use crate::support::{BINARY, Folder, Schedule, code_named, files, read, run};
use crate::{generate, lambda_theorems};

fn formatted(name: &str, text: &str) -> String {
    format(SourceFile::new(name, text)).unwrap_or_else(|rejection| panic!("{rejection}"))
}

/// `text` with other spacing, and with numbered comments between its tokens.
fn scattered(text: &str, seed: u64) -> String {
    let (mut random, mut scattered, mut end) = (Random::new(seed), String::new(), 0);
    for (number, token) in syntax::tokens(text).enumerate() {
        // Tokens that touch, as in `<<`, may have to.
        if token.bytes().start > end || text[..end].ends_with(['(', '{', ',']) {
            scattered += &match random.below(16) {
                0 => format!(" // note {number} é \"\n"),
                1 => format!("\n\t// note {number}\n"),
                2 => format!("\n\n// note {number}\n\n\n"),
                3 => "\n".into(),
                4 => "\n\n".into(),
                _ => " ".into(),
            };
        }
        scattered += &text[token.bytes()];
        end = token.bytes().end;
    }
    scattered + " // note at the end"
}

fn comments(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| Some(line.split_once("// note")?.1)).collect()
}

/// A comma before a closing bracket means nothing.
fn words(text: &str) -> Vec<&str> {
    let words = syntax::tokens(text).map(|token| &text[token.bytes()]).chain([""]);
    words
        .tuple_windows()
        .filter(|pair| !matches!(pair, (",", "}" | ")" | "]" | ">")))
        .map(|(word, _)| word)
        .collect()
}

/// The steps of one schedule, without their places.
fn behaviour(name: &str, text: &str) -> Vec<String> {
    let ran = run(&code_named(name, text), Semantics::Lazy, Schedule::Seeded(1));
    ran.steps().iter().map(Step::to_string).chain(ran.lines).collect()
}

fn check_laws(name: &str, clean: &str, seed: u64) -> String {
    let messy = scattered(clean, seed);
    let tidy = formatted(name, &messy);
    assert_eq!(formatted(name, &tidy), tidy, "not idempotent on\n{messy}");
    assert_eq!(comments(&tidy), comments(&messy), "{tidy}");
    assert_eq!(words(&tidy), words(clean), "{tidy}");
    assert_eq!(behaviour(name, &tidy), behaviour(name, clean), "{tidy}");
    tidy
}

#[test]
fn generated_processes_keep_their_meaning_and_comments() {
    for seed in 0..200 {
        check_laws("p.spi", &generate::program(seed), seed);
    }
}

#[test]
fn data_keeps_its_layout_meaning_and_comments() {
    let clean = read("tests/syntax/forms.spi");
    assert_eq!(formatted("p.spi", &clean), clean);
    for seed in 0..100 {
        check_laws("p.spi", &clean, seed);
    }
    assert_eq!(formatted("p.spi", "data A<B>=|X (b:B,)|Y"), "data A<B> = X(b: B) | Y\n");
}

#[test]
fn generated_terms_keep_their_meaning_and_comments() {
    for seed in 0..100 {
        let (term, module) = lambda_theorems::well_formed(seed);
        let text = format!("def main = {term}");
        let tidy =
            lambda::check(SourceFile::new("t.lc", &check_laws("t.lc", &text, seed))).unwrap();
        assert_eq!(tidy.main().unwrap().term.to_string(), module.main().unwrap().term.to_string());
    }
}

#[test]
fn blank_lines_group_declarations_and_prefixes() {
    let declarations = [("p.spi", "proc P# () = print 1; done"), ("t.lc", "def d# = \\x. x")];
    for ((name, declaration), seed) in declarations.into_iter().cartesian_product(0..50) {
        let mut random = Random::new(seed);
        let gaps: Vec<_> = (0..6).map(|_| random.below(3)).collect();
        let text = gaps.iter().enumerate().map(|(number, &gap)| {
            format!("{}\n{}", declaration.replace('#', &number.to_string()), "\n".repeat(gap))
        });
        let tidy = formatted(name, &text.collect::<String>());
        let groups: Vec<_> = tidy.split("\n\n").map(|group| group.lines().count()).collect();
        let expected: Vec<_> = gaps.split_inclusive(|&gap| gap > 0).map(<[_]>::len).collect();
        assert_eq!(groups, expected, "{tidy}");
    }
    assert_eq!(
        formatted("p.spi", "proc main()=print 1;print 2;\n\n\nprint 3;done"),
        "proc main() =\n  print 1; print 2;\n\n  print 3; done\n"
    );
}

#[test]
fn comments_leave_the_indentation_in_order() {
    for (name, text) in [
        ("p.spi", "type A = recv str; // card\n  recv int; // pin\n  close\n"),
        ("p.spi", "proc P(x: wait) =\n  offer x {\n    a: done,\n    // b: done,\n  }\n"),
        ("p.spi", "proc P() =\n  if true {\n    print 1;\n    done\n  } else { done }\n"),
        ("t.lc", "def main =\n  #f // apply\n    {\n      #a, // one\n      #b\n    }\n"),
    ] {
        assert_eq!(formatted(name, text), text);
    }
}

#[test]
fn the_examples_are_formatted() {
    for (folder, kind) in [("examples", "spi"), ("examples/lib", "spi"), ("examples", "lc")] {
        for path in files(folder, kind) {
            assert_eq!(formatted(path.to_str().unwrap(), &read(&path)), read(&path), "{path:?}");
        }
    }
}

#[test]
fn fmt_writes_only_what_parses_and_saves_it_as_it_was_saved() {
    let (messy, broken) = ("proc  main()=done", "proc  main()=(done");
    let folder = Folder::with(&[("a.spi", messy), ("b.spi", broken)]);
    folder.spiplus("fmt --check a.spi").says(1, "a.spi is not formatted");
    assert_eq!(folder.read("a.spi"), messy);
    folder.spiplus("fmt b.spi a.spi").says(1, "opened here");
    assert_eq!([folder.read("a.spi"), folder.read("b.spi")], ["proc main() = done\n", broken]);
    folder.spiplus("fmt --check a.spi").says(0, "");

    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect_vec();
    folder.write("w.spi", utf16("\u{feff}// é\r\nproc  main()=done"));
    folder.spiplus("fmt w.spi").says(0, "");
    assert_eq!(
        std::fs::read(folder.path("w.spi")).unwrap(),
        utf16("\u{feff}// é\r\nproc main() = done\r\n")
    );
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn a_comment_under_a_declaration_stays_with_it() {
    for (name, text) in [
        ("p.spi", "proc P() =\n  print 1;\n  done\n  // print 2;\n"),
        ("p.spi", "proc P() = done // a\n  // b\n\n  // c\n// about Q\nproc Q() = done\n"),
        ("p.spi", "type T = close\n  // or wait\n\n// the end\n"),
        ("t.lc", "def a = #a\n  // {#b}\ndef main = a\n"),
    ] {
        assert_eq!(formatted(name, text), text);
    }
    assert_eq!(
        formatted("p.spi", "  // P\n  proc P() = done\n      // in P\n  // Q\n  proc Q() = done"),
        "// P\nproc P() = done\n  // in P\n// Q\nproc Q() = done\n"
    );
}

#[cfg(unix)]
#[test]
fn fmt_keeps_hard_links() {
    for messy in ["proc main()=done", "proc      main()   =   done\n\n\n"] {
        let folder = Folder::with(&[("a.spi", messy)]);
        std::fs::hard_link(folder.path("a.spi"), folder.path("b.spi")).unwrap();
        std::os::unix::fs::symlink("a.spi", folder.path("c.spi")).unwrap();
        folder.spiplus("fmt c.spi").says(0, "");
        for name in ["a.spi", "b.spi", "c.spi"] {
            assert_eq!(folder.read(name), "proc main() = done\n");
        }
        assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
    }
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_a_hard_linked_file_as_it_was() {
    // Files are limited to 512 bytes. The first text outgrows that when it is
    // formatted, and the second cannot even be copied.
    for terms in [240, 2000] {
        let messy = format!("proc main()=print 1{};done", "+1".repeat(terms));
        let folder = Folder::with(&[("a.spi", &messy)]);
        std::fs::hard_link(folder.path("a.spi"), folder.path("b.spi")).unwrap();
        let ran = std::process::Command::new("sh")
            .args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$0\" fmt \"$1\"", BINARY])
            .arg(folder.path("a.spi"))
            .output()
            .unwrap();
        assert_eq!(ran.status.code(), Some(1), "{ran:?}");
        assert_eq!([folder.read("a.spi"), folder.read("b.spi")], [messy.as_str(); 2]);
        assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
    }
}

//! What the compiler says about bad programs.

use itertools::Itertools;
use spiplus_compiler::{NoImports, Problem, Rejection, SourceFile, compile};

use crate::support::{files, read};

fn reject(name: &str, source: &str) -> Rejection {
    compile(SourceFile::new(name, source), &mut NoImports)
        .err()
        .unwrap_or_else(|| panic!("accepted: {source}"))
}

#[test]
fn each_rejected_case_is_rejected_for_its_reason() {
    use Problem::*;
    let reasons = [
        Cancellation,
        Deadlock,
        Label,
        Deadlock,
        Capture,
        Shadowed,
        Branches,
        Unfinished,
        Reused,
        Mismatch,
    ];
    let mut report = String::new();
    for (case, reason) in files("tests/cases/reject", "spi").iter().zip_eq(reasons) {
        let rejection = reject(case.file_name().unwrap().to_str().unwrap(), &read(case));
        assert_eq!(rejection.diagnostics[0].problem, reason, "{rejection}");
        report += &format!("{rejection}\n\n");
    }
    insta::assert_snapshot!(report);
}

/// Each paragraph of the file is a program.
pub fn report(path: &str, name: &str) -> String {
    read(path).split("\n\n").map(|source| reject(name, source)).join("\n\n========\n\n")
}

#[test]
fn mailbox_errors() {
    insta::assert_snapshot!(report("tests/errors/mailboxes.txt", "bad.spi"));
}

#[test]
fn syntax_errors() {
    insta::assert_snapshot!(report("tests/errors/syntax.txt", "bad.spi"));
}

#[test]
fn type_errors() {
    insta::assert_snapshot!(report("tests/errors/types.txt", "bad.spi"));
}

#[test]
fn rings() {
    insta::assert_snapshot!(report("tests/errors/rings.txt", "bad.spi"));
}

#[test]
fn a_long_ring_is_one_short_error() {
    let size = 500;
    let opened = (1..size).map(|n| format!("new c{n} (A(c{n}, c{}) |\n", n - 1)).join("");
    let (last, closed) = (size - 1, ")".repeat(size));
    let source = format!(
        "proc A(next: close, previous: wait) = wait previous; close next
         proc main() = new c0 (done |\n{opened}A(c0, c{last}){closed}"
    );
    let rejection = reject("p.spi", &source);
    assert_eq!(rejection.diagnostics.len(), 1, "{rejection}");
    assert!(rejection.diagnostics[0].message.starts_with("500 threads form a ring"));
    assert!(rejection.to_string().lines().count() < 40, "{rejection}");
}

#[test]
fn clients_of_one_server_are_no_ring() {
    accept(
        "proc main() = new s (serve s y; close y | new unused (serve unused y; close y |
           new x (request s a; wait a; close x | request s b; wait b; wait x; done)))",
    );
}

fn accept(source: &str) {
    if let Err(rejection) = compile(SourceFile::new("p.spi", source), &mut NoImports) {
        panic!("{rejection}");
    }
}

#[test]
fn generics_across_expect() {
    insta::assert_snapshot!(report("tests/errors/generics.txt", "bad.spi"));
}

#[test]
fn the_signatures_suggested_for_generics_across_expect_are_accepted() {
    for source in read("tests/errors/generics.txt").split("\n\n").take(4) {
        let rejection = reject("p.spi", source);
        let help = rejection.diagnostics.iter().exactly_one().unwrap().help.as_ref().unwrap();
        let mut fixed = source.to_owned();
        for line in help.lines() {
            let signature = line.rsplit('`').nth(1).unwrap();
            let start = fixed.find(signature.split_inclusive('<').next().unwrap()).unwrap();
            let end = start + fixed[start..].find(" =").unwrap();
            fixed.replace_range(start..end, signature);
        }
        accept(&fixed);
    }
}

#[test]
fn an_error_on_an_enormous_line_shows_a_window_of_it() {
    let (filler, name) = ("print \"é\"; ".repeat(50_000), "n".repeat(500_000));
    for (source, marked, shown) in [
        (format!("proc main() = {filler}print oops; {filler}done"), "oops", "print oops;"),
        (format!("proc main() = {filler}? {filler}done"), "?", "; ? print"),
        (format!("proc P(x: close) = {filler}wait x; {filler}done"), "wait", "P(x: close)"),
        (format!("proc P(x: close) =\n{filler}\nwait x; done"), "wait", "3 | wait x"),
        (format!("import \"{}\"", "a ".repeat(10_000)), "import", "cannot import `a a"),
        (format!("proc main() = print {name}; done"), "nn", "nnn...nnn"),
        (format!("proc main() = print 1 + \"{name}\"; done"), "\"", "nnn...nnn"),
    ] {
        let before = &source[..source.find(marked).unwrap()];
        let (line, column) =
            (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1);
        let text = reject("p.spi", &source).to_string();
        assert!(text.len() < 2000, "{} bytes for {marked}", text.len());
        assert!(text.contains(&format!("--> p.spi:{line}:{column}\n")), "{text}");
        assert!(text.contains(shown), "{text}");
    }
}

#[test]
fn errors_in_writing_data() {
    insta::assert_snapshot!(report("tests/errors/writing_data.txt", "bad.spi"));
}

#[test]
fn data_type_errors() {
    insta::assert_snapshot!(report("tests/errors/data_types.txt", "bad.spi"));
}

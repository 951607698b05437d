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
fn syntax_errors() {
    insta::assert_snapshot!(report("tests/errors/syntax.txt", "bad.spi"));
}

#[test]
fn type_errors() {
    insta::assert_snapshot!(report("tests/errors/types.txt", "bad.spi"));
}

#[test]
fn errors_in_writing_data() {
    insta::assert_snapshot!(report("tests/errors/writing_data.txt", "bad.spi"));
}

//! λᶜ: the cases, the examples and the command line.

use std::collections::BTreeSet;

use spiplus_compiler::SourceFile;
use spiplus_compiler::lambda::{self, Module, Style};
use spiplus_semantics::Machine;
use spiplus_trace::{Action, Payload, Semantics};

use crate::cases::Expected;
use crate::properties::run_checked;
use crate::support::{
    BOTH, Folder, Schedule, code, code_at, explored, files, main_of, outcomes, spiplus,
};

pub fn module(term: &str) -> Option<Module> {
    lambda::check(SourceFile::new("test.lc", &format!("def main = {term}"))).ok()
}

#[test]
fn each_case_has_exactly_its_outcomes() {
    for (case, semantics) in itertools::iproduct!(files("tests/cases/lambda", "lc"), BOTH) {
        let (code, expected) = (code_at(&case), Expected::beside(&case).outcomes());
        let report = explored(&code, semantics, true);
        assert_eq!((outcomes(&report), report.limit), (expected.clone(), None), "{case:?}");
        let schedules =
            (0..40).map(Schedule::Seeded).chain([Schedule::Threads, Schedule::Jittered(1)]);
        assert_eq!(
            schedules
                .map(|schedule| run_checked(&code, semantics, schedule).outcome())
                .collect::<BTreeSet<_>>(),
            expected,
            "{case:?}"
        );
    }
}

#[test]
fn the_first_fetch_has_three_lazy_results_and_six_eager_ones() {
    let literal = code(
        &module(r"(x1 {x2 {x3 {}}})<{fail, #y, \x. x} / x1, x2, x3>")
            .unwrap()
            .translate(Style::Literal)
            .unwrap(),
    );
    let results = BOTH.map(|semantics| {
        let mut machine = Machine::new(&literal.program, semantics);
        let first = machine.start(&main_of(&literal)).unwrap();
        let fetched = machine.moves(&first).unwrap().into_iter().map(|fetch| {
            assert_eq!(fetch.action(), Some(Action::Some));
            let mut next = first.clone();
            machine.take(&mut next, &fetch).unwrap();
            next.identity()
        });
        fetched.collect::<std::collections::HashSet<_>>().len()
    });
    assert_eq!(results, [3, 6]);
}

#[test]
fn a_trace_says_which_resource_each_fetch_took() {
    let code = code_at("examples/fetch.lc");
    for seed in 0..20 {
        let ran = run_checked(&code, Semantics::Lazy, Schedule::Seeded(seed));
        let first = ran.steps().into_iter().find_map(|step| {
            if let Some(Payload::Resource { position, .. }) = step.payload {
                Some(position)
            } else {
                None
            }
        });
        assert!(matches!(
            (first, ran.lines[0].as_str()),
            (Some(1), "fail") | (Some(2), "#y") | (Some(3), _)
        ));
        assert!(
            ran.steps()
                .iter()
                .flat_map(|step| &step.sites)
                .all(|site| (3..=4).contains(&site.line))
        );
    }
}

#[test]
fn the_examples_teach_what_they_say() {
    for (example, result) in [("too_few", "fail\n"), ("too_many", "fail\n"), ("church", "#even\n")]
    {
        assert_eq!(spiplus(&["run", &format!("examples/{example}.lc")]).says(0, "").stdout, result);
    }
    spiplus(&["stress", "examples/fetch.lc", "--runs", "100", "--seed", "1"])
        .says(0, "\"fail\"")
        .says(0, "\"#y\"");
}

#[test]
fn check_prints_the_type_and_where_a_term_can_fail() {
    let cases = files("tests/cases/lambda", "lc")
        .into_iter()
        .map(|case| format!("tests/cases/lambda/{}", case.file_name().unwrap().display()));
    insta::assert_snapshot!(
        cases
            .map(|case| spiplus(&["check", &case]).says(0, "well-").stdout.clone())
            .collect::<String>()
    );
}

#[test]
fn errors() {
    insta::assert_snapshot!(crate::errors::report("tests/errors/lambda.txt", "bad.lc"));
}

#[test]
fn step_and_translate_are_readable() {
    insta::assert_snapshot!(
        "step",
        spiplus(&["step", "tests/cases/lambda/mixed.lc", "--seed", "1"]).says(0, "RS:Beta").stdout
    );
    let folder = Folder::with(&[("id.lc", r"def main = (\x. x) {#a}")]);
    insta::assert_snapshot!("translation", folder.spiplus("translate id.lc").says(0, "").stdout);
}

#[test]
fn a_large_bag_runs_but_has_no_literal_translation() {
    let source = format!(
        "def I = \\x. x\ndef main = (\\f. {}#end{}) {{{}}}",
        "f {".repeat(200),
        "}".repeat(200),
        "I, ".repeat(200)
    );
    let folder = Folder::with(&[("big.lc", &source)]);
    folder.spiplus("run big.lc").says(0, "#end");
    folder.spiplus("translate big.lc --literal").says(1, "200! siblings");
    folder.write("big.spi", &folder.spiplus("translate big.lc").says(0, "share").stdout);
    folder.spiplus("run big.spi").says(0, "#end");
}

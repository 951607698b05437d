//! `explore`, `equiv`, `step` and the monitor.

use spiplus_semantics::monitor::Objection;
use spiplus_trace::{Action, Event, Semantics, Status, Step};

use crate::cases::Expected;
use crate::properties::run_checked;
use crate::support::{
    BOTH, Folder, Schedule, code, code_at, explored, files, monitor, outcomes, read, run, spiplus,
};

#[test]
fn explore_finds_exactly_the_outcomes_of_each_case() {
    for (case, semantics, reduces) in
        itertools::iproduct!(files("tests/cases/run", "spi"), BOTH, [true, false])
    {
        let report = explored(&code_at(&case), semantics, reduces);
        assert_eq!(
            (outcomes(&report), report.limit),
            (Expected::beside(&case).outcomes(), None),
            "{case:?} {semantics:?}"
        );
        run_checked(&code_at(&case), semantics, Schedule::Jittered(reduces.into()));
    }
}

#[test]
fn a_pipeline_takes_fewer_states_than_steps() {
    let code =
        code(&read("benches/workloads/pipeline.spi").replace("2000", "20").replace("1000", "100"));
    let report = explored(&code, Semantics::Lazy, true);
    assert_eq!((report.limit, report.outcomes.len()), (None, 1));
    assert!(
        report.progress.states <= run(&code, Semantics::Lazy, Schedule::Seeded(0)).steps().len()
    );
}

const SPIN: &str = "proc Spin() = new x (close x | wait x; Spin())\n";

#[test]
fn a_loop_with_fresh_channels_has_finitely_many_states() {
    let report = explored(&code(&format!("{SPIN}proc main() = Spin()")), Semantics::Lazy, true);
    assert_eq!(
        (report.limit, report.progress.states, report.endless, report.outcomes.len()),
        (None, 1, 1, 0)
    );
}

#[test]
fn an_endless_loop_hides_no_fault_from_the_reduction() {
    let count =
        "proc Spin() = Count(0)\nproc Count(n: int) = new x (close x | wait x; Count(n + 1))\n";
    for spinner in [SPIN, count] {
        let report = explored(
            &code(&format!("{spinner}proc main() = Spin() | print 1; assert false; done")),
            Semantics::Lazy,
            true,
        );
        assert_eq!(outcomes(&report), [(Status::Fault, vec!["1".into()])].into());
    }
}

#[test]
fn explore_reports_limits_losers_and_a_fault_to_replay() {
    let folder = Folder::with(&[
        ("count.spi", "proc Count(n: int) = print n; Count(n + 1)\nproc main() = Count(0)"),
        ("ticks.spi", "proc main() = done + print 1; main()"),
        ("loser.spi", "proc main() = if true { print \"a\\\"\"; done } else { done + done }"),
        ("fault.spi", "proc main() = print 1; done + print 2; assert false; done"),
    ]);
    folder.spiplus("explore count.spi --max-states 50 --json").says(4, r#""complete":false"#);
    folder.spiplus("explore ticks.spi").says(4, "too many outcomes");
    folder.spiplus("explore loser.spi --dot g.dot").says(0, "siblings that can never win\n  1:52");
    assert!(folder.read("g.dot").contains(r#"s0 -> s1 [label="print \"a\\\"\"\l"]"#));
    folder.spiplus("explore fault.spi").says(3, "spiplus replay fault.failure.jsonl");
    assert_eq!(
        folder.spiplus("replay fault.failure.jsonl").says(3, "assertion failed").stdout,
        "2\n"
    );
}

#[test]
fn the_vending_machines_are_bisimilar_only_when_lazy() {
    spiplus(&["equiv", "examples/vending.spi", "Late", "Early"])
        .says(0, "are ready-prefix bisimilar");
    insta::assert_snapshot!(
        spiplus(&["equiv", "examples/vending.spi", "Late", "Early", "--semantics", "eager"])
            .says(1, "is ready for")
            .stdout
    );
}

#[test]
fn only_parameters_count_as_subjects() {
    let folder = Folder::with(&[(
        "p.spi",
        "
        proc A(x: wait, y: wait) = wait x; wait y; done
        proc B(p: wait, q: wait) = wait p; wait q; done
        proc C(x: wait, y: wait) = wait y; wait x; done
        proc Once() = new a (close a | wait a; done)
        proc Twice() = new b (close b | wait b; Once())",
    )]);
    folder.spiplus("equiv p.spi A B").says(0, "");
    folder.spiplus("equiv p.spi A C").says(1, "A is ready for `wait x`, and C is not");
    folder.spiplus("equiv p.spi Once Twice").says(1, "Twice is ready for `close _`");
    folder.spiplus("equiv p.spi A Once").says(1, "parameters differ");
}

#[test]
fn step_shows_states_rules_and_siblings() {
    insta::assert_snapshot!(
        spiplus(&["step", "tests/cases/run/movie_shop.spi", "--seed", "1"])
            .says(0, "dropped")
            .stdout
    );
}

/// A run of the movie shop that buys, and the position of its `select s buy`.
fn purchase(semantics: Semantics) -> (Vec<Event>, usize) {
    let code = code_at("tests/cases/run/movie_shop.spi");
    let runs = (0..).map(|seed| run(&code, semantics, Schedule::Seeded(seed)).events);
    runs.filter_map(|events| {
        events
            .iter()
            .position(|event| event.step().is_some_and(|step| step.to_string() == "select s buy"))
            .map(|at| (events, at))
    })
    .next()
    .unwrap()
}

#[test]
fn the_monitor_catches_sabotage_at_its_first_step() {
    let code = code_at("tests/cases/run/movie_shop.spi");
    let rejected_at = |events: &[Event]| match monitor(&code, Semantics::Lazy, events) {
        Err(Objection::Rejected { step, .. }) => step,
        other => panic!("{other:?}"),
    };
    let (events, at) = purchase(Semantics::Lazy);
    assert_eq!(monitor(&code, Semantics::Lazy, &events), Ok(()));
    let edited = |edit: &dyn Fn(&mut Step)| {
        let mut events = events.clone();
        let Event::Step(step) = &mut events[at] else { panic!() };
        edit(step);
        events
    };
    let drops_a_match = edited(&|step| {
        step.dropped.push(spiplus_trace::Dropped {
            sibling: step.kept.pop().unwrap(),
            waiting: Vec::new(),
        });
        step.from.pop();
        step.sites.pop();
    });
    let keeps_a_mismatch = edited(&|step| {
        let peek = step.dropped.pop().unwrap();
        step.kept.push(peek.sibling);
        step.from.push(peek.sibling);
        step.sites.push(peek.waiting[0].site);
    });
    assert_eq!(
        [&drops_a_match, &keeps_a_mismatch, &edited(&|step| _ = step.sites.pop())]
            .map(|events| rejected_at(events)),
        [2; 3]
    );
    assert_eq!(rejected_at(&[&events[..=at], &events[at..]].concat()), 3);
    assert_eq!(rejected_at(&[&events[..at], &events[at + 1..]].concat()), 2);
    assert_eq!(rejected_at(&purchase(Semantics::Eager).0), 2);
    let without_the_print: Vec<_> = events
        .iter()
        .filter(|event| event.step().is_none_or(|step| step.action != Action::Print))
        .cloned()
        .collect();
    assert_eq!(
        rejected_at(&without_the_print),
        events.iter().filter_map(Event::step).count() as u64
    );
}

#[test]
fn a_search_that_is_cut_short_lists_outcomes_and_claims_no_endless_loop() {
    let many = "proc L(n: int) = if n == 0 { done } else { print n; L(n - 1) + print 0; L(n - 1) }
        proc main() = L(30)";
    let report =
        crate::support::explored(&crate::support::code(many), spiplus_trace::Semantics::Lazy, true);
    assert_eq!(
        (report.outcomes.len(), report.limit),
        (100_000, Some(spiplus_semantics::Limit::Outcomes))
    );

    let counter = "type T = offer { more: T, stop: close }
        proc L(c: T, n: int) = offer c { more: L(c, n + 1), stop: close c }
        proc main(c: T) = L(c, 0)";
    let exited = crate::support::Folder::with(&[("p.spi", counter)])
        .spiplus("explore p.spi --max-states 50");
    assert!(!exited.says(4, "incomplete").stdout.contains("for ever"));
}

#[test]
fn a_verdict_stands_though_nobody_reads_the_report() {
    let folder = crate::support::Folder::with(&[(
        "p.spi",
        "proc main() = assert false; done proc Q() = done",
    )]);
    for (command, status) in [("explore p.spi", 3), ("stress p.spi", 3), ("equiv p.spi main Q", 1)]
    {
        let (_, unread) = std::io::pipe().unwrap();
        let mut process = std::process::Command::new(crate::support::BINARY);
        process.args(command.split(' ')).current_dir(folder.path("")).stdout(unread);
        assert_eq!(process.output().unwrap().status.code(), Some(status), "{command}");
    }
}

#[test]
fn a_drawing_has_no_label_that_is_too_long_or_wide_for_graphviz() {
    let text = r#"é&\"\\"#.repeat(10);
    let threads = vec![format!("print {0}; print {0}; done", ["s"; 8].join(", ")); 2].join(" | ");
    let lets: String = (0..300).map(|n| format!("let v{n} = s; ")).collect();
    let uses: String = (0..300).map(|n| format!("v{n}, ")).collect();
    let source =
        format!(r#"proc main() = let s = "{text}"; {lets} print 1; print {uses} 1; ({threads})"#);
    let folder = Folder::with(&[("p.spi", &source)]);
    folder.spiplus("explore p.spi --dot g.dot").says(0, "complete");
    let drawing = folder.read("g.dot");
    assert!(drawing.contains(r#"...\l"]"#), "no label was cut");
    for line in drawing.lines() {
        assert!(line.len() < 16_384 && line.split(r"\l").all(|row| row.len() < 1100));
    }
}

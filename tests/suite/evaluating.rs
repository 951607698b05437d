//! Data, functions and `choose` on the reference machine, and the runtime's agreement with it.

use std::collections::BTreeSet;

use spiplus_compiler::code::Code;
use spiplus_compiler::limits::CALL_DEPTH;
use spiplus_semantics::{Limit, Machine};
use spiplus_trace::{Action, Semantics, Status, Step};

use crate::generate::{computation, integer_loop};
use crate::properties::{check_seeds, run_checked};
use crate::support::{Folder, Schedule, code, explored, main_of, outcomes, read, run};

/// What a step prints, or its fault.
fn said(step: Step) -> (Action, String) {
    (step.action, step.payload.unwrap().to_string())
}

/// The steps of a program that has one thread, on the reference machine.
fn reference(code: &Code) -> Vec<(Action, String)> {
    let mut machine = Machine::new(&code.program, Semantics::Lazy);
    let (mut state, mut steps) = (machine.start(&main_of(code)).unwrap(), Vec::new());
    while let Some(chosen) = machine.moves(&state).unwrap().pop() {
        steps.push(said(machine.describe(&state, &chosen).unwrap()));
        machine.take(&mut state, &chosen).unwrap();
    }
    steps
}

/// The last step of `source`, once both machines have taken the same ones.
fn agreed(source: &str) -> (Action, String) {
    let code = code(source);
    let ran = run(&code, Semantics::Lazy, Schedule::Seeded(0));
    let mut steps: Vec<_> = ran.steps().into_iter().map(said).collect();
    assert_eq!(steps, reference(&code), "{source}");
    steps.pop().unwrap()
}

#[track_caller]
fn prints(source: &str, line: &str) {
    assert_eq!(agreed(source), (Action::Print, format!("{line:?}")));
}

#[test]
fn both_machines_print_the_same_and_meet_the_same_faults() {
    check_seeds(500, |seed| agreed(&computation(seed)).0 == Action::Print);
}

#[test]
fn loops_over_integers_end_alike_on_both_machines() {
    let (mut fast, mut endings) = (0, BTreeSet::new());
    for source in (0..400).map(integer_loop) {
        let (action, message) = agreed(&source);
        fast += usize::from(code(&source).integer_loops.iter().any(Option::is_some));
        endings.insert((action == Action::Fault).then_some(message));
    }
    // A print, an overflow and a division by zero.
    assert_eq!(endings.len(), 3, "{endings:?}");
    assert!(fast > 200, "{fast}");
}

#[test]
fn a_fault_in_a_loop_over_integers_is_the_first_of_its_round() {
    let source = "fn grow(a: int, b: int): int =\ngrow(\n6 / (61 - a) * 0 + a + 1,\nb * 2)
        proc main(b: int) = print grow(0, b); done";
    let folder = Folder::with(&[("p.spi", source)]);
    folder.spiplus("run p.spi --arg b=2").says(3, "division by zero").says(3, "p.spi:3:");
    folder.spiplus("run p.spi --arg b=4").says(3, "overflow").says(3, "p.spi:4:");
}

#[test]
fn generated_computations_meet_every_common_fault() {
    let faults = (0..300).map(|seed| reference(&code(&computation(seed))).pop().unwrap());
    let faults: BTreeSet<_> = faults.filter(|(action, _)| *action == Action::Fault).collect();
    for wanted in ["overflow", "division by zero", "has no index", "assertion failed: "] {
        assert!(faults.iter().any(|(_, message)| message.contains(wanted)), "{wanted}: {faults:?}");
    }
}

#[test]
fn calls_nest_up_to_the_limit_and_no_further() {
    let nested = |calls: usize| {
        format!(
            "fn depth(n: int): int = if n == 1 {{ 1 }} else {{ 1 + depth(n - 1) }}
             proc main() = print depth({calls}); done"
        )
    };
    prints(&nested(CALL_DEPTH), &CALL_DEPTH.to_string());
    let (action, message) = agreed(&nested(CALL_DEPTH + 1));
    assert!(action == Action::Fault && message.contains("calls are nested"), "{message}");
}

#[test]
fn a_tail_call_does_not_count() {
    let source = format!(
        "fn down(n: int): bool = n == 0 || n > 0 && match n {{
           m if m > 0: let k = m - 1; if k < 0 {{ false }} else {{ down(k) }},
           _: false,
         }}
         proc main() = print down({CALL_DEPTH} + 1); done"
    );
    prints(&source, "true");
}

#[test]
fn collections_grow_and_shrink_in_a_loop() {
    let source = "
        fn fill(n: int, xs: list<int>, m: map<int, int>): (list<int>, map<int, int>) =
          if n == 0 { (xs, m) } else { fill(n - 1, xs ++ [n], put(m, n, n)) }
        fn total(xs: list<int>, so_far: int): int =
          match xs { []: so_far, [x, ..rest]: total(rest, so_far + x) }
        proc main() = let (xs, m) = fill(30000, [], map([])); print total(xs, 0), len(m); done";
    prints(source, "450015000 30000");
}

#[test]
fn a_function_that_never_returns_can_be_stopped() {
    let code = code("fn spin(n: int): int = spin(n)\nproc main() = print spin(0); done");
    let mut machine = Machine::new(&code.program, Semantics::Lazy);
    let stop = machine.stop.clone();
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(50));
        stop.request();
    });
    assert_eq!(machine.start(&main_of(&code)).err(), Some(Limit::Stopped));
}

#[test]
fn states_that_differ_deep_in_a_long_value_stay_apart() {
    let code = code(
        "proc main() = choose n in 0..3; let xs = put(0..1000, 500, n); print 0; print xs[500]; done",
    );
    let lines = |n: usize| (Status::Done, vec!["0".into(), n.to_string()]);
    assert_eq!(outcomes(&explored(&code, Semantics::Lazy, true)), (0..3).map(lines).collect());
}

#[test]
fn equal_siblings_of_a_choose_merge() {
    for body in
        ["print n % 2; done", "let m = n % 2; send x m; close x", "print 1 / (n % 2 * n / n); done"]
    {
        let source = match body.contains("send") {
            true => format!("new x (choose n in 1..99; {body} | recv x y; wait x; done)"),
            false => format!("choose n in 1..99; {body}"),
        };
        let code = code(&format!("proc main() = {source}"));
        let mut machine = Machine::new(&code.program, Semantics::Eager);
        let state = machine.start(&main_of(&code)).unwrap();
        assert_eq!(machine.moves(&state).unwrap().len(), 2, "{body}");
        run_checked(&code, Semantics::Lazy, Schedule::Seeded(0));
    }
}

#[test]
fn step_and_every_view_name_siblings_by_their_elements() {
    let source = read("tests/cases/actors/choose_late.spi").replace("0..4", "[10, 21, 32]");
    let folder = Folder::with(&[("a.spi", &source)]);
    let stepped = folder.spiplus("step a.spi --seed 1");
    stepped.says(0, "+ for 21: main");
    let [even, odd] = [
        "2 kept (for 10; for 32), 1 dropped\n   dropped for 21: `send x 1`",
        "1 kept (for 21), 2 dropped\n   dropped for 10: `send x 0`",
    ];
    assert!(stepped.stdout.contains(even) || stepped.stdout.contains(odd), "{stepped:?}");
    folder.spiplus("run a.spi --seed 1 --trace a.jsonl").says(0, "parity");
    assert!(folder.read("a.jsonl").contains(r#""sibling":true,"element":"21"}"#));
    for (format, text) in [
        ("text", " for 21"),
        ("mermaid", " for 21"),
        ("perfetto", " for 21"),
        ("html", r#","21"]"#),
    ] {
        folder.spiplus(&format!("view a.jsonl --format {format} -o out")).says(0, "");
        assert!(folder.read("out").contains(text), "{format}");
    }
}

#[test]
fn step_cuts_a_long_value_short() {
    let source = "proc main() = let xs = 0..100000; new x (send x xs; close x | recv x ys; wait x; print len(ys); done)";
    let stepped = Folder::with(&[("a.spi", source)]).spiplus("step a.spi --seed 0");
    assert!(stepped.says(0, "ys = [0, 1, 2").stdout.len() < 3000);
}

#[test]
fn equiv_looks_at_all_of_a_long_value() {
    let source = "type Out = send list<int>; close
        proc A(x: Out) = send x 0..1000; close x
        proc B(x: Out) = choose n in [998, 999]; send x (0..n) ++ (n..1000); close x
        proc C(x: Out) = send x put(0..1000, 999, 0); close x";
    let folder = Folder::with(&[("a.spi", source)]);
    folder.spiplus("equiv a.spi A B").says(0, "");
    folder.spiplus("equiv a.spi A C").says(1, "send x [0, 1");
}

#[test]
fn explore_says_when_an_outside_party_sent_only_samples() {
    let program = |ty: &str| {
        format!(
            "data Side = Left | Right(up: bool)\nproc main(x: recv {ty}; wait) = recv x y; wait x; print y; done"
        )
    };
    let folder =
        Folder::with(&[("all.spi", &program("Side")), ("some.spi", &program("list<Side>"))]);
    folder.spiplus("explore all.spi").says(0, "3 outcomes").says(0, "Right(true)");
    folder.spiplus("explore some.spi").says(4, "only samples");
}

#[test]
fn explore_names_a_choose_only_if_none_of_its_siblings_can_win() {
    let source = "proc main() = new x: select { a: close, b: close } (
        select x a; close x
        | offer x { a: wait x; choose n in 0..3; print n; done, b: wait x; choose m in 0..3; print m; done })";
    let explored = Folder::with(&[("a.spi", source)]).spiplus("explore a.spi");
    explored.says(0, "can never win").says(0, "choose m in 0..3");
    assert!(!explored.stdout.contains("print n"), "{explored:?}");
}

//! `equiv` honours structural congruence, and merges no siblings that differ.

use spiplus_compiler::program::Start;
use spiplus_semantics::equiv::compare;
use spiplus_semantics::{Limit, Machine};

use crate::generate::laws;
use crate::properties::check_seeds;
use crate::support::{BOTH, Folder, code};

/// Two copies that are not merged take their private steps apart, which `equiv` would see.
fn delayed(process: &str) -> String {
    format!("new gate (close gate | wait gate; ({process}))")
}

#[test]
fn every_law_holds_on_generated_procs() {
    check_seeds(12, |seed| {
        let (laws, mut undecided) = (laws(seed), 0);
        for (law, [left, right]) in &laws.sides {
            let bodies = [
                left.clone(),
                right.clone(),
                delayed(left),
                format!("{} + {}", delayed(left), delayed(right)),
            ];
            let mut source = laws.declarations.clone();
            for (number, body) in bodies.iter().enumerate() {
                source += &format!("\nproc Side{number}(a: close, b: wait) = {body}");
            }
            let code = code(&source);
            let start = |number: usize| Start {
                proc: code.program.proc_named(&format!("Side{number}")).unwrap(),
                args: vec![None; 2],
            };
            for (first, semantics) in itertools::iproduct!([0, 2], BOTH) {
                let mut machine = Machine::new(&code.program, semantics);
                match compare(&mut machine, [&start(first), &start(first + 1)], 1_500) {
                    Ok(difference) => {
                        assert!(difference.is_none(), "{law}, Side{first}:\n{source}")
                    }
                    Err(Limit::States(_) | Limit::Effort) => undecided += 1,
                    Err(other) => panic!("{other}:\n{source}"),
                }
            }
        }
        // Each law is compared four times.
        undecided <= laws.sides.len()
    });
}

#[test]
fn siblings_that_differ_are_not_merged() {
    for [left, right] in [
        ["print 1; (close a | close b)", "print 2; (close a | close b)"],
        [
            "print 0; print (1 + 2) * 3; (close a | close b)",
            "print 0; print 1 + 2 * 3; (close a | close b)",
        ],
        ["(print 0; close a | print 1; close b)", "(print 0; close b | print 1; close a)"],
        [
            "new c (send c 1; send c 2; close c | recv c m; recv c n; wait c; print m; (close a | close b))",
            "new c (send c 1; send c 2; close c | recv c m; recv c n; wait c; print n; (close a | close b))",
        ],
    ] {
        let (left, right, params) = (delayed(left), delayed(right), "(a: close, b: close)");
        let source = format!("proc One{params} = {left}\nproc Both{params} = {left} + {right}");
        Folder::with(&[("p.spi", &source)]).spiplus("equiv p.spi One Both").says(1, "are not");
    }
}

#[test]
fn a_call_is_congruent_to_its_body() {
    let (call, body) = (delayed("Tail(a)"), delayed("print 1; close a"));
    let source = format!(
        "proc Tail(x: close) = print 1; close x\nproc One(a: close) = {call}\nproc Both(a: close) = {call} + {body}"
    );
    Folder::with(&[("p.spi", &source)]).spiplus("equiv p.spi One Both").says(0, "are ready");
}

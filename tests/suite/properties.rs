//! The theorems, and the runtime's agreement with the semantics, on generated programs.
//!
//! `SPIPLUS_PROGRAMS` says how many to try.

use std::collections::{BTreeSet, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use spiplus_compiler::code::Code;
use spiplus_runtime::schedule::Random;
use spiplus_semantics::Machine;
use spiplus_trace::{Action, Event, Semantics, Status, Step};

use crate::generate::program;
use crate::support::{
    BOTH, Ran, Schedule, code, explored, main_of, monitor, outcomes, recorded, run,
};

/// A program with more states than this is walked at random, and not searched.
const STATES: usize = 1500;

/// Tries `property` on every seed, on all cores. It says whether the seed's program was small enough.
pub fn check_seeds(default: u64, property: impl Fn(u64) -> bool + Sync) {
    let count = std::env::var("SPIPLUS_PROGRAMS").map_or(default, |count| count.parse().unwrap());
    let cores = std::thread::available_parallelism().unwrap().get();
    // A long campaign should go on past its first failure.
    let check = |seed| (seed, catch_unwind(AssertUnwindSafe(|| property(seed))).ok());
    let results: Vec<_> = std::thread::scope(|scope| {
        let share = |first| (first..count).step_by(cores).map(check).collect::<Vec<_>>();
        let shares: Vec<_> =
            (0..cores as u64).map(|first| scope.spawn(move || share(first))).collect();
        shares.into_iter().flat_map(|share| share.join().unwrap()).collect()
    });
    let failed: Vec<_> = results.iter().filter(|it| it.1.is_none()).map(|it| it.0).collect();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    let judged = results.iter().filter(|it| it.1 == Some(true)).count();
    println!("{judged} of {count} were checked in full");
    assert!(judged as u64 * 10 >= count * 7);
}

/// Every outcome when each choice is decided as soon as it appears. `None` if there are too many states.
fn outcomes_of_all_worlds(code: &Code) -> Option<BTreeSet<(Status, Vec<String>)>> {
    let mut machine = Machine::new(&code.program, Semantics::Lazy);
    let (mut pending, mut seen, mut found) = (
        vec![(machine.start(&main_of(code)).unwrap(), Vec::new())],
        HashSet::new(),
        BTreeSet::new(),
    );
    while let Some((state, lines)) = pending.pop() {
        for world in machine
            .worlds(&state)
            .unwrap()
            .into_iter()
            .filter(|world| seen.insert((world.identity(), lines.clone())))
        {
            let moves = machine.moves(&world).unwrap();
            if moves.is_empty() {
                let status = if world.has_faulted() { Status::Fault } else { Status::Done };
                found.insert((status, lines.clone()));
            }
            for chosen in moves {
                let (mut next, mut lines) = (world.clone(), lines.clone());
                if let Some(line) = chosen.printed() {
                    lines.push(line.to_string());
                }
                machine.take(&mut next, &chosen).unwrap();
                pending.push((next, lines));
            }
        }
        if seen.len() > STATES {
            return None;
        }
    }
    Some(found)
}

#[test]
fn every_world_of_every_state_is_well_typed_and_no_state_is_stuck() {
    check_seeds(300, |seed| {
        let source = program(seed);
        let (code, mut random) = (code(&source), Random::new(seed));
        let mut machine = Machine::new(&code.program, BOTH[seed as usize % 2]);
        let (mut pending, mut seen) =
            (vec![machine.start(&main_of(&code)).unwrap()], HashSet::new());
        while !pending.is_empty() && seen.len() < STATES / 3 {
            let state = pending.swap_remove(random.below(pending.len()));
            if state.has_faulted() || !seen.insert(state.identity()) {
                continue;
            }
            for world in machine.worlds(&state).unwrap() {
                machine.type_world(&world).unwrap_or_else(|error| {
                    panic!("{seed}: {error}\n{source}\n{}", machine.show(&world))
                });
            }
            let moves = machine.moves(&state).unwrap();
            assert!(
                state.is_finished() || !moves.is_empty(),
                "{seed} is stuck\n{source}\n{}",
                machine.show(&state)
            );
            for chosen in moves {
                let mut next = state.clone();
                machine.take(&mut next, &chosen).unwrap();
                pending.push(next);
            }
        }
        pending.is_empty()
    });
}

#[test]
fn lazy_eager_reduced_and_all_worlds_have_the_same_outcomes() {
    check_seeds(300, |seed| {
        let source = program(seed);
        let code = code(&source);
        let Some(expected) = outcomes_of_all_worlds(&code) else { return false };
        BOTH.into_iter().all(|semantics| {
            let [reduced, full] = [true, false].map(|reduces| explored(&code, semantics, reduces));
            if full.limit.is_none() {
                assert_eq!(
                    (&outcomes(&full), &outcomes(&reduced)),
                    (&expected, &expected),
                    "{seed} {semantics:?}\n{source}"
                );
            }
            for events in reduced.failures.into_iter().map(|failure| failure.run.unwrap()) {
                let again = recorded(&code, semantics, |run| {
                    run.replay(&main_of(&code), events.into_iter(), None).ending
                });
                assert_eq!(
                    (again.ending.status(), monitor(&code, semantics, &again.events)),
                    (Status::Fault, Ok(())),
                    "{seed}\n{source}"
                );
            }
            full.limit.is_none()
        })
    });
}

/// Thread numbers are left out, since they count threads in the order in which they were started.
fn anonymous(ran: &Ran) -> Vec<Step> {
    let mut steps = ran.steps();
    for step in &mut steps {
        let dropped = step.dropped.iter_mut().map(|dropped| &mut dropped.sibling);
        for thread in step.from.iter_mut().chain(&mut step.to).chain(&mut step.kept).chain(dropped)
        {
            thread.number = 0;
        }
        for threads in [&mut step.from[..], &mut step.to, &mut step.kept] {
            threads.sort_by_key(|thread| thread.lineage);
        }
        step.dropped.sort_by_key(|dropped| dropped.sibling.lineage);
        // Either of two linked channels may lend its name.
        step.channel = None;
    }
    steps
}

/// Runs `code`, and checks the run against the monitor and against its own replay.
pub fn run_checked(code: &Arc<Code>, semantics: Semantics, schedule: Schedule) -> Ran {
    let (ran, context) = (
        run(code, semantics, schedule),
        format!("{semantics:?} {schedule:?}\n{}", code.program.sources.root().text()),
    );
    assert_eq!(monitor(code, semantics, &ran.events), Ok(()), "{context}");
    let again = recorded(code, semantics, |run| {
        let replayed =
            run.replay(&main_of(code), ran.events.iter().cloned(), Some(&mut Random::new(0)));
        assert!(
            replayed.divergence.is_none(),
            "step {} does not fit: {context}",
            replayed.fitted + 1
        );
        replayed.ending
    });
    assert_eq!((anonymous(&again), again.outcome()), (anonymous(&ran), ran.outcome()), "{context}");
    ran
}

#[test]
fn runs_pass_the_monitor_and_replay_step_for_step() {
    check_seeds(600, |seed| {
        let code = code(&program(seed));
        for (semantics, schedule) in itertools::iproduct!(
            BOTH,
            [
                Schedule::Seeded(seed),
                Schedule::Seeded(!seed),
                Schedule::Jittered(seed),
                Schedule::Threads
            ]
        ) {
            run_checked(&code, semantics, schedule);
        }
        true
    });
}

#[test]
fn two_choices_of_one_sibling_collapse_in_the_same_step() {
    let code = code(
        "proc main() = done + new x ((close x + close x) | (wait x; done + wait x; done)) + assert false; done",
    );
    for seed in 0..30 {
        run_checked(&code, Semantics::Lazy, Schedule::Seeded(seed));
    }
}

#[test]
fn a_choose_of_one_element_is_decided_at_once_inside_a_sibling() {
    let code = code(
        "proc One(n: int) = choose m in [n]; if m > 0 { One(m - 1) } else { print m; done }
         proc main() = One(2000) + new x (close x | wait x; One(1)) + print 1; choose _ in [1]; done",
    );
    for (semantics, seed) in itertools::iproduct!(BOTH, 0..8) {
        run_checked(&code, semantics, Schedule::Seeded(seed));
    }
    let winners = explored(&code, Semantics::Lazy, true).winners;
    assert_eq!(winners.len(), code.program.siblings_from(main_of(&code).proc).len());
}

#[test]
fn the_generator_reaches_every_kind_of_step() {
    let events: Vec<_> = (0..300)
        .flat_map(|seed| run(&code(&program(seed)), Semantics::Lazy, Schedule::Seeded(seed)).events)
        .collect();
    let committing: BTreeSet<Action> = events
        .iter()
        .filter_map(Event::step)
        .filter(|step| !step.dropped.is_empty())
        .map(|step| step.action)
        .collect();
    assert_eq!(committing.len(), 11, "{committing:?}");
    assert!(
        events.iter().any(|event| matches!(event, Event::Merge { .. }))
            && events.iter().any(|event| matches!(event, Event::Retire(_)))
    );
}

#[test]
fn a_link_that_was_taken_further_out_replays_there() {
    // An idle server holds the last client of `b` until its turn comes.
    let code = code(
        "proc main() = new a: server close (serve a y; close y | new b: server close (
           (link a b + link a b)
           | print 1; new c: server close (serve c y; request b z; wait z; close y | done)))",
    );
    let commits = (0..50).filter(|&seed| {
        let steps = run_checked(&code, Semantics::Lazy, Schedule::Seeded(seed)).steps();
        steps[0].action == Action::Print && steps[1].from.len() == 2
    });
    assert!(commits.count() > 0);
}

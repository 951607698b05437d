//! The machines and the searches agree on generated programs with mailboxes.
//!
//! `SPIPLUS_PROGRAMS` says how many to try.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use spiplus_compiler::Site;
use spiplus_compiler::code::Code;
use spiplus_semantics::Machine;
use spiplus_semantics::explore::{Options, Report, explore};
use spiplus_trace::{Action, Event, Semantics, Status};

use crate::generate::{actors, mixed_program};
use crate::properties::{check_seeds, run_checked};
use crate::support::{
    BOTH, Schedule, code, main_of, monitor, outcomes, recorded, run, unrecorded_outcome,
};

fn ending_program(seed: u64) -> String {
    if seed.is_multiple_of(3) { mixed_program(seed) } else { actors(seed, false) }
}

fn search(code: &Code, semantics: Semantics, options: Options) -> Report {
    let mut machine = Machine::new(&code.program, semantics);
    machine.max_messages = 6;
    machine.max_siblings = 30;
    explore(&machine, &main_of(code), &options, &mut ())
}

fn failures(report: &Report) -> BTreeSet<(Status, Option<Site>)> {
    report.failures.iter().map(|failure| (failure.status, failure.site)).collect()
}

/// Checks the reduced search against the full one. Gives it, if the full one saw every state.
fn checked_search(code: &Arc<Code>, semantics: Semantics, must_end: bool) -> Option<Report> {
    let context = format!("{semantics:?}\n{}", code.program.sources.root().text());
    let options =
        |reduces, max_states| Options { reduces, max_states, must_end, ..Options::default() };
    let full = search(code, semantics, options(false, 1500));
    let has_every_state = matches!(full.limit, None | Some(spiplus_semantics::Limit::Outcomes));
    // If threads multiply for ever, each reduced state has dozens more than the one before.
    let reduced = search(code, semantics, options(true, if has_every_state { 1500 } else { 30 }));
    for failure in &reduced.failures {
        let events = failure.run.clone().unwrap_or_else(|| panic!("no run: {context}")).into_iter();
        let again =
            recorded(code, semantics, |run| run.replay(&main_of(code), events, None).ending);
        let verdict = (again.ending.status(), monitor(code, semantics, &again.events));
        assert_eq!(verdict, (failure.status, Ok(())), "{context}");
    }
    if has_every_state {
        let found = |report: &Report| (failures(report), report.loops.clone(), report.endless > 0);
        assert_eq!(found(&reduced), found(&full), "{context}");
        assert_eq!(reduced.winners, full.winners, "{context}");
    }
    if full.limit.is_none() {
        assert_eq!((outcomes(&reduced), reduced.limit), (outcomes(&full), None), "{context}");
    }
    has_every_state.then_some(reduced)
}

#[test]
fn the_reduced_search_equals_the_full_one_and_every_lazy_outcome_is_eager() {
    let compact = AtomicU64::new(0);
    check_seeds(300, |seed| {
        let source = ending_program(seed);
        let code = code(&source);
        let [Some(lazy), Some(eager)] =
            BOTH.map(|semantics| checked_search(&code, semantics, false))
        else {
            return false;
        };
        if lazy.limit.is_none() && eager.limit.is_none() {
            assert!(outcomes(&lazy).is_subset(&outcomes(&eager)), "{source}");
            let ran = run(&code, Semantics::Lazy, Schedule::Seeded(seed));
            assert!(outcomes(&lazy).contains(&ran.outcome()), "{source}");
            assert!(outcomes(&lazy).contains(&unrecorded_outcome(&code)), "{source}");
        }
        compact.fetch_add(u64::from(lazy.is_compact), Ordering::Relaxed);
        true
    });
    println!("{compact:?} were searched in the compact form");
    assert!(compact.into_inner() > 150);
}

#[test]
fn a_link_between_two_channels_of_one_choice_is_tried_in_every_order() {
    let code = code(&crate::support::read("tests/faults/link_beside_a_choice.spi"));
    assert!(checked_search(&code, Semantics::Lazy, false).is_some());
}

#[test]
fn both_searches_find_the_same_traps() {
    let (livelocks, loops) = (AtomicU64::new(0), AtomicU64::new(0));
    check_seeds(200, |seed| {
        // Many programs that loop have no end of states, so each seed has a few tries.
        (0..4).any(|nth| {
            let code = code(&actors(4 * seed + nth, true));
            let report = checked_search(&code, BOTH[seed as usize % 2], seed.is_multiple_of(5));
            let Some(report) = report else { return false };
            let is_a_livelock = |(status, _): &(Status, _)| *status == Status::Livelock;
            livelocks
                .fetch_add(failures(&report).iter().any(is_a_livelock).into(), Ordering::Relaxed);
            loops.fetch_add((!report.loops.is_empty()).into(), Ordering::Relaxed);
            true
        })
    });
    println!("{livelocks:?} have a livelock, and {loops:?} a harmless trap");
    assert!(livelocks.into_inner() > 10 && loops.into_inner() > 10);
}

#[test]
fn runs_with_mailboxes_pass_the_monitor_and_replay_step_for_step() {
    check_seeds(400, |seed| {
        let code = code(&ending_program(seed));
        let schedules = [Schedule::Seeded(seed), Schedule::Jittered(seed), Schedule::Threads];
        for (semantics, schedule) in itertools::iproduct!(BOTH, schedules) {
            run_checked(&code, semantics, schedule);
        }
        true
    });
}

#[test]
fn the_generator_commits_choices_on_mailboxes_and_has_their_flaws_show() {
    let runs = (0..200)
        .map(|seed| run(&code(&ending_program(seed)), Semantics::Lazy, Schedule::Seeded(seed)));
    let events: Vec<_> = runs.flat_map(|ran| ran.events).collect();
    let steps = || events.iter().filter_map(Event::step);
    for action in [Action::Post, Action::Take, Action::Idle] {
        assert!(
            steps().any(|step| step.action == action && !step.dropped.is_empty()),
            "{action:?}"
        );
        assert!(steps().any(|step| step.action == action && step.kept.len() > 1), "{action:?}");
    }
    let deliveries = || steps().map(|step| step.delivery());
    assert!(deliveries().any(|delivery| delivery.is_lost));
    assert!(deliveries().any(|delivery| delivery.is_duplicated));
    assert!(deliveries().any(|delivery| delivery.position > 0));
    assert!(events.contains(&Event::End(Status::Stall)));
}

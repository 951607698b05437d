//! The programs in `tests/cases/run` and `tests/cases/actors`, against results from a separate implementation.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use spiplus_trace::{Action, Semantics, Status};

use crate::support::{BOTH, Schedule, code_at, explored, files, outcomes, read, run};

#[derive(Deserialize)]
pub struct Expected {
    #[serde(alias = "lazy_outcomes")]
    outcomes: Vec<Outcome>,
    /// Only with mailboxes can they be others.
    eager_outcomes: Option<Vec<Outcome>>,
    #[serde(default)]
    lazy_steps: BTreeSet<Step>,
    #[serde(default)]
    eager_steps: BTreeSet<Step>,
}

#[derive(Deserialize)]
struct Outcome {
    status: Status,
    output: Vec<String>,
}

#[derive(Deserialize, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    action: Action,
    sites: BTreeSet<String>,
}

impl Expected {
    pub fn beside(case: &Path) -> Self {
        serde_json::from_str(&read(case.with_extension("json"))).unwrap()
    }

    pub fn outcomes(&self) -> BTreeSet<(Status, Vec<String>)> {
        self.outcomes_under(Semantics::Lazy)
    }

    fn outcomes_under(&self, semantics: Semantics) -> BTreeSet<(Status, Vec<String>)> {
        let eager = self.eager_outcomes.as_ref().filter(|_| semantics == Semantics::Eager);
        let outcomes = eager.unwrap_or(&self.outcomes).iter();
        outcomes.map(|outcome| (outcome.status, outcome.output.clone())).collect()
    }
}

fn cases() -> Vec<PathBuf> {
    [files("tests/cases/run", "spi"), files("tests/cases/actors", "spi")].concat()
}

/// Checks every run, and gives the outcomes and the steps that they showed between them.
fn check(
    case: &Path,
    semantics: Semantics,
    schedules: impl Iterator<Item = Schedule>,
) -> (BTreeSet<(Status, Vec<String>)>, usize) {
    let (code, expected) = (code_at(case), Expected::beside(case));
    let allowed =
        if semantics == Semantics::Lazy { &expected.lazy_steps } else { &expected.eager_steps };
    let (mut outcomes, mut steps) = (BTreeSet::new(), BTreeSet::new());
    for schedule in schedules {
        let ran = run(&code, semantics, schedule);
        assert!(
            expected.outcomes_under(semantics).contains(&ran.outcome()),
            "{case:?} {semantics:?} {schedule:?}: {ran:?}"
        );
        outcomes.insert(ran.outcome());
        for step in
            ran.steps().iter().filter(|step| !matches!(step.action, Action::Link | Action::Finish))
        {
            let sites = step
                .sites
                .iter()
                .map(|&site| code.program.sources.show(site).to_string())
                .collect();
            let step = Step { action: step.action, sites };
            assert!(allowed.contains(&step), "{case:?} {semantics:?} {schedule:?}: {step:?}");
            steps.insert(step);
        }
    }
    (outcomes, allowed.len() - steps.len())
}

#[test]
fn seeds_reach_every_outcome_and_every_step_and_no_others() {
    for (case, semantics) in itertools::iproduct!(cases(), BOTH) {
        let found = check(&case, semantics, (0..400).map(Schedule::Seeded));
        assert_eq!(
            found,
            (Expected::beside(&case).outcomes_under(semantics), 0),
            "{case:?} {semantics:?}"
        );
    }
}

#[test]
fn real_threads_take_only_expected_steps() {
    for (case, semantics) in itertools::iproduct!(cases(), BOTH) {
        check(
            &case,
            semantics,
            (0..25).flat_map(|seed| [Schedule::Threads, Schedule::Jittered(seed)]),
        );
    }
}

#[test]
fn a_seed_gives_the_same_steps_every_time() {
    for (case, seed) in itertools::iproduct!(cases(), 0..10) {
        let [first, second] =
            [(); 2].map(|()| run(&code_at(&case), Semantics::Lazy, Schedule::Seeded(seed)));
        assert_eq!((first.steps(), first.lines), (second.steps(), second.lines), "{case:?}");
    }
}

#[test]
fn a_search_gives_exactly_the_outcomes_of_each_case_with_actors() {
    for (case, semantics, reduces) in
        itertools::iproduct!(files("tests/cases/actors", "spi"), BOTH, [true, false])
    {
        let report = explored(&code_at(&case), semantics, reduces);
        let expected = Expected::beside(&case).outcomes_under(semantics);
        assert_eq!((outcomes(&report), report.limit), (expected, None), "{case:?} {semantics:?}");
    }
}

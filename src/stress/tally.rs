//! What a campaign has seen.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use spiplus_compiler::program::NodeId;
use spiplus_semantics::explore::Outcome;
use spiplus_trace::Status;

use super::{Flaw, Strategy, Verdict};
use crate::launch::Recorded;

#[derive(Default)]
pub struct Tally {
    pub passed: u64,
    pub failed: u64,
    pub cut_off: u64,
    pub strategies: BTreeMap<Strategy, u64>,
    pub outcomes: BTreeMap<Outcome, u64>,
    pub wins: FxHashMap<NodeId, u64>,
    /// The shortest run that failed.
    pub failure: Option<Failed>,
}

pub struct Failed {
    pub strategy: Strategy,
    pub seed: u64,
    pub flaw: Flaw,
    pub run: Recorded,
    /// Before shrinking.
    pub steps_found: u64,
}

impl Tally {
    pub(super) fn count(
        &mut self,
        strategy: Strategy,
        seed: u64,
        mut run: Recorded,
        verdict: Verdict,
        wins: &[NodeId],
    ) {
        *self.strategies.entry(strategy).or_default() += 1;
        wins.iter().for_each(|&sibling| *self.wins.entry(sibling).or_default() += 1);
        if let (status @ (Status::Done | Status::Fault), Verdict::Passed | Verdict::Failed(_)) =
            (run.ending.status(), &verdict)
        {
            *self
                .outcomes
                .entry(Outcome { status, output: std::mem::take(&mut run.lines) })
                .or_default() += 1;
        }
        match verdict {
            Verdict::Passed => self.passed += 1,
            Verdict::CutOff => self.cut_off += 1,
            Verdict::Failed(flaw) => {
                self.failed += 1;
                self.keep(Some(Failed { strategy, seed, flaw, steps_found: run.steps, run }));
            }
        }
    }

    /// A seeded run comes before one on threads, since it is the same each time and shrinks further.
    fn keep(&mut self, failure: Option<Failed>) {
        let rank = |failed: &Failed| {
            (
                !matches!(failed.flaw, Flaw::Rejected(_)),
                failed.strategy == Strategy::Threads,
                failed.run.steps,
                failed.seed,
            )
        };
        self.failure = self.failure.take().into_iter().chain(failure).min_by_key(rank);
    }

    pub(super) fn plus(mut self, other: Self) -> Self {
        (self.passed, self.failed, self.cut_off) =
            (self.passed + other.passed, self.failed + other.failed, self.cut_off + other.cut_off);
        other
            .strategies
            .into_iter()
            .for_each(|(strategy, count)| *self.strategies.entry(strategy).or_default() += count);
        other
            .outcomes
            .into_iter()
            .for_each(|(outcome, count)| *self.outcomes.entry(outcome).or_default() += count);
        other
            .wins
            .into_iter()
            .for_each(|(sibling, count)| *self.wins.entry(sibling).or_default() += count);
        self.keep(other.failure);
        self
    }

    pub fn runs(&self) -> u64 {
        self.passed + self.failed + self.cut_off
    }
}

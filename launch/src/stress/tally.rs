//! Counts what the runs of a campaign did, and keeps one run for each distinct failure.
//!
//! The result does not depend on the order in which runs are counted or tallies are merged.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use spiplus_compiler::Site;
use spiplus_compiler::program::{NodeId, Part};
use spiplus_semantics::explore::Outcome;
use spiplus_trace::Status;

use super::failed_run::FailedRun;
use super::strategy::Strategy;
use super::verdict::Verdict;
use crate::failure::Summary;
use crate::recorded::Recorded;

#[derive(Default)]
pub struct Tally {
    passed: u64,
    failed: u64,
    cut_off: u64,
    strategies: BTreeMap<Strategy, u64>,
    outcomes: BTreeMap<Outcome, u64>,
    wins: FxHashMap<NodeId, u64>,
    failures: BTreeMap<(Status, Option<Site>), FailedRun>,
}

impl Tally {
    pub fn runs(&self) -> u64 {
        self.passed + self.failed + self.cut_off
    }

    pub fn passed(&self) -> u64 {
        self.passed
    }

    pub fn failed(&self) -> u64 {
        self.failed
    }

    pub fn cut_off(&self) -> u64 {
        self.cut_off
    }

    /// How many runs each strategy had.
    pub fn strategies(&self) -> &BTreeMap<Strategy, u64> {
        &self.strategies
    }

    /// How many runs had each outcome.
    pub fn outcomes(&self) -> &BTreeMap<Outcome, u64> {
        &self.outcomes
    }

    /// How many times `sibling` won its choice.
    pub fn wins(&self, sibling: &Part) -> u64 {
        self.wins.get(&sibling.node).copied().unwrap_or(0)
    }

    /// The best one to report comes first.
    pub fn failures(&self) -> Vec<&FailedRun> {
        let mut failures: Vec<_> = self.failures.values().collect();
        failures.sort_by_key(|failure| failure.rank());
        failures
    }

    pub(super) fn failures_mut(&mut self) -> impl Iterator<Item = &mut FailedRun> {
        self.failures.values_mut()
    }

    pub(super) fn count(
        &mut self,
        strategy: Strategy,
        seed: u64,
        mut run: Recorded,
        verdict: Verdict,
        winners: &[NodeId],
    ) {
        *self.strategies.entry(strategy).or_default() += 1;
        for &sibling in winners {
            *self.wins.entry(sibling).or_default() += 1;
        }
        let status = run.ending().status();
        if matches!(status, Status::Done | Status::Fault | Status::Stall)
            && !matches!(verdict, Verdict::CutOff)
        {
            *self.outcomes.entry(Outcome { status, output: run.take_lines() }).or_default() += 1;
        }
        match verdict {
            Verdict::Passed => self.passed += 1,
            Verdict::CutOff => self.cut_off += 1,
            Verdict::Failed(kind) => {
                self.failed += 1;
                self.keep_if_better(FailedRun::new(strategy, seed, kind, run));
            }
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.passed += other.passed;
        self.failed += other.failed;
        self.cut_off += other.cut_off;
        for (strategy, count) in other.strategies {
            *self.strategies.entry(strategy).or_default() += count;
        }
        for (outcome, count) in other.outcomes {
            *self.outcomes.entry(outcome).or_default() += count;
        }
        for (sibling, count) in other.wins {
            *self.wins.entry(sibling).or_default() += count;
        }
        for failure in other.failures.into_values() {
            self.keep_if_better(failure);
        }
    }

    fn keep_if_better(&mut self, failure: FailedRun) {
        let Summary { status, site, .. } = failure.summary();
        if self.failures.get(&(status, site)).is_none_or(|kept| failure.rank() < kept.rank()) {
            self.failures.insert((status, site), failure);
        }
    }
}

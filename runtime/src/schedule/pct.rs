//! Probabilistic concurrency testing (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010).
//!
//! The job with the highest priority always runs, and at a few random points it drops below all
//! others. That lets one thread fall far behind, which picking at random almost never does.
//!
//! A loop that retries would starve the thread that it waits for. So whenever a job has been passed
//! over for long, the picks are random for twice as long as the run has taken so far.

use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_trace::Lineage;

use super::decision::{Decision, Scheduler};
use super::random::Random;

/// A job that is passed over this many times in a row, or up to twice as many, is starving.
const PATIENCE: usize = 128;

pub struct Pct {
    random: Random,
    salt: u32,
    /// The picks at which the running job is demoted, last first.
    changes: Vec<usize>,
    demoted: FxHashMap<Lineage, usize>,
    picks: usize,
    /// The jobs that were ready at the last look, and have not been picked since.
    passed_over: FxHashSet<Lineage>,
    /// The pick from which priorities count again.
    random_until: usize,
}

impl Pct {
    pub fn new(seed: u64) -> Self {
        let mut random = Random::new(seed);
        // The length of the run is not known, so each seed guesses its order of magnitude.
        let (length, depth) = (4 << random.below(10), random.below(4));
        let mut changes: Vec<_> = (0..depth).map(|_| random.below(length)).collect();
        changes.sort_unstable_by(|a, b| b.cmp(a));
        Self {
            salt: random.below(u32::MAX as usize) as u32,
            random,
            changes,
            demoted: FxHashMap::default(),
            picks: 0,
            passed_over: FxHashSet::default(),
            random_until: 0,
        }
    }
}

impl Scheduler for Pct {
    fn pick(&mut self, decision: Decision) -> usize {
        let Decision::Job(jobs) = decision else { return self.random.pick(decision) };
        if self.picks.is_multiple_of(PATIENCE) && self.picks > 0 {
            if jobs.iter().any(|job| self.passed_over.contains(job)) {
                self.random_until = 3 * self.picks;
            }
            self.passed_over = jobs.iter().copied().collect();
        }
        let position = match self.picks < self.random_until {
            true => self.random.pick(decision),
            false => self.by_priority(jobs),
        };
        self.passed_over.remove(&jobs[position]);
        self.picks += 1;
        position
    }
}

impl Pct {
    fn by_priority(&mut self, jobs: &[Lineage]) -> usize {
        // Hashing a job's name with the salt gives it a random priority, with no table to keep.
        let priority = |job: Lineage| {
            (
                self.demoted.get(&job).map_or(usize::MAX, |&at| usize::MAX - 1 - at),
                job.child(self.salt),
            )
        };
        let best = (0..jobs.len()).max_by_key(|&position| priority(jobs[position])).unwrap_or(0);
        while self.changes.pop_if(|change| *change <= self.picks).is_some() {
            self.demoted.insert(jobs[best], self.picks);
        }
        best
    }
}

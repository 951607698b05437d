//! Probabilistic concurrency testing (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010).
//!
//! The job with the highest priority always runs, and at a few random points it drops below all
//! others. That lets one thread fall far behind, which picking at random almost never does.

use rustc_hash::FxHashMap;
use spiplus_trace::Lineage;

use super::decision::{Decision, Scheduler};
use super::random::Random;

pub struct Pct {
    random: Random,
    salt: u32,
    /// The picks at which the running job is demoted, last first.
    changes: Vec<usize>,
    demoted: FxHashMap<Lineage, usize>,
    picks: usize,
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
        }
    }
}

impl Scheduler for Pct {
    fn pick(&mut self, decision: Decision) -> usize {
        let Decision::Job(jobs) = decision else { return self.random.pick(decision) };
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
        self.picks += 1;
        best
    }
}

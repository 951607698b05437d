//! The ways to schedule a run. Except on threads, a strategy and a seed fix the whole schedule.

use spiplus_runtime::schedule::{Pct, Random, Scheduler};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strategy {
    Random,
    /// Probabilistic concurrency testing: priorities that change at a few random points.
    Pct,
    /// Tokio's threads, with injected yields and delays.
    Threads,
}

impl Strategy {
    /// The strategy of run number `run` in the default mix. A run on threads takes as long as
    /// dozens of seeded ones, so it has a small share.
    pub(super) fn in_mix(run: u64) -> Self {
        match run % 50 {
            2 => Self::Threads,
            run if run.is_multiple_of(2) => Self::Random,
            _ => Self::Pct,
        }
    }

    /// `None` if tokio does the scheduling.
    pub(super) fn scheduler(self, seed: u64) -> Option<Box<dyn Scheduler>> {
        match self {
            Self::Random => Some(Box::new(Random::new(seed))),
            Self::Pct => Some(Box::new(Pct::new(seed))),
            Self::Threads => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "random",
            Self::Pct => "pct",
            Self::Threads => "threads",
        }
    }
}

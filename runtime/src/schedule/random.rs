//! The scheduler for which every alternative is as likely as any other.

use std::hash::{BuildHasher, RandomState};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::decision::{Decision, Scheduler};

/// Draws from xoshiro256++, whose stream for a seed is fixed by its specification.
#[derive(Clone)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub(crate) fn unseeded() -> Self {
        Self::new(Self::fresh_seed())
    }

    /// A different number every time.
    pub fn fresh_seed() -> u64 {
        RandomState::new().hash_one(0)
    }

    /// Scales the draw itself, because `rand` does not promise to keep its ranges the same.
    pub fn below(&mut self, bound: usize) -> usize {
        if bound < 2 { 0 } else { ((u128::from(self.0.next_u64()) * bound as u128) >> 64) as usize }
    }
}

impl Scheduler for Random {
    fn pick(&mut self, decision: Decision) -> usize {
        self.below(decision.alternatives())
    }
}

//! Schedules as lists of picks, which can be cut down and played again.

use super::decision::{Decision, Scheduler};

/// Notes what another scheduler picks wherever there is a choice.
pub struct Taping<'a> {
    pub inner: &'a mut dyn Scheduler,
    pub picks: Vec<usize>,
}

impl Scheduler for Taping<'_> {
    fn pick(&mut self, decision: Decision) -> usize {
        let pick = self.inner.pick(decision);
        if decision.alternatives() > 1 {
            self.picks.push(pick);
        }
        pick
    }
}

/// Plays picks back. Any list is a schedule: it goes on with the first alternative.
pub struct Tape<'a>(pub std::slice::Iter<'a, usize>);

impl Scheduler for Tape<'_> {
    fn pick(&mut self, decision: Decision) -> usize {
        match decision.alternatives() {
            1 => 0,
            alternatives => self.0.next().map_or(0, |pick| pick % alternatives),
        }
    }
}

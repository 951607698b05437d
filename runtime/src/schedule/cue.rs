//! Decides everything in favour of one recorded step.

use spiplus_trace::{Action, Lineage, Payload, Step};

use super::{Candidate, Decision, Scheduler};

#[derive(Default)]
pub(crate) struct Cue {
    /// Each in order.
    from: Vec<Lineage>,
    to: Vec<Lineage>,
    kept: Vec<Lineage>,
    winner: Option<Lineage>,
    resource: Option<usize>,
    /// The step that was then taken.
    pub taken: Option<Step>,
    /// The party that is to hear goes first, and has to wait.
    pub is_listening: bool,
}

impl Cue {
    pub fn new(step: &Step) -> Self {
        let sorted = |threads: &[spiplus_trace::ThreadId]| {
            itertools::sorted(threads.iter().map(|thread| thread.lineage)).collect()
        };
        Self {
            from: sorted(&step.from),
            to: sorted(&step.to),
            kept: sorted(&step.kept),
            winner: step
                .kept
                .first()
                .map(|winner| winner.lineage)
                .filter(|_| step.action == Action::Finish),
            resource: if let Some(Payload::Resource { position, .. }) = step.payload {
                Some(position as usize)
            } else {
                None
            },
            ..Self::default()
        }
    }

    /// Whether the same threads took the step.
    pub fn has_same_cast(&self, step: &Step) -> bool {
        let other = Self::new(step);
        (&self.from, &self.to, self.winner) == (&other.from, &other.to, other.winner)
    }
}

impl Scheduler for Cue {
    fn pick(&mut self, decision: Decision) -> usize {
        let is_in = |side: &[Lineage], candidate: &Candidate| matches!(candidate, Candidate::Thread(thread) if side.binary_search(thread).is_ok());
        let position = match decision {
            Decision::Job(_) => None,
            Decision::Resource(left) => {
                left.iter().position(|&resource| Some(resource) == self.resource)
            }
            Decision::Participant(candidates) => candidates
                .iter()
                .position(|candidate| is_in(&self.from, candidate) || is_in(&self.to, candidate)),
            Decision::Move(candidates) => {
                let is_cued = |candidate: &Candidate| {
                    !self.is_listening
                        && (is_in(&self.from, candidate)
                            || Some(*candidate) == self.winner.map(Candidate::Finish))
                };
                candidates.iter().position(is_cued).or_else(|| {
                    candidates.iter().position(|&candidate| candidate == Candidate::Wait)
                })
            }
        };
        position.unwrap_or(0)
    }

    fn links_outside(&self, sibling: Lineage) -> bool {
        self.kept.binary_search(&sibling).is_ok()
    }

    fn observe(&mut self, step: &Step) {
        self.taken = Some(step.clone());
    }
}

//! The scheduler of a replay, which makes every decision in favour of one recorded step.

use spiplus_trace::{Action, Delivery, Lineage, Payload, Step, ThreadId};

use super::decision::{Candidate, Decision, Scheduler};

/// The threads of a step, each list sorted. The default favours no step.
#[derive(Clone, Default)]
pub(crate) struct RecordedStep {
    from: Vec<Lineage>,
    to: Vec<Lineage>,
    kept: Vec<Lineage>,
    lead: Option<Candidate>,
    /// The empty sibling that won, in a `finish` step.
    winner: Option<Lineage>,
    resource: Option<usize>,
    delivery: Delivery,
    /// What was taken, if the step is a `take`.
    taken: Option<Payload>,
    choices_only_wait: bool,
}

impl RecordedStep {
    pub fn new(step: &Step) -> Self {
        let sorted = |threads: &[ThreadId]| {
            itertools::sorted(threads.iter().map(|thread| thread.lineage)).collect()
        };
        let winner = step.kept.first().filter(|_| step.action == Action::Finish);
        Self {
            from: sorted(&step.from),
            to: sorted(&step.to),
            kept: sorted(&step.kept),
            lead: step.from.first().map(|lead| Candidate::Thread(lead.lineage)),
            winner: winner.map(|winner| winner.lineage),
            resource: match step.payload {
                Some(Payload::Resource { position, .. }) => Some(position as usize),
                _ => None,
            },
            delivery: step.delivery(),
            taken: step.payload.clone().filter(|_| step.action == Action::Take),
            choices_only_wait: false,
        }
    }

    /// With this set, a choice leaves its tickets and takes no step. The passive party goes first
    /// in that way, so that the active one finds it.
    pub fn make_choices_wait(&mut self, only_wait: bool) {
        self.choices_only_wait = only_wait;
    }

    pub fn has_same_threads(&self, step: &Step) -> bool {
        let other = Self::new(step);
        (&self.from, &self.to, self.winner) == (&other.from, &other.to, other.winner)
    }
}

fn is_among(threads: &[Lineage], candidate: Candidate) -> bool {
    matches!(candidate, Candidate::Thread(thread) if threads.binary_search(&thread).is_ok())
}

impl Scheduler for RecordedStep {
    fn pick(&mut self, decision: Decision) -> usize {
        let position = match decision {
            Decision::Job(_) => None,
            Decision::Loss => Some(self.delivery.is_lost.into()),
            Decision::Duplication => Some(self.delivery.is_duplicated.into()),
            // The message may have moved, if earlier steps have been left out.
            Decision::Message(count, message) => self.taken.as_ref().and_then(|taken| {
                let mut positions = [self.delivery.position].into_iter().chain(0..count);
                positions.find(|&position| position < count && taken.is_value(&message(position)))
            }),
            Decision::Resource(left) => {
                left.iter().position(|&resource| Some(resource) == self.resource)
            }
            Decision::Participant(candidates) => candidates.iter().position(|&candidate| {
                is_among(&self.from, candidate) || is_among(&self.to, candidate)
            }),
            Decision::Move(candidates) => {
                let was_recorded = |&candidate: &Candidate| {
                    is_among(&self.from, candidate)
                        || Some(candidate) == self.winner.map(Candidate::Finish)
                };
                let lead = candidates.iter().position(|&candidate| Some(candidate) == self.lead);
                match lead.or_else(|| candidates.iter().position(was_recorded)) {
                    Some(position) if !self.choices_only_wait => Some(position),
                    _ => candidates.iter().position(|&candidate| candidate == Candidate::Wait),
                }
            }
        };
        position.unwrap_or(0)
    }

    fn links_outside(&self, sibling: Lineage) -> bool {
        self.kept.binary_search(&sibling).is_ok()
    }
}

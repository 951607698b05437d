//! All that is known about a run, with its threads named as parties. Every format draws this.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::mail::{Passage, Passages};
use super::parties::{Parties, PartyId};
use super::standing::{Collector, Follower, Standing, Standings};
use super::timeline::Timeline;
use super::words;
use crate::event::{Action, Dropped, Event, Status, Step, ThreadId};
use crate::header::Header;

/// Where sessions and short-lived helpers are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Helpers {
    /// In the lane of their owner.
    Folded,
    Unfolded,
}

pub(super) struct Model {
    pub timeline: Timeline,
    pub parties: Parties,
    pub passages: Passages,
    pub standings: Standings,
    pub helpers: Helpers,
}

/// A thread that is left when a run stalls.
pub(super) struct Wait<'a> {
    pub thread: ThreadId,
    pub standing: &'a Standing,
    /// The take that emptied the mailbox that it waits on, if that was by another party.
    pub emptied_in: Option<usize>,
}

impl Model {
    pub fn new(
        header: Header,
        events: impl Iterator<Item = Event>,
        follower: Option<&mut dyn Follower>,
    ) -> Self {
        let mut collector = Collector::new(follower);
        let timeline = Timeline::new(header, events.inspect(|event| collector.see(event)));
        let standings = collector.finish();
        let (parties, passages) =
            (Parties::new(&timeline, &standings), Passages::new(timeline.steps()));
        Self { timeline, parties, passages, standings, helpers: Helpers::Folded }
    }

    pub fn party(&self, thread: ThreadId) -> PartyId {
        self.parties.of(self.timeline.position(thread))
    }

    pub fn lane(&self, thread: ThreadId) -> PartyId {
        let party = self.party(thread);
        self.parties.all()[party].owner.filter(|_| self.helpers == Helpers::Folded).unwrap_or(party)
    }

    /// Without repeats.
    pub fn lanes(&self, threads: &[ThreadId]) -> Vec<PartyId> {
        match threads {
            [only] => vec![self.lane(*only)],
            _ => threads.iter().map(|&thread| self.lane(thread)).unique().collect(),
        }
    }

    /// In the order in which they start.
    pub fn all_lanes(&self) -> Vec<PartyId> {
        let waiting = self.waits().into_iter().map(|wait| wait.thread);
        let threads = self.timeline.steps().iter().flat_map(Timeline::named_by).chain(waiting);
        threads.map(|thread| self.lane(thread)).unique().sorted().collect()
    }

    pub fn name(&self, party: PartyId) -> &str {
        &self.parties.all()[party].name
    }

    /// The names of their parties, which tell helpers from their owners.
    pub fn names(&self, threads: &[ThreadId]) -> Vec<&str> {
        threads.iter().map(|&thread| self.name(self.party(thread))).collect()
    }

    /// Such as `a sibling`, or `the sibling for 2`.
    pub fn sibling(&self, dropped: &Dropped) -> String {
        match self.timeline.elements(dropped.sibling) {
            Some(elements) => format!("the sibling for {elements}"),
            None => "a sibling".into(),
        }
    }

    /// The two ends of a step's arrow. That of a take starts at whoever posted the message.
    pub fn ends(&self, index: usize) -> [&[ThreadId]; 2] {
        let steps = self.timeline.steps();
        match self.passages.post_of(index) {
            Some(post) => [&steps[post].from, &steps[index].from],
            None => [Timeline::senders(&steps[index]), &steps[index].to],
        }
    }

    /// A step's label, with what became of its message.
    pub fn label(&self, index: usize) -> String {
        let label = self.timeline.label(&self.timeline.steps()[index]);
        match self.passages.of(index) {
            Some(Passage::NeverTaken) => label + " (never taken)",
            Some(Passage::Takes { is_repeat: true, .. }) => label + " (again)",
            _ => label,
        }
    }

    pub fn sentence(&self, step: &Step) -> String {
        words::sentence(step, &self.names(Timeline::senders(step)), &self.names(&step.to))
    }

    /// The threads that are left at the end, in the order of their parties.
    pub fn left(&self) -> Vec<(ThreadId, &Standing)> {
        let left = self.standings.at_end().unwrap_or_default();
        let left: FxHashMap<_, _> = left.iter().map(|it| (it.thread, it)).collect();
        let threads = self.timeline.threads().iter().map(|thread| thread.birth.thread);
        let found = threads.filter_map(|thread| Some((thread, *left.get(&thread.lineage)?)));
        found.sorted_by_key(|&(thread, _)| self.party(thread)).collect()
    }

    /// Empty unless the run has stalled.
    pub fn waits(&self) -> Vec<Wait<'_>> {
        if self.timeline.status() != Some(Status::Stall) {
            return Vec::new();
        }
        let left = self.left().into_iter().filter(|(_, standing)| !standing.is_server);
        left.map(|(thread, standing)| {
            let is_by_another = |&index: &usize| {
                let Step { action, from, .. } = &self.timeline.steps()[index];
                *action == Action::Take
                    && from.first().is_some_and(|&taker| self.party(taker) != self.party(thread))
            };
            let latest = standing.mailbox.and_then(|mailbox| self.passages.latest_on(mailbox));
            Wait { thread, standing, emptied_in: latest.filter(is_by_another) }
        })
        .collect()
    }

    /// Such as `waits to take from forks[1], which Philosopher 1 emptied in step 5`.
    pub fn wait_text(&self, wait: &Wait) -> String {
        let text = format!("waits to {}", wait.standing.waiting.prefix);
        let Some(take) = wait.emptied_in else { return text };
        let taker = words::listed(&self.names(&self.timeline.steps()[take].from));
        format!("{text}, which {taker} emptied in step {}", take + 1)
    }
}

//! What every view needs to know: the steps, the threads, and what became of each sibling.
//!
//! A timeline does not change once it is built. A thread's *position* is its index in order of birth.

use rustc_hash::FxHashMap;

use crate::event::{Action, Birth, Event, Payload, Status, Step, ThreadId};
use crate::header::Header;

/// How many levels of siblings lend their elements to the name of a thread.
const NAMED_LEVELS: usize = 4;

pub(super) struct Timeline {
    header: Header,
    steps: Vec<Step>,
    threads: Vec<Thread>,
    status: Option<Status>,
    round: Option<usize>,
    /// By thread number.
    positions: FxHashMap<u64, usize>,
    /// For each thread that became a choice: its siblings, and how many of them are still live.
    choices: FxHashMap<usize, (Vec<usize>, usize)>,
    /// For each thread that has taken a resource of a `share`: the resource's thread, once it has
    /// been sent `some`. A resource that is only cancelled never is.
    fetched: FxHashMap<u64, Option<ThreadId>>,
}

pub(super) struct Thread {
    pub birth: Birth,
    pub parent: Option<usize>,
    /// How many steps there had been when it started.
    pub born: usize,
    /// The innermost undecided sibling that it started in.
    pub inside: Option<usize>,
    /// For a sibling: what became of it, and after how many steps.
    pub resolution: Option<(Resolution, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Resolution {
    Won,
    Dropped,
    Merged,
}

impl Timeline {
    pub fn new(header: Header, events: impl Iterator<Item = Event>) -> Self {
        let mut timeline = Self {
            header,
            steps: Vec::new(),
            threads: Vec::new(),
            status: None,
            round: None,
            positions: FxHashMap::default(),
            choices: FxHashMap::default(),
            fetched: FxHashMap::default(),
        };
        for event in events {
            match event {
                Event::Birth(birth) => timeline.start(birth),
                Event::Step(step) => {
                    let dropped: Vec<_> =
                        step.dropped.iter().map(|dropped| dropped.sibling).collect();
                    timeline.follow_fetch(&step);
                    timeline.steps.push(step);
                    timeline.remove(&dropped, Resolution::Dropped);
                }
                Event::Merge { gone, .. } => timeline.remove(&[gone], Resolution::Merged),
                Event::End(status) => timeline.status = Some(status),
                Event::Loop => timeline.round = Some(timeline.steps.len()),
                Event::Retire(_) => {}
            }
        }
        // A `choose` over one element is decided as it starts.
        for (siblings, _) in timeline.choices.values() {
            if let [only] = siblings[..] {
                let thread = &mut timeline.threads[only];
                thread.resolution.get_or_insert((Resolution::Won, thread.born));
            }
        }
        timeline
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    pub fn threads(&self) -> &[Thread] {
        &self.threads
    }

    /// `None` if the trace is cut off.
    pub fn status(&self) -> Option<Status> {
        self.status
    }

    /// How many steps come before the round of a livelock.
    pub fn round(&self) -> Option<usize> {
        self.round
    }

    /// A reader gives no event that names a thread before its birth.
    pub fn position(&self, thread: ThreadId) -> usize {
        self.positions[&thread.number]
    }

    fn start(&mut self, birth: Birth) {
        let (position, parent) =
            (self.threads.len(), birth.parent.map(|(parent, _)| self.position(parent)));
        if birth.is_sibling
            && let Some(parent) = parent
        {
            let (siblings, live) = self.choices.entry(parent).or_default();
            siblings.push(position);
            *live += 1;
        }
        self.positions.insert(birth.thread.number, position);
        self.threads.push(Thread {
            birth,
            parent,
            born: self.steps.len(),
            inside: parent.and_then(|parent| self.undecided(parent)),
            resolution: None,
        });
    }

    fn follow_fetch(&mut self, step: &Step) {
        let Some(sender) = step.from.first() else { return };
        if let Some(Payload::Resource { .. }) = step.payload {
            self.fetched.insert(sender.number, None);
        } else if step.action == Action::Some
            && let Some(resource) = self.fetched.get_mut(&sender.number)
        {
            *resource = step.to.first().copied();
        }
    }

    /// The innermost undecided sibling that is `thread` or is around it.
    fn undecided(&self, thread: usize) -> Option<usize> {
        let mut outwards =
            std::iter::successors(Some(thread), |&thread| self.threads[thread].inside);
        outwards.find(|&thread| {
            self.threads[thread].birth.is_sibling && self.threads[thread].resolution.is_none()
        })
    }

    /// Marks `siblings` as gone, and a sibling that is then alone in its choice as the winner.
    ///
    /// A trace never drops a sibling that was only a choice, so that goes with its last inner sibling.
    fn remove(&mut self, siblings: &[ThreadId], resolution: Resolution) {
        let (now, mut narrowed) = (self.steps.len(), Vec::new());
        let mut gone: Vec<_> =
            siblings.iter().filter_map(|&sibling| self.undecided(self.position(sibling))).collect();
        while let Some(sibling) = gone.pop() {
            let thread = &mut self.threads[sibling];
            if thread.resolution.is_some() {
                continue;
            }
            let Some(choice) = thread.parent else { continue };
            let Some((_, live)) = self.choices.get_mut(&choice) else { continue };
            (thread.resolution, *live) = (Some((resolution, now)), *live - 1);
            if *live > 0 {
                narrowed.push(choice);
            } else if let Some(outer) = self.undecided(choice) {
                gone.push(outer);
            }
        }
        for choice in narrowed {
            if let Some((_, 1)) = self.choices.get(&choice)
                && let Some((siblings, _)) = self.choices.remove(&choice)
            {
                for sibling in siblings {
                    self.threads[sibling].resolution.get_or_insert((Resolution::Won, now));
                }
            }
        }
    }

    /// The element that a thread was started for, after those of the undecided siblings around it.
    pub fn elements(&self, thread: ThreadId) -> Option<String> {
        let thread = &self.threads[self.position(thread)];
        let outer = |inner: &&Thread| Some(&self.threads[inner.inside?]);
        let was_undecided =
            |sibling: &&Thread| sibling.resolution != Some((Resolution::Won, sibling.born));
        let around = std::iter::successors(outer(&thread), outer).take(NAMED_LEVELS - 1);
        let named = [thread].into_iter().chain(around.filter(was_undecided));
        let mut elements: Vec<_> = named.filter_map(|each| each.birth.element.as_deref()).collect();
        elements.reverse();
        (!elements.is_empty()).then(|| elements.join(", "))
    }

    /// Who takes a step. A `finish` names no thread, so there it is the sibling that wins.
    pub fn senders(step: &Step) -> &[ThreadId] {
        if step.from.is_empty() { &step.kept } else { &step.from }
    }

    /// The threads that a step names.
    pub fn named_by(step: &Step) -> impl Iterator<Item = ThreadId> {
        let dropped = step.dropped.iter().map(|dropped| dropped.sibling);
        Self::senders(step).iter().chain(&step.to).copied().chain(dropped)
    }

    /// The resource that `step` takes, unless that is only to cancel it.
    pub fn fetched(&self, step: &Step) -> Option<&Birth> {
        let resource = (*self.fetched.get(&step.from.first()?.number)?)?;
        matches!(step.payload, Some(Payload::Resource { .. }))
            .then(|| &self.threads[self.position(resource)].birth)
    }

    pub fn label(&self, step: &Step) -> String {
        match (&step.payload, self.fetched(step)) {
            (Some(Payload::Resource { position, .. }), Some(resource)) => {
                format!("fetch resource {position}: {}", resource.proc)
            }
            (Some(Payload::Resource { position, .. }), None) => {
                format!("discard resource {position}")
            }
            _ => step.to_string(),
        }
    }
}

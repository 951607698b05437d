//! What every picture needs to know: the steps, the threads, and what became of each sibling.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::{Action, Birth, Event, Header, Payload, Status, Step, ThreadId};

pub(super) struct Story {
    pub header: Header,
    pub steps: Vec<Step>,
    pub threads: Vec<Thread>,
    pub status: Option<Status>,
    positions: FxHashMap<u64, usize>,
    /// The live siblings of the choice that each thread became, and how many there are.
    choices: FxHashMap<usize, (Vec<usize>, usize)>,
    /// For each thread that has taken a resource, the thread that it then called on, if it did.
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
    pub fate: Option<(Fate, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Fate {
    Won,
    Dropped,
    Merged,
}

impl Story {
    pub fn new(header: Header, events: impl Iterator<Item = Event>) -> Self {
        let mut story = Self {
            header,
            steps: Vec::new(),
            threads: Vec::new(),
            status: None,
            positions: FxHashMap::default(),
            choices: FxHashMap::default(),
            fetched: FxHashMap::default(),
        };
        for event in events {
            match event {
                Event::Birth(birth) => story.start(birth),
                Event::Step(step) => {
                    let dropped: Vec<_> =
                        step.dropped.iter().map(|dropped| dropped.sibling).collect();
                    story.follow_fetch(&step);
                    story.steps.push(step);
                    story.remove(&dropped, Fate::Dropped);
                }
                Event::Merge { gone, .. } => story.remove(&[gone], Fate::Merged),
                Event::End(status) => story.status = Some(status),
                Event::Retire(_) => {}
            }
        }
        story
    }

    /// A reader gives no event that names a thread before its birth.
    pub fn position(&self, thread: ThreadId) -> usize {
        self.positions[&thread.number]
    }

    fn start(&mut self, birth: Birth) {
        let (position, parent) =
            (self.threads.len(), birth.parent.map(|(parent, _)| self.position(parent)));
        if let Some(parent) = parent.filter(|_| birth.is_sibling) {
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
            fate: None,
        });
    }

    fn follow_fetch(&mut self, step: &Step) {
        let Some(speaker) = step.from.first() else { return };
        if let Some(Payload::Resource { .. }) = step.payload {
            self.fetched.insert(speaker.number, None);
        } else if let Some(resource) =
            self.fetched.get_mut(&speaker.number).filter(|_| step.action == Action::Some)
        {
            *resource = step.to.first().copied();
        }
    }

    /// The innermost undecided sibling that is `thread` or is around it.
    fn undecided(&self, thread: usize) -> Option<usize> {
        let mut outwards =
            std::iter::successors(Some(thread), |&thread| self.threads[thread].inside);
        outwards.find(|&thread| {
            self.threads[thread].birth.is_sibling && self.threads[thread].fate.is_none()
        })
    }

    /// A trace does not name a sibling that was flattened. It goes when the last of its own does.
    fn remove(&mut self, siblings: &[ThreadId], fate: Fate) {
        let (now, mut narrowed) = (self.steps.len(), Vec::new());
        let mut gone: Vec<_> =
            siblings.iter().filter_map(|&sibling| self.undecided(self.position(sibling))).collect();
        while let Some(sibling) = gone.pop() {
            let thread = &mut self.threads[sibling];
            let Some((choice, (_, live))) = thread
                .parent
                .filter(|_| thread.fate.is_none())
                .and_then(|parent| Some((parent, self.choices.get_mut(&parent)?)))
            else {
                continue;
            };
            (thread.fate, *live) = (Some((fate, now)), *live - 1);
            if *live == 0 { gone.extend(self.undecided(choice)) } else { narrowed.push(choice) }
        }
        for choice in narrowed {
            if let Some((_, 1)) = self.choices.get(&choice)
                && let Some((siblings, _)) = self.choices.remove(&choice)
            {
                siblings.into_iter().for_each(|sibling| {
                    _ = self.threads[sibling].fate.get_or_insert((Fate::Won, now))
                });
            }
        }
    }

    /// Such as `Eve#3`.
    pub fn name(&self, thread: ThreadId) -> String {
        format!("{}#{}", self.threads[self.position(thread)].birth.proc, thread.number)
    }

    /// The threads that a step names.
    pub fn cast(step: &Step) -> impl Iterator<Item = ThreadId> {
        step.threads()
            .chain(step.dropped.iter().map(|dropped| dropped.sibling))
            .chain(step.kept.iter().copied().filter(|_| step.from.is_empty()))
    }

    /// The threads that any step names, in the order of their births.
    pub fn actors(&self) -> impl Iterator<Item = ThreadId> {
        self.steps.iter().flat_map(Self::cast).unique().sorted_by_key(|thread| thread.number)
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

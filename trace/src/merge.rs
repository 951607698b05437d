//! Makes one run out of the traces of several processes, to be drawn.
//!
//! Clocks only break ties: a message that crosses between two traces puts its sending before its
//! receipt. The result is no run of any one program, so it cannot be replayed.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::data::MailboxId;
use spiplus_compiler::source::FileId;
use spiplus_compiler::{Site, Sources};

use crate::event::{Action, Birth, Crossing, Event, Lineage, Status, Step, ThreadId};
use crate::header::Header;

/// The trace of one process, and what to call that process.
pub struct Part {
    pub name: String,
    pub header: Header,
    pub events: Vec<Event>,
}

/// A message in a mailbox: the mailbox, and how many were posted to it before.
type Letter = (MailboxId, u64);

struct Process {
    name: String,
    lineage: Lineage,
    left: VecDeque<Event>,
    /// What its threads, files and messages are called in the merged run.
    threads: FxHashMap<u64, ThreadId>,
    files: Vec<FileId>,
    letters: FxHashMap<Letter, Letter>,
    /// How much later its clock must have started, for no message to arrive before it was sent.
    delay: u64,
    status: Option<Status>,
}

#[derive(Default)]
struct Merger {
    processes: Vec<Process>,
    events: Vec<Event>,
    /// The names of the messages whose sending, and whose receipt, is in some trace and still to come.
    unsent: FxHashSet<String>,
    unreceived: FxHashSet<String>,
    /// The posts that have left their process.
    posted: FxHashMap<String, Letter>,
    births: u64,
    now: u64,
}

/// `None` if there are no `parts`.
pub fn merge(parts: Vec<Part>) -> Option<(Header, Vec<Event>)> {
    let (mut header, mut merger) = (parts.first()?.header.clone(), Merger::default());
    for (index, part) in parts.into_iter().enumerate() {
        for crossing in part.events.iter().filter_map(|event| event.step()?.crossing.as_deref()) {
            match crossing {
                Crossing::Sent(name) => merger.unsent.insert(name.clone()),
                Crossing::Received(name) => merger.unreceived.insert(name.clone()),
            };
        }
        merger.processes.push(Process {
            name: part.name,
            lineage: Lineage::ROOT.child(index as u32),
            left: part.events.into(),
            threads: FxHashMap::default(),
            files: add_files(&mut header.sources, &part.header.sources),
            letters: FxHashMap::default(),
            delay: 0,
            status: None,
        });
    }
    while merger.advance() {}
    let statuses: Option<Vec<_>> = merger.processes.iter().map(|process| process.status).collect();
    let failures =
        statuses.map(|all| all.into_iter().filter(|&status| status != Status::Done).min());
    merger.events.extend(failures.map(|first| Event::End(first.unwrap_or(Status::Done))));
    Some((Header { seed: None, proc: None, args: Default::default(), ..header }, merger.events))
}

fn add_files(all: &mut Sources, more: &Sources) -> Vec<FileId> {
    let mut ids = Vec::new();
    for (_, file) in more.files() {
        let known = all.files().find(|(_, known)| known.text() == file.text()).map(|(id, _)| id);
        ids.push(known.unwrap_or_else(|| all.add(file.clone())));
    }
    ids
}

impl Process {
    fn crossing(&self) -> Option<(&Crossing, Action)> {
        let step = self.left.front()?.step()?;
        Some((step.crossing.as_deref()?, step.action))
    }

    fn time(&self) -> u64 {
        let step = self.left.front().and_then(Event::step);
        step.map_or(0, |step| step.nanoseconds.saturating_add(self.delay))
    }

    /// A reader gives no event that names a thread before its birth.
    fn thread(&self, thread: ThreadId) -> ThreadId {
        self.threads[&thread.number]
    }

    fn site(&self, site: Site) -> Site {
        Site { file: self.files[site.file.index()], ..site }
    }

    fn rename(&self, step: &mut Step) {
        let dropped = step.dropped.iter_mut().map(|dropped| &mut dropped.sibling);
        for thread in step.from.iter_mut().chain(&mut step.to).chain(&mut step.kept).chain(dropped)
        {
            *thread = self.thread(*thread);
        }
        let waiting = step.dropped.iter_mut().flat_map(|dropped| &mut dropped.waiting);
        for site in step.sites.iter_mut().chain(waiting.map(|waiting| &mut waiting.site)) {
            *site = self.site(*site);
        }
    }
}

impl Merger {
    /// Moves one event to the merged run. Says whether there was one.
    fn advance(&mut self) -> bool {
        let waiting = (0..self.processes.len()).filter(|&at| !self.processes[at].left.is_empty());
        // A sender may run ahead of its receiver, so the two halves of a step cannot always be one.
        let rank = |at: usize| match self.processes[at].crossing() {
            Some((Crossing::Received(name), _)) if self.unsent.contains(name) => 2,
            Some((Crossing::Sent(name), action)) if action != Action::Post => {
                u8::from(self.unreceived.contains(name) && self.receiver_of(name).is_none())
            }
            _ => 0,
        };
        let Some(at) = waiting.min_by_key(|&at| (rank(at), self.processes[at].time())) else {
            return false;
        };
        let process = &mut self.processes[at];
        match process.left.pop_front() {
            Some(Event::Step(step)) => self.add_step(at, step),
            Some(Event::Birth(birth)) => self.add_birth(at, birth),
            Some(Event::Merge { kept, gone }) => self
                .events
                .push(Event::Merge { kept: process.thread(kept), gone: process.thread(gone) }),
            Some(Event::Retire(thread)) => self.events.push(Event::Retire(process.thread(thread))),
            Some(Event::End(status)) => process.status = Some(status),
            Some(Event::Loop) | None => {}
        }
        true
    }

    /// The process whose next event is the receipt of `name`.
    fn receiver_of(&self, name: &str) -> Option<usize> {
        self.processes.iter().position(
            |process| matches!(process.crossing(), Some((Crossing::Received(own), _)) if own == name),
        )
    }

    fn add_birth(&mut self, at: usize, mut birth: Birth) {
        let process = &mut self.processes[at];
        birth.parent = birth.parent.map(|(parent, nth)| (process.thread(parent), nth));
        let lineage =
            birth.parent.map_or(process.lineage, |(parent, nth)| parent.lineage.child(nth));
        let thread = ThreadId { lineage, number: self.births };
        process.threads.insert(std::mem::replace(&mut birth.thread, thread).number, thread);
        if birth.parent.is_none() {
            birth.proc = format!("{} {}", birth.proc, process.name).into();
        }
        self.births += 1;
        self.events.push(Event::Birth(Birth { site: process.site(birth.site), ..birth }));
    }

    fn add_step(&mut self, at: usize, mut step: Step) {
        let process = &mut self.processes[at];
        process.rename(&mut step);
        let crossing = step.crossing.take().map(|crossing| *crossing);
        if let Some(Crossing::Received(name)) = &crossing {
            self.unreceived.remove(name);
            process.delay = process.delay.max(self.now.saturating_sub(step.nanoseconds));
            // The sender's post stands for the arrival, so the take's arrow starts there.
            if let Some((post, mail)) = self.posted.remove(name).zip(step.mail.as_deref()) {
                process.letters.insert((mail.mailbox, mail.message), post);
                return;
            }
        }
        if let Some(mail) = &mut step.mail {
            let own = (mail.mailbox, mail.message);
            let fresh =
                (MailboxId(own.0.0 ^ process.lineage.mailbox().0), self.events.len() as u64);
            if step.action == Action::Post {
                process.letters.insert(own, fresh);
            }
            (mail.mailbox, mail.message) = process.letters.get(&own).copied().unwrap_or(fresh);
        }
        self.now = self.now.max(step.nanoseconds.saturating_add(process.delay));
        step.nanoseconds = self.now;
        if let Some(Crossing::Sent(name)) = crossing {
            self.unsent.remove(&name);
            match (step.mail.as_deref(), self.receiver_of(&name)) {
                (Some(mail), _) => _ = self.posted.insert(name, (mail.mailbox, mail.message)),
                (None, Some(receiver)) => self.join(&mut step, receiver),
                (None, None) => {}
            }
        }
        self.events.push(Event::Step(step));
    }

    /// Makes the next step of `receiver` the other half of `step`.
    fn join(&mut self, step: &mut Step, receiver: usize) {
        let process = &mut self.processes[receiver];
        let Some(Event::Step(mut half)) = process.left.pop_front() else { return };
        process.rename(&mut half);
        process.delay = process.delay.max(self.now.saturating_sub(half.nanoseconds));
        step.to = half.to;
        step.kept.extend(half.kept);
        step.dropped.extend(half.dropped);
        step.sites.extend(half.sites);
        step.sites.sort_unstable();
        step.sites.dedup();
    }
}

//! Drives a run along a trace. Jobs wait on a bench until a recorded step calls for them.
//!
//! Steps are matched by their threads' descent and not by place, so a trace still fits a program
//! whose lines have moved.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use spiplus_compiler::code::Prefix;
use spiplus_compiler::program::Start;
use spiplus_trace::{Event, Lineage, Status, Step};

use super::seeded::Driver;
use crate::choice::Arbiter;
use crate::ending::{Ending, Limit};
use crate::offer::Role;
use crate::run::Run;
use crate::schedule::{Cue, Scheduler};
use crate::worker::{Job, SLICE, Worker};

pub struct Replayed {
    pub ending: Ending,
    /// The recorded steps that were taken again as they were.
    pub fitted: u64,
    pub divergence: Option<Divergence>,
}

/// Where the program first did something other than the trace.
pub struct Divergence {
    /// `None` if the trace ends there.
    pub recorded: Option<Step>,
    /// What the same threads did instead, if anything.
    pub taken: Option<Step>,
}

impl Run {
    /// Follows `events` as far as they fit. If the run is not over then, `carry_on` schedules the
    /// rest; but a trace that fits and stops short stops the run.
    pub fn replay(
        self: &Arc<Self>,
        start: &Start,
        events: impl Iterator<Item = Event>,
        carry_on: Option<&mut dyn Scheduler>,
    ) -> Replayed {
        let mut bench = Bench {
            run: self,
            jobs: FxHashMap::default(),
            owners: FxHashMap::default(),
            busy: Vec::new(),
        };
        bench.work(&mut Cue::default(), |worker| {
            let mut guests = Vec::new();
            worker.begin(start, |guest| guests.push(Job::Guest(guest)));
            worker.queue.extend(guests);
        });
        let (mut fitted, mut divergence, mut status) = (0, None, None);
        for event in events {
            match event {
                Event::Step(recorded) => {
                    let mut cue = Cue::new(&recorded);
                    bench.step(&recorded, &mut cue);
                    let is_followed =
                        cue.taken.as_ref().is_some_and(|taken| cue.has_same_cast(taken));
                    if !is_followed
                        || cue.taken.as_ref().is_some_and(|taken| !taken.says_the_same(&recorded))
                    {
                        divergence.get_or_insert(Divergence {
                            recorded: Some(recorded),
                            taken: cue.taken,
                        });
                    }
                    fitted += u64::from(divergence.is_none());
                    // Other data need not upset the schedule, so that is still followed.
                    if !is_followed {
                        break;
                    }
                }
                Event::Merge { kept, gone } => bench.amend(gone.lineage, |_, arbiter| {
                    arbiter.choice.merge_as_recorded(kept.lineage, gone.lineage)
                }),
                Event::Retire(server) => bench.amend(server.lineage, |worker, arbiter| {
                    worker.retire_servers(&mut arbiter.choice, Some(server.lineage));
                    None
                }),
                Event::End(end) => status = Some(end),
                Event::Birth(_) => {}
            }
        }
        let is_whole = matches!(status, Some(Status::Done | Status::Fault | Status::Stall));
        match carry_on.filter(|_| is_whole || divergence.is_some()) {
            Some(scheduler) => {
                let has_guests = bench.jobs.values().any(|job| matches!(job, Job::Guest(_)));
                let jobs = itertools::sorted(bench.jobs.keys().copied().collect::<Vec<_>>())
                    .filter_map(|name| bench.jobs.remove(&name));
                let mut driver = Driver::new(self, scheduler);
                driver
                    .worker
                    .queue
                    .extend(jobs.chain(std::mem::take(&mut bench.busy)).map(Job::unsettled));
                driver.run_on(u64::MAX);
                if driver.worker.steps_taken > 0 {
                    divergence.get_or_insert(Divergence { recorded: None, taken: None });
                }
                // Only the trace knew what the outside parties would say.
                if has_guests && divergence.is_some() {
                    self.end(Ending::Limit(Limit::Trace));
                }
            }
            None if is_whole && divergence.is_none() && status == Some(Status::Stall) => {}
            None => self.end(Ending::Limit(Limit::Trace)),
        }
        drop(bench);
        Replayed { ending: self.conclude(), fitted, divergence }
    }
}

struct Bench<'a> {
    run: &'a Arc<Run>,
    /// Threads at their prefixes, and settled choices.
    jobs: FxHashMap<Lineage, Job>,
    /// The choice that each thread and sibling in one belongs to.
    owners: FxHashMap<Lineage, Lineage>,
    /// Jobs that are still computing.
    busy: Vec<Job>,
}

impl Bench<'_> {
    /// Does `task`, and seats whatever it sets going.
    fn work(&mut self, cue: &mut Cue, task: impl FnOnce(&mut Worker)) {
        let mut worker = Worker::new(self.run, cue, false);
        (worker.is_observed, worker.follows_a_trace) = (true, true);
        task(&mut worker);
        worker.queue_started();
        worker.fuel = SLICE;
        let mut ready = Vec::new();
        worker.unfold_queue(|job| ready.push(job));
        while let Some(job) = ready.pop() {
            let job = match job {
                Job::Guest(guest) if guest.has_a_step_to_take() => {
                    self.busy.push(Job::Guest(guest));
                    continue;
                }
                Job::Guest(guest) => {
                    self.jobs
                        .extend(guest.at_rest().map(|guest| (guest.id.lineage, Job::Guest(guest))));
                    continue;
                }
                job => job,
            };
            match &job {
                // A server waits in its channel at once, so that it goes with its last client.
                Job::Thread(thread) if thread.is_server(worker.code) => worker.perform(job),
                Job::Offered(ticket) if ticket.is_spent() => {}
                Job::Thread(thread) if thread.is_standing(worker.code) => {
                    _ = self.jobs.insert(job.name(), job)
                }
                Job::Choice(arbiter) if arbiter.is_at_rest() => {
                    arbiter
                        .choice
                        .each_name(&mut |name| _ = self.owners.insert(name, arbiter.name()));
                    self.jobs.insert(job.name(), job);
                }
                _ => self.busy.push(job),
            }
        }
        self.busy.extend(worker.queue.drain(..));
    }

    /// The job that has `name` in it. It may first have to be computed.
    fn call(&mut self, name: Lineage, may_wait: bool) -> Option<Job> {
        while self.run.ending().is_none() {
            if let Some(job) = self.jobs.remove(self.owners.get(&name).unwrap_or(&name)) {
                if let Job::Choice(arbiter) = &job {
                    arbiter.choice.each_name(&mut |name| _ = self.owners.remove(&name));
                }
                return Some(job);
            }
            if !may_wait || !self.compute() {
                break;
            }
        }
        None
    }

    /// Gives each busy job a slice. Says whether there were any.
    fn compute(&mut self) -> bool {
        let (parked, busy): (Vec<_>, Vec<_>) = std::mem::take(&mut self.busy)
            .into_iter()
            .partition(|job| matches!(job, Job::Offered(_) | Job::Guest(_)));
        self.busy.extend(
            parked
                .into_iter()
                .filter(|job| !matches!(job, Job::Offered(ticket) if ticket.is_spent())),
        );
        let any = !busy.is_empty();
        busy.into_iter()
            .for_each(|job| self.work(&mut Cue::default(), |worker| worker.queue.push_back(job)));
        any
    }

    fn step(&mut self, recorded: &Step, cue: &mut Cue) {
        let Some(lead) = recorded.from.first().or(recorded.kept.first()) else { return };
        let Some(mut speaker) = self.call(lead.lineage, true) else { return };
        if let Job::Guest(guest) = &mut speaker {
            guest.take_cue(self.run, recorded, Role::Active);
        }
        let hearer = recorded
            .to
            .first()
            .map(|hearer| hearer.lineage)
            .filter(|&hearer| !speaker.has_thread(hearer));
        // A hearer that is not on the bench may be a server that already waits in its channel.
        let hearer = hearer.and_then(|hearer| {
            loop {
                let found = self.call(hearer, false);
                if found.is_some()
                    || self.run.ending().is_some()
                    || speaker.finds_a_server(&self.run.code, lead.lineage)
                    || !self.compute()
                {
                    break found;
                }
            }
        });
        let mut parked = Vec::new();
        if let Some(mut hearer) = hearer {
            if let Job::Guest(guest) = &mut hearer {
                guest.take_cue(self.run, recorded, Role::Passive);
            }
            cue.is_listening = true;
            let mut worker = Worker::new(self.run, cue, false);
            (worker.is_observed, worker.follows_a_trace) = (true, true);
            worker.perform(hearer);
            parked.extend(worker.queue.drain(..));
        }
        cue.is_listening = false;
        let is_upset = cue.taken.is_some();
        self.work(cue, |worker| {
            if is_upset {
                worker.queue.push_back(speaker)
            } else {
                worker.perform(speaker)
            }
            worker.queue.extend(parked);
        });
    }

    /// Has `change` simplify the choice that has `name` in it.
    fn amend(
        &mut self,
        name: Lineage,
        change: impl FnOnce(&mut Worker, &mut Arbiter) -> Option<Event>,
    ) {
        let Some(mut job) = self.call(name, true) else { return };
        self.work(&mut Cue::default(), |worker| {
            match &mut job {
                Job::Choice(arbiter) => {
                    change(worker, arbiter).into_iter().for_each(|event| worker.note(event))
                }
                Job::Guest(guest) if guest.is_client(worker.run) => {
                    return worker.note(Event::Retire(guest.id));
                }
                _ => {}
            }
            worker.queue.push_back(job.unsettled());
        });
    }
}

impl Job {
    fn unsettled(mut self) -> Self {
        if let Self::Choice(arbiter) = &mut self {
            arbiter.unsettle();
        }
        self
    }

    fn has_thread(&self, wanted: Lineage) -> bool {
        matches!(self, Self::Choice(arbiter) if arbiter.choice.any_thread(&|thread| thread.id.lineage == wanted))
    }

    /// Whether the thread `lead` stands at a request that a waiting server will answer.
    fn finds_a_server(&self, code: &spiplus_compiler::code::Code, lead: Lineage) -> bool {
        let is_served = |thread: &crate::thread::ThreadState| match thread.prefix(code) {
            Some(&Prefix::Request { on, .. }) if thread.id.lineage == lead => {
                thread.channel(on).has_a_listener()
            }
            _ => false,
        };
        match self {
            Self::Thread(thread) => is_served(thread),
            Self::Choice(arbiter) => arbiter.choice.any_thread(&is_served),
            Self::Guest(guest) => guest.is_requesting(),
            Self::Offered(_) => false,
        }
    }
}

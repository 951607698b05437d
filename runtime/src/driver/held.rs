//! The jobs of a replay, which are held back until a recorded step names them.

use rustc_hash::FxHashMap;
use spiplus_trace::{Lineage, Step};

use super::readiness::can_step;
use crate::interpret::Fuel;
use crate::schedule::RecordedStep;
use crate::worker::{Job, Shared, Worker, perform, unfold_queue};

pub(super) struct HeldJobs<'a> {
    run: &'a Shared,
    /// Threads at their prefixes, settled choices, and guests, by name.
    ready: FxHashMap<Lineage, Job>,
    /// For each thread and sibling in a ready choice, the name of that choice.
    owners: FxHashMap<Lineage, Lineage>,
    /// Jobs that are still computing, or were left waiting by a step that did not fit.
    busy: Vec<Job>,
}

impl<'a> HeldJobs<'a> {
    pub fn new(run: &'a Shared) -> Self {
        Self { run, ready: FxHashMap::default(), owners: FxHashMap::default(), busy: Vec::new() }
    }

    /// Does `task`, and holds the jobs that come of it. Gives the step that it took, if any.
    pub fn with_worker(
        &mut self,
        scheduler: &mut RecordedStep,
        task: impl FnOnce(&mut Worker),
    ) -> Option<Step> {
        let mut worker = Worker::for_replay(self.run, scheduler);
        task(&mut worker);
        worker.queue_started();
        worker.interpreter().refuel(Fuel::slices(1));
        let mut unfolded = Vec::new();
        unfold_queue(&mut worker, |job| unfolded.push(job));
        while let Some(job) = unfolded.pop() {
            match &job {
                // A server waits in its channel at once, so that it goes with its last client.
                Job::Thread(thread) if thread.is_server(worker.code()) => perform(&mut worker, job),
                _ => self.hold(job),
            }
        }
        self.busy.extend(worker.take_jobs());
        worker.observer().take_last_step()
    }

    fn hold(&mut self, mut job: Job) {
        let is_ready = match &mut job {
            Job::Thread(thread) => thread.is_standing(self.run.code()),
            Job::Choice(arbiter) if arbiter.is_settled() => {
                arbiter
                    .choice()
                    .each_name(&mut |name| _ = self.owners.insert(name, arbiter.name()));
                true
            }
            Job::Guest(guest) if guest.role().is_none() => {
                if let Some(gained) = guest.take_last_step().and_then(|step| step.gained) {
                    self.hold(Job::Guest(gained));
                }
                if guest.ty().is_none() {
                    return;
                }
                true
            }
            Job::WaitingChoice(ticket) if ticket.is_claimed() => return,
            _ => false,
        };
        if is_ready { _ = self.ready.insert(job.name(), job) } else { self.busy.push(job) }
    }

    /// The job that has the thread or sibling `name` in it. It computes the busy jobs until it
    /// finds that, or `give_up` says so.
    pub fn take(&mut self, name: Lineage, give_up: impl Fn() -> bool) -> Option<Job> {
        while self.run.ending().is_none() {
            if let Some(job) = self.ready.remove(self.owners.get(&name).unwrap_or(&name)) {
                if let Job::Choice(arbiter) = &job {
                    arbiter.choice().each_name(&mut |name| _ = self.owners.remove(&name));
                }
                return Some(job);
            }
            if give_up() || !self.compute() {
                break;
            }
        }
        None
    }

    /// Gives each job that is computing a slice. Says whether there were any.
    fn compute(&mut self) -> bool {
        let mut computing = Vec::new();
        for job in std::mem::take(&mut self.busy) {
            match &job {
                Job::WaitingChoice(ticket) if ticket.is_claimed() => {}
                Job::WaitingChoice(_) | Job::Guest(_) => self.busy.push(job),
                Job::Thread(_) | Job::Choice(_) => computing.push(job),
            }
        }
        let any = !computing.is_empty();
        for job in computing {
            self.with_worker(&mut RecordedStep::default(), |worker| worker.push(job));
        }
        any
    }

    /// Whether any step but `idle` is possible. It computes the busy jobs to find out.
    pub fn can_step(&mut self) -> bool {
        while self.run.ending().is_none() && self.compute() {}
        let mut scheduler = RecordedStep::default();
        let mut worker = Worker::for_replay(self.run, &mut scheduler);
        self.run.ending().is_some() || can_step(&mut worker, self.ready.values_mut())
    }

    /// Takes the jobs that offer the `idle` step, in an order that depends on no address.
    pub fn take_idlers(&mut self) -> Vec<Job> {
        let code = self.run.code();
        let idlers = self.ready.iter().filter(|(_, job)| match job {
            Job::Thread(thread) => thread.offers_idle(code),
            Job::Choice(arbiter) => arbiter.offers_idle(code),
            Job::WaitingChoice(_) | Job::Guest(_) => false,
        });
        let names = itertools::sorted(idlers.map(|(&name, _)| name));
        names.filter_map(|name| self.take(name, || true)).collect()
    }

    pub fn has_guests(&self) -> bool {
        self.ready.values().any(|job| matches!(job, Job::Guest(_)))
    }

    /// In an order that depends on no address.
    pub fn take_all(&mut self) -> Vec<Job> {
        let mut jobs: Vec<_> = self.ready.drain().map(|(_, job)| job).collect();
        jobs.sort_by_key(Job::name);
        jobs.append(&mut self.busy);
        jobs
    }
}

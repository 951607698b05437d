//! Drives a run along a trace.
//!
//! Steps are matched by their threads' descent and not by place, so a trace still fits a program
//! whose lines have moved.

use spiplus_compiler::code::{Code, Prefix};
use spiplus_compiler::program::Start;
use spiplus_compiler::types::Shape;
use spiplus_trace::{Action, Event, Lineage, Status, Step};

use super::arrivals::Arrivals;
use super::held::HeldJobs;
use super::seeded::run_jobs;
use crate::channel::Role;
use crate::choice::{Arbiter, RecordedMerge};
use crate::ending::{Ending, Limit};
use crate::schedule::{RecordedStep, Scheduler};
use crate::thread::ThreadState;
use crate::worker::{Clock, Job, Parameter, Shared, Worker, begin, perform, take_idle_step};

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

pub(crate) fn replay(
    run: &Shared,
    start: &Start,
    events: impl Iterator<Item = Event>,
    carry_on: Option<&mut dyn Scheduler>,
) -> Replayed {
    let arrivals = Arrivals::new(run, start);
    let mut replay = Replay {
        run,
        jobs: HeldJobs::new(run),
        arrivals,
        fitted: 0,
        divergence: None,
        loop_start: 0,
    };
    replay.jobs.with_worker(&mut RecordedStep::default(), |worker| {
        let mut guests = Vec::new();
        begin(worker, start, |parameter| {
            if let Parameter::Guest(guest) = parameter {
                guests.push(guest);
            }
        });
        for guest in guests {
            worker.push(Job::Guest(guest));
        }
    });
    let status = replay.follow(events);
    let is_whole = matches!(status, Some(Status::Done | Status::Fault | Status::Stall));
    match carry_on {
        Some(scheduler) if is_whole || replay.divergence.is_some() => replay.carry_on(scheduler),
        _ if replay.divergence.is_none() && status == Some(Status::Livelock) => {
            run.end(Ending::Livelock(replay.fitted - replay.loop_start));
        }
        _ if replay.divergence.is_none()
            && status == Some(Status::Stall)
            && replay.is_stalled() =>
        {
            // That only has each job wait, where the verdict finds it.
            replay.carry_on(&mut RecordedStep::default());
        }
        _ => run.end(Ending::Limit(Limit::Trace)),
    }
    let Replay { jobs, fitted, divergence, .. } = replay;
    drop(jobs);
    Replayed { ending: run.conclude(), fitted, divergence }
}

struct Replay<'a> {
    run: &'a Shared,
    jobs: HeldJobs<'a>,
    arrivals: Arrivals<'a>,
    fitted: u64,
    divergence: Option<Divergence>,
    /// How many steps came before the loop of a livelock.
    loop_start: u64,
}

impl Replay<'_> {
    /// Gives how the recorded run ended, if it gets as far as that.
    fn follow(&mut self, events: impl Iterator<Item = Event>) -> Option<Status> {
        let (mut status, mut merges) = (None, Vec::new());
        for event in events {
            if !matches!(event, Event::Merge { .. }) {
                self.merge(&std::mem::take(&mut merges));
            }
            match event {
                Event::Step(recorded) => {
                    if !self.follow_step(recorded) {
                        break;
                    }
                }
                Event::Merge { kept, gone } => {
                    merges.push(RecordedMerge { kept: kept.lineage, gone: gone.lineage })
                }
                Event::Retire(server) => self.simplify(server.lineage, |worker, arbiter| {
                    arbiter.retire_as_recorded(worker.interpreter(), server.lineage)
                }),
                Event::End(end) => status = Some(end),
                Event::Loop => {
                    self.loop_start = self.fitted;
                    let record = |worker: &mut Worker| worker.observer().record(Event::Loop);
                    self.jobs.with_worker(&mut RecordedStep::default(), record);
                }
                Event::Birth(_) => {}
            }
        }
        self.merge(&merges);
        status
    }

    /// Takes merges together, since each visit to a choice costs as much as it has siblings.
    fn merge(&mut self, mut merges: &[RecordedMerge]) {
        while let Some(first) = merges.first() {
            let mut done = 0;
            self.simplify(first.gone, |worker, arbiter| {
                for event in arbiter.merge_as_recorded(merges) {
                    worker.observer().record(event);
                    done += 1;
                }
            });
            merges = &merges[done.max(1)..];
        }
    }

    /// Says whether the same threads took a step. If only its data differs, the rest may still fit.
    fn follow_step(&mut self, mut recorded: Step) -> bool {
        self.arrivals.read_value(&mut recorded);
        let mut scheduler = RecordedStep::new(&recorded);
        let taken = match recorded.action {
            _ if recorded.is_an_arrival() => self.arrivals.take_step(&mut self.jobs, &recorded),
            Action::Idle => self.take_idle_step(&mut scheduler),
            _ => self.take_step(&recorded, &mut scheduler),
        };
        // A step that there was no time for is no sign that the trace does not fit.
        if taken.is_none()
            && matches!(self.run.ending(), Some(Ending::Stopped | Ending::Limit(Limit::Time)))
        {
            return false;
        }
        let is_followed = taken.as_ref().is_some_and(|taken| scheduler.has_same_threads(taken));
        if !is_followed || taken.as_ref().is_some_and(|taken| !taken.says_the_same(&recorded)) {
            self.divergence.get_or_insert(Divergence { recorded: Some(recorded), taken });
        }
        self.fitted += u64::from(self.divergence.is_none());
        is_followed
    }

    fn is_stalled(&mut self) -> bool {
        !self.jobs.can_step() && self.jobs.take_idlers().is_empty()
    }

    /// A changed program may have another step to take first, and then this takes none.
    fn take_idle_step(&mut self, scheduler: &mut RecordedStep) -> Option<Step> {
        if self.jobs.can_step() {
            return None;
        }
        let idlers = self.jobs.take_idlers();
        self.jobs.with_worker(scheduler, |worker| {
            for idler in idlers {
                perform(worker, idler);
            }
            take_idle_step(worker);
        })
    }

    /// Parks the passive party of `recorded`, and then lets the active one find it.
    fn take_step(&mut self, recorded: &Step, scheduler: &mut RecordedStep) -> Option<Step> {
        let (run, lead) = (self.run, recorded.from.first().or(recorded.kept.first())?.lineage);
        let mut active = self.jobs.take(lead, || false)?;
        if let Job::Guest(guest) = &mut active {
            guest.intend_as_recorded(run.protocols(), recorded, Role::Active);
        }
        let passive = match recorded.to.first() {
            // One that is not held may be a server that already waits in its channel.
            Some(passive) if !has_thread(&active, passive.lineage) => {
                self.jobs.take(passive.lineage, || finds_a_server(&active, run.code(), lead))
            }
            _ => None,
        };
        let (mut parked, mut too_early) = (Vec::new(), None);
        if let Some(mut passive) = passive {
            if let Job::Guest(guest) = &mut passive {
                guest.intend_as_recorded(run.protocols(), recorded, Role::Passive);
            }
            scheduler.make_choices_wait(true);
            let mut worker = Worker::for_replay(run, scheduler);
            perform(&mut worker, passive);
            parked.extend(worker.take_jobs());
            too_early = worker.observer().take_last_step();
        }
        scheduler.make_choices_wait(false);
        let taken = self.jobs.with_worker(scheduler, |worker| {
            if too_early.is_some() {
                worker.push(active)
            } else {
                perform(worker, active)
            }
            for job in parked {
                worker.push(job);
            }
        });
        taken.or(too_early)
    }

    /// Has `change` simplify the choice that has `name` in it. If `name` is an outside party's
    /// client, that is dropped.
    fn simplify(&mut self, name: Lineage, change: impl FnOnce(&mut Worker, &mut Arbiter)) {
        let Some(mut job) = self.jobs.take(name, || false) else { return };
        let protocols = self.run.protocols();
        self.jobs.with_worker(&mut RecordedStep::default(), |worker| {
            match &mut job {
                Job::Choice(arbiter) => {
                    change(worker, arbiter);
                    arbiter.unsettle();
                }
                Job::Guest(guest) if matches!(guest.shape(protocols), Some(Shape::Client(_))) => {
                    return worker.observer().record(Event::Retire(guest.id()));
                }
                _ => {}
            }
            worker.push(job);
        });
    }

    /// Has `scheduler` run whatever is left.
    fn carry_on(&mut self, scheduler: &mut dyn Scheduler) {
        let has_guests = self.jobs.has_guests() || self.arrivals.are_possible();
        let mut worker = Worker::new(self.run, scheduler, Clock::Simulated);
        for mut job in self.jobs.take_all() {
            if let Job::Choice(arbiter) = &mut job {
                arbiter.unsettle();
            }
            worker.push(job);
        }
        if run_jobs(&mut worker, u64::MAX) > 0 {
            self.divergence.get_or_insert(Divergence { recorded: None, taken: None });
        }
        // Only the trace knew what the outside parties would say.
        if has_guests && self.divergence.is_some() {
            self.run.end(Ending::Limit(Limit::Trace));
        }
    }
}

fn has_thread(job: &Job, wanted: Lineage) -> bool {
    let Job::Choice(arbiter) = job else { return false };
    arbiter.choice().any_thread(&|thread| thread.lineage() == wanted)
}

/// Whether the thread `lead` of `job` stands at a request that a waiting server will answer.
fn finds_a_server(job: &Job, code: &Code, lead: Lineage) -> bool {
    let is_served = |thread: &ThreadState| match thread.prefix(code) {
        Some(&Prefix::Request { on, .. }) if thread.lineage() == lead => {
            thread.channel(on).has_a_partner_for(Role::Active)
        }
        _ => false,
    };
    match job {
        Job::Thread(thread) => is_served(thread),
        Job::Choice(arbiter) => arbiter.choice().any_thread(&is_served),
        Job::Guest(guest) => guest.finds_a_server(),
        Job::WaitingChoice(_) => false,
    }
}

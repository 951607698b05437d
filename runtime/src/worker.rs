//! A worker: the jobs that one tokio task, or one seeded driver, has in hand.

use std::collections::VecDeque;
use std::sync::Arc;

use spiplus_compiler::code::Code;
use spiplus_compiler::program::Var;
use spiplus_trace::{Event, Step};

use crate::channel::Chan;
use crate::choice::{Arbiter, Ticket};
use crate::outside::Guest;
use crate::registry::Registry;
use crate::run::Run;
use crate::schedule::Scheduler;
use crate::sync::lock;
use crate::thread::Thread;
use crate::unfold::Unfolded;

/// Instructions and steps between two looks at the other jobs, the other workers and the clock.
pub(crate) const SLICE: i64 = 8192;

pub(crate) enum Job {
    Thread(Thread),
    Choice(Box<Arbiter>),
    /// A choice that has made its offers, and has other steps to try if nobody takes them.
    Offered(Ticket),
    Guest(Box<Guest>),
}

pub(crate) struct Worker<'a> {
    pub run: &'a Arc<Run>,
    pub code: &'a Code,
    pub scheduler: &'a mut dyn Scheduler,
    pub queue: VecDeque<Job>,
    /// Threads that the last unfolding or step started or resumed, in whichever scope that was.
    pub started: Vec<Thread>,
    pub fuel: i64,
    pub registry: Registry,
    /// Timers are real under tokio. Otherwise they may fire at any point.
    pub has_clock: bool,
    pub is_observed: bool,
    /// Siblings merge, and servers in choices retire, only when a trace says so.
    pub follows_a_trace: bool,
    /// The step under way, if the run is observed, and the births that it causes.
    pub step: Option<Step>,
    pub births: Vec<Event>,
    /// The span of the thread that speaks in it.
    pub actor: Option<tracing::Span>,
    pub steps_taken: u64,
}

impl<'a> Worker<'a> {
    pub fn new(run: &'a Arc<Run>, scheduler: &'a mut dyn Scheduler, has_clock: bool) -> Self {
        Self {
            run,
            code: &run.code,
            scheduler,
            queue: VecDeque::new(),
            started: Vec::new(),
            fuel: SLICE,
            registry: lock(&run.registries).pop().unwrap_or_default(),
            has_clock,
            is_observed: run.is_observed(),
            follows_a_trace: false,
            step: None,
            births: Vec::new(),
            actor: None,
            steps_taken: 0,
        }
    }

    #[inline]
    pub fn new_channel(&mut self, name: Var) -> Chan {
        let channel = Chan::new(name);
        self.registry.add(&channel);
        channel
    }

    /// Takes a job as far as one step.
    #[inline]
    pub fn perform(&mut self, job: Job) {
        self.fuel -= 1;
        match job {
            Job::Thread(thread) => {
                self.stand(thread).into_iter().for_each(|thread| self.act(thread))
            }
            Job::Choice(arbiter) => self.arbitrate(arbiter),
            Job::Guest(guest) => self.visit(guest),
            Job::Offered(ticket) => {
                ticket.claim().into_iter().for_each(|arbiter| self.arbitrate(arbiter))
            }
        }
        self.queue_started();
    }

    /// Gives the thread back if it comes to a step. All else that it becomes is queued.
    #[inline(always)]
    pub fn stand(&mut self, thread: Thread) -> Option<Thread> {
        let unfolded = self.unfold(thread);
        self.queue_started();
        match unfolded {
            Unfolded::Standing(thread) => return Some(thread),
            Unfolded::Tired(thread) => self.queue.push_back(Job::Thread(thread)),
            Unfolded::Choice(choice) => self.queue.push_back(Job::Choice(Arbiter::new(choice))),
            Unfolded::Gone => {}
        }
        None
    }

    #[inline(always)]
    pub fn queue_started(&mut self) {
        while let Some(thread) = self.started.pop() {
            self.queue.push_back(Job::Thread(thread));
        }
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        if self.steps_taken > 0 {
            self.run.crew.stir();
        }
        lock(&self.run.registries).push(std::mem::take(&mut self.registry));
    }
}

//! Drives a run on the calling thread, with every decision made by one scheduler.

use std::sync::Arc;

use spiplus_compiler::program::Start;
use spiplus_trace::Lineage;

use crate::choice::Arbiter;
use crate::ending::{Ending, Limit};
use crate::run::Run;
use crate::schedule::{Decision, Scheduler};
use crate::unfold::Unfolded;
use crate::worker::{Job, SLICE, Worker};

impl Run {
    /// Runs to the end, or for `max_steps` steps. A slice of computing counts as a step.
    pub fn drive(
        self: &Arc<Self>,
        start: &Start,
        scheduler: &mut dyn Scheduler,
        max_steps: u64,
    ) -> Ending {
        let mut driver = Driver::new(self, scheduler);
        driver.worker.begin(start, drop);
        driver.run_on(max_steps);
        drop(driver);
        self.conclude()
    }
}

pub(super) struct Driver<'a> {
    pub worker: Worker<'a>,
    /// Jobs that can be picked, and the thread that each goes by.
    pub ready: Vec<Job>,
    pub names: Vec<Lineage>,
}

impl<'a> Driver<'a> {
    pub fn new(run: &'a Arc<Run>, scheduler: &'a mut dyn Scheduler) -> Self {
        Self { worker: Worker::new(run, scheduler, false), ready: Vec::new(), names: Vec::new() }
    }

    pub fn run_on(&mut self, max_steps: u64) {
        let run = self.worker.run;
        while run.ending().is_none() {
            self.worker.fuel = SLICE;
            self.worker.sweep();
            self.worker.unfold_queue(|job| {
                self.names.push(job.name());
                self.ready.push(job);
            });
            if self.ready.is_empty() {
                break;
            }
            self.worker.steps_taken += u64::from(self.worker.fuel <= 0);
            if self.worker.steps_taken >= max_steps {
                return run.end(Ending::Limit(Limit::Steps));
            }
            let position = self.worker.scheduler.pick(Decision::Job(&self.names));
            self.names.swap_remove(position);
            self.worker.fuel = SLICE;
            self.worker.perform(self.ready.swap_remove(position));
            self.worker.steps_taken += u64::from(self.worker.fuel <= 0);
        }
    }
}

impl Worker<'_> {
    /// Unfolds whatever the last step set going, as the semantics does, for as long as the fuel lasts.
    pub(super) fn unfold_queue(&mut self, mut ready: impl FnMut(Job)) {
        while let Some(job) = self.queue.pop_front() {
            match job {
                Job::Thread(thread) => match self.unfold(thread) {
                    Unfolded::Standing(thread) | Unfolded::Tired(thread) => {
                        ready(Job::Thread(thread))
                    }
                    Unfolded::Choice(siblings) => {
                        self.queue.push_back(Job::Choice(Arbiter::new(siblings)))
                    }
                    Unfolded::Gone => {}
                },
                Job::Choice(arbiter) if self.fuel > 0 => {
                    if let Some(mut arbiter) = self.settle(arbiter) {
                        // Its servers' clients may go before it is picked.
                        if !self.follows_a_trace {
                            arbiter.unsettle();
                        }
                        ready(Job::Choice(arbiter));
                    }
                }
                job => ready(job),
            }
            self.queue_started();
        }
    }
}

impl Job {
    pub(super) fn name(&self) -> Lineage {
        match self {
            Self::Thread(thread) => thread.id.lineage,
            Self::Choice(arbiter) => arbiter.name(),
            Self::Guest(guest) => guest.id.lineage,
            Self::Offered(ticket) => ticket.peek(Arbiter::name).unwrap_or_default(),
        }
    }
}

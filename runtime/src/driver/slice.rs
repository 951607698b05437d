//! What a tokio task does between two yields.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::interpret::Fuel;
use crate::schedule::Random;
use crate::timers::Timers;
use crate::worker::{Clock, Job, Shared, Worker, perform, run_with_partner};

/// A yield may wake another core, so a task does several slices of work between two.
const SLICES_PER_TURN: i64 = 4;

/// The jobs of one task, with the next one last.
pub(super) struct Backlog {
    jobs: VecDeque<Job>,
    random: Random,
}

impl Backlog {
    pub fn new(jobs: VecDeque<Job>, random: Random) -> Self {
        Self { jobs, random }
    }

    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty()
    }

    pub fn into_jobs(self) -> VecDeque<Job> {
        self.jobs
    }

    /// Works on the newest jobs, depth first, until the fuel runs out. Gives jobs for a free core.
    pub fn work(
        &mut self,
        run: &Shared,
        timers: &Arc<Timers>,
        has_a_free_core: impl FnOnce() -> bool,
    ) -> VecDeque<Job> {
        let jobs = &mut self.jobs;
        let mut worker = Worker::new(run, &mut self.random, Clock::Real(timers));
        worker.interpreter().refuel(Fuel::slices(SLICES_PER_TURN));
        work_on_the_newest(&mut worker, jobs);
        let spare = jobs.split_off(if has_a_free_core() { jobs.len() / 2 } else { jobs.len() });
        // What was busy goes to the back of the line, so that an endless loop starves nobody.
        while let Some(job) = worker.pop_newest() {
            jobs.push_front(job);
        }
        spare
    }

    /// Takes one step, perhaps after a pause, and perhaps gives half of the jobs for another task.
    pub fn work_with_jitter(&mut self, run: &Shared, timers: &Arc<Timers>) -> VecDeque<Job> {
        let Self { jobs, random } = self;
        let job = jobs.swap_remove_back(random.below(jobs.len()));
        if random.below(8) == 0 {
            let (since, pause) = (Instant::now(), Duration::from_micros(random.below(50) as u64));
            while since.elapsed() < pause {
                std::thread::yield_now();
            }
        }
        let splits = random.below(2) == 0;
        let mut worker = Worker::new(run, random, Clock::Jittered(timers));
        if let Some(job) = job {
            perform(&mut worker, job);
        }
        worker.sweep();
        // Work that takes no step still has to count against a limit on the run's length.
        if worker.fuel().is_spent()
            && let Err(ending) = run.journal().tick()
        {
            run.end(ending);
        }
        jobs.append(&mut worker.take_jobs());
        jobs.split_off(if splits && jobs.len() > 1 { jobs.len() / 2 } else { jobs.len() })
    }
}

/// Goes on until the fuel runs out. The worker's own jobs come before `others`.
pub(super) fn work_on_the_newest(worker: &mut Worker, others: &mut VecDeque<Job>) {
    while !worker.fuel().is_spent()
        && let Some(job) = worker.pop_newest().or_else(|| others.pop_back())
    {
        match job {
            Job::Thread(thread) => run_with_partner(worker, thread),
            job => perform(worker, job),
        }
    }
    worker.sweep();
}

//! Drives a run on the calling thread, with every decision made by one scheduler.

use spiplus_compiler::program::Start;

use crate::ending::{Ending, Limit};
use crate::interpret::Fuel;
use crate::schedule::{Decision, Scheduler};
use crate::worker::{Clock, Shared, Worker, begin, perform, unfold_queue};

/// Often enough that a printed line appears within a few milliseconds.
const ROUNDS_PER_FLUSH: u64 = 256;

pub(crate) fn drive(
    run: &Shared,
    start: &Start,
    scheduler: &mut dyn Scheduler,
    max_steps: u64,
) -> Ending {
    let mut worker = Worker::new(run, scheduler, Clock::Simulated);
    begin(&mut worker, start, drop);
    run_jobs(&mut worker, max_steps);
    drop(worker);
    run.conclude()
}

/// Performs the worker's jobs until there are none, or for `max_steps` steps. A whole slice of
/// computing counts as a step. Gives the number of steps.
pub(super) fn run_jobs(worker: &mut Worker, max_steps: u64) -> u64 {
    let (mut ready, mut names, mut slices) = (Vec::new(), Vec::new(), 0);
    let mut rounds = 0_u64;
    while worker.run().ending().is_none() {
        worker.interpreter().refuel(Fuel::slices(1));
        worker.sweep();
        unfold_queue(worker, |job| {
            names.push(job.name());
            ready.push(job);
        });
        if ready.is_empty() {
            break;
        }
        slices += u64::from(worker.fuel().is_spent());
        if worker.observer().steps_taken() + slices >= max_steps {
            worker.run().end(Ending::Limit(Limit::Steps));
            break;
        }
        let position = worker.interpreter().scheduler().pick(Decision::Job(&names));
        names.swap_remove(position);
        worker.interpreter().refuel(Fuel::slices(1));
        perform(worker, ready.swap_remove(position));
        slices += u64::from(worker.fuel().is_spent());
        rounds += 1;
        if worker.fuel().is_spent() || rounds % ROUNDS_PER_FLUSH == 0 {
            worker.flush();
        }
    }
    worker.observer().steps_taken() + slices
}

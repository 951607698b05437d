//! Drives a run on the calling thread, with every decision made by one scheduler.

use spiplus_compiler::program::Start;

use crate::ending::{Ending, Limit};
use crate::interpret::Fuel;
use crate::schedule::{Decision, Scheduler};
use crate::worker::{Clock, Shared, Worker, begin, perform, take_idle_step, unfold_queue};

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
    let (mut rounds, mut changes_seen) = (0_u64, 0);
    while worker.run().ending().is_none() {
        worker.interpreter().refuel(Fuel::slices(1));
        worker.sweep();
        unfold_queue(worker, |job| {
            names.push(job.name());
            ready.push(job);
        });
        let is_at_rest = ready.is_empty();
        if is_at_rest && look_for_idle_servers(worker, &mut changes_seen) {
            continue;
        }
        if is_at_rest && !take_idle_step(worker) {
            break;
        }
        slices += u64::from(worker.fuel().is_spent());
        if worker.observer().steps_taken() + slices >= max_steps {
            worker.run().end(Ending::Limit(Limit::Steps));
            break;
        }
        if is_at_rest {
            continue;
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

/// Has the waiting choices look for servers with no clients, unless nothing has changed since they
/// did. Says whether there were any such choices.
fn look_for_idle_servers(worker: &mut Worker, changes_seen: &mut u64) -> bool {
    let Some(servers) = worker.run().idle_servers() else { return false };
    let changes = 1 + worker.observer().changes();
    if std::mem::replace(changes_seen, changes) < changes {
        worker.run().a_client_may_have_gone();
    }
    let jobs = servers.take_stale();
    let any = !jobs.is_empty();
    for job in jobs {
        worker.push(job);
    }
    any
}

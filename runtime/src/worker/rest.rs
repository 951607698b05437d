//! The `idle` step, which a driver takes once it knows that no other is possible.

use spiplus_trace::Action;

use super::job::Job;
use super::party::Party;
use super::state::Worker;
use crate::channel::Role;
use crate::thread::Message;

/// Says whether anyone offered it.
pub(crate) fn take_idle_step(worker: &mut Worker) -> bool {
    let run = worker.run();
    let idlers: Vec<_> = run.idlers().remove_all().iter().filter_map(Job::claimed).collect();
    if idlers.is_empty() {
        return false;
    }
    worker.observer().open(Action::Idle, None, None);
    for idler in idlers {
        match idler {
            Job::Thread(thread) => {
                Party::Thread(thread).move_on(worker, Role::Active, &Message::None);
            }
            Job::Choice(mut arbiter) => {
                arbiter.go_idle(worker.interpreter(), run.semantics());
                worker.push(Job::Choice(arbiter));
            }
            Job::WaitingChoice(_) | Job::Guest(_) => unreachable!("a claim gives neither"),
        }
    }
    worker.observer().close();
    worker.queue_started();
    true
}

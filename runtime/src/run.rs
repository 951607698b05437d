//! One execution of a program, as the other crates see it.

use std::sync::{Arc, OnceLock};

use spiplus_compiler::code::Code;
use spiplus_compiler::program::Start;
use spiplus_trace::Event;
use tokio::runtime::Handle;

use crate::address::Holder;
use crate::driver::{self, Pool, Presence, Replayed, Running};
use crate::ending::Ending;
use crate::gateway::Gateway;
use crate::mailbox_port::MailboxPort;
use crate::port::Port;
use crate::schedule::Scheduler;
use crate::worker::{Options, Parameter, Shared, begin};

/// It is driven once, by [`Run::start`], [`Run::drive`] or [`Run::replay`].
pub struct Run {
    shared: Arc<Shared>,
    jitter_seed: OnceLock<u64>,
    pool: OnceLock<Arc<Pool>>,
}

#[derive(Default)]
pub struct Outside {
    /// The other end of each endpoint.
    pub ports: Vec<Port>,
    pub mailboxes: Vec<MailboxPort>,
}

impl Run {
    pub fn new(code: Arc<Code>, options: Options) -> Arc<Self> {
        let shared = Arc::new(Shared::new(code, options));
        Arc::new(Self { shared, jitter_seed: OnceLock::new(), pool: OnceLock::new() })
    }

    /// Has the tasks that [`Run::start`] makes yield and pause at random.
    pub fn jitter(&self, seed: u64) {
        let _ = self.jitter_seed.set(seed);
    }

    /// Starts the run on `runtime`. Gives what outside parties hold of the proc's parameters.
    pub fn start(&self, runtime: &Handle, start: &Start) -> (Running, Outside) {
        let pool = self.pool(runtime);
        let mut outside = Outside::default();
        pool.with_worker(|worker| {
            begin(worker, start, |parameter| {
                self.shared.watch_idle_servers();
                match parameter {
                    Parameter::Guest(guest) => outside.ports.push(Port::new(pool, guest)),
                    Parameter::Mailbox(mailbox, message, party) => {
                        let address = Holder::new(pool, party).address_of(mailbox, message);
                        outside.mailboxes.push(MailboxPort::new(address));
                    }
                }
            })
        });
        (pool.running(), outside)
    }

    /// Like [`Run::start`], for a run that talks to other processes.
    pub fn start_in_a_network(
        &self,
        runtime: &Handle,
        start: &Start,
    ) -> (Running, Outside, Gateway) {
        let (pool, program) = (self.pool(runtime), &self.shared.code().program);
        let protocols = self.shared.protocols();
        let has_mail =
            !protocols.with_types(|types| start.data_from_outside(program, types)).is_empty();
        if has_mail {
            pool.open_to_posts();
        }
        let (running, outside) = self.start(runtime, start);
        pool.work_on_callers();
        let party =
            has_mail.then(|| pool.with_worker(|worker| worker.observer().network_born(start.proc)));
        (running, outside, Gateway::new(pool, party))
    }

    fn pool(&self, runtime: &Handle) -> &Arc<Pool> {
        let jitter_seed = self.jitter_seed.get().copied();
        self.pool.get_or_init(|| Pool::new(self.shared.clone(), runtime.clone(), jitter_seed))
    }

    /// Runs to the end on the calling thread, or for `max_steps` steps. A slice of computing counts
    /// as a step.
    pub fn drive(&self, start: &Start, scheduler: &mut dyn Scheduler, max_steps: u64) -> Ending {
        driver::drive(&self.shared, start, scheduler, max_steps)
    }

    /// Follows `events` as far as they fit. If the run is not over then, `carry_on` schedules the
    /// rest; but a trace that fits and stops short stops the run.
    pub fn replay(
        &self,
        start: &Start,
        events: impl Iterator<Item = Event>,
        carry_on: Option<&mut dyn Scheduler>,
    ) -> Replayed {
        driver::replay(&self.shared, start, events, carry_on)
    }

    /// Keeps a run that has been started from finishing, for as long as the result is held.
    pub fn presence(&self) -> Option<Presence> {
        self.pool.get().map(Pool::presence)
    }

    /// Ends the run, unless it has ended already. Workers stop within one slice.
    pub fn end(&self, ending: Ending) {
        self.shared.end(ending);
    }

    pub fn ending(&self) -> Option<&Ending> {
        self.shared.ending()
    }

    /// Resolves once the run has an ending, though its tasks may not have stopped yet.
    pub async fn ended(&self) -> Ending {
        self.shared.ended().await
    }

    /// Closes the record, once, even if a worker is still stuck. Gives the final verdict.
    pub fn record_end(&self, ending: Ending) -> Ending {
        self.shared.journal().record_end(ending)
    }
}

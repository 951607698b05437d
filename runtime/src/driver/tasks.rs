//! Drives a run with tokio tasks.
//!
//! A task is a worker with its own stack of jobs. It keeps threads that talk to each other together,
//! so that a step wakes nobody, and hands the jobs that it does not get round to on to a new task.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use spiplus_compiler::code::Prefix;
use spiplus_compiler::data::Data;
use spiplus_compiler::program::Start;
use tokio::runtime::Handle;
use tokio::sync::Notify;
use tokio::task::AbortHandle;
use tokio::time::Instant;

use super::lull::Lull;
use crate::ending::Ending;
use crate::outside::Port;
use crate::run::Run;
use crate::schedule::Random;
use crate::thread::ThreadState;
use crate::worker::{Job, SLICE, Worker};

/// The fuel between two yields to tokio, each of which may wake another core.
const TASK_SLICE: i64 = 4 * SLICE;

/// The tasks of one run.
#[derive(Default)]
pub(crate) struct Crew {
    runtime: OnceLock<Handle>,
    /// Workers and timers. The run is over when there are none, and no outside party is present.
    active: AtomicUsize,
    present: AtomicUsize,
    workers: AtomicUsize,
    /// Set to have workers yield and pause at random, which brings out rare orders.
    jitter: OnceLock<Jitter>,
    /// Set if the run has outside parties.
    pub lull: OnceLock<Lull>,
    idle: Notify,
    dismissed: Notify,
}

struct Jitter {
    seed: std::sync::atomic::AtomicU64,
}

impl Crew {
    /// Notes that a server may have lost its last client.
    pub fn stir(&self) {
        self.lull.get().into_iter().for_each(Lull::stir);
    }

    pub fn dismiss(&self) {
        self.dismissed.notify_waiters();
        self.idle.notify_one();
    }
}

/// Keeps a run from being over.
pub(crate) struct Activity(pub Arc<Run>);

impl Activity {
    pub fn new(run: &Arc<Run>) -> Self {
        run.crew.active.fetch_add(1, Ordering::Relaxed);
        Self(run.clone())
    }
}

impl Drop for Activity {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.end(Ending::Outside("a task of the run panicked".into()));
        }
        if self.0.crew.active.fetch_sub(1, Ordering::AcqRel) == 1 {
            self.0.crew.idle.notify_one();
        }
    }
}

/// Keeps a run from finishing, though not from being ended.
pub struct Presence(Arc<Run>);

impl Drop for Presence {
    fn drop(&mut self) {
        self.0.crew.present.fetch_sub(1, Ordering::AcqRel);
        self.0.crew.idle.notify_one();
    }
}

/// A wake-up call. Dropping it calls it off.
pub(crate) struct Timer(Option<AbortHandle>);

impl Timer {
    pub fn detach(mut self) {
        self.0 = None;
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        self.0.iter().for_each(AbortHandle::abort);
    }
}

/// A run on tokio. Dropping it stops its tasks.
pub struct Running(pub(crate) Arc<Run>);

impl Running {
    /// Waits until the run has ended and its last task has gone.
    pub async fn ending(&self) -> Ending {
        // In this order, because a party that leaves may first set a task going.
        let is_awaited =
            || self.0.crew.present.load(Ordering::Acquire) > 0 && self.0.ending().is_none();
        while is_awaited() || self.0.crew.active.load(Ordering::Acquire) > 0 {
            self.0.crew.idle.notified().await;
        }
        self.0.conclude()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.end(Ending::Stopped);
    }
}

impl Run {
    /// Starts the run on `runtime`. Gives the other end of each endpoint of the proc.
    pub fn start(self: &Arc<Self>, runtime: &Handle, start: &Start) -> (Running, Vec<Port>) {
        let _ = self.crew.runtime.set(runtime.clone());
        let mut unused = Random::new(0);
        let mut worker = Worker::new(self, &mut unused, true);
        let mut ports = Vec::new();
        worker.begin(start, |guest| ports.push(Port::new(self, guest)));
        if !ports.is_empty() {
            self.crew.lull.get_or_init(Lull::default);
        }
        self.hire(std::mem::take(&mut worker.queue));
        (Running(self.clone()), ports)
    }

    pub fn presence(self: &Arc<Self>) -> Presence {
        self.crew.present.fetch_add(1, Ordering::Relaxed);
        Presence(self.clone())
    }

    pub(crate) fn is_jittered(&self) -> bool {
        self.crew.jitter.get().is_some()
    }

    pub(crate) fn random(&self) -> Random {
        let seed = self
            .crew
            .jitter
            .get()
            .map(|jitter| jitter.seed.fetch_add(0x9e37_79b9_7f4a_7c15, Ordering::Relaxed));
        seed.map_or_else(Random::unseeded, Random::new)
    }

    /// Has the run's tasks yield and pause at random.
    pub fn jitter(&self, seed: u64) {
        let _ = self.crew.jitter.set(Jitter { seed: seed.into() });
    }

    fn runtime(&self) -> &Handle {
        self.crew.runtime.get().expect("only a run on tokio has tasks")
    }

    pub(crate) fn hire(self: &Arc<Self>, jobs: VecDeque<Job>) {
        self.spawn_worker(jobs, Origin::Program);
    }

    fn spawn_worker(self: &Arc<Self>, jobs: VecDeque<Job>, origin: Origin) {
        self.crew.workers.fetch_add(1, Ordering::SeqCst);
        self.runtime().spawn(work(Activity::new(self), jobs, origin));
    }

    pub(crate) fn use_a_lull(self: &Arc<Self>) {
        if let Some(lull) = self.crew.lull.get()
            && self.crew.workers.load(Ordering::SeqCst) == 0
            && let jobs = lull.due()
            && !jobs.is_empty()
        {
            self.spawn_worker(jobs, Origin::Lull);
        }
    }

    /// Resolves once the run has been ended.
    pub async fn ended(&self) -> Ending {
        loop {
            let dismissed = self.crew.dismissed.notified();
            match self.ending() {
                Some(ending) => return ending.clone(),
                None => dismissed.await,
            }
        }
    }
}

/// Why a worker was started.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Program,
    /// To have choices look for idle servers. If they find none, there is no cause to look again.
    Lull,
}

async fn work(activity: Activity, mut jobs: VecDeque<Job>, origin: Origin) {
    let run = &activity.0;
    let mut random = run.random();
    while !jobs.is_empty() && run.ending().is_none() {
        let take_a_turn = if run.is_jittered() { jittery_slice } else { slice };
        let spare = take_a_turn(run, &mut random, &mut jobs);
        if !spare.is_empty() {
            run.spawn_worker(spare, origin);
        }
        if !jobs.is_empty() {
            tokio::task::yield_now().await;
        }
    }
    if origin == Origin::Program {
        run.crew.stir();
    }
    run.crew.workers.fetch_sub(1, Ordering::SeqCst);
    run.use_a_lull();
}

/// Works on the newest jobs, depth first, until the fuel runs out. Gives jobs for a free core.
fn slice(run: &Arc<Run>, random: &mut Random, jobs: &mut VecDeque<Job>) -> VecDeque<Job> {
    let mut worker = Worker::new(run, random, true);
    worker.fuel = TASK_SLICE;
    // The jobs from before wait in `jobs`, oldest last, and the worker's queue has those of this slice.
    while worker.fuel > 0
        && let Some(job) = worker.queue.pop_back().or_else(|| jobs.pop_back())
    {
        match job {
            Job::Thread(thread) => worker.converse(thread),
            job => worker.perform(job),
        }
    }
    worker.sweep();
    let has_a_free_core =
        run.crew.workers.load(Ordering::Relaxed) < run.runtime().metrics().num_workers();
    let spare = jobs.split_off(if has_a_free_core { jobs.len() / 2 } else { jobs.len() });
    // What was busy goes to the back of the line, so that an endless loop starves nobody.
    while let Some(job) = worker.queue.pop_back() {
        jobs.push_front(job);
    }
    spare
}

/// Takes one step, perhaps after a pause, and scatters the jobs over many tasks.
fn jittery_slice(run: &Arc<Run>, random: &mut Random, jobs: &mut VecDeque<Job>) -> VecDeque<Job> {
    let job = jobs.swap_remove_back(random.below(jobs.len()));
    if random.below(8) == 0 {
        let (since, pause) =
            (std::time::Instant::now(), Duration::from_micros(random.below(50) as u64));
        while since.elapsed() < pause {
            std::thread::yield_now();
        }
    }
    let scatters = random.below(2) == 0;
    let mut worker = Worker::new(run, random, false);
    worker.fuel = SLICE;
    job.into_iter().for_each(|job| worker.perform(job));
    worker.sweep();
    // Work that takes no step still has to count against a limit on the run's length.
    if worker.fuel <= 0 {
        run.recorder.iter().for_each(|recorder| {
            crate::sync::lock(recorder).tick().unwrap_or_else(|ending| run.end(ending))
        });
    }
    jobs.append(&mut worker.queue);
    jobs.split_off(if scatters && jobs.len() > 1 { jobs.len() / 2 } else { jobs.len() })
}

impl Worker<'_> {
    /// When the `after` of `thread` falls due, if that is still to come. The wait starts at the first call.
    pub fn time_left(&self, thread: &mut ThreadState) -> Option<Instant> {
        let Some(&Prefix::After { milliseconds }) =
            thread.prefix(self.code).filter(|_| self.has_clock)
        else {
            return None;
        };
        let &Data::Int(milliseconds) = thread.data(milliseconds) else { return None };
        const CENTURY: i64 = 100 * 365 * 24 * 3600 * 1000;
        let now = Instant::now();
        let due = *thread
            .extras
            .get_or_insert_default()
            .due
            .get_or_insert(now + Duration::from_millis(milliseconds.clamp(0, CENTURY) as u64));
        (now < due).then_some(due)
    }

    pub fn wake_at(&self, due: Instant, job: Job) -> Timer {
        let activity = Activity::new(self.run);
        let task = self.run.runtime().spawn(async move {
            if tokio::time::timeout_at(due, activity.0.ended()).await.is_err() {
                activity.0.hire([job].into());
            }
        });
        Timer(Some(task.abort_handle()))
    }
}

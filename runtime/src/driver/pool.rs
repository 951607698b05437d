//! Drives a run with tokio tasks.
//!
//! Each task has its own jobs. It keeps threads that talk to each other together, so that a step
//! wakes nobody, and hands the jobs that it does not get round to on to a new task. The run is over
//! when no task, timer or outside party is left. Whoever finishes last first offers the `idle` step.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering, fence};
use std::sync::{Arc, Mutex, MutexGuard};

use tokio::runtime::Handle;
use tokio::sync::Notify;

use super::slice::{Backlog, work_on_the_newest};
use crate::ending::Ending;
use crate::schedule::Random;
use crate::sync::lock;
use crate::timers::{Sleeper, Timers};
use crate::worker::{Clock, Job, Shared, Worker, take_idle_step};

/// The tasks of one run.
pub(crate) struct Pool {
    run: Arc<Shared>,
    runtime: Handle,
    timers: Arc<Timers>,
    /// If there is one, tasks yield and pause at random, which brings out rare orders.
    jitter_seed: Option<AtomicU64>,
    /// Counts each [`Activity`].
    active: AtomicUsize,
    /// Counts each [`Presence`].
    present: AtomicUsize,
    /// The tasks that have jobs.
    workers: AtomicUsize,
    /// The outside parties that hold a mailbox, and so could post at any time.
    posters: AtomicUsize,
    /// Another process could post at any time, so the run is never idle or stalled by itself.
    is_open_to_posts: AtomicBool,
    /// It is open to posts, and when it last came to rest a thread was waiting for one.
    awaits_a_post: AtomicBool,
    /// Held while the last activity looks whether the run is at rest, so that no other starts.
    resting: Mutex<()>,
    may_be_over: Notify,
    /// Whether [`Pool::with_worker`] works briefly on the jobs that come of its task.
    callers_work: AtomicBool,
}

/// A task, or a caller that is taking a step. While there is one, the run has no verdict.
struct Activity(Arc<Pool>);

/// An outside party. It keeps a run from finishing, though not from being ended.
pub struct Presence(Arc<Pool>);

/// A run on tokio. Dropping it stops its tasks.
pub struct Running(Arc<Pool>);

/// Why a task was started.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Program,
    /// To have choices look for servers with no clients. If they find none, they need not look again.
    IdleServers,
}

impl Pool {
    pub fn new(run: Arc<Shared>, runtime: Handle, jitter_seed: Option<u64>) -> Arc<Self> {
        Arc::new(Self {
            run,
            runtime,
            timers: Arc::default(),
            jitter_seed: jitter_seed.map(AtomicU64::new),
            active: AtomicUsize::new(0),
            present: AtomicUsize::new(0),
            workers: AtomicUsize::new(0),
            posters: AtomicUsize::new(0),
            is_open_to_posts: AtomicBool::new(false),
            awaits_a_post: AtomicBool::new(false),
            resting: Mutex::new(()),
            may_be_over: Notify::new(),
            callers_work: AtomicBool::new(false),
        })
    }

    pub fn run(&self) -> &Shared {
        &self.run
    }

    pub fn running(self: &Arc<Self>) -> Running {
        Running(self.clone())
    }

    pub fn presence(self: &Arc<Self>) -> Presence {
        self.present.fetch_add(1, Ordering::Relaxed);
        Presence(self.clone())
    }

    fn activity(self: &Arc<Self>) -> Activity {
        self.active.fetch_add(1, Ordering::Relaxed);
        Activity(self.clone())
    }

    fn random(&self) -> Random {
        match &self.jitter_seed {
            Some(seed) => Random::new(seed.fetch_add(0x9e37_79b9_7f4a_7c15, Ordering::Relaxed)),
            None => Random::unseeded(),
        }
    }

    /// Does `task` on the calling thread, and leaves the jobs that come of it to the pool.
    pub fn with_worker<T>(self: &Arc<Self>, task: impl FnOnce(&mut Worker) -> T) -> T {
        self.while_busy(|| self.do_for_a_caller(task))
    }

    fn do_for_a_caller<T>(self: &Arc<Self>, task: impl FnOnce(&mut Worker) -> T) -> T {
        let mut works_here = false;
        let (result, jobs) = self.on_this_thread(|worker| {
            let result = task(worker);
            worker.queue_started();
            works_here = worker.has_jobs() && self.callers_work.load(Ordering::Relaxed);
            if works_here {
                self.workers.fetch_add(1, Ordering::SeqCst);
                worker.keep_it_brief();
                work_on_the_newest(worker, &mut VecDeque::new());
            }
            result
        });
        self.spawn(jobs, Purpose::Program);
        if works_here {
            self.start_timers();
            self.finish_work(Purpose::Program);
        }
        result
    }

    /// Has the run count as busy, which spares it coming to rest after each of many steps.
    pub(crate) fn while_busy<T>(self: &Arc<Self>, steps: impl FnOnce() -> T) -> T {
        let activity = {
            let _resting = self.lock_resting();
            self.activity()
        };
        let result = steps();
        activity.finish();
        result
    }

    /// It has no effect under jitter, where more threads bring out more orders.
    pub fn work_on_callers(&self) {
        self.callers_work.store(self.jitter_seed.is_none(), Ordering::Relaxed);
    }

    /// Works on `jobs` for a slice on the calling thread, and leaves the rest to a task.
    fn take_the_first_turn(self: &Arc<Self>, jobs: VecDeque<Job>) {
        self.workers.fetch_add(1, Ordering::SeqCst);
        let mut backlog = Backlog::new(jobs, self.random());
        self.take_a_turn(&mut backlog, Purpose::Program);
        self.spawn(backlog.into_jobs(), Purpose::Program);
        self.finish_work(Purpose::Program);
    }

    fn on_this_thread<T>(&self, task: impl FnOnce(&mut Worker) -> T) -> (T, VecDeque<Job>) {
        let mut random = self.random();
        let mut worker = Worker::new(&self.run, &mut random, Clock::Real(&self.timers));
        (task(&mut worker), worker.take_jobs())
    }

    fn lock_resting(&self) -> Option<MutexGuard<'_, ()>> {
        self.run.code().can_come_to_rest.then(|| lock(&self.resting))
    }

    pub fn open_to_posts(&self) {
        self.is_open_to_posts.store(true, Ordering::SeqCst);
    }

    /// Takes the `idle` step if no other is possible, but for a post from another process.
    pub fn offer_idle(self: &Arc<Self>) {
        let Some(_resting) = self.lock_resting() else { return };
        if self.active.load(Ordering::Acquire) == 0
            && self.run.ending().is_none()
            && !self.run.protocols().standings().could_step()
        {
            let _activity = self.activity();
            self.spawn(self.on_this_thread(take_idle_step).1, Purpose::Program);
        }
    }

    pub fn add_poster(&self) {
        self.posters.fetch_add(1, Ordering::SeqCst);
    }

    pub fn remove_poster(self: &Arc<Self>) {
        self.posters.fetch_sub(1, Ordering::SeqCst);
        self.with_worker(|_| {});
    }

    /// What is left to do when no task or timer is. It ends a run that has stalled, since outside
    /// parties would wait for it for ever.
    fn jobs_at_rest(&self) -> (VecDeque<Job>, Purpose) {
        let stale = self.run.idle_servers().map(|servers| servers.take_stale()).unwrap_or_default();
        let is_open = self.is_open_to_posts.load(Ordering::SeqCst);
        self.awaits_a_post.store(is_open && self.run.has_a_taker(), Ordering::Release);
        if !stale.is_empty()
            || is_open
            || self.posters.load(Ordering::SeqCst) > 0
            || self.run.protocols().standings().could_step()
        {
            return (stale, Purpose::IdleServers);
        }
        let (has_stepped, jobs) = self.on_this_thread(take_idle_step);
        if !has_stepped
            && self.present.load(Ordering::Acquire) > 0
            && let stalled = self.run.stalled_threads()
            && !stalled.is_empty()
        {
            self.run.end(Ending::Stall(stalled));
        }
        (jobs, Purpose::Program)
    }

    fn spawn(self: &Arc<Self>, jobs: VecDeque<Job>, purpose: Purpose) {
        if !jobs.is_empty() {
            self.workers.fetch_add(1, Ordering::SeqCst);
            self.runtime.spawn(work(self.activity(), jobs, purpose));
        }
    }

    /// If no task has jobs, has waiting choices look for servers whose last client has gone.
    /// A run that can come to rest does that then.
    pub fn check_idle_servers(self: &Arc<Self>) {
        if let Some(servers) = self.run.idle_servers()
            && !self.run.code().can_come_to_rest
            && self.workers.load(Ordering::SeqCst) == 0
        {
            self.spawn(servers.take_stale(), Purpose::IdleServers);
        }
    }

    fn take_a_turn(self: &Arc<Self>, backlog: &mut Backlog, purpose: Purpose) {
        let spare = match self.jitter_seed {
            Some(_) => backlog.work_with_jitter(&self.run, &self.timers),
            None => backlog.work(&self.run, &self.timers, || self.has_a_free_core()),
        };
        self.spawn(spare, purpose);
        self.start_timers();
    }

    fn start_timers(self: &Arc<Self>) {
        if self.timers.need_a_task() {
            self.runtime.spawn(fire_timers(self.activity()));
        }
    }

    fn finish_work(self: &Arc<Self>, purpose: Purpose) {
        if purpose == Purpose::Program {
            self.run.a_client_may_have_gone();
        }
        self.workers.fetch_sub(1, Ordering::SeqCst);
        self.check_idle_servers();
    }

    fn conclude_if_over(&self) -> Option<Ending> {
        // It is held to the end, since an address can post without keeping the run from finishing.
        let _resting = self.lock_resting();
        // In this order, because a party that leaves may first start a task.
        let is_over = self.waits_only_for_activity() && self.active.load(Ordering::SeqCst) == 0;
        is_over.then(|| self.run.conclude())
    }

    /// Whether the run is over once it has no [`Activity`].
    fn waits_only_for_activity(&self) -> bool {
        // Of the last activity and whoever waits for the ending, one sees what the other has done.
        fence(Ordering::SeqCst);
        self.run.ending().is_some()
            || self.present.load(Ordering::Acquire) == 0
                && !self.awaits_a_post.load(Ordering::Acquire)
    }

    fn has_a_free_core(&self) -> bool {
        self.workers.load(Ordering::Relaxed) < self.runtime.metrics().num_workers()
    }
}

async fn work(activity: Activity, jobs: VecDeque<Job>, purpose: Purpose) {
    let pool = &activity.0;
    let mut backlog = Backlog::new(jobs, pool.random());
    while !backlog.is_empty() && pool.run.ending().is_none() {
        pool.take_a_turn(&mut backlog, purpose);
        if pool.run.should_pause() {
            tokio::time::sleep(std::time::Duration::from_millis(1)).await;
        } else if !backlog.is_empty() {
            tokio::task::yield_now().await;
        }
    }
    pool.finish_work(purpose);
    activity.finish();
}

/// Gives each sleeper its first turn itself, so that what a timer sets going comes before the next.
async fn fire_timers(activity: Activity) {
    let pool = &activity.0;
    loop {
        let job = tokio::select! {
            biased;
            _ = pool.run.ended() => return pool.timers.clear(),
            sleeper = pool.timers.next() => match sleeper {
                Some(Sleeper::Thread(thread)) => Job::Thread(thread),
                Some(Sleeper::Choice(ticket)) => Job::WaitingChoice(ticket),
                None => break,
            },
        };
        pool.take_the_first_turn([job].into());
        tokio::task::consume_budget().await;
    }
    activity.finish();
}

impl Activity {
    /// If it is the last one, the run has come to rest.
    fn finish(self) {
        let pool = self.0.clone();
        let Some(resting) = pool.lock_resting() else { return };
        if pool.active.load(Ordering::Acquire) > 1 || pool.run.ending().is_some() {
            return drop(self);
        }
        let (jobs, purpose) = pool.jobs_at_rest();
        pool.spawn(jobs, purpose);
        drop(self);
        drop(resting);
    }
}

impl Drop for Activity {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.run.end(Ending::Outside("a task of the run panicked".into()));
        }
        // It wakes whoever waits for the ending only if that has come, since a run that talks to the
        // outside has no activity between any two messages.
        if self.0.active.fetch_sub(1, Ordering::AcqRel) == 1 && self.0.waits_only_for_activity() {
            self.0.may_be_over.notify_one();
        }
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        self.0.present.fetch_sub(1, Ordering::AcqRel);
        self.0.may_be_over.notify_one();
    }
}

impl Running {
    /// Waits until the run has ended and its last task has gone.
    pub async fn ending(&self) -> Ending {
        let pool = &self.0;
        loop {
            let has_ended = pool.run.ending().is_some();
            if let Some(ending) = pool.conclude_if_over() {
                return ending;
            }
            tokio::select! {
                () = pool.may_be_over.notified() => {}
                _ = pool.run.ended(), if !has_ended => {}
            }
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.run.end(Ending::Stopped);
    }
}

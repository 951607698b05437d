//! Spreads the runs of a stress test over the cores.
//!
//! A run's seed and strategy depend only on its number and the settings. So the shards of a
//! campaign together do the same runs as the whole, on any number of cores.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use spiplus_runtime::Ending;
use spiplus_semantics::Limit;
use spiplus_semantics::monitor::Monitor;
use tokio::runtime::Runtime;

use super::livelock::Livelocks;
use super::strategy::Strategy;
use super::tally::Tally;
use super::verdict::{FailureKind, Verdict, judge, judge_by_its_ending};
use crate::error::Error;
use crate::executor;
use crate::launch::Launch;
use crate::peers::Peers;
use crate::recorded::Recorded;
use crate::shrink::for_trials;
use crate::watch::Watch;

/// One of several equal parts of a campaign.
#[derive(Clone, Copy)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// `None` unless `index` is from 1 to `count`.
    pub fn new(index: u64, count: u64) -> Option<Self> {
        (1..=count).contains(&index).then_some(Self { index, count })
    }

    /// The numbers of its runs, out of `total`.
    fn runs(self, total: u64) -> Range<u64> {
        let boundary =
            |parts| (u128::from(total) * u128::from(parts) / u128::from(self.count)) as u64;
        boundary(self.index - 1)..boundary(self.index)
    }
}

pub struct Settings {
    /// Each run's seed is this plus its number.
    pub seed: u64,
    /// In all shards together.
    pub runs: u64,
    pub shard: Shard,
    /// `None` for a mix of all three.
    pub strategy: Option<Strategy>,
    /// `None` for a limit that grows with the program.
    pub max_steps: Option<u64>,
    /// For each run on threads.
    pub timeout: Duration,
    /// Whether every trap is a livelock.
    pub must_end: bool,
    pub stops_at_a_failure: bool,
}

pub struct Campaign<'a> {
    launch: Launch,
    peers: &'a Peers,
    seed: u64,
    runs: Range<u64>,
    strategy: Option<Strategy>,
    max_steps: u64,
    timeout: Duration,
    livelocks: Option<Livelocks>,
    /// The reference machine has no outside party that holds a mailbox, and so cannot follow one.
    shares_a_mailbox: bool,
    stops_at_a_failure: bool,
    /// The runs from this number on are not started.
    end: AtomicU64,
    cores: usize,
    tokio: Runtime,
    watch: &'a Watch,
}

impl<'a> Campaign<'a> {
    /// When `watch` says to stop, the runs under way are dropped, and no more are started.
    pub fn new(
        launch: &Launch,
        peers: &'a Peers,
        settings: Settings,
        watch: &'a Watch,
    ) -> Result<Self, Error> {
        let strategy = match settings.strategy {
            strategy if peers.is_empty() => strategy,
            None | Some(Strategy::Threads) => Some(Strategy::Threads),
            Some(_) => return Err(Error::PeersNeedThreads),
        };
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let default_max_steps = 10_000 + 4 * launch.program().nodes.len() as u64;
        Ok(Self {
            launch: launch.clone().with_stop(watch.stop()),
            peers,
            seed: settings.seed,
            runs: settings.shard.runs(settings.runs),
            strategy,
            max_steps: settings.max_steps.unwrap_or(default_max_steps),
            timeout: settings.timeout,
            livelocks: Livelocks::new(launch, settings.must_end),
            shares_a_mailbox: launch.ensure_no_mailbox().is_err(),
            stops_at_a_failure: settings.stops_at_a_failure,
            end: AtomicU64::new(u64::MAX),
            cores,
            tokio: executor::with_threads(Some(cores.max(2)))?,
            watch,
        })
    }

    /// How many runs this shard has.
    pub fn run_count(&self) -> u64 {
        self.runs.end - self.runs.start
    }

    pub fn max_steps(&self) -> u64 {
        self.max_steps
    }

    pub fn was_stopped(&self) -> bool {
        self.watch.stop().is_requested()
    }

    /// Does the runs and shrinks the failures. Tells `progress` how many more are done.
    pub fn run(&self, progress: &(impl Fn(u64) + Sync)) -> Result<Tally, Limit> {
        let next = AtomicU64::new(self.runs.start);
        let work = || self.run_batches(&next, progress);
        let mut tally = std::thread::scope(|scope| {
            let threads: Vec<_> = (1..self.cores).map(|_| scope.spawn(work)).collect();
            let mut tally = work()?;
            for thread in threads {
                tally
                    .merge(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            }
            Ok::<_, Limit>(tally)
        })?;
        let launch = for_trials(&self.launch, self.watch);
        for failed in tally.failures_mut().filter(|_| !self.shares_a_mailbox) {
            if let Some(mut monitor) = unless_stopped(launch.monitor())? {
                failed.shrink(&launch, self.max_steps, self.livelocks, &mut monitor);
            }
        }
        Ok(tally)
    }

    /// Takes batches of run numbers from `next`, until none is left.
    fn run_batches(&self, next: &AtomicU64, progress: &impl Fn(u64)) -> Result<Tally, Limit> {
        let batch_size = (self.run_count() / (100 * self.cores as u64)).clamp(1, 256);
        let mut tally = Tally::default();
        let monitor = (!self.shares_a_mailbox).then(|| self.launch.monitor()).transpose();
        let Some(mut monitor) = unless_stopped(monitor)? else { return Ok(tally) };
        loop {
            let first = next.fetch_add(batch_size, Ordering::Relaxed);
            let end = self.runs.end.min(first.saturating_add(batch_size));
            if first >= end {
                return Ok(tally);
            }
            for number in first..end {
                if self.was_stopped() || number >= self.end.load(Ordering::Relaxed) {
                    return Ok(tally);
                }
                self.run_one(number, monitor.as_mut(), &mut tally);
            }
            progress(end - first);
        }
    }

    fn run_one(&self, number: u64, mut monitor: Option<&mut Monitor>, tally: &mut Tally) {
        let seed = self.seed.wrapping_add(number);
        let strategy = self.strategy.unwrap_or_else(|| Strategy::in_mix(number));
        let recorded = match strategy.scheduler(seed) {
            Some(mut scheduler) => self.launch.record_scheduled(&mut *scheduler, self.max_steps),
            None => self.record_on_threads(seed),
        };
        let mut verdict = match &mut monitor {
            Some(monitor) => judge(&recorded, monitor),
            None => judge_by_its_ending(&recorded),
        };
        if let (Verdict::CutOff, Some(livelocks), Some(monitor)) =
            (&verdict, self.livelocks, &monitor)
            && let Some(confirmed) = livelocks.at_the_end(&self.launch, &recorded, monitor)
        {
            verdict = Verdict::Failed(FailureKind::Livelock(confirmed.summary));
        }
        if self.stops_at_a_failure && matches!(verdict, Verdict::Failed(_)) {
            self.end.fetch_min(number, Ordering::Relaxed);
        }
        if matches!(verdict, Verdict::CutOff) && self.was_stopped() {
            return;
        }
        let winners = monitor.map_or(&[][..], |monitor| &monitor.machine.wins);
        tally.count(strategy, seed, recorded, verdict, winners);
    }

    fn record_on_threads(&self, seed: u64) -> Recorded {
        let tokio = self.tokio.handle();
        self.launch.record(self.max_steps, |run| {
            run.jitter(seed);
            tokio.block_on(async {
                let mut ending = std::pin::pin!(self.peers.run(run, tokio, self.launch.start(), self.watch));
                let stop = tokio::select! {
                    ending = &mut ending => return ending,
                    () = tokio::time::sleep(self.timeout) => Ending::Limit(spiplus_runtime::Limit::Time),
                    cause = self.watch.stopped() => cause.into(),
                };
                run.end(stop);
                ending.await
            })
        })
    }
}

fn unless_stopped<T>(result: Result<T, Limit>) -> Result<Option<T>, Limit> {
    match result {
        Err(Limit::Stopped) => Ok(None),
        result => result.map(Some),
    }
}

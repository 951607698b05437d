//! Runs a program under many schedules, and has the monitor check each run.

mod shrink;
mod tally;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use spiplus_compiler::Span;
use spiplus_runtime::Ending;
use spiplus_runtime::schedule::{Pct, Random, Scheduler};
use spiplus_semantics::Limit;
use spiplus_semantics::monitor::{Monitor, Objection};
use tokio::runtime::Handle;
use tokio_util::sync::CancellationToken;

use crate::launch::{Launch, Recorded};
use crate::peers::Peers;
pub use shrink::without_bystanders;
pub use tally::{Failed, Tally};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Strategy {
    /// Any ready thread is as likely to go next as any other
    Random,
    /// Threads have priorities, which change at a few random points
    Pct,
    /// Real tokio threads, with injected yields and delays
    Threads,
}

/// What is wrong with a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    Fault(Span),
    Stall,
    Rejected(Objection),
    /// An outside party has failed.
    Outside(String),
}

enum Verdict {
    Passed,
    CutOff,
    Failed(Flaw),
}

pub struct Campaign<'a> {
    pub launch: &'a Launch,
    pub seed: u64,
    /// Each run's seed is the campaign's plus its number.
    pub runs: Range<u64>,
    /// Absent for a mix of all three.
    pub strategy: Option<Strategy>,
    pub max_steps: u64,
    /// For a run on threads.
    pub timeout: Duration,
    pub peers: &'a Peers,
    pub tokio: &'a Handle,
    pub interrupted: &'a CancellationToken,
}

impl Strategy {
    /// A run on threads takes as long as dozens of seeded ones, so it has a small share.
    fn of(run: u64) -> Self {
        match run % 50 {
            2 => Self::Threads,
            run if run.is_multiple_of(2) => Self::Random,
            _ => Self::Pct,
        }
    }

    /// `None` if tokio does the scheduling.
    fn scheduler(self, seed: u64) -> Option<Box<dyn Scheduler>> {
        match self {
            Self::Random => Some(Box::new(Random::new(seed))),
            Self::Pct => Some(Box::new(Pct::new(seed))),
            Self::Threads => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "random",
            Self::Pct => "pct",
            Self::Threads => "threads",
        }
    }
}

impl Campaign<'_> {
    /// Uses `cores` threads, and tells `progress` how many more runs are done.
    pub fn conduct(&self, cores: usize, progress: &(impl Fn(u64) + Sync)) -> Result<Tally, Limit> {
        let next = AtomicU64::new(self.runs.start);
        let batch = ((self.runs.end - self.runs.start) / (100 * cores as u64)).clamp(1, 256);
        let work = || {
            let (mut monitor, mut tally) = (self.monitor()?, Tally::default());
            loop {
                let first = next.fetch_add(batch, Ordering::Relaxed);
                let runs = first..self.runs.end.min(first.saturating_add(batch));
                if runs.is_empty() || self.interrupted.is_cancelled() {
                    return Ok(tally);
                }
                runs.clone()
                    .take_while(|_| !self.interrupted.is_cancelled())
                    .for_each(|run| self.trial(run, &mut monitor, &mut tally));
                progress(runs.end - runs.start);
            }
        };
        let mut tally = std::thread::scope(|scope| {
            let helpers: Vec<_> = (1..cores).map(|_| scope.spawn(work)).collect();
            let others = helpers.into_iter().map(|helper| {
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            let own = work();
            others.fold(own, |sum, other| Ok(sum?.plus(other?)))
        })?;
        if let Some(failed) = &mut tally.failure {
            self.shrink(failed, &mut self.monitor()?);
        }
        Ok(tally)
    }

    fn monitor(&self) -> Result<Monitor<'_>, Limit> {
        Monitor::new(self.launch.machine(), &self.launch.start)
    }

    fn trial(&self, run: u64, monitor: &mut Monitor, tally: &mut Tally) {
        let (seed, strategy) =
            (self.seed.wrapping_add(run), self.strategy.unwrap_or_else(|| Strategy::of(run)));
        let recorded = match strategy.scheduler(seed) {
            Some(mut scheduler) => self.driven(&mut *scheduler, self.max_steps),
            None => self.launch.record(self.max_steps, |run| {
                run.jitter(seed);
                self.tokio.block_on(async {
                    let mut ending = std::pin::pin!(self.peers.run(run, self.tokio, &self.launch.start));
                    tokio::select! {
                        ending = &mut ending => return ending,
                        () = tokio::time::sleep(self.timeout) => run.end(Ending::Limit(spiplus_runtime::Limit::Time)),
                        () = self.interrupted.cancelled() => run.end(Ending::Stopped),
                    }
                    ending.await
                })
            }),
        };
        let verdict = judge(&recorded, monitor);
        tally.count(strategy, seed, recorded, verdict, &monitor.machine.wins);
    }

    fn driven(&self, scheduler: &mut dyn Scheduler, max_steps: u64) -> Recorded {
        self.launch.record(u64::MAX, |run| run.drive(&self.launch.start, scheduler, max_steps))
    }
}

fn judge(recorded: &Recorded, monitor: &mut Monitor) -> Verdict {
    monitor.rewind();
    match (recorded.events.iter().try_for_each(|event| monitor.check(event)), &recorded.ending) {
        (_, Ending::Stall(_)) => Verdict::Failed(Flaw::Stall),
        (Err(objection @ Objection::Rejected { .. }), _) => {
            Verdict::Failed(Flaw::Rejected(objection))
        }
        (_, Ending::Fault(span, _)) => Verdict::Failed(Flaw::Fault(*span)),
        (_, Ending::Outside(reason)) => Verdict::Failed(Flaw::Outside(reason.clone())),
        (Ok(()), Ending::Done) => Verdict::Passed,
        _ => Verdict::CutOff,
    }
}

//! `explore`, `stress` and `replay`, for a Rust project's own tests.

use std::fmt::Display;
use std::num::NonZero;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use spiplus_compiler::code::Code;
use spiplus_launch::stress::{Campaign, Settings, Shard};
use spiplus_launch::trace_file::TraceFile;
use spiplus_launch::{Launch, Peers, Watch};
use spiplus_semantics::explore::Options;

use super::error::{Error, ErrorKind};
use super::program::{Launcher, Program};
use super::report::{Effort, Failure, Report};
use super::run::Run;

/// How long one run on threads may take under stress.
const TIMEOUT: Duration = Duration::from_secs(10);

/// A proc that is about to be tested. [`Launcher::test`] makes one.
///
/// Its methods block, install no signal handler, and print nothing.
///
/// ```
/// let program = spiplus::Program::compile(
///     "proc main() = mailbox m; (post 1 to m; done | post 0 to m; done
///        | take n from m; take _ from m; print 6 / n; done)",
/// )?;
/// let report = program.proc("main").test().explore()?;
/// assert_eq!(report.outputs(), [["6"]]);
/// assert_eq!(report.failures()[0].message(), "division by zero");
/// # Ok::<(), spiplus::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "nothing is tested until `explore` or `stress` is called"]
pub struct Tester {
    launcher: Launcher,
    seed: u64,
    must_end: bool,
    max_states: usize,
    max_steps: Option<u64>,
}

fn usage(error: impl Display) -> Error {
    Error::new(ErrorKind::Usage, error)
}

impl Launcher {
    /// Prepares to test the proc, with these arguments and limits.
    pub fn test(self) -> Tester {
        Tester { launcher: self, seed: 0, must_end: false, max_states: usize::MAX, max_steps: None }
    }
}

impl Tester {
    /// Sets the seed of the first run under stress. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Makes it a livelock whenever a run can no longer end.
    pub fn must_end(self) -> Self {
        Self { must_end: true, ..self }
    }

    /// Has `explore` give up after this many states. Otherwise it does at 2000 MB.
    pub fn max_states(self, max_states: usize) -> Self {
        Self { max_states, ..self }
    }

    /// Has `stress` cut a run off after this many steps. The default is a little over 10,000.
    pub fn max_steps(self, max_steps: u64) -> Self {
        Self { max_steps: Some(max_steps), ..self }
    }

    /// Searches every schedule. It plays the proc's endpoints itself, with samples of data.
    pub fn explore(self) -> Result<Report, Error> {
        let launch = &self.launcher.launch()?;
        launch.ensure_no_mailbox().map_err(usage)?;
        let options = Options {
            max_states: self.max_states,
            must_end: self.must_end,
            threads: std::thread::available_parallelism().map_or(1, NonZero::get),
            ..Options::default()
        };
        let search =
            |watch: &Watch| spiplus_launch::explore::explore(launch, &options, &mut (), watch);
        let found = Watch::without_signals(search).map_err(usage)?;
        let failures = found.failures.into_iter();
        Ok(Report::new(
            Effort::States(found.report.progress.states),
            found.report.limit.map(|limit| limit.to_string()),
            found.report.outcomes,
            failures.map(|found| Failure::new(launch, found.summary, found.run.as_ref())).collect(),
        ))
    }

    /// Runs a proc that has no endpoints under `runs` schedules, and shrinks each failure.
    pub fn stress(self, runs: u64) -> Result<Report, Error> {
        let launch = self.launcher.launch()?;
        launch.ensure_no_mailbox().map_err(usage)?;
        self.campaign(&launch, &Peers::new(&launch, &[]).map_err(usage)?, runs)
    }

    /// Like [`Tester::stress`], on real threads, with `party` playing the endpoints and mailboxes of
    /// each run. It is a failure if `party` returns an error or panics. A run is cut off after ten
    /// seconds.
    ///
    /// ```
    /// let program = spiplus::Program::compile(
    ///     "proc Coin(x: send bool; close) = send x true; close x + send x false; close x",
    /// )?;
    /// let report = program.proc("Coin").test().stress_with(50, async |run| {
    ///     let mut x = run.endpoint("x")?;
    ///     x.recv().await?;
    ///     x.wait().await
    /// })?;
    /// report.assert_ok();
    /// # Ok::<(), spiplus::Error>(())
    /// ```
    pub fn stress_with<E: Display>(
        self,
        runs: u64,
        party: impl AsyncFn(&mut Run) -> Result<(), E> + Send + Sync + 'static,
    ) -> Result<Report, Error> {
        let launch = self.launcher.launch()?;
        let (code, party) = (launch.code().clone(), Arc::new(party));
        let peers = Peers::in_process(move |running, outside| {
            let (mut run, party) = (Run::new(code.clone(), running, outside), party.clone());
            Box::pin(async move {
                match AssertUnwindSafe(party(&mut run)).catch_unwind().await {
                    Ok(Ok(())) => Ok(run.ending().await),
                    Ok(Err(error)) => Err(format!("the party failed: {error}")),
                    Err(panic) => {
                        let text = panic.downcast_ref::<String>().map(String::as_str);
                        let text = text.or(panic.downcast_ref::<&str>().copied());
                        Err(format!("the party panicked: {}", text.unwrap_or("with no message")))
                    }
                }
            })
        });
        self.campaign(&launch, &peers, runs)
    }

    fn campaign(&self, launch: &Launch, peers: &Peers, runs: u64) -> Result<Report, Error> {
        if runs == 0 {
            return Err(usage("a stress test needs at least one run"));
        }
        let settings = Settings {
            seed: self.seed,
            runs,
            shard: Shard::WHOLE,
            strategy: None,
            max_steps: self.max_steps,
            timeout: TIMEOUT,
            must_end: self.must_end,
            stops_at_a_failure: false,
        };
        let tally = Watch::without_signals(|watch| {
            let campaign = Campaign::new(launch, peers, settings, watch).map_err(usage)?;
            campaign.run(&|_| {}).map_err(|limit| Error::new(ErrorKind::Limit, limit))
        });
        let tally = tally.map_err(usage)??;
        let failures = tally.failures().into_iter();
        Ok(Report::new(
            Effort::Runs(tally.runs()),
            (tally.cut_off() > 0).then(|| format!("{} cut off", tally.cut_off())),
            tally.outcomes().keys().cloned(),
            failures.map(|run| Failure::new(launch, run.summary(), Some(run.run()))).collect(),
        ))
    }
}

impl Program {
    /// Replays a trace on this program, in place of the one that it was recorded from. Where it
    /// stops fitting, the run carries on under a fixed seed and the report is incomplete.
    pub fn replay(&self, trace: impl AsRef<Path>) -> Result<Report, Error> {
        replay_on(trace.as_ref(), Some(self.code().clone()))
    }
}

/// Runs a trace file again, step for step, on the program that is in it.
pub fn replay(trace: impl AsRef<Path>) -> Result<Report, Error> {
    replay_on(trace.as_ref(), None)
}

fn replay_on(path: &Path, code: Option<Arc<Code>>) -> Result<Report, Error> {
    let trace = TraceFile::open(path).map_err(usage)?;
    let launch = match code {
        Some(code) => trace.launch_of(code),
        None => trace.launch(None),
    };
    let launch = launch.map_err(usage)?;
    let again = spiplus_launch::replay::record(&launch, trace).map_err(usage)?;
    let failure =
        again.failure.map(|found| Failure::new(&launch, found.summary, found.run.as_ref()));
    Ok(Report::new(Effort::Steps(again.steps), again.gap, again.outcome, Vec::from_iter(failure)))
}

//! Runs a program to its end, with its trace file, until the command is told to stop.
//!
//! The supervising thread takes no step and writes nothing, so nothing can block it. Once a run is
//! told to stop, the supervisor waits for it and its trace only for a bounded time.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use spiplus_compiler::program::Start;
use spiplus_runtime::schedule::Random;
use spiplus_runtime::{Ending, Run, Stdout};
use spiplus_trace::{TraceWriter, Writer};
use tokio::runtime::Handle;
use tokio::task::spawn_blocking;

use crate::deployment::Deployment;
use crate::error::Error;
use crate::launch::Launch;
use crate::peers::Peers;
use crate::watch::Watch;
use crate::{executor, output};

/// How far the trace file may lag behind a slow run.
const FLUSH_EVERY: Duration = Duration::from_millis(200);

/// How long a stopped run gets to end. It takes longer only if it is blocked on its output.
const GRACE: Duration = Duration::from_secs(1);

/// How much longer a stopped run waits for its trace to be written.
const TRACE_GRACE: Duration = Duration::from_secs(3);

/// How a supervised run ended.
pub struct Ended {
    pub ending: Ending,
    /// The run was told to stop, and its trace did not take its last lines in time.
    pub is_trace_cut_off: bool,
}

/// Owns one run, which prints to standard output.
pub struct Supervisor {
    run: Arc<Run>,
    start: Start,
    trace: Option<Arc<Mutex<TraceWriter>>>,
    watch: Watch,
}

fn create_trace(launch: &Launch, seed: Option<u64>, path: &Path) -> Result<TraceWriter, Error> {
    output::ensure_not_an_input(path, &output::paths_of(launch.sources()))?;
    let cannot_write = |error| Error::write(path, error);
    let mut writer = Writer::new(File::create(path).map_err(cannot_write)?, launch.header(seed));
    writer.flush().map_err(cannot_write)?;
    TraceWriter::new(writer).map_err(cannot_write)
}

impl Supervisor {
    /// Creates the `trace` file, if there is one, with `seed` in its header. If that is a pipe, this
    /// waits for a reader.
    pub fn new(
        launch: &Launch,
        seed: Option<u64>,
        trace: Option<&Path>,
        watch: &Watch,
    ) -> Result<Self, Error> {
        let trace = match trace {
            Some(path) => Some(Arc::new(Mutex::new(create_trace(launch, seed, path)?))),
            None => None,
        };
        let run = launch.new_run(
            Arc::new(Mutex::new(Stdout::default())),
            trace.clone().map(|trace| trace as _),
        );
        Ok(Self { run, start: launch.start().clone(), trace, watch: watch.clone() })
    }

    /// Follows the one schedule that `seed` stands for.
    pub fn run_seeded(self, seed: u64) -> Ended {
        self.run_on_one_thread(move |run, start| run.drive(start, &mut Random::new(seed), u64::MAX))
    }

    /// Runs on `threads` threads, or on one for each core. With a `jitter_seed`, the workers yield
    /// and pause at random.
    pub fn run_on_threads(
        self,
        peers: Peers,
        threads: Option<usize>,
        jitter_seed: Option<u64>,
    ) -> Result<Ended, Error> {
        self.run_on_workers(threads, jitter_seed, async move |run, tokio, start, watch| {
            peers.run(run, tokio, start, watch).await
        })
    }

    /// Like [`Self::run_on_threads`], with the threads and the names of `deployment`.
    pub fn run_deployed(
        self,
        peers: Peers,
        Deployment { node, for_the_network, threads }: Deployment,
        jitter_seed: Option<u64>,
    ) -> Result<Ended, Error> {
        let ended =
            self.run_on_workers(threads, jitter_seed, async move |run, tokio, start, watch| {
                let (mut started, outside) = node.start(run, tokio, start);
                peers.run_children(run, outside, watch).await;
                started.ending().await
            });
        for_the_network.shutdown_background();
        ended
    }

    /// `drive` starts the run on the workers that it is given, and plays its outside parties.
    fn run_on_workers(
        self,
        threads: Option<usize>,
        jitter_seed: Option<u64>,
        drive: impl AsyncFnOnce(&Arc<Run>, &Handle, &Start, &Watch) -> Ending + Send + 'static,
    ) -> Result<Ended, Error> {
        if let Some(seed) = jitter_seed {
            self.run.jitter(seed);
        }
        let (workers, for_peers) = (executor::with_threads(threads)?, executor::on_this_thread()?);
        let (tokio, watch) = (workers.handle().clone(), self.watch.clone());
        let ended = self.run_on_one_thread(move |run, start| {
            for_peers.block_on(drive(run, &tokio, start, &watch))
        });
        workers.shutdown_background();
        Ok(ended)
    }

    /// Calls `drive` on a thread of its own.
    pub(crate) fn run_on_one_thread(
        self,
        drive: impl FnOnce(&Arc<Run>, &Start) -> Ending + Send + 'static,
    ) -> Ended {
        let (run, start) = (self.run.clone(), self.start.clone());
        self.watch.tokio().block_on(self.wait(async {
            spawn_blocking(move || drive(&run, &start))
                .await
                .unwrap_or_else(|panic| Ending::Outside(panic.to_string()))
        }))
    }

    /// Waits for `ending` and closes the trace. Stops the run first if the command is told to stop,
    /// or if the trace cannot be written.
    async fn wait(&self, ending: impl Future<Output = Ending>) -> Ended {
        let in_time = |ending| Ended { ending, is_trace_cut_off: false };
        let mut whole = std::pin::pin!(async { self.close_trace(ending.await).await });
        let stop: Ending = tokio::select! {
            biased;
            cause = self.watch.stopped() => cause.into(),
            ending = &mut whole => return in_time(ending),
            error = self.keep_flushing() => Ending::Recording(error.into()),
        };
        self.run.end(stop.clone());
        if let Ok(ending) = tokio::time::timeout(GRACE, whole).await {
            return in_time(ending);
        }
        // A failure stands, but a run whose output is stuck has not finished.
        let ending = match self.run.ending() {
            Some(Ending::Done) | None => stop,
            Some(ending) => ending.clone(),
        };
        match tokio::time::timeout(TRACE_GRACE, self.close_trace(ending.clone())).await {
            Ok(ending) => in_time(ending),
            Err(_) => Ended { ending, is_trace_cut_off: true },
        }
    }

    async fn keep_flushing(&self) -> io::Error {
        loop {
            tokio::time::sleep(FLUSH_EVERY).await;
            if let Err(error) = self.flush().await {
                return error;
            }
        }
    }

    async fn close_trace(&self, ending: Ending) -> Ending {
        if self.trace.is_none() {
            return ending;
        }
        let (run, verdict) = (self.run.clone(), ending.clone());
        let ending = spawn_blocking(move || run.record_end(verdict)).await.unwrap_or(ending);
        self.flush().await.map_or_else(|error| Ending::Recording(error.into()), |()| ending)
    }

    /// On another thread, since a pipe can hold a write up for ever.
    async fn flush(&self) -> io::Result<()> {
        let Some(trace) = self.trace.clone() else { return Ok(()) };
        spawn_blocking(move || trace.lock().unwrap_or_else(PoisonError::into_inner).flush()).await?
    }
}

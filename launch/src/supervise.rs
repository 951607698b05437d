//! Runs a program to its end, with its trace file, its time limit and Ctrl-C.
//!
//! Time and signals are watched from a tokio runtime of their own, which busy workers cannot starve.
//! Once a run is told to stop, the supervisor waits for it and its trace only for a bounded time.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use spiplus_compiler::program::Start;
use spiplus_runtime::schedule::Random;
use spiplus_runtime::{Ending, Limit, Run, Stdout};
use spiplus_trace::{TraceWriter, Writer};
use tokio::task::spawn_blocking;

use crate::error::Error;
use crate::launch::Launch;
use crate::peers::Peers;
use crate::signals::interruption;
use crate::{executor, output};

/// How far the trace file may lag behind a slow run.
const FLUSH_EVERY: Duration = Duration::from_millis(200);

/// How long a stopped run gets to end. It takes longer only if it is blocked on its output.
const GRACE: Duration = Duration::from_secs(2);

/// How much longer a stopped run waits for its trace to be written.
const TRACE_GRACE: Duration = Duration::from_secs(5);

/// Owns one run, which prints to standard output.
pub struct Supervisor {
    run: Arc<Run>,
    start: Start,
    trace: Option<Arc<Mutex<TraceWriter>>>,
}

fn create_trace(launch: &Launch, seed: Option<u64>, path: &Path) -> Result<TraceWriter, Error> {
    output::ensure_not_an_input(path, &output::paths_of(launch.sources()))?;
    let cannot_write = |error| Error::write(path, error);
    let mut writer = Writer::new(File::create(path).map_err(cannot_write)?, launch.header(seed));
    writer.flush().map_err(cannot_write)?;
    TraceWriter::new(writer).map_err(cannot_write)
}

impl Supervisor {
    /// Creates the `trace` file, if there is one, with `seed` in its header.
    pub fn new(launch: &Launch, seed: Option<u64>, trace: Option<&Path>) -> Result<Self, Error> {
        let trace = match trace {
            Some(path) => Some(Arc::new(Mutex::new(create_trace(launch, seed, path)?))),
            None => None,
        };
        let run =
            launch.new_run(Arc::new(Mutex::new(Stdout)), trace.clone().map(|trace| trace as _));
        Ok(Self { run, start: launch.start().clone(), trace })
    }

    /// Follows the one schedule that `seed` stands for.
    pub fn run_seeded(self, seed: u64, timeout: Option<Duration>) -> Result<Ending, Error> {
        self.run_on_one_thread(timeout, move |run, start| {
            run.drive(start, &mut Random::new(seed), u64::MAX)
        })
    }

    /// Runs on `threads` threads, or on one for each core. With a `jitter_seed`, the workers yield
    /// and pause at random.
    pub fn run_on_threads(
        self,
        peers: &Peers,
        threads: Option<usize>,
        jitter_seed: Option<u64>,
        timeout: Option<Duration>,
    ) -> Result<Ending, Error> {
        if let Some(seed) = jitter_seed {
            self.run.jitter(seed);
        }
        let workers = executor::with_threads(threads)?;
        let ending = self.wait(peers.run(&self.run, workers.handle(), &self.start), timeout);
        workers.shutdown_background();
        ending
    }

    /// Calls `drive` on a thread of its own.
    pub(crate) fn run_on_one_thread(
        self,
        timeout: Option<Duration>,
        drive: impl FnOnce(&Arc<Run>, &Start) -> Ending + Send + 'static,
    ) -> Result<Ending, Error> {
        let (run, start) = (self.run.clone(), self.start.clone());
        let driven = async {
            spawn_blocking(move || drive(&run, &start))
                .await
                .unwrap_or_else(|panic| Ending::Outside(panic.to_string()))
        };
        self.wait(driven, timeout)
    }

    /// Waits for `ending` and closes the trace. Stops the run first on a signal, at the timeout, or
    /// if the trace cannot be written.
    fn wait(
        &self,
        ending: impl Future<Output = Ending>,
        timeout: Option<Duration>,
    ) -> Result<Ending, Error> {
        let supervisor = executor::on_this_thread()?;
        let ending = supervisor.block_on(async {
            let mut whole = std::pin::pin!(async { self.close_trace(ending.await).await });
            let stop = tokio::select! {
                biased;
                () = interruption() => Ending::Stopped,
                ending = &mut whole => return ending,
                () = tokio::time::sleep(timeout.unwrap_or(Duration::MAX)) => Ending::Limit(Limit::Time),
                error = self.keep_flushing() => Ending::Recording(error.into()),
            };
            self.run.end(stop.clone());
            if let Ok(ending) = tokio::time::timeout(GRACE, whole).await {
                return ending;
            }
            tokio::select! {
                ending = self.close_trace(stop) => return ending,
                () = interruption() => {}
                () = tokio::time::sleep(TRACE_GRACE) => {}
            }
            Ending::Recording(io::Error::other("it takes no more data, so its end is missing").into())
        });
        supervisor.shutdown_background();
        Ok(ending)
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

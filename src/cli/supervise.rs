//! Sees a run through: its console, its trace file, its time limit and Ctrl-C.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use spiplus_runtime::{Ending, Limit, Run, Stdout};
use spiplus_trace::{TraceWriter, Writer};
use tokio::runtime::Builder;
use tokio::task::spawn_blocking;

use super::exit::{Failure, Outcome};
use super::output;
use crate::launch::Launch;

/// How stale the file of a slow run's trace can be.
const FLUSH_EVERY: Duration = Duration::from_millis(200);

/// How long a stopped run gets to wind up. Only an output that nobody reads holds it up for longer.
const GRACE: Duration = Duration::from_secs(2);

/// How much longer a stopped run waits for its trace to be written.
const TRACE_GRACE: Duration = Duration::from_secs(5);

pub struct Supervised {
    pub run: Arc<Run>,
    trace: Option<Arc<Mutex<TraceWriter>>>,
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|&seconds| seconds > 0.0)
        .ok_or("give a number of seconds above 0")?;
    Ok(Duration::from_secs_f64(seconds.min(1e9)))
}

pub fn tokio_runtime(builder: &mut Builder) -> Outcome<tokio::runtime::Runtime> {
    builder
        .enable_all()
        .build()
        .map_err(|error| Failure::input(format!("cannot start tokio: {error}")))
}

impl Supervised {
    /// A run that prints to standard output.
    pub fn new(launch: &Launch, seed: Option<u64>, trace: Option<&Path>) -> Outcome<Self> {
        let trace = trace.map(|path| {
            output::spare_inputs(path, &output::paths_of(&launch.program().sources))?;
            let mut writer = Writer::new(
                File::create(path).map_err(|error| output::cannot_write(path, error))?,
                launch.header(seed),
            );
            let trace_writer = writer.flush().and_then(|()| TraceWriter::new(writer));
            Outcome::Ok(Arc::new(Mutex::new(
                trace_writer.map_err(|error| output::cannot_write(path, error))?,
            )))
        });
        let trace = trace.transpose()?;
        let run =
            launch.new_run(Arc::new(Mutex::new(Stdout)), trace.clone().map(|trace| trace as _));
        Ok(Self { run, trace })
    }

    /// Waits for `ending` on a runtime of its own, which busy workers cannot starve.
    pub fn wait(
        &self,
        ending: impl Future<Output = Ending>,
        timeout: Option<Duration>,
    ) -> Outcome<Ending> {
        let supervisor = tokio_runtime(&mut Builder::new_current_thread())?;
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

    /// Like [`Supervised::wait`], for a run that `drive` drives on one thread.
    pub fn wait_for_driver(
        &self,
        drive: impl FnOnce(Arc<Run>) -> Ending + Send + 'static,
        timeout: Option<Duration>,
    ) -> Outcome<Ending> {
        let run = self.run.clone();
        let driven = async {
            spawn_blocking(|| drive(run))
                .await
                .unwrap_or_else(|panic| Ending::Outside(panic.to_string()))
        };
        self.wait(driven, timeout)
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

/// Resolves on Ctrl-C, or on a request to terminate.
pub async fn interruption() {
    #[cfg(unix)]
    if let Ok(mut terminate) =
        tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())
    {
        return tokio::select! {
            Ok(()) = tokio::signal::ctrl_c() => {}
            _ = terminate.recv() => {}
        };
    }
    if tokio::signal::ctrl_c().await.is_err() {
        std::future::pending().await
    }
}

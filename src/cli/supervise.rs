//! Sees a run through: its console, its trace file, its time limit and Ctrl-C.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use spiplus_runtime::{Ending, Limit, Run, Stdout};
use spiplus_trace::{Scribe, Writer};
use tokio::runtime::Builder;

use super::exit::{Failure, Outcome};
use super::output;
use crate::launch::Launch;

/// How stale the file of a slow run's trace can be.
const FLUSH_EVERY: Duration = Duration::from_millis(200);

/// How long a stopped run gets to wind up. Only an output that nobody reads holds it up for longer.
const GRACE: Duration = Duration::from_secs(2);

pub struct Supervised {
    pub run: Arc<Run>,
    trace: Option<Arc<Mutex<Scribe>>>,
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
            let scribe = writer.flush().and_then(|()| Scribe::new(writer));
            Outcome::Ok(Arc::new(Mutex::new(
                scribe.map_err(|error| output::cannot_write(path, error))?,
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
            let mut ending = std::pin::pin!(ending);
            let stop = tokio::select! {
                biased;
                () = interruption() => Ending::Stopped,
                ending = &mut ending => return ending,
                () = tokio::time::sleep(timeout.unwrap_or(Duration::MAX)) => Ending::Limit(Limit::Time),
                error = self.keep_flushing() => Ending::Recording(error.into()),
            };
            self.run.end(stop.clone());
            tokio::time::timeout(GRACE, ending).await.unwrap_or(stop)
        });
        supervisor.shutdown_background();
        Ok(self.flush().map_or_else(|error| Ending::Recording(error.into()), |()| ending))
    }

    /// Like [`Supervised::wait`], for a run that `drive` drives on one thread.
    pub fn wait_for_driver(
        &self,
        drive: impl FnOnce(Arc<Run>) -> Ending + Send + 'static,
        timeout: Option<Duration>,
    ) -> Outcome<Ending> {
        let run = self.run.clone();
        let driven = async {
            tokio::task::spawn_blocking(|| drive(run))
                .await
                .unwrap_or_else(|panic| Ending::Outside(panic.to_string()))
        };
        self.wait(driven, timeout)
    }

    async fn keep_flushing(&self) -> io::Error {
        loop {
            tokio::time::sleep(FLUSH_EVERY).await;
            if let Some(Err(error)) = self
                .trace
                .as_ref()
                .and_then(|trace| trace.try_lock().ok())
                .map(|mut trace| trace.flush())
            {
                return error;
            }
        }
    }

    fn flush(&self) -> io::Result<()> {
        self.trace
            .iter()
            .try_for_each(|trace| trace.lock().unwrap_or_else(PoisonError::into_inner).flush())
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

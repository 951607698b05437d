//! Watches for a signal and for a command's time limit, on a thread that does nothing else.
//!
//! Work that computes looks at a [`Stop`] flag, and work that waits awaits [`Watch::stopped`].

use std::sync::Arc;
use std::time::Duration;

use spiplus_compiler::Stop;
use spiplus_runtime::{Ending, Limit};
use tokio::runtime::Handle;
use tokio::sync::SetOnce;
use tokio::time::sleep;

use crate::error::Error;
use crate::{executor, signals};

/// Why a command has to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Signal,
    Timeout,
}

impl From<Cause> for Ending {
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::Signal => Self::Stopped,
            Cause::Timeout => Self::Limit(Limit::Time),
        }
    }
}

/// A process has one. Its thread and its signal handlers stay until the process ends.
#[derive(Clone)]
pub struct Watch {
    tokio: Handle,
    cause: Arc<SetOnce<Cause>>,
    stop: Stop,
}

impl Watch {
    /// At the first signal, or `timeout` from now, calls `on_stop` on a thread of its own.
    pub fn start(
        timeout: Option<Duration>,
        on_stop: impl FnOnce(Cause) + Send + 'static,
    ) -> Result<Self, Error> {
        let runtime = executor::on_this_thread()?;
        let watch =
            Self { tokio: runtime.handle().clone(), cause: Arc::default(), stop: Stop::default() };
        let signal = {
            let _context = runtime.enter();
            signals::listen().map_err(Error::Tokio)?
        };
        let this = watch.clone();
        let keep_watch = async move {
            let cause = tokio::select! {
                () = signal => Cause::Signal,
                () = sleep(timeout.unwrap_or(Duration::MAX)) => Cause::Timeout,
            };
            let _ = this.cause.set(cause);
            this.stop.request();
            tokio::task::spawn_blocking(move || on_stop(cause));
            std::future::pending::<()>().await
        };
        let thread = std::thread::Builder::new().name("watch".into());
        thread.spawn(move || runtime.block_on(keep_watch)).map_err(Error::Tokio)?;
        Ok(watch)
    }

    /// Gives `work` a watch that never says to stop, for a library, which must leave signals alone.
    /// `work` gets a thread of its own, so it may start tokio even if the caller is inside it.
    pub fn without_signals<T: Send>(work: impl FnOnce(&Self) -> T + Send) -> Result<T, Error> {
        let watched = || {
            let runtime = executor::on_this_thread()?;
            let tokio = runtime.handle().clone();
            Ok(work(&Self { tokio, cause: Arc::default(), stop: Stop::default() }))
        };
        std::thread::scope(|scope| scope.spawn(watched).join())
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    pub fn stop(&self) -> &Stop {
        &self.stop
    }

    pub(crate) async fn stopped(&self) -> Cause {
        *self.cause.wait().await
    }

    /// Resolves `grace` after the command is told to stop, or after it is first awaited if that is
    /// later.
    pub(crate) async fn overdue(&self, grace: Duration) {
        self.stopped().await;
        sleep(grace).await;
    }

    /// [`Watch::overdue`] as a flag, for work that is worth a little more time.
    pub(crate) fn stop_after(&self, grace: Duration) -> Stop {
        let (this, late) = (self.clone(), Stop::default());
        let flag = late.clone();
        self.tokio.spawn(async move {
            this.overdue(grace).await;
            late.request();
        });
        flag
    }

    /// A task on it must never block or compute.
    pub(crate) fn tokio(&self) -> &Handle {
        &self.tokio
    }
}

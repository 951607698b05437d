//! Builds tokio runtimes. Each has timers and I/O enabled, which `after` and peers need.

use tokio::runtime::{Builder, Runtime};

use crate::error::Error;

pub fn on_this_thread() -> Result<Runtime, Error> {
    Builder::new_current_thread().enable_all().build().map_err(Error::Tokio)
}

/// With `None`, there is a thread for each core.
pub fn with_threads(threads: Option<usize>) -> Result<Runtime, Error> {
    let mut builder = Builder::new_multi_thread();
    if let Some(threads) = threads {
        builder.worker_threads(threads);
    }
    builder.enable_all().build().map_err(Error::Tokio)
}

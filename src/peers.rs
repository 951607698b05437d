//! Runs on tokio, with child processes at the other ends of `main`'s endpoints.

use std::sync::Arc;

use spiplus_compiler::program::Start;
use spiplus_runtime::{Ending, Run};
use tokio::runtime::Handle;

/// The shell command for each endpoint, in the order of the parameters.
#[derive(Clone, Default)]
pub struct Peers(pub Vec<String>);

impl Peers {
    /// Resolves when the run has ended and no child is left.
    pub async fn run(&self, run: &Arc<Run>, tokio: &Handle, start: &Start) -> Ending {
        let (running, ports) = run.start(tokio, start);
        let hosts = ports
            .into_iter()
            .zip(&self.0)
            .map(|(port, command)| spiplus_peer::child::host(run, port, command));
        futures_util::future::join_all(hosts).await;
        running.ending().await
    }
}

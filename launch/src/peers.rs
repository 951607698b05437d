//! Runs on tokio, with child processes at the other ends of the first proc's endpoints.
//!
//! Each endpoint has exactly one peer, and no child outlives the run.

use std::sync::Arc;

use spiplus_compiler::program::Start;
use spiplus_runtime::{Ending, Run};
use tokio::runtime::Handle;

use crate::error::Error;
use crate::launch::Launch;
use crate::watch::Watch;

#[derive(Clone)]
pub struct Peers {
    /// The shell command for each endpoint, in the order of the parameters.
    commands: Vec<String>,
}

impl Peers {
    /// Matches pairs of an endpoint's name and a shell command with the endpoints of `launch`.
    pub fn new(launch: &Launch, given: &[(String, String)]) -> Result<Self, Error> {
        let endpoints = launch.start().endpoints(launch.program());
        let proc = launch.proc_name().to_owned();
        for (name, _) in given {
            if !endpoints.contains(&name.as_str()) {
                return Err(Error::UnknownEndpoint { proc, endpoint: name.clone() });
            }
        }
        let mut commands = Vec::new();
        for endpoint in endpoints {
            let mut matching = given.iter().filter(|(name, _)| name == endpoint);
            match (matching.next(), matching.next()) {
                (Some((_, command)), None) => commands.push(command.clone()),
                (None, _) => return Err(Error::MissingPeer { proc, endpoint: endpoint.into() }),
                _ => return Err(Error::DuplicatePeer { endpoint: endpoint.into() }),
            }
        }
        Ok(Self { commands })
    }

    pub fn is_empty(&self) -> bool {
        self.commands.is_empty()
    }

    /// Resolves when the run has ended and no child is left.
    pub(crate) async fn run(
        &self,
        run: &Arc<Run>,
        tokio: &Handle,
        start: &Start,
        watch: &Watch,
    ) -> Ending {
        let (running, outside) = run.start(tokio, start);
        let children = outside.ports.into_iter().zip(&self.commands).map(|(port, command)| {
            spiplus_peer::child::run_child(run, port, command, watch.tokio())
        });
        futures_util::future::join_all(children).await;
        running.ending().await
    }
}

//! Runs on tokio, with child processes or Rust code at the other ends of the first proc's endpoints.
//!
//! Each endpoint has exactly one peer, and no child outlives the run.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::LocalBoxFuture;
use spiplus_compiler::program::Start;
use spiplus_runtime::{Ending, Outside, Run, Running};
use tokio::runtime::Handle;

use crate::error::Error;
use crate::launch::Launch;
use crate::watch::Watch;

/// How long a party in this process gets to return once its run has ended.
const GRACE: Duration = Duration::from_secs(1);

/// A party at work. It gives the ending of its run, or says how it has failed itself.
type Playing = LocalBoxFuture<'static, Result<Ending, String>>;

#[derive(Clone)]
pub struct Peers {
    /// The shell command for each endpoint, in the order of the parameters.
    commands: Vec<String>,
    /// It plays all the parameters, in place of any command.
    party: Option<Arc<dyn Fn(Running, Outside) -> Playing + Send + Sync>>,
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
        Ok(Self { commands, party: None })
    }

    pub fn in_process(party: impl Fn(Running, Outside) -> Playing + Send + Sync + 'static) -> Self {
        Self { commands: Vec::new(), party: Some(Arc::new(party)) }
    }

    pub fn is_empty(&self) -> bool {
        self.commands.is_empty() && self.party.is_none()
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
        if let Some(party) = &self.party {
            return supervise(run, party(running, outside)).await;
        }
        let children = outside.ports.into_iter().zip(&self.commands).map(|(port, command)| {
            spiplus_peer::child::run_child(run, port, command, watch.tokio())
        });
        futures_util::future::join_all(children).await;
        running.ending().await
    }
}

async fn supervise(run: &Run, party: Playing) -> Ending {
    let overdue = async {
        let ending = run.ended().await;
        tokio::time::sleep(GRACE).await;
        ending
    };
    let played = tokio::select! {
        played = party => played,
        ending = overdue => Ok(ending),
    };
    let ending = played.unwrap_or_else(|reason| match run.ending() {
        // These come of the party's failure, and any other ending has caused it.
        None | Some(Ending::Done | Ending::Stopped | Ending::Outside(_)) => Ending::Outside(reason),
        Some(ending) => ending.clone(),
    });
    run.record_end(ending)
}

//! A proc that is running. Each of its endpoints can be taken once, and dropping it stops the run.

use std::fmt;
use std::sync::Arc;

use spiplus_compiler::code::Code;
use spiplus_net::Started;
use spiplus_runtime::{Ending, Outside, Running};

use super::endpoint::Endpoint;
use super::error::{Error, ErrorKind};
use super::mailbox::Mailbox;

/// A running proc. Dropping it stops its tasks.
#[must_use = "dropping a run stops it"]
pub struct Run {
    code: Arc<Code>,
    place: Place,
    outside: Outside,
}

enum Place {
    Alone(Running),
    InANetwork(Started),
}

impl Run {
    pub(crate) fn new(code: Arc<Code>, running: Running, outside: Outside) -> Self {
        Self { code, place: Place::Alone(running), outside }
    }

    pub(crate) fn in_a_network(code: Arc<Code>, started: Started, outside: Outside) -> Self {
        Self { code, place: Place::InANetwork(started), outside }
    }

    /// Takes the other end of the proc's parameter `name`. Its type is the parameter's dual.
    pub fn endpoint(&mut self, name: &str) -> Result<Endpoint, Error> {
        let port = take(&mut self.outside.ports, |port| port.name() == name, "endpoint", name)?;
        Ok(Endpoint::new(self.code.clone(), port))
    }

    /// Takes the proc's parameter `name`, whose type is `mailbox<T>`. It starts empty, unless it is
    /// bound to a name on a NATS server.
    pub fn mailbox(&mut self, name: &str) -> Result<Mailbox, Error> {
        if let Place::InANetwork(started) = &mut self.place
            && let Some(port) = started.share(name)
        {
            return Ok(Mailbox::new(port));
        }
        let port = take(&mut self.outside.mailboxes, |port| port.name() == name, "mailbox", name)?;
        Ok(Mailbox::new(port))
    }

    /// Drops the endpoints and mailboxes that were not taken, and waits for the end of the run.
    ///
    /// A run goes on for as long as any endpoint is unfinished or any [`Mailbox`] is held, so drop
    /// clients, servers and mailboxes first.
    /// It is safe to cancel this and call it again.
    pub async fn finish(&mut self) -> Result<(), Error> {
        match self.ending().await {
            Ending::Done => Ok(()),
            Ending::Outside(reason) if matches!(self.place, Place::InANetwork(_)) => {
                Err(Error::new(ErrorKind::Network, reason))
            }
            ending => Err(Error::from_ending(&ending, &self.code.program.sources)),
        }
    }

    pub(crate) async fn ending(&mut self) -> Ending {
        self.outside = Outside::default();
        match &mut self.place {
            Place::Alone(running) => running.ending().await,
            Place::InANetwork(started) => started.ending().await,
        }
    }
}

fn take<T>(
    left: &mut Vec<T>,
    is_it: impl Fn(&T) -> bool,
    kind: &str,
    name: &str,
) -> Result<T, Error> {
    let missing = || format!("the proc has no {kind} called `{name}` left to take");
    let position =
        left.iter().position(is_it).ok_or_else(|| Error::new(ErrorKind::Usage, missing()))?;
    Ok(left.remove(position))
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Run").finish_non_exhaustive()
    }
}

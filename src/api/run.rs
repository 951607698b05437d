//! A proc that is running. Each of its endpoints can be taken once, and dropping it stops the run.

use std::fmt;
use std::sync::Arc;

use spiplus_compiler::code::Code;
use spiplus_runtime::{Ending, Outside, Running};

use super::endpoint::Endpoint;
use super::error::{Error, ErrorKind};
use super::mailbox::Mailbox;

/// A running proc. Dropping it stops its tasks.
#[must_use = "dropping a run stops it"]
pub struct Run {
    code: Arc<Code>,
    running: Running,
    outside: Outside,
}

impl Run {
    pub(crate) fn new(code: Arc<Code>, running: Running, outside: Outside) -> Self {
        Self { code, running, outside }
    }

    /// Takes the other end of the proc's parameter `name`. Its type is the parameter's dual.
    pub fn endpoint(&mut self, name: &str) -> Result<Endpoint, Error> {
        let port = take(&mut self.outside.ports, |port| port.name() == name, "endpoint", name)?;
        Ok(Endpoint::new(self.code.clone(), port))
    }

    /// Takes the proc's parameter `name`, whose type is `mailbox<T>`. It starts empty.
    pub fn mailbox(&mut self, name: &str) -> Result<Mailbox, Error> {
        let port = take(&mut self.outside.mailboxes, |port| port.name() == name, "mailbox", name)?;
        Ok(Mailbox::new(self.code.clone(), port))
    }

    /// Drops the endpoints and mailboxes that were not taken, and waits for the end of the run.
    ///
    /// A run goes on for as long as any endpoint is unfinished or any [`Mailbox`] is held, so drop
    /// clients, servers and mailboxes first.
    /// It is safe to cancel this and call it again.
    pub async fn finish(&mut self) -> Result<(), Error> {
        match self.ending().await {
            Ending::Done => Ok(()),
            ending => Err(Error::from_ending(&ending, &self.code.program.sources)),
        }
    }

    pub(crate) async fn ending(&mut self) -> Ending {
        self.outside = Outside::default();
        self.running.ending().await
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

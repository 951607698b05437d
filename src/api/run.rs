//! A proc that is running. Each of its endpoints can be taken once, and dropping it stops the run.

use std::fmt;
use std::sync::Arc;

use spiplus_compiler::code::Code;
use spiplus_runtime::{Ending, Port, Running};

use super::endpoint::Endpoint;
use super::error::{Error, ErrorKind};

/// A running proc. Dropping it stops its tasks.
#[must_use = "dropping a run stops it"]
pub struct Run {
    code: Arc<Code>,
    running: Running,
    ports: Vec<Port>,
}

impl Run {
    pub(crate) fn new(code: Arc<Code>, running: Running, ports: Vec<Port>) -> Self {
        Self { code, running, ports }
    }

    /// Takes the other end of the proc's parameter `name`. Its type is the parameter's dual.
    pub fn endpoint(&mut self, name: &str) -> Result<Endpoint, Error> {
        let missing = || {
            Error::new(
                ErrorKind::Usage,
                format!("the proc has no endpoint called `{name}` left to take"),
            )
        };
        let position =
            self.ports.iter().position(|port| port.name() == name).ok_or_else(missing)?;
        Ok(Endpoint::new(self.code.clone(), self.ports.remove(position)))
    }

    /// Drops the endpoints that were not taken, and waits for the end of the run.
    ///
    /// A run goes on for as long as any endpoint is unfinished, so drop clients and servers first.
    /// It is safe to cancel this and call it again.
    pub async fn finish(&mut self) -> Result<(), Error> {
        self.ports.clear();
        match self.running.ending().await {
            Ending::Done => Ok(()),
            ending => Err(Error::from_ending(&ending, &self.code.program.sources)),
        }
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Run").finish_non_exhaustive()
    }
}

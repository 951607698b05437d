//! Starts a proc with some of its parameters bound to names on a NATS server.

use spiplus_compiler::Program;
use spiplus_net::{Bindings, Network, Node, Settings};
use tokio::runtime::Runtime;

use crate::error::Error;
use crate::executor;
use crate::launch::{Launch, first_proc};

/// A run that is connected to its server and listens for its names, but has not started.
pub struct Deployment {
    pub(crate) node: Node,
    /// The connection has threads of its own, so that it goes on while the program's are blocked on
    /// their output.
    pub(crate) for_the_network: Runtime,
    pub(crate) threads: Option<usize>,
}

impl Deployment {
    /// `report` is told of each problem that does not end the run.
    pub fn connect(
        (program, proc): (&Program, &str),
        bindings: &Bindings,
        settings: Settings,
        threads: Option<usize>,
        report: fn(&str),
    ) -> Result<Self, Error> {
        let proc = first_proc(program, proc)?;
        bindings.check(program, proc).map_err(Error::Bindings)?;
        let for_the_network = executor::with_threads(threads)?;
        let node = for_the_network.block_on(async {
            let network = Network::connect(settings, report).await?;
            Node::new(&network, program, proc, bindings).await
        });
        Ok(Self { node: node.map_err(Error::Network)?, for_the_network, threads })
    }

    /// Like [`Launch::of_proc`], with the bound mailboxes among the arguments.
    pub fn launch(
        &self,
        program: Program,
        proc: &str,
        arguments: &[(String, String)],
    ) -> Result<Launch, Error> {
        Launch::with_values(program, proc, arguments, self.node.arguments())
    }
}

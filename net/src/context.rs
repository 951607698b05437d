//! What all the tasks of one run in a network share.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use spiplus_compiler::data::Data;
use spiplus_compiler::typed::{Misfit, Portable};
use spiplus_compiler::types::Ty;
use spiplus_runtime::{Ending, Gateway, Run};
use spiplus_trace::json;

use crate::directory::Directory;
use crate::network::Network;

pub(crate) struct Context {
    pub network: Network,
    pub run: Arc<Run>,
    pub gateway: Gateway,
    pub directory: Directory,
    /// How many posts have come from other processes.
    arrivals: AtomicU64,
    /// The first one. It may come when the program has finished, and posts are still leaving.
    failure: OnceLock<String>,
}

impl Context {
    pub fn new(network: Network, run: Arc<Run>, gateway: Gateway, directory: Directory) -> Self {
        Self {
            network,
            run,
            gateway,
            directory,
            arrivals: AtomicU64::new(0),
            failure: OnceLock::new(),
        }
    }

    /// See [`Directory::addressed`].
    pub fn addressed(&self, ty: Ty, value: Data) -> Data {
        match value {
            Data::Int(_) | Data::Str(_) | Data::Bool(_) => value,
            _ => self.gateway.with_types(|types| self.directory.addressed(types, ty, value)),
        }
    }

    pub fn read(&self, ty: Ty, value: &json::Text) -> Result<Data, Misfit> {
        self.gateway.with_types(|types| self.directory.read(types, ty, value))
    }

    pub fn portable(&self, ty: Ty) -> Result<Portable, String> {
        let portable = self.gateway.with_types(|types| types.portable(ty));
        portable.ok_or_else(|| "its type has too many parts to be compared".into())
    }

    /// Ends the run with an error.
    pub fn fail(&self, reason: String) {
        self.run.end(Ending::Outside(self.failure.get_or_init(|| reason).clone()));
    }

    pub fn late_failure(&self) -> Option<String> {
        self.failure.get().cloned()
    }

    pub fn count_arrivals(&self, more: usize) {
        self.arrivals.fetch_add(more as u64, Ordering::Relaxed);
    }

    pub fn arrivals(&self) -> u64 {
        self.arrivals.load(Ordering::Relaxed)
    }
}

/// Shows both types, and where they part. `None` if they do not.
pub(crate) fn mismatch(
    own: &Portable,
    theirs: &Portable,
    [here, there]: [&str; 2],
) -> Option<String> {
    let difference = own.difference(theirs, [here, there])?;
    Some(format!(
        "the types differ: {difference}\n  {here}: {}\n  {there}: {}",
        own.text(),
        theirs.text()
    ))
}

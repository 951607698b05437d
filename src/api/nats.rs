//! A connection to a NATS server, through which runs in different processes reach each other.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use spiplus_net::{Network, Settings};

use super::error::{Error, ErrorKind};

/// A connection to a NATS server. Any number of runs can share one, and cloning it is cheap.
///
/// ```no_run
/// # async fn example(program: spiplus::Program) -> Result<(), spiplus::Error> {
/// let nats = spiplus::Nats::at("nats://127.0.0.1:4222").prefix("staging").connect().await?;
/// program.proc("Add").serve("s", "adder").start_on(&nats).await?.finish().await
/// # }
/// ```
#[derive(Clone)]
pub struct Nats(Network);

/// How to reach a server. [`Nats::at`] makes one.
///
/// What is not set here comes from `NATS_USER`, `NATS_PASSWORD`, `NATS_TOKEN`, `NATS_NKEY`,
/// `NATS_CREDS`, `NATS_CA`, `NATS_CERT` and `NATS_KEY`.
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `connect` is called"]
pub struct NatsOptions(Settings);

impl Nats {
    /// `url` may have a user and a password or a token in it, and may be several between commas.
    pub fn at(url: &str) -> NatsOptions {
        NatsOptions(Settings::new(url.into()))
    }

    pub(crate) fn network(&self) -> &Network {
        &self.0
    }
}

impl NatsOptions {
    /// Keeps this deployment apart from others on the server. The default is `spiplus`.
    pub fn prefix(self, prefix: &str) -> Self {
        Self(Settings { prefix: prefix.into(), ..self.0 })
    }

    /// How long a run waits for somebody to serve a name, or to take from it. The default is 3 s.
    pub fn wait(self, wait: Duration) -> Self {
        Self(Settings { wait: wait.min(Settings::LONGEST), ..self.0 })
    }

    /// How long the other party of a session may be silent. The default is 5 s.
    pub fn silence(self, silence: Duration) -> Self {
        Self(Settings { silence: silence.min(Settings::LONGEST), ..self.0 })
    }

    /// Has a run take its `idle` step once no post has come for `quiet`. By default it never does.
    pub fn idle_after(self, quiet: Duration) -> Self {
        Self(Settings { idle_after: Some(quiet.min(Settings::LONGEST)), ..self.0 })
    }

    /// Logs in with a credentials file.
    pub fn credentials(self, path: impl Into<PathBuf>) -> Self {
        Self(Settings { credentials: Some(path.into()), ..self.0 })
    }

    /// Trusts this certificate authority, and requires TLS.
    pub fn authority(self, path: impl Into<PathBuf>) -> Self {
        Self(Settings { authority: Some(path.into()), ..self.0 })
    }

    /// Shows the server this certificate.
    pub fn certificate(self, path: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        Self(Settings { certificate: Some(path.into()), key: Some(key.into()), ..self.0 })
    }

    /// Connects, and from then on reconnects by itself. A problem that ends no run, such as a
    /// dropped message, is a `tracing` event at the level `WARN`.
    pub async fn connect(self) -> Result<Nats, Error> {
        let report = |problem: &str| tracing::warn!(target: "spiplus", "{problem}");
        let network = Network::connect(self.0, report).await;
        network.map(Nats).map_err(|reason| Error::new(ErrorKind::Network, reason))
    }
}

impl fmt::Debug for Nats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Nats").finish_non_exhaustive()
    }
}

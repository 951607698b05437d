//! `spiplus run` runs a program once. Standard output has only what the program prints.

use std::path::PathBuf;
use std::time::Duration;

use spiplus_launch::{Deployment, Peers, Supervisor, Watch, files};
use spiplus_runtime::{Ending, Limit};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::prelude::*;

use super::exit::{Outcome, warn, warned};
use super::flags::{PeerFlags, Target, seconds};
use super::network::NetworkFlags;
use super::report::conclude;
use super::stopping::Stage;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  spiplus run examples/movie_shop.spi --seed 7 --trace shop.jsonl"
)]
pub struct Run {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    peers: PeerFlags,
    /// Follows the one schedule that this seed stands for
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many worker threads tokio gets [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Records every step in this file
    #[arg(long, value_name = "OUT.jsonl")]
    trace: Option<PathBuf>,
    /// Stops the run after this long
    #[arg(long, value_name = "SECS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Logs each step to standard error, as RUST_LOG=spiplus=debug does
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    network: NetworkFlags,
}

impl Run {
    fn start_logging(&self) {
        let filter = match self.verbose {
            true => EnvFilter::new("spiplus=debug"),
            false if std::env::var_os(EnvFilter::DEFAULT_ENV).is_some() => {
                EnvFilter::from_default_env()
            }
            false => return,
        };
        let logger = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_timer(tracing_subscriber::fmt::time::uptime());
        let logger = logger.with_target(false).log_internal_errors(false);
        // The NATS client logs all that it sends, passwords too.
        let has_no_secrets = filter_fn(|event| !event.target().starts_with("async_nats"));
        logger.with_writer(anstream::stderr).finish().with(has_no_secrets).init();
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    pub fn execute(self, watch: &Watch) -> Outcome {
        self.start_logging();
        let (target, threads) = (&self.target, self.threads.map(usize::from));
        let (launch, peers, deployment) = match self.network.resolve()? {
            None => {
                let launch = target.launch()?;
                let peers = self.peers.peers(&launch)?;
                (launch, peers, None)
            }
            Some((bindings, settings)) => {
                let (program, proc) = (warned(files::load(&target.file)?), target.proc_name());
                let report = |problem: &str| warn(problem);
                let deployment =
                    Deployment::connect((&program, proc), &bindings, settings, threads, report)?;
                let launch = target.configure(deployment.launch(program, proc, &target.args)?);
                let peers = Peers::beside(&launch, &self.peers.peers, &bindings)?;
                (launch, peers, Some(deployment))
            }
        };
        let has_peers = !peers.is_empty();
        if (has_peers || deployment.is_some()) && self.seed.is_some() {
            warn(
                "a peer's timing is not part of the seed; record the run with `--trace` to repeat it",
            );
        }
        let supervisor = Supervisor::new(&launch, self.seed, self.trace.as_deref(), watch)?;
        Stage::Working.enter();
        let ended = match (deployment, self.seed) {
            (Some(deployment), seed) => supervisor.run_deployed(peers, deployment, seed)?,
            (None, Some(seed)) if !has_peers => supervisor.run_seeded(seed),
            (None, seed) => supervisor.run_on_threads(peers, threads, seed)?,
        };
        let has_timed_out = matches!(ended.ending, Ending::Limit(Limit::Time));
        let outcome = conclude(ended, launch.sources());
        if has_timed_out && has_peers {
            warn("a peer has to flush its output after each line, or the run waits for it");
        }
        outcome
    }
}

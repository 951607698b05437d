//! `spiplus run` runs a program once. Standard output has only what the program prints.

use std::path::PathBuf;
use std::time::Duration;

use spiplus_launch::{Supervisor, Watch};
use spiplus_runtime::{Ending, Limit};
use tracing_subscriber::EnvFilter;

use super::exit::{Outcome, warn};
use super::flags::{PeerFlags, Target, seconds};
use super::report::conclude;
use super::stopping::Stage;

/// Runs a program on tokio's threads, or on one reproducible schedule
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
        logger.with_target(false).log_internal_errors(false).with_writer(anstream::stderr).init();
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    pub fn execute(self, watch: &Watch) -> Outcome {
        let launch = self.target.launch()?;
        let peers = self.peers.peers(&launch)?;
        self.start_logging();
        let has_peers = !peers.is_empty();
        if has_peers && self.seed.is_some() {
            warn(
                "a peer's timing is not part of the seed; record the run with `--trace` to repeat it",
            );
        }
        let supervisor = Supervisor::new(&launch, self.seed, self.trace.as_deref(), watch)?;
        Stage::Working.enter();
        let ended = match self.seed {
            Some(seed) if !has_peers => supervisor.run_seeded(seed),
            seed => supervisor.run_on_threads(peers, self.threads.map(usize::from), seed)?,
        };
        let has_timed_out = matches!(ended.ending, Ending::Limit(Limit::Time));
        let outcome = conclude(ended, launch.sources());
        if has_timed_out && has_peers {
            warn("a peer has to flush its output after each line, or the run waits for it");
        }
        outcome
    }
}

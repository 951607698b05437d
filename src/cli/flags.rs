//! The flags that several commands share, and their conversion to the types of `spiplus_launch`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use spiplus_compiler::Program;
use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_launch::{Launch, MAIN, Peers, files};
use spiplus_runtime::schedule::Random;
use spiplus_trace::Semantics;

use super::exit::{Outcome, warned};

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum SemanticsFlag {
    /// A step keeps every sibling that can take it
    #[default]
    Lazy,
    /// A step keeps one sibling
    Eager,
}

impl From<SemanticsFlag> for Semantics {
    fn from(flag: SemanticsFlag) -> Self {
        match flag {
            SemanticsFlag::Lazy => Self::Lazy,
            SemanticsFlag::Eager => Self::Eager,
        }
    }
}

// The flags of every command that starts a program.
#[derive(Args)]
pub struct Target {
    /// A .spi or .lc file
    pub file: PathBuf,
    /// When a choice commits
    #[arg(long, value_enum, default_value_t)]
    pub semantics: SemanticsFlag,
    /// Starts from this proc [default: main]
    #[arg(long, value_name = "NAME")]
    pub proc: Option<String>,
    /// Gives a data parameter of the proc its value, in JSON if it has parts
    #[arg(long = "arg", value_name = "NAME=VALUE", value_parser = assignment)]
    pub args: Vec<(String, String)>,
    /// How many siblings one choice may keep alive
    #[arg(long, value_name = "N", default_value_t = LIVE_SIBLINGS)]
    pub max_siblings: usize,
    /// How many messages one mailbox may hold [default: 10,000,000, and 10,000 in a search]
    #[arg(long, value_name = "N")]
    pub max_messages: Option<usize>,
}

pub fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) =
        text.split_once('=').ok_or("it has to start with a parameter's name and `=`")?;
    Ok((name.to_owned(), value.to_owned()))
}

impl Target {
    pub fn launch(&self) -> Outcome<Launch> {
        self.launch_from(warned(files::load(&self.file)?))
    }

    pub fn launch_from(&self, program: Program) -> Outcome<Launch> {
        Ok(self.configure(Launch::of_proc(program, self.proc_name(), &self.args)?))
    }

    pub fn proc_name(&self) -> &str {
        self.proc.as_deref().unwrap_or(MAIN)
    }

    pub fn configure(&self, launch: Launch) -> Launch {
        launch
            .with_max_messages(self.max_messages)
            .with_semantics(self.semantics.into())
            .with_max_siblings(self.max_siblings)
    }
}

// The flag of the commands that can have child processes play the proc's endpoints.
#[derive(Args)]
pub struct PeerFlags {
    /// Has a shell command play an endpoint of the proc, in JSON Lines
    #[arg(long = "peer", value_name = "NAME=COMMAND", value_parser = assignment)]
    pub peers: Vec<(String, String)>,
}

impl PeerFlags {
    pub fn peers(&self, launch: &Launch) -> Outcome<Peers> {
        Ok(Peers::new(launch, &self.peers)?)
    }
}

// The flags of the commands that look for failures.
#[derive(Args)]
pub struct FailureFlags {
    /// Counts every loop that cannot be left as a livelock
    #[arg(long)]
    pub must_end: bool,
    /// Stops at the first failure
    #[arg(long)]
    pub first_failure: bool,
    /// Prints the report as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Where a failing run goes; further ones get a number [default: NAME.failure.jsonl]
    #[arg(long, value_name = "OUT.jsonl")]
    pub trace: Option<PathBuf>,
}

/// The default of `--max-states` for `equiv`.
pub const MAX_STATES: usize = 1_000_000;

/// The default of `--seed`. It is kept short, so that it is easy to type again.
pub fn fresh_seed() -> u64 {
    Random::fresh_seed() >> 32
}

/// Parses the value of `--timeout`.
pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|&seconds| seconds > 0.0)
        .ok_or("give a number of seconds above 0")?;
    Ok(Duration::from_secs_f64(seconds.min(1e9)))
}

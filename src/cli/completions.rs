//! `spiplus completions`

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;
use super::exit::{Exit, Outcome};

/// Prints completions for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(spiplus completions bash)")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Outcome {
        // `generate` panics if it cannot write.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "spiplus", &mut script);
        std::io::stdout().write_all(&script)?;
        Ok(Exit::Success)
    }
}

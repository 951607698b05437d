//! `spiplus completions` prints a completion script for a shell.

use std::io::Write;

use clap_complete::Shell;

use super::exit::{Exit, Outcome};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(spiplus completions bash)")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn execute(self, mut cli: clap::Command) -> Outcome {
        // `generate` panics if it cannot write.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut cli, "spiplus", &mut script);
        std::io::stdout().write_all(&script)?;
        Ok(Exit::Success)
    }
}

//! The command line: one module for each command, and a few that they share.

mod check;
mod exit;
mod input;
mod output;
mod report;
mod run;
mod supervise;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Runs session-typed protocols as real concurrent programs.
#[derive(Parser)]
#[command(
    name = "spiplus",
    version,
    after_help = "Example:\n  spiplus run examples/movie_shop.spi"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Check),
    Run(run::Run),
}

pub fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Check(command) => command.execute(),
        Command::Run(command) => command.execute(),
    };
    ExitCode::from(result.unwrap_or_else(exit::Failure::report) as u8)
}

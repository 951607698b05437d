//! The command line. It parses flags, calls the library crates, and prints what they return.
//!
//! Each command has a module, and no command uses another. They share these, lowest first: `exit`,
//! `stdout`, `flags`, `report`, `findings`.

mod check;
mod completions;
mod equiv;
mod exit;
mod explore;
mod findings;
mod flags;
mod fmt;
mod lsp;
mod monitor;
mod replay;
mod report;
mod run;
mod stdout;
mod step;
mod stress;
mod translate;
mod view;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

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
    Step(step::Step),
    Explore(explore::Explore),
    Equiv(equiv::Equiv),
    Stress(stress::Stress),
    Replay(replay::Replay),
    Monitor(monitor::Monitor),
    View(view::View),
    Translate(translate::Translate),
    Fmt(fmt::Fmt),
    Lsp(lsp::Lsp),
    Completions(completions::Completions),
}

pub fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Check(command) => command.execute(),
        Command::Run(command) => command.execute(),
        Command::View(command) => command.execute(),
        Command::Translate(command) => command.execute(),
        Command::Step(command) => command.execute(),
        Command::Explore(command) => command.execute(),
        Command::Equiv(command) => command.execute(),
        Command::Stress(command) => command.execute(),
        Command::Replay(command) => command.execute(),
        Command::Monitor(command) => command.execute(),
        Command::Fmt(command) => command.execute(),
        Command::Lsp(command) => command.execute(),
        Command::Completions(command) => command.execute(Cli::command()),
    };
    ExitCode::from(result.unwrap_or_else(exit::Failure::report) as u8)
}

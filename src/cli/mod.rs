//! The command line. It parses flags, calls the library crates, and prints what they return.
//!
//! Each command has a module, and no command uses another. They share these, lowest first: `exit`,
//! `stopping`, `stdout`, `flags`, `notation`, `report`, `findings`.

mod check;
mod completions;
mod correspond;
mod equiv;
mod exit;
mod explore;
mod failures;
mod findings;
mod flags;
mod fmt;
mod generate;
mod lsp;
mod monitor;
mod network;
mod notation;
mod replay;
mod report;
mod run;
mod stdout;
mod step;
mod stopping;
mod stress;
mod translate;
mod view;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use exit::Outcome;
use stopping::Stage;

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
    Run(Box<run::Run>),
    Step(step::Step),
    Explore(explore::Explore),
    Equiv(equiv::Equiv),
    Stress(stress::Stress),
    Replay(replay::Replay),
    Monitor(monitor::Monitor),
    View(view::View),
    Translate(translate::Translate),
    Correspond(correspond::Correspond),
    Generate(generate::Generate),
    Fmt(fmt::Fmt),
    Lsp(lsp::Lsp),
    Completions(completions::Completions),
}

impl Command {
    fn execute(self) -> Outcome {
        let watch = &stopping::watch(match &self {
            Self::Run(command) => command.timeout(),
            Self::Replay(command) => command.timeout(),
            _ => None,
        })?;
        match self {
            Self::Check(command) => command.execute(),
            Self::Run(command) => command.execute(watch),
            Self::View(command) => command.execute(watch),
            Self::Translate(command) => command.execute(),
            Self::Correspond(command) => command.execute(watch),
            Self::Step(command) => command.execute(watch),
            Self::Explore(command) => command.execute(watch),
            Self::Equiv(command) => command.execute(watch),
            Self::Stress(command) => command.execute(watch),
            Self::Replay(command) => command.execute(watch),
            Self::Monitor(command) => command.execute(watch),
            Self::Generate(command) => command.execute(),
            Self::Fmt(command) => command.execute(),
            Self::Lsp(command) => command.execute(),
            Self::Completions(command) => command.execute(Cli::command()),
        }
    }
}

pub fn main() -> ExitCode {
    let exit = Cli::parse().command.execute().unwrap_or_else(|failure| {
        Stage::Printing(failure.exit()).enter();
        failure.report()
    });
    ExitCode::from(exit as u8)
}

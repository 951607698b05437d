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

// Only the flags of the command in use are built. That is done last, so a doc comment on a struct of
// flags would replace the one here.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Parses and type-checks programs
    Check(check::Check),
    /// Runs a program on tokio's threads, or on one reproducible schedule
    Run(Box<run::Run>),
    /// Shows reductions one by one, each with its rule
    Step(step::Step),
    /// Finds every outcome and every failure, under every schedule
    Explore(explore::Explore),
    /// Decides whether two procs are ready-prefix bisimilar
    Equiv(equiv::Equiv),
    /// Runs many schedules, and checks each against the semantics
    Stress(stress::Stress),
    /// Runs a recorded run again, step for step
    Replay(replay::Replay),
    /// Decides whether a trace is a run of the semantics
    Monitor(monitor::Monitor),
    /// Draws a recorded run, or runs a program and draws that
    View(view::View),
    /// Prints a λᶜ program as a .spi program
    Translate(translate::Translate),
    /// Matches each reduction of a λᶜ term with steps of its translation
    Correspond(correspond::Correspond),
    /// Prints a module with which Rust or Python code plays a party, checked by its own compiler
    Generate(generate::Generate),
    /// Lays programs out, in place
    Fmt(fmt::Fmt),
    /// Serves an editor over the Language Server Protocol
    Lsp(lsp::Lsp),
    /// Prints completions for a shell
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

//! `spiplus check`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::exit::{Exit, Failure, Outcome};
use super::input;

/// Parses and type-checks programs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  spiplus check examples/*.spi")]
pub struct Check {
    /// .spi or .lc files
    #[arg(required = true)]
    files: Vec<PathBuf>,
}

impl Check {
    pub fn execute(self) -> Outcome {
        Ok(self
            .files
            .iter()
            .map(|file| check(file).unwrap_or_else(Failure::report))
            .fold(Exit::Success, Exit::max))
    }
}

fn check(file: &Path) -> Outcome {
    let program = input::load(file)?;
    let remark = match program.proc_named("main") {
        Some(_) => "",
        None if program.sources.root().text().trim().is_empty() => ", but it is empty",
        None => ", with no `proc main` to run",
    };
    writeln!(std::io::stdout(), "{}: ok{remark}", file.display())?;
    Ok(Exit::Success)
}

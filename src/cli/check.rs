//! `spiplus check` reports on every file, and exits with the worst status.

use std::io::Write;
use std::path::{Path, PathBuf};

use spiplus_compiler::lambda;
use spiplus_compiler::source::Language;
use spiplus_launch::files;

use super::exit::{Exit, Failure, Outcome, warned};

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
    let source = files::read_program(file)?;
    if source.language() == Language::Lambda {
        return describe(file, &lambda::check(source)?);
    }
    let program = warned(files::compile(source)?);
    let remark = match program.proc_named("main") {
        Some(_) => "",
        None if program.sources.root().text().trim().is_empty() => ", but it is empty",
        None => ", with no `proc main` to run",
    };
    writeln!(std::io::stdout(), "{}: ok{remark}", file.display())?;
    Ok(Exit::Success)
}

fn describe(file: &Path, module: &lambda::Module) -> Outcome {
    let (mut out, file) = (std::io::stdout(), file.display());
    let Ok(main) = module.main() else {
        let remark = if module.definitions.is_empty() {
            "but it is empty"
        } else {
            "with no `def main` to run"
        };
        writeln!(out, "{file}: ok, {remark}")?;
        return Ok(Exit::Success);
    };
    let verdict = if main.hazards().is_empty() { "well-typed" } else { "only well-formed" };
    writeln!(out, "{file}: ok, {verdict}, of type {}", main.show_type())?;
    for hazard in main.hazards() {
        writeln!(
            out,
            "  it can fail at {}: {}",
            module.sources.show(module.sources.site(hazard.span)),
            hazard.text
        )?;
    }
    Ok(Exit::Success)
}

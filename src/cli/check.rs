//! `spiplus check` reports on every file, and exits with the worst status.

use std::io::Write;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use spiplus_compiler::source::Language;
use spiplus_compiler::{Program, lambda};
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
    if program.can_come_to_rest() {
        writeln!(std::io::stdout(), "  {}", stalling(&program))?;
    }
    Ok(Exit::Success)
}

fn stalling(program: &Program) -> String {
    const SHOWN: usize = 8;
    let sites = program.places_to_stall();
    if sites.is_empty() {
        return "it cannot stall: every `take` has an `else`".into();
    }
    let shown = sites.iter().take(SHOWN).map(|&site| program.sources.show(site)).join(", ");
    let more = if sites.len() > SHOWN { ", ..." } else { "" };
    format!("it may stall, at a `take` with no `else`: {shown}{more}; `explore` finds out")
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

//! `spiplus check` reports on every file, and exits with the worst status.

use std::io::Write;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use spiplus_compiler::source::Language;
use spiplus_compiler::{Program, calculus, lambda};
use spiplus_launch::files;

use super::exit::{Exit, Failure, Outcome, warned};
use super::notation::{NotationFlag, typed_program};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  spiplus check examples/*.spi")]
pub struct Check {
    /// .spi or .lc files
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// How processes, terms and types are printed
    #[arg(long, value_enum, default_value_t)]
    notation: NotationFlag,
    /// Prints the typing derivation, under the paper's rule names
    #[arg(long)]
    derivation: bool,
}

impl Check {
    pub fn execute(self) -> Outcome {
        self.notation.document(|| {
            let exits =
                self.files.iter().map(|file| self.check(file).unwrap_or_else(Failure::report));
            Ok(exits.fold(Exit::Success, Exit::max))
        })
    }

    fn say(&self, text: &str) -> std::io::Result<()> {
        writeln!(std::io::stdout(), "{}", self.notation.remark(text))
    }

    fn check(&self, file: &Path) -> Outcome {
        let source = files::read_program(file)?;
        if source.language() == Language::Lambda {
            return self.describe(file, &lambda::check_open(source)?);
        }
        if self.notation == NotationFlag::Source && !self.derivation {
            self.report(file, &warned(files::compile(source)?))?;
            return Ok(Exit::Success);
        }
        let (program, types) = typed_program(source)?;
        self.report(file, &program)?;
        self.notation.print(&calculus::declarations(&program, &types))?;
        if self.derivation {
            self.notation.print(&calculus::derivations(&program, &types)?)?;
        }
        Ok(Exit::Success)
    }

    fn report(&self, file: &Path, program: &Program) -> std::io::Result<()> {
        let remark = match program.proc_named("main") {
            Some(_) => "",
            None if program.sources.root().text().trim().is_empty() => ", but it is empty",
            None => ", with no `proc main` to run",
        };
        self.say(&format!("{}: ok{remark}", file.display()))?;
        if program.can_come_to_rest() {
            self.say(&format!("  {}", stalling(program)))?;
        }
        Ok(())
    }

    fn describe(&self, file: &Path, module: &lambda::Module) -> Outcome {
        let file = file.display();
        let Ok(main) = module.main() else {
            let remark = if module.definitions.is_empty() {
                "but it is empty"
            } else {
                "with no `def main` to run"
            };
            self.say(&format!("{file}: ok, {remark}"))?;
            return Ok(Exit::Success);
        };
        let verdict = if main.hazards().is_empty() { "well-typed" } else { "only well-formed" };
        if self.notation == NotationFlag::Source {
            self.say(&format!("{file}: ok, {verdict}, of type {}", main.show_type()))?;
            let context = main.show_context();
            if !context.is_empty() {
                self.say(&format!("  it is open, in the context {}", context.join(", ")))?;
            }
        } else {
            self.say(&format!("{file}: ok, {verdict}"))?;
            self.notation.print(&[module.judgement()?])?;
        }
        for hazard in main.hazards() {
            let site = module.sources.show(module.sources.site(hazard.span));
            self.say(&format!("  it can fail at {site}: {}", hazard.text))?;
        }
        if self.derivation {
            self.notation.print(&module.derivation()?)?;
        }
        Ok(Exit::Success)
    }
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

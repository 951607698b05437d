//! `spiplus translate` prints the processes that a λ-term stands for.

use std::io::Write;
use std::path::PathBuf;

use spiplus_compiler::lambda::{self, Style};
use spiplus_compiler::source::Language;
use spiplus_launch::files;

use super::exit::{Exit, Failure, Outcome};
use super::notation::NotationFlag;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  spiplus translate examples/fetch.lc > fetch.spi")]
pub struct Translate {
    /// A .lc file
    file: PathBuf,
    /// Follows the paper clause for clause, with n! siblings for n resources
    #[arg(long)]
    literal: bool,
    /// How processes, terms and types are printed
    #[arg(long, value_enum, default_value_t)]
    notation: NotationFlag,
}

impl Translate {
    pub fn execute(self) -> Outcome {
        let file = files::read_program(&self.file)?;
        if file.language() != Language::Lambda {
            return Err(Failure::input(format!(
                "{} is not a .lc file, and only those are translated",
                self.file.display()
            )));
        }
        let module = lambda::check_open(file)?;
        let style = if self.literal { Style::Literal } else { Style::Shared };
        if self.notation == NotationFlag::Source {
            std::io::stdout().write_all(module.translate(style)?.as_bytes())?;
            return Ok(Exit::Success);
        }
        let formulas = module.translation_formulas(style)?;
        self.notation.document(|| {
            self.notation.print(&formulas)?;
            Ok(Exit::Success)
        })
    }
}

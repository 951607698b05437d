//! `spiplus generate` prints a program's types as a module of another language.

use std::io::Write;
use std::path::PathBuf;

use spiplus_launch::files;

use super::exit::{Exit, Failure, Outcome, warned};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  spiplus generate examples/smtp.spi --lang python > smtp.py")]
pub struct Generate {
    /// A .spi file
    file: PathBuf,
    /// The language of the module
    #[arg(long, value_enum)]
    lang: Language,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    Rust,
    Python,
}

impl Generate {
    pub fn execute(self) -> Outcome {
        let program = warned(files::load(&self.file)?);
        let module = match self.lang {
            Language::Rust => spiplus_generate::rust(&program),
            Language::Python => spiplus_generate::python(&program),
        };
        std::io::stdout().write_all(module.map_err(Failure::input)?.as_bytes())?;
        Ok(Exit::Success)
    }
}

//! `spiplus fmt` formats files in place, and does not touch one that is already formatted.

use std::io::Write;
use std::path::{Path, PathBuf};

use spiplus_compiler::format::format;
use spiplus_launch::{files, output};

use super::exit::{Exit, Failure, Outcome};
use super::stdout::ReportOutput;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  spiplus fmt --check examples/*.spi")]
pub struct Fmt {
    /// .spi or .lc files
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Only lists the files that would change, and exits with 1 if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn execute(self) -> Outcome {
        let exits =
            self.files.iter().map(|file| self.lay_out(file).unwrap_or_else(Failure::report));
        Ok(exits.fold(Exit::Success, Exit::max))
    }

    fn lay_out(&self, path: &Path) -> Outcome {
        let source = files::read_program(path)?;
        let formatted = format(source.clone())?;
        if formatted == source.text() {
            return Ok(Exit::Success);
        }
        if self.check {
            writeln!(ReportOutput, "{} is not formatted", path.display())?;
            return Ok(Exit::No);
        }
        output::rewrite_source(path, &formatted)?;
        Ok(Exit::Success)
    }
}

//! Standard output for reports. A closed pipe is no error here, so it cannot hide a verdict.

use std::io::{self, Write};

use super::exit::Exit;
use super::stopping::Stage;

/// Prints a whole report, for a command that will end with `exit` even if nobody reads it.
pub fn print_report(report: &[u8], exit: Exit) -> io::Result<()> {
    Stage::Printing(exit).enter();
    ReportOutput.write_all(report)
}

/// Standard output, for a command whose exit status has to stand even if the reader has left.
pub struct ReportOutput;

impl Write for ReportOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match io::stdout().write(bytes) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(bytes.len()),
            written => written,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

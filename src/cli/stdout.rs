//! Standard output for reports. A closed pipe is no error here, so it cannot hide a verdict.

use std::io::{self, Write};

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

//! Where a program's lines go.

use std::io::{self, Write};

/// Takes the lines that a program prints.
pub trait Console: Send {
    fn print(&mut self, line: &str) -> io::Result<()>;

    /// Passes on the lines that it has held back. A worker asks for this before it yields or waits.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Standard output. It writes whole lines, and many at once if they come quickly.
#[derive(Default)]
pub struct Stdout {
    held: String,
}

impl Console for Stdout {
    fn print(&mut self, line: &str) -> io::Result<()> {
        /// What a pipe holds.
        const BYTES: usize = 64 << 10;
        self.held.push_str(line);
        self.held.push('\n');
        if self.held.len() < BYTES { Ok(()) } else { self.flush() }
    }

    fn flush(&mut self) -> io::Result<()> {
        let written = io::stdout().write_all(self.held.as_bytes());
        self.held.clear();
        written
    }
}

impl Console for Vec<String> {
    fn print(&mut self, line: &str) -> io::Result<()> {
        self.push(line.to_owned());
        Ok(())
    }
}

//! Where a program's lines go.

use std::io;

/// Takes the lines that a program prints.
pub trait Console: Send {
    fn print(&mut self, line: &str) -> io::Result<()>;
}

pub struct Stdout;

impl Console for Stdout {
    fn print(&mut self, line: &str) -> io::Result<()> {
        io::Write::write_all(&mut io::stdout(), [line, "\n"].concat().as_bytes())
    }
}

impl Console for Vec<String> {
    fn print(&mut self, line: &str) -> io::Result<()> {
        self.push(line.to_owned());
        Ok(())
    }
}

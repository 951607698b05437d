//! Writes a result to a file, but gives up soon after the command is told to stop.
//!
//! So neither a pipe that nobody reads nor a huge file keeps the rest of a report from its reader,
//! and no half-written file is left.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use spiplus_compiler::Stop;

use crate::error::Error;
use crate::output;
use crate::watch::Watch;

/// How long one file may take once the command is told to stop.
const GRACE: Duration = Duration::from_secs(2);

const TOO_LATE: &str = "the command was stopped before all of it could be written";

/// Puts what `content` writes at `path`, unless that is one of `inputs`.
pub fn save(
    path: &Path,
    inputs: &[PathBuf],
    watch: &Watch,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let stop = watch.stop_after(GRACE);
    let content = |output: &mut dyn Write| content(&mut UntilStopped { output, stop });
    if path.is_file() || !path.exists() {
        return output::write_file(path, inputs, content);
    }
    // A pipe or a device can block for ever, so it gets a thread that can be left behind.
    let (mut bytes, target) = (Vec::new(), path.to_owned());
    content(&mut bytes).map_err(|error| Error::write(path, error))?;
    let writing = watch.tokio().spawn_blocking(move || std::fs::write(target, bytes));
    let written = watch.tokio().block_on(async {
        tokio::select! {
            written = writing => written?,
            () = watch.overdue(GRACE) => Err(io::Error::other(TOO_LATE)),
        }
    });
    written.map_err(|error| Error::write(path, error))
}

struct UntilStopped<'a> {
    output: &'a mut dyn Write,
    stop: Stop,
}

impl Write for UntilStopped<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.stop.is_requested() {
            return Err(io::Error::other(TOO_LATE));
        }
        self.output.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

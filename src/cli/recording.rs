//! Opens and saves traces.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytesBuilder;
use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_compiler::{Program, compile};
use spiplus_trace::{Event, Header, ReadError, Reader, Writer};

use super::exit::{Failure, Outcome, warn};
use super::{input, output};
use crate::files;
use crate::launch::Launch;

/// A trace that is being read.
pub struct Recording {
    path: PathBuf,
    reader: Reader<Box<dyn BufRead + Send>>,
    error: Option<ReadError>,
}

fn cannot_read(path: &Path, reason: impl std::fmt::Display) -> Failure {
    Failure::input(format!("cannot read {}: {reason}", path.display()))
}

impl Recording {
    pub fn open(path: &Path) -> Outcome<Self> {
        let mut file =
            BufReader::new(files::open(path).map_err(|reason| cannot_read(path, reason))?);
        // A redirection in PowerShell turns a trace into UTF-16.
        let encoding =
            files::encoding_of(file.fill_buf().map_err(|error| cannot_read(path, error))?);
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding).filter(|&encoding| encoding != encoding_rs::UTF_8))
            .utf8_passthru(true)
            .strip_bom(true)
            .build(file);
        let reader = Reader::new(Box::new(BufReader::with_capacity(1 << 16, decoded)) as _)
            .map_err(|error| cannot_read(path, error))?;
        Ok(Self { path: path.to_owned(), reader, error: None })
    }

    pub fn header(&self) -> &Header {
        &self.reader.header
    }

    /// The recorded program, or `changed` in its place, with the recorded arguments.
    pub fn launch(&self, changed: Option<Program>) -> Outcome<Launch> {
        let header = self.header();
        let program = changed
            .map_or_else(|| compile(header.sources.root().clone(), &mut &header.sources), Ok)?;
        let params = program.proc_named("main").map_or(&[][..], |main| &program.procs[main].params);
        let is_wanted = |name: &str| params.iter().any(|&(var, _)| program.name_of(var) == name);
        let args: Vec<_> = header
            .args
            .iter()
            .filter(|(name, _)| is_wanted(name))
            .map(|(name, value)| (name.to_string(), value.to_string()))
            .collect();
        input::launch(
            program,
            header.semantics,
            header.max_siblings.unwrap_or(LIVE_SIBLINGS),
            &args,
        )
    }

    /// Says what stopped the events short, if anything did.
    pub fn close(self) -> Outcome<()> {
        if let Some(line) = self.reader.cut_off_at {
            warn(format!(
                "{} is cut off in line {line}; the lines before it are whole",
                self.path.display()
            ));
        }
        self.error.map_or(Ok(()), |error| Err(cannot_read(&self.path, error)))
    }
}

impl Iterator for Recording {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        self.reader.event().unwrap_or_else(|error| {
            self.error = Some(error);
            None
        })
    }
}

/// Saves a failing run, by default as `NAME.failure.jsonl` in the current folder. Gives the path.
pub fn save(launch: &Launch, events: &[Event], path: Option<&Path>) -> Outcome<PathBuf> {
    let sources = output::paths_of(&launch.program().sources);
    let path = path.map_or_else(
        || Path::new(sources[0].file_name().unwrap_or_default()).with_extension("failure.jsonl"),
        Path::to_owned,
    );
    output::write_file(&path, &sources, |file| {
        let mut writer = Writer::new(file, launch.header(None));
        events.iter().try_for_each(|event| writer.write(event)).and_then(|()| writer.flush())
    })?;
    Ok(path)
}

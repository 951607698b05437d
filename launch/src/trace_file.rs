//! Reads, checks and saves trace files.
//!
//! Events are read one at a time. An unreadable line ends them, and [`TraceFile::close`] reports it,
//! so every reader has to close the file before it trusts its result.

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs_io::DecodeReaderBytesBuilder;
use spiplus_compiler::code::Code;
use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_compiler::program::Start;
use spiplus_compiler::{Program, compile};
use spiplus_semantics::monitor::Objection;
use spiplus_trace::{Event, Header, ReadError, Reader, Writer};

use crate::error::Error;
use crate::launch::{Launch, MAIN, first_proc};
use crate::watch::Watch;
use crate::{files, output};

/// A trace that is being read.
pub struct TraceFile {
    path: PathBuf,
    reader: Reader<Box<dyn BufRead + Send>>,
    error: Option<ReadError>,
}

impl TraceFile {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut file =
            BufReader::new(files::open(path).map_err(|reason| Error::read(path, reason))?);
        // A redirection in PowerShell turns a trace into UTF-16.
        let encoding =
            files::encoding_of(file.fill_buf().map_err(|error| Error::read(path, error))?);
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding).filter(|&encoding| encoding != encoding_rs::UTF_8))
            .utf8_passthru(true)
            .strip_bom(true)
            .build(file);
        let reader = Reader::new(Box::new(BufReader::with_capacity(1 << 16, decoded)) as _)
            .map_err(|error| Error::read(path, error))?;
        Ok(Self { path: path.to_owned(), reader, error: None })
    }

    pub fn header(&self) -> &Header {
        &self.reader.header
    }

    /// The recorded program, or `changed` in its place, with the recorded arguments.
    pub fn launch(&self, changed: Option<Program>) -> Result<Launch, Error> {
        let header = self.header();
        let program = match changed {
            Some(program) => program,
            None => compile(header.sources.root().clone(), &mut &header.sources)?,
        };
        self.launch_of(Arc::new(Code::new(program)))
    }

    /// `code` in place of the recorded program, with the recorded arguments.
    pub fn launch_of(&self, code: Arc<Code>) -> Result<Launch, Error> {
        let (header, program) = (self.header(), &code.program);
        let proc = first_proc(program, header.proc.as_deref().unwrap_or(MAIN))?;
        let params = &program.procs[proc].params;
        let is_wanted = |name: &str| params.iter().any(|&(var, _)| program.name_of(var) == name);
        let args = header.args.iter().map(|(name, value)| (name.as_str(), value));
        let args: Vec<_> = args.filter(|(name, _)| is_wanted(name)).collect();
        let start = Start::new(program, proc, &args, |value, types, ty| {
            value.read_with(types, ty, &mut |_, named| named.stand_in())
        })
        .map_err(Error::Arguments)?;
        let launch = Launch::new(code, start);
        launch.ensure_no_mailbox()?;
        Ok(launch
            .with_semantics(header.semantics)
            .with_max_messages(header.max_messages)
            .with_max_siblings(header.max_siblings.unwrap_or(LIVE_SIBLINGS)))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The number of the last line, if the file has turned out to end in the middle of it.
    pub fn cut_off_at(&self) -> Option<u64> {
        self.reader.cut_off_at
    }

    /// Has the monitor check the events that are left. Gives the number of steps.
    pub fn check(&mut self, launch: &Launch) -> Result<u64, Objection> {
        let mut monitor = launch.monitor()?;
        for event in self {
            // Nobody reads the wins here, and they would grow with the trace.
            monitor.machine.wins.clear();
            monitor.check(&event)?;
        }
        Ok(monitor.steps())
    }

    /// Gives the error that ended the events early, if there was one.
    pub fn close(self) -> Result<(), Error> {
        match self.error {
            Some(error) => Err(Error::read(&self.path, error)),
            None => Ok(()),
        }
    }
}

impl Iterator for TraceFile {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        self.reader.event().unwrap_or_else(|error| {
            self.error = Some(error);
            None
        })
    }
}

/// Saves a failing run, by default as `NAME.failure.jsonl` in the current folder. If there
/// are `earlier` ones, it has its number before the extension. Gives the path.
pub fn save(
    launch: &Launch,
    events: &[Event],
    path: Option<&Path>,
    earlier: usize,
    watch: &Watch,
) -> Result<PathBuf, Error> {
    let sources = output::paths_of(launch.sources());
    let path = path.map_or_else(
        || Path::new(sources[0].file_name().unwrap_or_default()).with_extension("failure.jsonl"),
        Path::to_owned,
    );
    let path = match earlier {
        0 => path,
        _ => {
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.push(format!("-{}.", earlier + 1));
            name.push(path.extension().unwrap_or("jsonl".as_ref()));
            path.with_file_name(name)
        }
    };
    crate::save::save(&path, &sources, watch, |file| write_events(launch, events, file))?;
    Ok(path)
}

/// Saves a run at just this path, however long that takes.
pub fn write(launch: &Launch, events: &[Event], path: &Path) -> Result<(), Error> {
    let sources = output::paths_of(launch.sources());
    output::write_file(path, &sources, |file| write_events(launch, events, file))
}

fn write_events(launch: &Launch, events: &[Event], file: &mut dyn Write) -> io::Result<()> {
    let mut writer = Writer::new(file, launch.header(None));
    for event in events {
        writer.write(event)?;
    }
    writer.flush()
}

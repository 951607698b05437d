//! Reads a trace back, one event at a time.
//!
//! No event that it gives names a thread before that thread's birth. Unknown fields and kinds of
//! line are skipped, and a last line that stops short ends the trace without an error.

use std::io::{self, BufRead, Read};

use rustc_hash::FxHashMap;
use serde::Deserialize;
use spiplus_compiler::data::MailboxId;
use spiplus_compiler::{Name, Site};

use crate::event::{
    Action, Birth, Crossing, Delivery, Dropped, Event, Lineage, Mail, Payload, Status, Step,
    ThreadId, Waiting, Written,
};
use crate::header::{FORMAT, Header, HeaderLine, VERSION};
use crate::json;

/// The first line holds every source file, so this is well above the limit on one of those.
const LINE_BYTES: u64 = 256 << 20;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("this is not a spiplus trace; `spiplus run FILE --trace OUT.jsonl` records one")]
    NotATrace,
    #[error(
        "this trace has format version {0}, and this spiplus reads up to version {VERSION}; upgrade spiplus"
    )]
    NewerVersion(u64),
    #[error("line {line} is damaged: {reason}")]
    Damaged { line: u64, reason: String },
}

/// A whole trace in memory.
#[derive(Clone, Debug)]
pub struct Trace {
    pub header: Header,
    pub events: Vec<Event>,
}

pub struct Reader<R> {
    input: R,
    line: Vec<u8>,
    line_number: u64,
    pub header: Header,
    lineages: FxHashMap<u64, Lineage>,
    /// The number of the last line, if it stops short.
    pub cut_off_at: Option<u64>,
}

/// Any line after the first. Fields that this version does not know are skipped.
#[derive(Deserialize)]
struct Line {
    action: Option<Action>,
    #[serde(default)]
    sites: Vec<String>,
    #[serde(default)]
    ns: u64,
    #[serde(default)]
    from: Vec<u64>,
    #[serde(default)]
    to: Vec<u64>,
    channel: Option<Name>,
    mailbox: Option<String>,
    #[serde(default)]
    message: u64,
    #[serde(default)]
    position: usize,
    #[serde(default)]
    lost: bool,
    #[serde(default)]
    duplicated: bool,
    sent: Option<String>,
    received: Option<String>,
    label: Option<Name>,
    #[serde(default, deserialize_with = "json::present")]
    value: Option<json::Text>,
    text: Option<String>,
    resource: Option<u32>,
    resource_site: Option<String>,
    #[serde(default)]
    kept: Vec<u64>,
    #[serde(default)]
    dropped: Vec<DroppedLine>,
    thread: Option<u64>,
    parent: Option<u64>,
    #[serde(default)]
    nth: u32,
    #[serde(default)]
    proc: Name,
    #[serde(default)]
    site: String,
    #[serde(default)]
    sibling: bool,
    element: Option<String>,
    merged: Option<u64>,
    into: Option<u64>,
    retired: Option<u64>,
    #[serde(default)]
    r#loop: bool,
    end: Option<Status>,
}

#[derive(Deserialize)]
struct DroppedLine {
    sibling: u64,
    waiting: Vec<WaitingLine>,
}

#[derive(Deserialize)]
struct WaitingLine {
    site: String,
    prefix: String,
}

/// Reads the next line that is not blank, and says whether there was one.
fn next_line(
    input: &mut impl BufRead,
    line: &mut Vec<u8>,
    number: &mut u64,
) -> Result<bool, ReadError> {
    loop {
        line.clear();
        *number += 1;
        match input.by_ref().take(LINE_BYTES).read_until(b'\n', line)? as u64 {
            0 => return Ok(false),
            LINE_BYTES => {
                return Err(ReadError::Damaged {
                    line: *number,
                    reason: format!("it is longer than {} MiB", LINE_BYTES >> 20),
                });
            }
            _ if line.trim_ascii().is_empty() => {}
            _ => return Ok(true),
        }
    }
}

/// A JSON error without its position, which would count from the start of the line.
fn reason(error: &serde_json::Error, line: &[u8]) -> String {
    if std::str::from_utf8(line).is_err_and(|error| error.error_len().is_some()) {
        return "it is not UTF-8; if a shell has saved it in a legacy code page, convert it back"
            .into();
    }
    if line.windows(3).any(|bytes| bytes == b"}\r{") {
        return "the lines end in CR alone; convert the file to LF or CRLF".into();
    }
    let text = error.to_string();
    format!(
        "{} (column {})",
        text.rsplit_once(" at line ").map_or(&text[..], |(reason, _)| reason),
        error.column()
    )
}

fn mail(line: &Line) -> Result<Option<Box<Mail>>, String> {
    let Some(id) = &line.mailbox else { return Ok(None) };
    let id = MailboxId::parse(id).ok_or_else(|| format!("{id:?} is not a mailbox's id"))?;
    let delivery =
        Delivery { position: line.position, is_lost: line.lost, is_duplicated: line.duplicated };
    Ok(Some(Box::new(Mail { mailbox: id, message: line.message, delivery })))
}

impl<R: BufRead> Reader<R> {
    pub fn new(mut input: R) -> Result<Self, ReadError> {
        #[derive(Deserialize)]
        struct FormatVersion {
            format: String,
            version: u64,
        }
        let (mut line, mut line_number) = (Vec::new(), 0);
        if input.fill_buf()?.first().is_none_or(|first| !b"{ \t\r\n".contains(first)) {
            return Err(ReadError::NotATrace);
        }
        next_line(&mut input, &mut line, &mut line_number)?;
        let damaged = |reason| ReadError::Damaged { line: line_number, reason };
        match json::parse::<FormatVersion>(&line) {
            Ok(FormatVersion { format, version }) if format == FORMAT && version > VERSION => {
                return Err(ReadError::NewerVersion(version));
            }
            Ok(FormatVersion { format, .. }) if format == FORMAT => {}
            Err(error) if String::from_utf8_lossy(&line[..line.len().min(64)]).contains(FORMAT) => {
                return Err(damaged(reason(&error, &line)));
            }
            _ => return Err(ReadError::NotATrace),
        }
        let header: HeaderLine =
            json::parse(&line).map_err(|error| damaged(reason(&error, &line)))?;
        let header = header.into_header().ok_or_else(|| damaged("it holds no source".into()))?;
        Ok(Self {
            input,
            line,
            line_number,
            header,
            lineages: FxHashMap::default(),
            cut_off_at: None,
        })
    }

    pub fn event(&mut self) -> Result<Option<Event>, ReadError> {
        while next_line(&mut self.input, &mut self.line, &mut self.line_number)? {
            let event = match json::parse::<Line>(&self.line) {
                Ok(line) => self.interpret(line),
                Err(error)
                    if (error.is_eof() || !self.line.ends_with(b"\n"))
                        && self.input.fill_buf()?.is_empty() =>
                {
                    self.cut_off_at = Some(self.line_number);
                    break;
                }
                Err(error) => Err(reason(&error, &self.line)),
            };
            let Some(event) =
                event.map_err(|reason| ReadError::Damaged { line: self.line_number, reason })?
            else {
                continue;
            };
            if let Event::Birth(Birth { thread, .. }) = &event {
                self.lineages.insert(thread.number, thread.lineage);
            }
            return Ok(Some(event));
        }
        Ok(None)
    }

    /// All the events that are left.
    pub fn rest(&mut self) -> Result<Trace, ReadError> {
        let events = std::iter::from_fn(|| self.event().transpose()).collect::<Result<_, _>>()?;
        Ok(Trace { header: self.header.clone(), events })
    }

    fn interpret(&self, line: Line) -> Result<Option<Event>, String> {
        Ok(Some(match line {
            Line { action: Some(action), .. } => Event::Step(self.step(action, line)?),
            Line { thread: Some(number), parent, nth, proc, site, sibling, element, .. } => {
                let parent = parent.map(|parent| self.thread(parent)).transpose()?;
                let lineage = parent.map_or(Lineage::ROOT, |parent| parent.lineage.child(nth));
                if self.lineages.contains_key(&number) {
                    return Err(format!("thread {number} starts twice"));
                }
                let (thread, parent) =
                    (ThreadId { lineage, number }, parent.map(|parent| (parent, nth)));
                Event::Birth(Birth {
                    thread,
                    parent,
                    proc,
                    site: self.site(&site)?,
                    is_sibling: sibling,
                    element,
                })
            }
            Line { merged: Some(gone), into: Some(kept), .. } => {
                Event::Merge { kept: self.thread(kept)?, gone: self.thread(gone)? }
            }
            Line { retired: Some(server), .. } => Event::Retire(self.thread(server)?),
            Line { r#loop: true, .. } => Event::Loop,
            Line { end: Some(status), .. } => Event::End(status),
            _ => return Ok(None),
        }))
    }

    fn step(&self, action: Action, line: Line) -> Result<Step, String> {
        let mail = mail(&line)?;
        let mut sites = line
            .sites
            .iter()
            .map(|site| self.site(site))
            .collect::<Result<smallvec::SmallVec<_>, _>>()?;
        sites.sort_unstable();
        sites.dedup();
        let resource = match line.resource.zip(line.resource_site) {
            Some((position, site)) => Some(Payload::Resource { position, site: self.site(&site)? }),
            None => None,
        };
        let value = match (line.value, line.text) {
            (None, _) => None,
            (Some(json), Some(text)) => Some(Payload::Written(Box::new(Written { json, text }))),
            (Some(json), None) => Some(Payload::Value(json.scalar().ok_or(
                "its `value` is not a 64-bit integer, a string or a boolean, and it has no `text`",
            )?)),
        };
        let dropped = line.dropped.into_iter().map(|dropped| {
            let waiting = dropped.waiting.into_iter().map(|WaitingLine { site, prefix }| {
                Ok(Waiting { site: self.site(&site)?, prefix })
            });
            Ok(Dropped {
                sibling: self.thread(dropped.sibling)?,
                waiting: waiting.collect::<Result<_, String>>()?,
            })
        });
        Ok(Step {
            action,
            sites,
            nanoseconds: line.ns,
            from: self.threads(&line.from)?,
            to: self.threads(&line.to)?,
            channel: line.channel,
            mail,
            crossing: line
                .sent
                .map(Crossing::Sent)
                .or(line.received.map(Crossing::Received))
                .map(Box::new),
            payload: line.label.map(Payload::Label).or(value).or(resource),
            kept: self.threads(&line.kept)?,
            dropped: dropped.collect::<Result<_, String>>()?,
        })
    }

    fn site(&self, text: &str) -> Result<Site, String> {
        self.header
            .sources
            .parse_site(text)
            .ok_or_else(|| format!("{text:?} is not a place in the recorded source"))
    }

    fn thread(&self, number: u64) -> Result<ThreadId, String> {
        let lineage = *self
            .lineages
            .get(&number)
            .ok_or_else(|| format!("thread {number} was never started"))?;
        Ok(ThreadId { lineage, number })
    }

    fn threads<C: FromIterator<ThreadId>>(&self, numbers: &[u64]) -> Result<C, String> {
        numbers.iter().map(|&number| self.thread(number)).collect()
    }
}

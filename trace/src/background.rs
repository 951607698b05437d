//! Writes a trace on a thread of its own, so that the run only has to queue its events.
//!
//! Two batches take turns: one is filled while the other is written. So a slow disk holds the run
//! up, and no more than two batches are ever in memory.

use std::io::{self, Write};

use async_channel::{Receiver, Sender, bounded};
use spiplus_compiler::data::Data;

use crate::event::{Event, Payload};
use crate::write::Writer;

/// Roughly how many bytes a batch holds.
const BATCH_BYTES: usize = 512 << 10;

pub struct TraceWriter {
    batch: Vec<Event>,
    bytes: usize,
    filled: Sender<Vec<Event>>,
    emptied: Receiver<io::Result<Vec<Event>>>,
    /// The other batch, unless it is being written.
    spare: Option<Vec<Event>>,
    /// Nothing is written after an error, which would leave a gap in the trace.
    failure: Option<(io::ErrorKind, String)>,
}

impl TraceWriter {
    pub fn new(mut writer: Writer<impl Write + Send + 'static>) -> io::Result<Self> {
        // Only one batch is away at a time, so neither send ever waits.
        let (filled, batches) = bounded::<Vec<Event>>(1);
        let (results, emptied) = bounded(1);
        std::thread::Builder::new().name("trace writer".into()).spawn(move || {
            while let Ok(mut batch) = batches.recv_blocking() {
                let written = write_batch(&mut writer, &batch);
                batch.clear();
                // This fails only if the `TraceWriter` is dropped, and then nobody needs the result.
                let _ = results.send_blocking(written.map(|()| batch));
            }
        })?;
        Ok(Self {
            batch: Vec::new(),
            bytes: 0,
            filled,
            emptied,
            spare: Some(Vec::new()),
            failure: None,
        })
    }

    #[inline]
    pub fn write(&mut self, event: Event) -> io::Result<()> {
        self.bytes += bytes_of(&event);
        self.batch.push(event);
        if self.bytes < BATCH_BYTES { Ok(()) } else { self.send_batch() }
    }

    /// Waits until every event so far is written.
    pub fn flush(&mut self) -> io::Result<()> {
        self.send_batch()?;
        self.spare = Some(self.take_spare()?);
        Ok(())
    }

    fn send_batch(&mut self) -> io::Result<()> {
        let full = std::mem::take(&mut self.batch);
        (self.batch, self.bytes) = (self.take_spare()?, 0);
        self.filled.send_blocking(full).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn take_spare(&mut self) -> io::Result<Vec<Event>> {
        if let Some((kind, message)) = &self.failure {
            return Err(io::Error::new(*kind, message.clone()));
        }
        let returned = || self.emptied.recv_blocking().map_err(io::Error::other).flatten();
        let spare = self.spare.take().map_or_else(returned, Ok);
        spare.inspect_err(|error| self.failure = Some((error.kind(), error.to_string())))
    }
}

fn write_batch(writer: &mut Writer<impl Write>, batch: &[Event]) -> io::Result<()> {
    for event in batch {
        writer.write(event)?;
    }
    writer.flush()
}

/// Roughly the memory that an event takes.
#[inline]
fn bytes_of(event: &Event) -> usize {
    let Event::Step(step) = event else { return size_of::<Event>() };
    let text = match &step.payload {
        Some(Payload::Value(Data::Str(text))) => text.len(),
        Some(Payload::Value(value @ Data::Compound(_))) => value.size() * size_of::<Data>(),
        _ => 0,
    };
    let waiting = step.dropped.iter().flat_map(|dropped| &dropped.waiting);
    let prefixes: usize = waiting.map(|waiting| size_of_val(waiting) + waiting.prefix.len()).sum();
    size_of::<Event>() + size_of_val(&step.kept[..]) + text + prefixes
}

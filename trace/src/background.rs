//! Writes a trace on a thread of its own, so that the run only has to note its events.
//!
//! Two batches take turns: one is filled while the other is written. So a slow disk holds the run
//! up, and no more than two batches are ever in memory.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};

use spiplus_compiler::data::Data;

use crate::{Event, Payload, Writer};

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
        let ((filled, batches), (results, emptied)) = (channel::<Vec<Event>>(), channel());
        std::thread::Builder::new().name("trace writer".into()).spawn(move || {
            for mut batch in batches {
                let written = batch.iter().try_for_each(|event| writer.write(event));
                batch.clear();
                // Nobody is left to tell once the writer is dropped.
                let _ = results.send(written.and_then(|()| writer.flush()).map(|()| batch));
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
        if self.bytes < BATCH_BYTES { Ok(()) } else { self.hand_over() }
    }

    /// Waits until every event so far is written.
    pub fn flush(&mut self) -> io::Result<()> {
        self.hand_over()?;
        self.spare = Some(self.take_spare()?);
        Ok(())
    }

    fn hand_over(&mut self) -> io::Result<()> {
        let full = std::mem::take(&mut self.batch);
        (self.batch, self.bytes) = (self.take_spare()?, 0);
        self.filled.send(full).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn take_spare(&mut self) -> io::Result<Vec<Event>> {
        if let Some((kind, message)) = &self.failure {
            return Err(io::Error::new(*kind, message.clone()));
        }
        let returned = || self.emptied.recv().map_err(io::Error::other).flatten();
        let spare = self.spare.take().map_or_else(returned, Ok);
        spare.inspect_err(|error| self.failure = Some((error.kind(), error.to_string())))
    }
}

#[inline]
fn bytes_of(event: &Event) -> usize {
    let Event::Step(step) = event else { return size_of::<Event>() };
    let text =
        if let Some(Payload::Value(Data::Str(text))) = &step.payload { text.len() } else { 0 };
    let waiting = step.dropped.iter().flat_map(|dropped| &dropped.waiting);
    let prefixes: usize = waiting.map(|waiting| size_of_val(waiting) + waiting.prefix.len()).sum();
    size_of::<Event>() + size_of_val(&step.kept[..]) + text + prefixes
}

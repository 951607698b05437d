//! Pictures of a recorded run, and its story.
//!
//! Each format is one module with a `write` function, which reads the shared `Model` and nothing
//! else. Text from the trace is escaped for the format, so it stays text.

mod causes;
mod html;
mod mail;
mod mermaid;
mod model;
mod parties;
mod perfetto;
mod standing;
mod story;
mod text;
mod timeline;
mod words;

use std::io::{self, Write};

use crate::event::{Event, Status, Step, ThreadId};
use crate::header::Header;
pub use model::Helpers;
use model::Model;
pub use standing::{Follower, Standing};
use timeline::Timeline;
pub use words::sentence;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Html,
    Mermaid,
    Perfetto,
    Text,
}

/// A whole run, ready to be drawn.
pub struct View(Model);

impl View {
    /// It shows no variables, and not who waits in a stall.
    pub fn new(header: Header, events: impl Iterator<Item = Event>) -> Self {
        Self(Model::new(header, events, None))
    }

    /// `follower` stands at the start of the run.
    pub fn followed(
        header: Header,
        events: impl Iterator<Item = Event>,
        follower: &mut dyn Follower,
    ) -> Self {
        Self(Model::new(header, events, Some(follower)))
    }

    pub fn with_helpers(self, helpers: Helpers) -> Self {
        Self(Model { helpers, ..self.0 })
    }

    /// `None` if the trace is cut off.
    pub fn status(&self) -> Option<Status> {
        self.0.timeline.status()
    }

    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Html => html::write(&self.0, out),
            Format::Mermaid => mermaid::write(&self.0, out),
            Format::Perfetto => perfetto::write(&self.0, out),
            Format::Text => text::write(&self.0, out),
        }
    }

    /// Tells how the run came to fail, under `heading`.
    pub fn write_story(&self, heading: &str, out: &mut dyn Write) -> io::Result<()> {
        story::write(&self.0, heading, out)
    }

    /// A step of this run, or of another that began as it did, with this run's names.
    pub fn sentence(&self, step: &Step) -> String {
        let name = |thread: &ThreadId| {
            let mut known = self.0.timeline.threads().iter().map(|known| known.birth.thread);
            let known = known.find(|known| known.lineage == thread.lineage);
            let name = known.map(|known| self.0.name(self.0.party(known)));
            name.filter(|name| !name.is_empty()).unwrap_or("another thread")
        };
        let [from, to] = [Timeline::senders(step), &step.to]
            .map(|side| side.iter().take(8).map(name).collect::<Vec<_>>());
        words::printable(&sentence(step, &from, &to))
    }
}

//! Pictures of a recorded run.
//!
//! Each format is one module with a `write` function, which reads the shared `Timeline` and nothing
//! else. Text from the trace is escaped for the format, so it stays text.

mod html;
mod mermaid;
mod perfetto;
mod text;
mod timeline;

use std::io::{self, Write};

use crate::event::Event;
use crate::header::Header;
use timeline::Timeline;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Html,
    Mermaid,
    Perfetto,
    Text,
}

/// A whole run, ready to be drawn.
pub struct View(Timeline);

impl View {
    pub fn new(header: Header, events: impl Iterator<Item = Event>) -> Self {
        Self(Timeline::new(header, events))
    }

    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Html => html::write(&self.0, out),
            Format::Mermaid => mermaid::write(&self.0, out),
            Format::Perfetto => perfetto::write(&self.0, out),
            Format::Text => text::write(&self.0, out),
        }
    }
}

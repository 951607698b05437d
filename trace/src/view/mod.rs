//! Pictures of a recorded run.

mod html;
mod mermaid;
mod perfetto;
mod story;
mod text;

use std::io::{self, Write};

use crate::{Event, Header};
use story::Story;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Html,
    Mermaid,
    Perfetto,
    Text,
}

/// A whole run, ready to be drawn.
pub struct View(Story);

impl View {
    pub fn new(header: Header, events: impl Iterator<Item = Event>) -> Self {
        Self(Story::new(header, events))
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

//! Writes a value as `print` does, or as a program would.

use std::fmt::{self, Display, Write};

use itertools::Itertools;

use super::Data;
use super::compound::{Compound, Kind};
use super::fault::Fault;
use crate::limits;

/// The length of a value in a message, in bytes.
const BRIEF: usize = 200;

impl Data {
    /// The value as a program would write it.
    pub fn literal(&self) -> impl Display {
        fmt::from_fn(move |f| {
            let Self::Str(text) = self else { return write!(f, "{self}") };
            f.write_char('"')?;
            for character in text.chars() {
                match character {
                    '"' | '\\' => write!(f, "\\{character}")?,
                    _ if character.is_control() => write!(f, "{}", character.escape_default())?,
                    _ => f.write_char(character)?,
                }
            }
            f.write_char('"')
        })
    }

    /// [`Data::literal`], cut to fit in a message.
    pub fn brief(&self) -> String {
        self.literal_within(BRIEF)
    }

    /// [`Data::literal`], with `…` for all that comes after so many bytes.
    pub fn literal_within(&self, bytes: usize) -> String {
        let mut text = String::new();
        if write!(Bounded { text: &mut text, room: bytes }, "{}", self.literal()).is_err() {
            text.push('…');
        }
        text
    }

    /// The line that `print` makes of its values.
    pub fn line<'a>(values: impl IntoIterator<Item = &'a Data>) -> Result<Data, Fault> {
        let mut line = String::new();
        Self::write_line(values, &mut line)?;
        Ok(Data::Str(line.into()))
    }

    /// Adds [`Data::line`] to `text`. The text of each value is limited as a string is.
    pub fn write_line<'a>(
        values: impl IntoIterator<Item = &'a Data>,
        text: &mut String,
    ) -> Result<(), Fault> {
        for (nth, value) in values.into_iter().enumerate() {
            if nth > 0 {
                text.push(' ');
            }
            match value {
                Self::Int(number) => text.push_str(itoa::Buffer::new().format(*number)),
                Self::Str(string) => text.push_str(string),
                _ => write!(Bounded { text, room: limits::STRING_BYTES }, "{value}")
                    .map_err(|fmt::Error| Fault::StringTooLong)?,
            }
        }
        Ok(())
    }
}

/// Takes text until its room is used up, and then fails, which stops the walk over a value.
struct Bounded<'a> {
    text: &'a mut String,
    room: usize,
}

impl Write for Bounded<'_> {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        let fits = more.floor_char_boundary(self.room);
        self.text.push_str(&more[..fits]);
        self.room -= fits;
        if fits < more.len() { Err(fmt::Error) } else { Ok(()) }
    }
}

impl Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int(number) => number.fmt(f),
            Self::Str(text) => text.fmt(f),
            Self::Bool(truth) => truth.fmt(f),
            Self::Compound(compound) => compound.fmt(f),
            Self::Mailbox(mailbox) => Display::fmt(mailbox, f),
        }
    }
}

impl Display for Compound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (open, close) = match self.kind() {
            Kind::Variant(constructor) => {
                f.write_str(constructor.name())?;
                if constructor.fields().is_empty() { ("", "") } else { ("(", ")") }
            }
            Kind::Tuple => ("(", ")"),
            Kind::List => ("[", "]"),
            Kind::Set => ("set([", "])"),
            Kind::Map(_) => ("map([", "])"),
        };
        f.write_str(open)?;
        self.descend(|| write_parts(self, f))?;
        f.write_str(close)
    }
}

fn write_parts(compound: &Compound, f: &mut fmt::Formatter) -> fmt::Result {
    let mut comma = "";
    if let Kind::Map(_) = compound.kind() {
        for (key, value) in compound.parts().tuples() {
            write!(f, "{comma}({}, {})", key.literal(), value.literal())?;
            comma = ", ";
        }
    } else {
        for part in compound.parts() {
            write!(f, "{comma}{}", part.literal())?;
            comma = ", ";
        }
    }
    Ok(())
}

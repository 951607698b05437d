//! Converts between the compiler's byte offsets and the protocol's lines and UTF-16 columns.
//!
//! Any position from an editor gives an offset that is in the file and on a character boundary.

use lsp_types::{Position, Range};
use spiplus_compiler::{SourceFile, Span};

pub fn position(file: &SourceFile, offset: u32) -> Position {
    let line = file.line_of(offset);
    let start = file.line_bytes(line).unwrap_or_default().start;
    let before = file.text().get(start..offset as usize).unwrap_or_default();
    // Each error on an enormous line comes here, and testing for ASCII is far quicker than counting.
    let column = if before.is_ascii() { before.len() } else { before.encode_utf16().count() };
    Position::new(line as u32, column as u32)
}

pub fn range(file: &SourceFile, span: Span) -> Range {
    Range::new(position(file, span.start), position(file, span.end))
}

/// A position past the end of its line, or of the file, stands for that end.
pub fn offset(file: &SourceFile, position: Position) -> u32 {
    let Some(line) = file.line_bytes(position.line as usize) else {
        return file.text().len() as u32;
    };
    let mut column = 0;
    let found = file.text()[line.clone()].char_indices().find(|(_, character)| {
        column += character.len_utf16();
        column > position.character as usize
    });
    found.map_or(line.end, |(at, _)| line.start + at) as u32
}

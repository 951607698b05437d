//! Finds the comments that belong to a declaration, a constructor or a field.

use spiplus_compiler::{Sources, Span};

/// Lines of text, with no control characters.
pub type Docs = Vec<String>;

/// The comment lines right above the name at `span` and the one at the end of its line, if it is
/// the first name on that line.
pub fn around(sources: &Sources, span: Option<Span>) -> Docs {
    let Some(span) = span else { return Docs::new() };
    let Some((_, file)) = sources.files().find(|(id, _)| *id == span.file) else {
        return Docs::new();
    };
    let (before, after) = file.text().split_at(span.bytes().start);
    let mut above = before.rsplit('\n').map(str::trim);
    if !matches!(above.next(), Some("" | "|" | "=" | "type" | "data" | "proc")) {
        return Docs::new();
    }
    let mut lines: Vec<_> = above.map_while(|line| line.strip_prefix("//")).collect();
    lines.reverse();
    let at_the_end = after.lines().next().and_then(|line| line.split_once("//"));
    // After a quote, the slashes may be inside a string.
    lines.extend(at_the_end.filter(|(code, _)| !code.contains('"')).map(|(_, comment)| comment));
    lines.into_iter().map(|line| plain(line.trim_start_matches('/'))).collect()
}

/// Without what ends a line or turns the direction of text, which rustc refuses in a comment.
pub fn plain(text: &str) -> String {
    let is_unwanted =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(is_unwanted, " ").trim().to_owned()
}

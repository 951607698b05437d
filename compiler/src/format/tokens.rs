//! Gives each token its role in the layout, using the parser where the text alone cannot tell.
//!
//! Comments, trailing commas and a leading `|` are left out. A file with a syntax error gives no
//! tokens.

use std::ops::Range;

use super::facts::{Cover, Facts};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Language, SourceFile};
use crate::syntax::lexer::{self, Kind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    /// The first of a declaration.
    Start,
    /// The position of the bracket that closes it.
    Open(usize),
    /// Between the items of a list.
    Comma,
    /// The `|` or `+` between processes, or the `|` between constructors.
    Operator,
    Semicolon,
    /// A long expression can break before it.
    Joint,
}

pub(super) struct Token<'a> {
    pub text: &'a str,
    pub bytes: Range<usize>,
    pub role: Role,
    /// No space comes before it.
    pub omits_space: bool,
    /// It is the `{` of a `match`.
    pub opens_arms: bool,
}

/// The tokens that mean something, each with whether it is in an expression.
fn significant(text: &str, mut expressions: Cover) -> Vec<(Range<usize>, bool)> {
    let mut tokens = Vec::<(Range<usize>, bool)>::new();
    for bytes in lexer::tokens(FileId::ROOT, text)
        .filter(|token| token.kind != Kind::Comment)
        .map(|token| token.span.bytes())
    {
        let in_expression = expressions.has(bytes.start);
        if matches!(&text[bytes.clone()], ")" | "]" | "}" | ">" | ">=") {
            tokens.pop_if(|(last, _)| &text[last.clone()] == ",");
        }
        match &text[bytes.clone()] {
            ">=" if !in_expression => tokens.extend([
                (bytes.start..bytes.start + 1, false),
                (bytes.start + 1..bytes.end, false),
            ]),
            "|" if tokens.last().is_some_and(|(last, _)| &text[last.clone()] == "=") => {}
            _ => tokens.push((bytes, in_expression)),
        }
    }
    tokens
}

pub(super) fn read<'a>(file: &'a SourceFile, diagnostics: &mut Vec<Diagnostic>) -> Vec<Token<'a>> {
    let (text, mut facts, is_lambda) =
        (file.text(), Facts::of(file, diagnostics), file.language() == Language::Lambda);
    if !diagnostics.is_empty() {
        return Vec::new();
    }
    let found = significant(text, Cover::new(std::mem::take(&mut facts.expressions)));
    let mut statements = Cover::new(std::mem::take(&mut facts.statements));
    let text_at =
        |position: usize| found.get(position).map_or("", |(bytes, _)| &text[bytes.clone()]);
    let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::new());
    let mut awaits_arguments = false;
    for (position, (bytes, in_expression)) in found.iter().cloned().enumerate() {
        let (before, word, after) =
            (text_at(position.wrapping_sub(1)), text_at(position), text_at(position + 1));
        let end_before = tokens.last().map_or(0, |last| last.bytes.end);
        let is_angle = !in_expression && !is_lambda;
        let role = match word {
            _ if facts.starts.contains(&bytes.start) => Role::Start,
            _ if facts.breaks.contains(&end_before) => Role::Joint,
            "," if in_expression || !statements.has(bytes.start) => Role::Comma,
            "|" | "+" if !in_expression => Role::Operator,
            ";" => Role::Semicolon,
            _ => Role::Plain,
        };
        if matches!(word, "(" | "[" | "{") || (word == "<" && is_angle) {
            open.push(position);
        } else if (matches!(word, ")" | "]" | "}") || (word == ">" && is_angle))
            && let Some(opening) = open.pop()
        {
            tokens[opening].role = Role::Open(position);
        }
        let follows_a_sign =
            matches!(before, "-" | "!") && facts.signs.contains(&found[position - 1].0.start);
        let omits_space = follows_a_sign
            || matches!(before, "~" | "\\" | "#" | "λ" | "..")
            || (before == "." && !is_lambda)
            || match word {
                "," | ":" | "." => true,
                ";" => !is_lambda,
                ".." => before != ",",
                "(" | "[" if facts.applied.contains(&end_before) => true,
                "(" => std::mem::take(&mut awaits_arguments) || (is_lambda && before == "fail"),
                "<" => is_angle || (is_lambda && after != "-"),
                "[" | ">" | "!" | "-" => is_lambda,
                "{" => is_lambda && before == "<",
                _ => false,
            };
        awaits_arguments |= facts.callees.contains(&bytes.start);
        let opens_arms = facts.subjects.contains(&end_before);
        tokens.push(Token { text: word, bytes, role, omits_space, opens_arms });
    }
    tokens
}

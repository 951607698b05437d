//! Splits text into tokens, for both languages.
//!
//! It never fails: unknown text is a [`Kind::Invalid`] token. A keyword is an ordinary word here,
//! and each parser has its own list of them.

use logos::Logos;

use crate::source::{FileId, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}]+")]
pub(crate) enum Kind {
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    Word,
    #[regex("[0-9][0-9_]*")]
    Number,
    #[token("\"", string_end)]
    String,
    #[token("//", line_end)]
    Comment,
    #[regex(r"\|\||&&|==|!=|<=|>=|\+\+|\.\.|[-+*/%<>=!|~(){}\[\],;:.\\#]")]
    Symbol,
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
}

pub(crate) fn tokens(file: FileId, text: &str) -> impl Iterator<Item = Token> {
    let lexed = Kind::lexer(text).spanned();
    lexed.map(move |(kind, bytes)| Token {
        kind: kind.unwrap_or(Kind::Invalid),
        span: Span::new(file, bytes),
    })
}

fn line_end(lexer: &mut logos::Lexer<Kind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

/// Takes the rest of a string, and says whether it was closed on its line.
fn string_end(lexer: &mut logos::Lexer<Kind>) -> bool {
    let rest = lexer.remainder();
    let mut escaped = false;
    let end = rest.bytes().position(|byte| {
        let ends = byte == b'\n' || (byte == b'"' && !escaped);
        escaped = byte == b'\\' && !escaped;
        ends
    });
    let closed = end.is_some_and(|end| rest.as_bytes()[end] == b'"');
    lexer.bump(end.unwrap_or(rest.len()) + usize::from(closed));
    closed
}

/// Help for text that is no token, such as a curly quote or a mathematical symbol.
pub(crate) fn advice(text: &str) -> Option<&'static str> {
    Some(match text.chars().next()? {
        '"' => "close the string with `\"` on the same line; write a line break in it as `\\n`",
        '“' | '”' | '„' | '«' | '»' => {
            "this is a curly quote; strings take the straight `\"`"
        }
        '\'' | '‘' | '’' | '`' => "strings take the straight double quote `\"`",
        '–' | '—' | '−' => "this is a typographic dash; write `-`",
        '&' => {
            "write `&&` for \"and\"; the paper's `&A` is `maybe A`, and its `&{...}` is `offer { ... }`"
        }
        '?' => {
            "receiving an `A` is written `recv A; ...`; the paper's `?A` is `client A`, and its `?x[y]` is `request x y`"
        }
        '⧺' => "the paper's `⧺` is written `+`",
        '∣' | '‖' | '∥' | '¦' => "parallel composition is written with the plain `|`",
        '⊗' => "the paper's `⊗` is written `send A; B`",
        '⅋' => "the paper's `⅋` is written `recv A; B`",
        '⊕' => "the paper's `⊕{...}` is `select { ... }`, and its `⊕A` is `expect A`",
        '⊥' => "the paper's `⊥` is written `wait`",
        '↔' => "the paper's `[x ↔ y]` is written `link x y`",
        '✓' | '✔' => {
            "the paper's `✓` is `print` in a process and a marker such as `#ok` in a λ-term"
        }
        '←' => "the paper's `←` is written `<-`",
        '⟅' | '⟆' | '⟨' | '⟩' => "a bag is written `{M, N}`",
        '≤' | '≥' | '≠' => "comparisons are written `<=`, `>=` and `!=`",
        '\u{1b}' => "this starts a terminal's colour code; copy the text without its colours",
        '\u{fffd}' => {
            "this stands for a character that was lost when the file was converted to Unicode"
        }
        _ => return None,
    })
}

//! The parsers, and the entry to the one for `.spi`.
//!
//! Parsing never fails: it gives a tree, with holes where it reports errors. The `.spi` grammar is
//! one pass, with its methods in `declarations`, `types`, `processes`, `expressions`, `compounds`
//! and `patterns`. The `.lc` grammar in `lambda` shares the lexer and the cursor with it.

pub mod ast;
mod compounds;
mod contextual;
mod cursor;
mod declarations;
mod expressions;
pub(crate) mod lambda;
pub(crate) mod lexer;
mod mailboxes;
mod patterns;
mod processes;
mod types;

use std::cell::OnceCell;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use ast::Ast;
use contextual::Lookahead;
use cursor::Cursor;

/// Words that cannot name a variable, a proc or a type.
pub const KEYWORDS: &[&str] = &[
    "assert", "close", "done", "else", "expect", "false", "if", "let", "link", "new", "none",
    "offer", "print", "proc", "recv", "request", "select", "send", "serve", "some", "true", "type",
    "wait",
];

/// Words that cannot name a type either.
pub const TYPE_WORDS: &[&str] = &["bool", "client", "int", "maybe", "server", "str"];

/// Adds the declarations of one file to `ast`.
pub fn parse(file: FileId, text: &str, ast: &mut Ast, diagnostics: &mut Vec<Diagnostic>) {
    let cursor = Cursor::new(file, text, KEYWORDS, diagnostics);
    Parser { cursor, lookahead: OnceCell::new(), is_in_head: false, ast }.declarations();
}

/// The places of the tokens of a root file, comments apart.
pub fn tokens(text: &str) -> impl Iterator<Item = Span> {
    let tokens = lexer::tokens(FileId::ROOT, text);
    tokens.filter(|token| token.kind != lexer::Kind::Comment).map(|token| token.span)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    /// Made when a word first needs it, which in most files none does.
    lookahead: OnceCell<Lookahead>,
    /// Braces that are not part of the expression being parsed will follow it.
    is_in_head: bool,
    ast: &'a mut Ast,
}

impl<'a> cursor::Grammar<'a> for Parser<'a> {
    fn cursor(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

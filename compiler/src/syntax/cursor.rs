//! A parser's place in the tokens, and what it does on an error.
//!
//! Only the first error in a declaration is reported. After it the cursor acts as if the file had
//! ended, so the grammar's functions return with holes in place of what is missing.
//! [`Cursor::resume`] then moves to the next declaration.

use super::ast::Ident;
use super::lexer::{self, Kind, Token};
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits;
use crate::source::{FileId, Name, Span, abridged};

pub(crate) struct Cursor<'a> {
    text: &'a str,
    /// Ends with [`Kind::End`].
    tokens: Vec<Token>,
    next: usize,
    keywords: &'static [&'static str],
    depth: usize,
    has_failed: bool,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl<'a> Cursor<'a> {
    pub fn new(
        file: FileId,
        text: &'a str,
        keywords: &'static [&'static str],
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let mut lexed = lexer::tokens(file, text).filter(|token| token.kind != Kind::Comment);
        let mut tokens: Vec<_> = lexed.by_ref().take(limits::TOKENS).collect();
        if let Some(excess) = lexed.next() {
            let message = format!("this file has more than {} tokens", limits::TOKENS);
            diagnostics.push(Diagnostic::new(Problem::Limit, excess.span, message));
            tokens = Vec::new();
        }
        let end = tokens.last().map_or(0, |last| last.span.end);
        tokens.push(Token { kind: Kind::End, span: Span { file, start: end, end } });
        Self { text, tokens, next: 0, keywords, depth: 0, has_failed: false, diagnostics }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    pub fn kind(&self) -> Kind {
        if self.has_failed { Kind::End } else { self.tokens[self.next].kind }
    }

    /// The text of the next token.
    pub fn peek(&self) -> &'a str {
        self.peek_past(0)
    }

    pub fn peek_past(&self, skipped: usize) -> &'a str {
        let token = self.tokens.get(self.next + skipped).filter(|_| !self.has_failed);
        token.map_or("", |token| self.text_at(token.span))
    }

    /// How many tokens have been taken.
    pub fn position(&self) -> usize {
        self.next
    }

    /// The text of every token of the file.
    pub fn texts(&self) -> impl DoubleEndedIterator<Item = &'a str> + ExactSizeIterator {
        self.tokens.iter().map(|token| self.text_at(token.span))
    }

    /// The text of the last token taken.
    pub fn previous(&self) -> &'a str {
        self.next.checked_sub(1).map_or("", |last| self.text_at(self.tokens[last].span))
    }

    pub fn kind_past(&self, skipped: usize) -> Kind {
        let token = self.tokens.get(self.next + skipped).filter(|_| !self.has_failed);
        token.map_or(Kind::End, |token| token.kind)
    }

    /// Whether the token after the next one follows it with no space between.
    pub fn touches_next(&self) -> bool {
        self.tokens.get(self.next + 1).is_some_and(|after| after.span.start == self.span().end)
    }

    pub fn text_at(&self, span: Span) -> &'a str {
        &self.text[span.bytes()]
    }

    /// The place of the next token.
    pub fn span(&self) -> Span {
        self.tokens[self.next].span
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next.saturating_sub(1)].span)
    }

    pub fn take(&mut self) -> Ident {
        let taken = Ident { name: self.peek().into(), span: self.span() };
        self.skip();
        taken
    }

    pub fn skip(&mut self) {
        self.next += usize::from(self.kind() != Kind::End);
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek() == text;
        self.next += usize::from(found);
        found
    }

    /// Takes `text` off the front of the next token, as `>` off `>=`.
    pub fn eat_front(&mut self, text: &str) -> bool {
        let splits = self.peek().len() > text.len() && self.peek().starts_with(text);
        if splits {
            self.tokens[self.next].span.start += text.len() as u32;
        }
        splits || self.eat(text)
    }

    pub fn expect(&mut self, text: &str) {
        if !self.eat(text) {
            self.expected(&format!("`{text}`"));
        }
    }

    /// Takes the bracket that closes the one at `opening`.
    pub fn close(&mut self, bracket: &str, opening: Span, wanted: &str) {
        if !self.eat_front(bracket) {
            self.fail(self.unexpected(wanted).also(opening, "opened here"));
        }
    }

    pub fn at_name(&self) -> bool {
        self.name_past(0)
    }

    pub fn name_past(&self, skipped: usize) -> bool {
        self.kind_past(skipped) == Kind::Word && !self.keywords.contains(&self.peek_past(skipped))
    }

    pub fn name(&mut self, what: &str) -> Ident {
        if self.at_name() {
            return self.take();
        }
        let error = self.unexpected(what);
        let keyword = self.peek();
        self.fail(if self.kind() == Kind::Word {
            error.help(format!("`{keyword}` is a keyword"))
        } else {
            error
        });
        self.missing()
    }

    /// Any word, or a number.
    pub fn label(&mut self) -> Ident {
        if matches!(self.kind(), Kind::Word | Kind::Number) {
            return self.take();
        }
        self.expected("a label");
        self.missing()
    }

    fn missing(&self) -> Ident {
        Ident { name: Name::default(), span: self.span() }
    }

    pub fn expected(&mut self, wanted: &str) {
        self.fail(self.unexpected(wanted));
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = self.peek();
        let error = |message| Diagnostic::new(Problem::Syntax, self.span(), message);
        let error = match (self.kind(), found.chars().next()) {
            (Kind::Invalid, Some('"')) => error("this string has no closing quote".to_owned()),
            (Kind::Invalid, Some(stray)) => error(format!(
                "unexpected character `{}` (U+{:04X})",
                stray.escape_debug(),
                u32::from(stray)
            )),
            (Kind::End, _) => error(format!("expected {wanted}, but the file ends")),
            (Kind::String, _) => error(format!("expected {wanted}, found a string")),
            _ => error(format!("expected {wanted}, found `{}`", abridged(found))),
        };
        Diagnostic {
            help: lexer::advice(found).filter(|_| self.kind() == Kind::Invalid).map(Into::into),
            ..error
        }
    }

    /// Reports an error that leaves the rest of the declaration unreadable.
    pub fn fail(&mut self, error: Diagnostic) {
        if !std::mem::replace(&mut self.has_failed, true) {
            self.diagnostics.push(error);
        }
    }

    /// Counts a level of nesting, which lasts to the end of the enclosing [`Grammar::nested`].
    pub fn descend(&mut self) {
        self.depth += 1;
        if self.depth > limits::NESTING {
            let message = format!("this is nested more than {} levels deep", limits::NESTING);
            self.fail(
                Diagnostic::new(Problem::Limit, self.span(), message)
                    .help("give the inner part a name"),
            );
        }
    }

    /// After an error in the declaration at `failed`, moves on to where the next one starts.
    pub fn resume(&mut self, failed: Span, starts_declaration: impl Fn(&Self) -> bool) {
        if !std::mem::take(&mut self.has_failed) {
            return;
        }
        if self.diagnostics.len() >= limits::SYNTAX_ERRORS {
            self.next = self.tokens.len() - 1;
            let message =
                format!("after {} errors, the rest of the file is not read", limits::SYNTAX_ERRORS);
            return self.diagnostics.push(Diagnostic::new(Problem::Limit, failed, message));
        }
        // The error may have taken the next declaration's keyword for a label.
        self.next = self.next.saturating_sub(1);
        while self.kind() != Kind::End
            && (self.span().start <= failed.start || !starts_declaration(self))
        {
            self.skip();
        }
    }
}

/// What the grammars of both languages are built from.
pub(crate) trait Grammar<'a>: Sized {
    fn cursor(&mut self) -> &mut Cursor<'a>;

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outside = self.cursor().depth;
        self.cursor().descend();
        let parsed = limits::deeper(|| inner(self));
        self.cursor().depth = outside;
        parsed
    }

    fn bracketed<T>(&mut self, [open, close]: [&str; 2], inner: impl FnOnce(&mut Self) -> T) -> T {
        let opening = self.cursor().span();
        self.cursor().expect(open);
        let parsed = inner(self);
        self.cursor().close(close, opening, &format!("`{close}`"));
        parsed
    }

    /// Items between commas, with an optional comma after the last, up to one of `ends`.
    fn separated<T>(&mut self, ends: &[&str], mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let mut items = Vec::new();
        while !self.cursor().has_failed() && !ends.contains(&self.cursor().peek()) {
            items.push(item(self));
            if !self.cursor().eat(",") {
                break;
            }
        }
        items
    }

    fn list<T>(&mut self, [open, close]: [&str; 2], item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let opening = self.cursor().span();
        self.cursor().expect(open);
        let items = self.separated(&[close], item);
        self.cursor().close(close, opening, &format!("`,` or `{close}`"));
        items
    }
}

//! The `.lc` parser and its tree, which both the formatter and the λ-calculus read.
//!
//! It never fails: a `def` with a syntax error is reported and has no body.

use index_vec::{IndexVec, define_index_type};

use super::ast::{Ident, Placed};
use super::cursor::{Cursor, Grammar};
use super::lexer::Kind;
use crate::diagnostic::{Diagnostic, Problem};
use crate::source::{FileId, Span};

const KEYWORDS: &[&str] = &["def", "fail", "_"];

define_index_type! { pub(crate) struct WrittenId = u32; }

/// The place of an unrestricted resource, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SlotNumber(pub u32);

#[derive(Default)]
pub(crate) struct Syntax {
    /// A `def` with a syntax error in it has no body.
    pub definitions: Vec<(Span, Ident, Option<WrittenId>)>,
    pub terms: IndexVec<WrittenId, Placed<Written>>,
}

pub(crate) struct WrittenBag {
    pub linear: Vec<WrittenId>,
    pub slots: Vec<Placed<Option<WrittenId>>>,
    pub span: Span,
}

pub(crate) enum WrittenSuffix {
    Apply,
    Intermediate(Ident),
    Linear(Vec<Ident>),
    Unrestricted(Ident),
}

/// A term as it is written, before its names are resolved.
pub(crate) enum Written {
    Name(Ident),
    Unrestricted(Ident, SlotNumber),
    Abstraction(Ident, WrittenId),
    Fail(Vec<Ident>),
    Marker(Ident),
    Sharing(WrittenId, Vec<Ident>, Ident),
    Suffixed(WrittenId, WrittenSuffix, WrittenBag),
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    syntax: Syntax,
}

impl<'a> Grammar<'a> for Parser<'a> {
    fn cursor(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

pub(crate) fn parse(text: &str, diagnostics: &mut Vec<Diagnostic>) -> Syntax {
    let mut parser = Parser {
        cursor: Cursor::new(FileId::ROOT, text, KEYWORDS, diagnostics),
        syntax: Syntax::default(),
    };
    while parser.cursor.kind() != Kind::End {
        let start = parser.cursor.span();
        parser.definition(start);
        parser.cursor.resume(start, |cursor| cursor.peek() == "def" && cursor.peek_past(2) == "=");
    }
    parser.syntax
}

/// Where each `def` starts.
pub(crate) fn declaration_starts(text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<u32> {
    parse(text, diagnostics).definitions.iter().map(|(start, ..)| start.start).collect()
}

impl Parser<'_> {
    fn definition(&mut self, start: Span) {
        self.cursor.expect("def");
        let name = self.cursor.name("a name to define");
        self.cursor.expect("=");
        let body = self.term();
        if self.cursor.kind() != Kind::End && self.cursor.peek() != "def" {
            let stray = self.cursor.unexpected("a bag or the next `def`");
            self.cursor.fail(if stray.help.is_some() {
                stray
            } else {
                stray.help("a term is applied to a bag, as in `f {x}`")
            });
        }
        let body = if self.cursor.has_failed() { None } else { Some(body) };
        self.syntax.definitions.push((start, name, body));
    }

    fn push(&mut self, form: Written, start: Span) -> WrittenId {
        self.syntax.terms.push(Placed { form, span: self.cursor.since(start) })
    }

    fn variable(&mut self) -> Ident {
        self.cursor.name("a variable")
    }

    fn term(&mut self) -> WrittenId {
        self.nested(|parser| {
            let start = parser.cursor.span();
            if parser.cursor.eat("\\") || parser.cursor.eat_front("λ") {
                let variable = parser.variable();
                parser.cursor.expect(".");
                let body = parser.term();
                return parser.push(Written::Abstraction(variable, body), start);
            }
            let mut term = parser.atom();
            while let Some(form) = parser.suffix(term) {
                parser.cursor.descend();
                term = parser.push(form, start);
            }
            term
        })
    }

    fn atom(&mut self) -> WrittenId {
        let start = self.cursor.span();
        let form = if self.cursor.peek() == "(" {
            return self.bracketed(["(", ")"], Self::term);
        } else if self.cursor.eat("#") {
            Written::Marker(self.cursor.label())
        } else if self.cursor.eat("fail") {
            Written::Fail(if self.cursor.peek() == "(" {
                self.list(["(", ")"], Self::variable)
            } else {
                Vec::new()
            })
        } else {
            let name = self.cursor.name("a term");
            if self.cursor.peek() == "["
                && self.cursor.peek_past(1).starts_with(|first: char| first.is_ascii_digit())
            {
                Written::Unrestricted(name, self.bracketed(["[", "]"], Self::slot_number))
            } else {
                Written::Name(name)
            }
        };
        self.push(form, start)
    }

    fn slot_number(&mut self) -> SlotNumber {
        let written = self.cursor.take();
        written.name.replace('_', "").parse().ok().filter(|&number| number > 0).map_or_else(
            || {
                self.cursor.fail(Diagnostic::new(
                    Problem::Syntax,
                    written.span,
                    format!("slots are numbered from 1 to {}", u32::MAX),
                ));
                SlotNumber(1)
            },
            SlotNumber,
        )
    }

    fn suffix(&mut self, term: WrittenId) -> Option<Written> {
        Some(match (self.cursor.peek(), self.cursor.peek_past(1)) {
            ("{", _) => Written::Suffixed(term, WrittenSuffix::Apply, self.bag()),
            ("[", _) => self.bracketed(["[", "]"], |parser| {
                let aliases = parser.separated(&["<"], Self::variable);
                if !(parser.cursor.eat("<") && parser.cursor.eat("-")) {
                    parser.cursor.expected("`,` or `<-`");
                }
                Written::Sharing(term, aliases, parser.variable())
            }),
            ("<", "<") => self.bracketed(["<", ">"], |parser| {
                parser.bracketed(["<", ">"], |parser| {
                    let bag = parser.bag();
                    parser.cursor.expect("/");
                    Written::Suffixed(term, WrittenSuffix::Intermediate(parser.variable()), bag)
                })
            }),
            ("<", _) => self.bracketed(["<", ">"], |parser| parser.substitution(term)),
            _ => return None,
        })
    }

    fn substitution(&mut self, term: WrittenId) -> Written {
        let bag = self.bag();
        self.cursor.expect("/");
        let (suffix, is_mixed) = if self.cursor.peek_past(1) == "!" {
            let variable = self.variable();
            self.cursor.skip();
            (WrittenSuffix::Unrestricted(variable), !bag.linear.is_empty())
        } else {
            (WrittenSuffix::Linear(self.separated(&[">"], Self::variable)), !bag.slots.is_empty())
        };
        if is_mixed {
            let error = Diagnostic::new(
                Problem::Syntax,
                bag.span,
                "this substitution takes only one kind of resource",
            );
            self.cursor.fail(error.help("write `M<{A, B} / x1, x2>` for linear ones, `M<{; A, B} / x!>` for unrestricted ones, or `M<<{A ; B} / x>>` for both"));
        }
        Written::Suffixed(term, suffix, bag)
    }

    fn bag(&mut self) -> WrittenBag {
        let start = self.cursor.span();
        self.cursor.expect("{");
        let linear = self.separated(&[";", "}"], Self::term);
        let slot = |parser: &mut Self| {
            let start = parser.cursor.span();
            Placed {
                form: (!parser.cursor.eat("_")).then(|| parser.term()),
                span: parser.cursor.since(start),
            }
        };
        let slots = if self.cursor.eat(";") { self.separated(&["}"], slot) } else { Vec::new() };
        self.cursor.close("}", start, "`,` or `}`");
        WrittenBag { linear, slots, span: self.cursor.since(start) }
    }
}

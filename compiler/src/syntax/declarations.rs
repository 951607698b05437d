//! Parses `import`, `type` and `proc`.
//!
//! A type or proc with a syntax error is still declared, so its uses cause no further errors.

use super::ast::{Declaration, ErrorIn, Ident, Import, ProcDeclaration, TypeDeclaration};
use super::cursor::{Cursor, Grammar};
use super::lexer::Kind;
use super::{Parser, TYPE_WORDS};
use crate::diagnostic::{Diagnostic, Problem};
use crate::source::Span;

impl Parser<'_> {
    pub(super) fn declarations(&mut self) {
        while self.cursor.kind() != Kind::End {
            let start = self.cursor.span();
            let declaration = match self.cursor.peek() {
                "import" => self.import(start).map(Declaration::Import),
                "type" => Some(Declaration::Type(self.type_declaration(start))),
                "proc" => Some(Declaration::Proc(self.proc_declaration(start))),
                _ => {
                    self.cursor.expected("`proc`, `type` or `import`");
                    None
                }
            };
            if let Some(declaration) = declaration {
                self.ast.declarations.push(declaration);
            }
            self.cursor.resume(start, starts_declaration);
        }
    }

    fn import(&mut self, start: Span) -> Option<Import> {
        self.cursor.skip();
        if self.cursor.kind() != Kind::String {
            self.cursor.expected("a path in quotes");
            return None;
        }
        let path = self.string();
        (!self.cursor.has_failed()).then(|| Import { path, span: self.cursor.since(start) })
    }

    fn type_declaration(&mut self, start: Span) -> TypeDeclaration {
        self.cursor.skip();
        let name = self.type_name();
        let type_params = self.type_params();
        self.cursor.expect("=");
        let body = self.session_type();
        TypeDeclaration { name, type_params, body, span: self.cursor.since(start) }
    }

    fn proc_declaration(&mut self, start: Span) -> ProcDeclaration {
        self.cursor.skip();
        let name = self.cursor.name("the proc's name");
        let type_params = self.type_params();
        let params = self.list(["(", ")"], |parser| {
            let name = parser.cursor.name("a parameter");
            parser.cursor.expect(":");
            (name, parser.session_type())
        });
        let has_signature = !self.cursor.has_failed();
        self.cursor.expect("=");
        let body = self.process();
        if self.cursor.kind() != Kind::End && !starts_declaration(&self.cursor) {
            let stray = self.cursor.unexpected("`|`, `+` or the next declaration");
            self.cursor
                .fail(stray.also(self.ast.processes[body].end.span, "the process ends here"));
        }
        let error_in = match (has_signature, self.cursor.has_failed()) {
            (false, _) => ErrorIn::Signature,
            (true, true) => ErrorIn::Body,
            (true, false) => ErrorIn::Nothing,
        };
        ProcDeclaration {
            name,
            type_params,
            params,
            body,
            span: self.cursor.since(start),
            error_in,
        }
    }

    fn type_params(&mut self) -> Vec<Ident> {
        if self.cursor.peek() == "<" { self.list(["<", ">"], Self::type_name) } else { Vec::new() }
    }

    fn type_name(&mut self) -> Ident {
        let word = self.cursor.peek();
        if TYPE_WORDS.contains(&word) {
            let message = format!("`{word}` is built in, so it cannot name another type");
            self.cursor.fail(Diagnostic::new(Problem::Syntax, self.cursor.span(), message));
        }
        self.cursor.name("the type's name")
    }
}

/// `proc` and `type` can also be labels, which a `:` or a `;` follows.
fn starts_declaration(cursor: &Cursor) -> bool {
    match cursor.peek() {
        "proc" | "type" => !matches!(cursor.peek_past(1), ":" | ";"),
        "import" => cursor.peek_past(1).starts_with('"'),
        _ => false,
    }
}

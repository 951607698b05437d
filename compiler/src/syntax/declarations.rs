//! Parses `import`, `type`, `data`, `fn` and `proc`.
//!
//! What has a syntax error is still declared, so its uses cause no further errors.

use super::ast::{
    DataDeclaration, Declaration, ErrorIn, FunctionDeclaration, Ident, Import, ProcDeclaration,
    TypeDeclaration, TypeId, Variant,
};
use super::contextual::starts_declaration;
use super::cursor::Grammar;
use super::lexer::Kind;
use super::{Parser, TYPE_WORDS};
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits;
use crate::source::Span;

impl Parser<'_> {
    pub(super) fn declarations(&mut self) {
        while self.cursor.kind() != Kind::End {
            let start = self.cursor.span();
            let declaration = match self.cursor.peek() {
                "import" => self.import(start).map(Declaration::Import),
                "type" => Some(Declaration::Type(self.type_declaration(start))),
                "data" => Some(Declaration::Data(self.data_declaration(start))),
                "fn" => Some(Declaration::Function(self.function_declaration(start))),
                "proc" => Some(Declaration::Proc(self.proc_declaration(start))),
                _ => {
                    self.cursor.expected("`proc`, `type`, `data`, `fn` or `import`");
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

    fn data_declaration(&mut self, start: Span) -> DataDeclaration {
        self.cursor.skip();
        let name = self.type_name();
        let type_params = self.type_params();
        if !self.cursor.eat("=") {
            let help = "a data type lists its constructors: `data Point = Point(x: int, y: int)`";
            self.fail_with_help("`=`", help);
        }
        self.cursor.eat("|");
        let mut variants = vec![self.variant()];
        while self.cursor.eat("|") {
            variants.push(self.variant());
        }
        if !self.at_next_declaration() {
            let help = "a constructor is a name, or a name with fields such as `Line(length: int)`";
            self.fail_with_help("`|` or the next declaration", help);
        }
        let (span, is_broken) = (self.cursor.since(start), self.cursor.has_failed());
        DataDeclaration { name, type_params, variants, span, is_broken }
    }

    fn variant(&mut self) -> Variant {
        if starts_declaration(&self.cursor) || self.cursor.peek() == "_" {
            self.cursor.expected("a constructor");
        }
        let name = self.cursor.name("a constructor");
        let fields = match self.cursor.peek() {
            "(" => self.list(["(", ")"], Self::field),
            _ => Vec::new(),
        };
        if let Some((excess, _)) = fields.get(limits::FIELDS) {
            let message = format!("this constructor has more than {} fields", limits::FIELDS);
            let error = Diagnostic::new(Problem::Limit, excess.span, message);
            self.cursor.fail(error.help("group some of them in a type of their own"));
        }
        Variant { name, fields }
    }

    fn field(&mut self) -> (Ident, TypeId) {
        if !self.at_field() {
            self.fail_with_help("a field", "a field has a name and a type, as in `length: int`");
        }
        let name = self.cursor.take();
        self.cursor.skip();
        (name, self.session_type())
    }

    fn function_declaration(&mut self, start: Span) -> FunctionDeclaration {
        self.cursor.skip();
        let name = self.cursor.name("the function's name");
        let type_params = self.type_params();
        let params = self.params();
        if !self.cursor.eat(":") {
            let help = "a function states its result: `fn double(n: int): int = n * 2`";
            self.fail_with_help("`:` and the type of the result", help);
        }
        let result = self.session_type();
        let has_signature = !self.cursor.has_failed();
        self.cursor.expect("=");
        let body = self.expr();
        if !self.at_next_declaration() {
            let stray = self.cursor.unexpected("an operator or the next declaration");
            self.cursor.fail(stray.also(self.ast.exprs[body].span, "the function's value"));
        }
        let (span, error_in) = (self.cursor.since(start), self.error_in(has_signature));
        FunctionDeclaration { name, type_params, params, result, body, span, error_in }
    }

    fn params(&mut self) -> Vec<(Ident, TypeId)> {
        self.list(["(", ")"], |parser| {
            let name = parser.cursor.name("a parameter");
            parser.cursor.expect(":");
            (name, parser.session_type())
        })
    }

    fn at_next_declaration(&self) -> bool {
        matches!(self.cursor.peek(), "" | "data" | "fn") || starts_declaration(&self.cursor)
    }

    fn error_in(&self, has_signature: bool) -> ErrorIn {
        match (has_signature, self.cursor.has_failed()) {
            (false, _) => ErrorIn::Signature,
            (true, true) => ErrorIn::Body,
            (true, false) => ErrorIn::Nothing,
        }
    }

    fn proc_declaration(&mut self, start: Span) -> ProcDeclaration {
        self.cursor.skip();
        let name = self.cursor.name("the proc's name");
        let type_params = self.type_params();
        let params = self.params();
        let has_signature = !self.cursor.has_failed();
        self.cursor.expect("=");
        let body = self.process();
        if !self.at_next_declaration() {
            let stray = self.cursor.unexpected("`|`, `+` or the next declaration");
            self.cursor
                .fail(stray.also(self.ast.processes[body].end.span, "the process ends here"));
        }
        let error_in = self.error_in(has_signature);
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

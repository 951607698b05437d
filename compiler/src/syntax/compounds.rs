//! Parses the expressions that have brackets or keywords, and the `if` and `match` that processes
//! share with them.
//!
//! Elements, arms, runs of `let` and chains of `else if` are flat, so they do not count as nesting.

use super::Parser;
use super::ast::{Argument, Arm, Case, ExprForm, Ident, Match, Placed};
use super::cursor::Grammar;
use super::lexer::Kind;

impl Parser<'_> {
    /// `(a)` or `(a, b, ...)`. There is always at least one part.
    pub(super) fn parenthesised<T>(&mut self, part: fn(&mut Self) -> T) -> Vec<T> {
        self.bracketed(["(", ")"], |parser| {
            let mut parts = vec![part(parser)];
            if parser.cursor.eat(",") {
                parts.extend(parser.separated(&[")"], part));
            }
            parts
        })
    }

    pub(super) fn tuple(&mut self) -> ExprForm {
        let parts = self.parenthesised(Self::expr);
        match parts[..] {
            [only] => ExprForm::Group(only),
            _ => ExprForm::Tuple(parts),
        }
    }

    pub(super) fn list_or_comprehension(&mut self) -> ExprForm {
        let opening = self.cursor.take().span;
        let elements = self.separated(&["]"], Self::expr);
        if let [element] = elements[..]
            && self.cursor.eat("for")
        {
            let each = self.binding("in");
            let test = self.cursor.eat("if").then(|| self.expr());
            if matches!(self.cursor.peek(), "for" | "if") {
                self.fail_with_help("`]`", "a list is made with one `for` and at most one `if`");
            }
            self.cursor.close("]", opening, "`]`");
            return ExprForm::Comprehension { element, each, test };
        }
        self.cursor.close("]", opening, "`,` or `]`");
        ExprForm::List(elements)
    }

    pub(super) fn application(&mut self, callee: Ident) -> ExprForm {
        let (mut args, mut base) = (Vec::new(), None);
        self.list(["(", ")"], |parser| match parser.cursor.peek() {
            ".." if base.is_some() => {
                parser.fail_with_help("a field", "a changed copy is made of one value")
            }
            ".." => {
                parser.cursor.skip();
                base = Some(parser.expr());
            }
            _ => args.push(parser.argument(Self::expr)),
        });
        ExprForm::Apply { callee, args, base }
    }

    pub(super) fn argument<T>(&mut self, value: fn(&mut Self) -> T) -> Argument<T> {
        let field = self.at_field().then(|| self.cursor.take());
        if field.is_some() {
            self.cursor.skip();
        }
        Argument { field, value: value(self) }
    }

    /// Any word can name a field.
    pub(super) fn at_field(&self) -> bool {
        self.cursor.kind() == Kind::Word && self.cursor.peek_past(1) == ":"
    }

    pub(super) fn lets(&mut self) -> ExprForm {
        let mut bindings = Vec::new();
        while self.cursor.peek() == "let" {
            let start = self.cursor.take().span;
            bindings.push(Placed { form: self.binding("="), span: self.cursor.since(start) });
            if !self.cursor.eat(";") {
                self.fail_with_help("`;` and a value", "write `let x = 1; x + 1`");
            }
        }
        ExprForm::Let(bindings, self.expr())
    }

    /// The cases of an `else if` chain, and its last branch. `help` is for a missing `else`.
    pub(super) fn if_chain<T>(
        &mut self,
        body: fn(&mut Self) -> T,
        help: &str,
    ) -> (Vec<Placed<Case<T>>>, T) {
        let mut cases = Vec::new();
        while self.cursor.peek() == "if" {
            let start = self.cursor.take().span;
            let condition = self.head(Self::expr);
            let span = self.cursor.since(start);
            let then = self.bracketed(["{", "}"], body);
            cases.push(Placed { form: Case { condition, then }, span });
            if !self.cursor.eat("else") {
                self.fail_with_help("`else`", help);
            }
        }
        (cases, self.bracketed(["{", "}"], body))
    }

    pub(super) fn matching<T>(&mut self, body: fn(&mut Self) -> T) -> Match<T> {
        let start = self.cursor.take().span;
        let subject = self.head(Self::expr);
        let head = self.cursor.since(start);
        if self.cursor.peek() == "{" && self.cursor.peek_past(1) == "}" {
            self.cursor.skip();
            self.fail_with_help("a pattern", "a `match` has at least one arm");
        }
        let arms = self.list(["{", "}"], |parser| {
            let pattern = parser.pattern("a pattern");
            let guard = parser.cursor.eat("if").then(|| parser.expr());
            if !parser.cursor.eat(":") {
                let help = match parser.cursor.peek() {
                    "|" => "an arm has one pattern, so give each its own arm",
                    _ => "an arm is written `pattern: ...` or `pattern if test: ...`",
                };
                parser.fail_with_help("`:`", help);
            }
            Arm { pattern, guard, then: body(parser) }
        });
        Match { head, subject, arms }
    }
}

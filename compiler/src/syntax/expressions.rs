//! Parses operators, operands and literals.
//!
//! Binary operators group to the left. Each counts as a level of nesting, which bounds the depth of
//! the tree.

use super::Parser;
use super::ast::{Expr, ExprForm, ExprId};
use super::contextual::starts_declaration;
use super::cursor::Grammar;
use super::lexer::Kind;
use crate::data::{BinaryOp, Data, UnaryOp};
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits;
use crate::source::Span;

/// The binary operators, loosest first.
const LEVELS: &[&[BinaryOp]] = {
    use BinaryOp::*;
    &[
        &[Or],
        &[And],
        &[Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual],
        &[Concat],
        &[Add, Subtract],
        &[Multiply, Divide, Remainder],
    ]
};

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> ExprId {
        let start = self.cursor.span();
        let from = self.binary(0);
        if !self.cursor.eat("..") {
            return from;
        }
        if self.cursor.peek() == "=" {
            self.fail_with_help(
                "a value",
                "a range leaves out its end; to include `n`, end at `n + 1`",
            );
        }
        let to = self.binary(0);
        self.push_expr(ExprForm::Range(from, to), start)
    }

    /// An expression whose operators are all at `loosest` in [`LEVELS`] or tighter.
    fn binary(&mut self, loosest: usize) -> ExprId {
        self.nested(|parser| {
            let start = parser.cursor.span();
            let mut left = parser.operand();
            while let Some((level, op)) = operator(parser.cursor.peek(), loosest) {
                parser.cursor.skip();
                parser.cursor.descend();
                let right = parser.binary(level + 1);
                left = parser.push_expr(ExprForm::Binary(op, left, right), start);
            }
            left
        })
    }

    /// A simple expression, with any `.field` and `[index]` after it.
    fn operand(&mut self) -> ExprId {
        let start = self.cursor.span();
        if let Some(literal) = self.literal() {
            return self.push_expr(ExprForm::Literal(literal), start);
        }
        let mut form = self.simple();
        loop {
            let operand = self.push_expr(form, start);
            form = match self.cursor.peek() {
                "[" => ExprForm::Index(operand, self.bracketed(["[", "]"], Self::expr)),
                "." if self.at_field_access() => {
                    self.cursor.skip();
                    ExprForm::Field(operand, self.cursor.take())
                }
                _ => return operand,
            };
            self.cursor.descend();
        }
    }

    /// A keyword can be a field, but `send x n. close x` has a `.` in place of a `;`.
    fn at_field_access(&self) -> bool {
        self.cursor.name_past(1)
            || (self.cursor.kind_past(1) == Kind::Word && self.cursor.touches_next())
    }

    fn simple(&mut self) -> ExprForm {
        match self.cursor.peek() {
            "(" => self.tuple(),
            "[" => self.list_or_comprehension(),
            "if" => {
                let (cases, otherwise) =
                    self.if_chain(Self::expr, "an `if` gives a value either way");
                ExprForm::If { cases, otherwise }
            }
            "let" => self.lets(),
            "match" if self.at_match_expression() => ExprForm::Match(self.matching(Self::expr)),
            sign @ ("-" | "!") => {
                self.cursor.skip();
                let op = if sign == "-" { UnaryOp::Negate } else { UnaryOp::Not };
                ExprForm::Unary(op, self.nested(Self::operand))
            }
            _ if self.cursor.at_name() && !starts_declaration(&self.cursor) => {
                let name = self.cursor.take();
                if self.cursor.peek() == "(" {
                    self.application(name)
                } else {
                    ExprForm::Name(name)
                }
            }
            ".." => {
                self.fail_with_help("a value", "lists are joined with `++`, as in `[x] ++ rest`");
                ExprForm::Hole
            }
            _ => {
                self.cursor.expected("a value");
                ExprForm::Hole
            }
        }
    }

    /// Takes a literal, if one comes next.
    pub(super) fn literal(&mut self) -> Option<Data> {
        match (self.cursor.kind(), self.cursor.peek()) {
            (Kind::Number, _) => self.integer(),
            // The sign is part of the literal, since the least `int` overflows without it.
            (_, "-") if self.cursor.kind_past(1) == Kind::Number => self.integer(),
            (Kind::String, _) => {
                Some(Data::Str(self.string().into())).filter(|_| !self.cursor.has_failed())
            }
            (_, "true" | "false") => Some(Data::Bool(self.cursor.take().name == "true")),
            _ => None,
        }
    }

    fn push_expr(&mut self, form: ExprForm, start: Span) -> ExprId {
        self.ast.exprs.push(Expr { form, span: self.cursor.since(start) })
    }

    fn integer(&mut self) -> Option<Data> {
        let start = self.cursor.span();
        let sign = if self.cursor.eat("-") { "-" } else { "" };
        let digits = self.cursor.take().name.replace('_', "");
        if let Ok(number) = format!("{sign}{digits}").parse() {
            return Some(Data::Int(number));
        }
        let error =
            Diagnostic::new(Problem::Limit, self.cursor.since(start), "this integer is too large");
        self.cursor.fail(error.help(format!(
            "an `int` has 64 bits: it goes from {} to {}",
            i64::MIN,
            i64::MAX
        )));
        None
    }

    pub(super) fn string(&mut self) -> String {
        let (quoted, span) = (self.cursor.peek(), self.cursor.span());
        self.cursor.skip();
        let error = match unescape(&quoted[1..quoted.len() - 1]) {
            Some(text) if text.len() <= limits::STRING_BYTES => return text,
            Some(_) => {
                let message = format!(
                    "this string is longer than the limit of {} MiB",
                    limits::STRING_BYTES >> 20
                );
                Diagnostic::new(Problem::Limit, Span { end: span.start + 1, ..span }, message)
            }
            None => Diagnostic::new(Problem::Syntax, span, "this string has an unknown escape")
                .help(r#"the escapes are \n, \r, \t, \0, \", \\ and \u{1F600}"#),
        };
        self.cursor.fail(error);
        String::new()
    }
}

fn operator(symbol: &str, loosest: usize) -> Option<(usize, BinaryOp)> {
    let mut levels = LEVELS.iter().enumerate().skip(loosest);
    levels.find_map(|(level, ops)| Some((level, *ops.iter().find(|op| op.symbol() == symbol)?)))
}

fn unescape(mut rest: &str) -> Option<String> {
    let mut text = String::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(plain);
        let (letter, after) = escape.split_at_checked(1)?;
        rest = after;
        text.push(match letter {
            "n" => '\n',
            "r" => '\r',
            "t" => '\t',
            "0" => '\0',
            "\"" => '"',
            "\\" => '\\',
            "u" => {
                let (digits, after) = after.strip_prefix('{')?.split_once('}')?;
                rest = after;
                char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
            }
            _ => return None,
        });
    }
    Some(text + rest)
}

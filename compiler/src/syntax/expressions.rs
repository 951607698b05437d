//! Parses expressions and their literals.
//!
//! Binary operators group to the left. Each counts as a level of nesting, which bounds the depth of
//! the tree.

use super::Parser;
use super::ast::{Expr, ExprForm, ExprId};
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
        self.binary(0)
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

    fn operand(&mut self) -> ExprId {
        let start = self.cursor.span();
        let form = match (self.cursor.kind(), self.cursor.peek()) {
            (Kind::Number, _) => self.integer(start, ""),
            (Kind::String, _) => ExprForm::Literal(Data::Str(self.string().into())),
            (_, "true" | "false") => {
                ExprForm::Literal(Data::Bool(self.cursor.take().name == "true"))
            }
            (_, "(") => ExprForm::Group(self.bracketed(["(", ")"], Self::expr)),
            (_, sign @ ("-" | "!")) => {
                self.cursor.skip();
                match sign {
                    // The sign is part of the literal, since the least `int` overflows without it.
                    "-" if self.cursor.kind() == Kind::Number => self.integer(start, sign),
                    "-" => ExprForm::Unary(UnaryOp::Negate, self.nested(Self::operand)),
                    _ => ExprForm::Unary(UnaryOp::Not, self.nested(Self::operand)),
                }
            }
            _ if self.cursor.at_name() => ExprForm::Variable(self.cursor.take()),
            _ => {
                self.cursor.expected("a value");
                ExprForm::Hole
            }
        };
        self.push_expr(form, start)
    }

    fn push_expr(&mut self, form: ExprForm, start: Span) -> ExprId {
        self.ast.exprs.push(Expr { form, span: self.cursor.since(start) })
    }

    fn integer(&mut self, start: Span, sign: &str) -> ExprForm {
        let digits = self.cursor.take().name.replace('_', "");
        if let Ok(number) = format!("{sign}{digits}").parse() {
            return ExprForm::Literal(Data::Int(number));
        }
        let error =
            Diagnostic::new(Problem::Limit, self.cursor.since(start), "this integer is too large");
        self.cursor.fail(error.help(format!(
            "an `int` has 64 bits: it goes from {} to {}",
            i64::MIN,
            i64::MAX
        )));
        ExprForm::Hole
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

//! Parses session types and data types.
//!
//! A run of `send`s and `recv`s is one flat node, so its length does not count as nesting.

use super::Parser;
use super::ast::{Message, Polarity, Type, TypeForm, TypeId};
use super::cursor::Grammar;

impl Parser<'_> {
    pub(super) fn session_type(&mut self) -> TypeId {
        let start = self.cursor.span();
        let form = self.nested(Self::type_form);
        self.ast.types.push(Type { form, span: self.cursor.since(start) })
    }

    fn type_form(&mut self) -> TypeForm {
        let word = self.cursor.peek();
        let form: fn(&mut Self, Polarity) -> TypeForm = match word {
            "int" => |_, _| TypeForm::Int,
            "str" => |_, _| TypeForm::Str,
            "bool" => |_, _| TypeForm::Bool,
            "close" | "wait" => |_, polarity| TypeForm::Close(polarity),
            "select" | "offer" => Self::labelled_types,
            "maybe" | "expect" => {
                |parser, polarity| TypeForm::Maybe(polarity, parser.session_type())
            }
            "server" | "client" => {
                |parser, polarity| TypeForm::Server(polarity, parser.session_type())
            }
            "~" => |parser, _| TypeForm::Dual(parser.session_type()),
            "send" | "recv" => return self.messages(),
            "(" => {
                let parts = self.parenthesised(Self::session_type);
                return match parts[..] {
                    [only] => TypeForm::Group(only),
                    _ => TypeForm::Tuple(parts),
                };
            }
            _ => return self.named_type(),
        };
        self.cursor.skip();
        form(self, polarity_of(word))
    }

    fn messages(&mut self) -> TypeForm {
        let mut messages = Vec::new();
        while let word @ ("send" | "recv") = self.cursor.peek() {
            let start = self.cursor.take().span;
            let payload = self.session_type();
            messages.push(Message {
                polarity: polarity_of(word),
                payload,
                span: self.cursor.since(start),
            });
            if !self.cursor.eat(";") {
                let help = format!("say what comes after the message, as in `{word} int; close`");
                self.fail_with_help("`;` and the rest of the protocol", &help);
            }
        }
        TypeForm::Messages(messages, self.session_type())
    }

    fn labelled_types(&mut self, polarity: Polarity) -> TypeForm {
        TypeForm::Select(polarity, self.arms(Self::session_type))
    }

    fn named_type(&mut self) -> TypeForm {
        if !self.cursor.at_name() {
            let help = match self.cursor.peek() {
                "1" => "the paper's `1` is written `close`",
                "[" => "the type of a list is written `list<A>`",
                "!" => {
                    "sending an `A` is written `send A; ...`, and the paper's `!A` is `server A`"
                }
                _ => {
                    "a type is a name, data such as `int`, or a protocol such as `send int; close`"
                }
            };
            self.fail_with_help("a type", help);
            return TypeForm::Hole;
        }
        let name = self.cursor.take();
        let args = if self.cursor.peek() == "<" {
            self.list(["<", ">"], Self::session_type)
        } else {
            Vec::new()
        };
        if self.cursor.has_failed() { TypeForm::Hole } else { TypeForm::Named(name, args) }
    }
}

fn polarity_of(word: &str) -> Polarity {
    match word {
        "recv" | "offer" | "wait" | "expect" | "client" => Polarity::Negative,
        _ => Polarity::Positive,
    }
}

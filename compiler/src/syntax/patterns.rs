//! Parses patterns.
//!
//! Whether a bare name binds a variable or means a constructor is left to lowering.

use super::Parser;
use super::ast::{Binding, Ident, Pattern, PatternId, Placed};
use super::cursor::Grammar;

impl Parser<'_> {
    /// A pattern, `joint`, and a value.
    pub(super) fn binding(&mut self, joint: &str) -> Binding {
        let pattern = self.pattern("a name to bind");
        if self.cursor.peek() == ":" {
            self.fail_with_help(
                &format!("`{joint}`"),
                "a variable's type is inferred, so leave it out",
            );
        }
        self.cursor.expect(joint);
        Binding { pattern, value: self.expr() }
    }

    /// `wanted` is what an error calls it.
    pub(super) fn pattern(&mut self, wanted: &str) -> PatternId {
        self.nested(|parser| {
            let start = parser.cursor.span();
            let form = match parser.cursor.peek() {
                "(" => {
                    let parts = parser.parenthesised(Self::inner_pattern);
                    match parts[..] {
                        [only] => return only,
                        _ => Pattern::Tuple(parts),
                    }
                }
                "[" => parser.list_pattern(),
                _ => match parser.literal() {
                    Some(literal) => Pattern::Literal(literal),
                    None => parser.named_pattern(wanted),
                },
            };
            parser.ast.patterns.push(Placed { form, span: parser.cursor.since(start) })
        })
    }

    fn inner_pattern(&mut self) -> PatternId {
        self.pattern("a pattern")
    }

    fn named_pattern(&mut self, wanted: &str) -> Pattern {
        let name = self.cursor.name(wanted);
        if self.cursor.peek() != "(" {
            return Pattern::Name(name);
        }
        let (mut args, mut is_open) = (Vec::new(), false);
        self.list(["(", ")"], |parser| {
            if is_open {
                parser.fail_with_help("`)`", "`..` stands for the other fields, so it comes last");
            } else if parser.cursor.eat("..") {
                is_open = true;
            } else {
                args.push(parser.argument(Self::inner_pattern));
            }
        });
        if self.cursor.has_failed() {
            Pattern::Hole
        } else {
            Pattern::Construct { name, args, is_open }
        }
    }

    fn list_pattern(&mut self) -> Pattern {
        let (mut first, mut rest) = (Vec::new(), None);
        self.list(["[", "]"], |parser| {
            let span = parser.cursor.span();
            if rest.is_some() {
                parser.fail_with_help("`]`", "`..` takes the rest of the list, so it comes last");
            } else if !parser.cursor.eat("..") {
                first.push(parser.inner_pattern());
            } else if matches!(parser.cursor.peek(), "]" | ",") {
                let form = Pattern::Name(Ident { name: "_".into(), span });
                rest = Some(parser.ast.patterns.push(Placed { form, span }));
            } else {
                let name = parser.cursor.name("a name for the rest");
                let span = name.span;
                rest = Some(parser.ast.patterns.push(Placed { form: Pattern::Name(name), span }));
            }
        });
        Pattern::List { first, rest }
    }
}

//! Parses processes: sequences of prefixes, joined by `|` or `+`.
//!
//! A sequence is a flat list with exactly one ending. `|` and `+` do not mix without parentheses.

use super::Parser;
use super::ast::{End, Ident, Placed, Prefix, Process, ProcessId};
use super::contextual::starts_declaration;
use super::cursor::Grammar;
use crate::diagnostic::{Diagnostic, Problem};
use crate::source::{Span, abridged};

const ENDINGS: &str = "a sequence ends with `done`, `close x`, `none x`, `link x y` or a call";

/// The words that can start a process without being reserved.
const OTHER_WORDS: &[&str] =
    &["match", "for", "choose", "mailbox", "post", "take", "idle", "progress"];

impl Parser<'_> {
    pub(super) fn process(&mut self) -> ProcessId {
        let start = self.cursor.span();
        let (operator, parts) = self.parts();
        let form = match operator {
            "|" => End::Parallel(parts),
            "+" => End::Choice(parts),
            _ => return parts[0],
        };
        self.ast.processes.push(Process {
            prefixes: Vec::new(),
            end: Placed { form, span: self.cursor.since(start) },
        })
    }

    /// One or more sequences, and the token after the first.
    fn parts(&mut self) -> (&str, Vec<ProcessId>) {
        let mut parts = vec![self.nested(Self::sequence)];
        let operator = self.cursor.peek();
        while let next @ ("|" | "+") = self.cursor.peek() {
            let at = self.cursor.take().span;
            parts.push(self.nested(Self::sequence));
            if next != operator {
                let text = |back: usize| {
                    abridged(
                        self.cursor.text_at(self.ast.processes[parts[parts.len() - back]].span()),
                    )
                };
                let (a, b, c) = (text(3), text(2), text(1));
                let readings = format!(
                    "write one of\n({a} {operator} {b}) {next} {c}\n{a} {operator} ({b} {next} {c})"
                );
                let mixed = Diagnostic::new(
                    Problem::Syntax,
                    at,
                    "`|` and `+` are mixed without parentheses",
                );
                self.cursor.fail(mixed.here("this can be read in two ways").help(readings));
            }
        }
        (operator, parts)
    }

    fn sequence(&mut self) -> ProcessId {
        let mut prefixes = Vec::new();
        loop {
            let start = self.cursor.span();
            let prefix = match self.prefix() {
                Some(Prefix::Take(take)) if self.cursor.peek() == "{" => {
                    Err(self.take_else(Placed { form: take, span: self.cursor.since(start) }))
                }
                prefix => prefix.ok_or_else(|| self.end()),
            };
            let span = self.cursor.since(start);
            let form = match prefix {
                Ok(form) => form,
                Err(form) => {
                    let end = Placed { form, span };
                    self.refuse_a_sequel(end.span);
                    return self.ast.processes.push(Process { prefixes, end });
                }
            };
            prefixes.push(Placed { form, span });
            if !self.cursor.eat(";") {
                let help = match self.cursor.peek() {
                    "" | "}" | ")" | "," | "|" | "+" | "proc" | "type" => {
                        "if nothing does, add `; done`"
                    }
                    "." => "prefixes are joined by `;`, and numbers are whole",
                    _ => "the prefix before this is complete, so a `;` comes next",
                };
                self.fail_with_help("`;` and what happens next", help);
            }
        }
    }

    /// Reports a `;` after the form at `end`, which ends its thread.
    fn refuse_a_sequel(&mut self, end: Span) {
        if self.cursor.peek() != ";" {
            return;
        }
        let help = match (self.cursor.peek_past(1), self.cursor.peek_past(2)) {
            (_, ":") => "arms are separated by `,`",
            ("" | "}" | ")" | "," | "|" | "+" | "done" | "proc" | "type", _) => {
                "this ends the thread by itself, so leave out the `;` and any `done`"
            }
            _ => "put the other actions first, or run them beside this one with `|`",
        };
        let error =
            Diagnostic::new(Problem::Syntax, self.cursor.span(), "nothing can follow this `;`");
        self.cursor.fail(error.also(end, "the thread ends here").help(help));
    }

    fn prefix(&mut self) -> Option<Prefix> {
        let prefix: fn(&mut Self) -> Prefix = match (self.cursor.peek(), self.cursor.peek_past(2)) {
            ("send", "new") | ("expect", "{") => return None,
            ("send", _) => |p| Prefix::Send { on: p.endpoint(), value: p.expr() },
            ("recv", _) => {
                |p| Prefix::Recv { on: p.endpoint(), pattern: p.pattern("a name to bind") }
            }
            ("select", _) => |p| Prefix::Select { on: p.endpoint(), label: p.cursor.label() },
            ("wait", _) => |p| Prefix::Wait { on: p.endpoint() },
            ("some", _) => |p| Prefix::Some { on: p.endpoint() },
            ("expect", _) => |p| Prefix::Expect {
                on: p.endpoint(),
                stated: (p.cursor.peek() == "[").then(|| p.list(["[", "]"], Self::endpoint)),
            },
            ("serve", _) => |p| Prefix::Serve { on: p.endpoint(), binder: p.binder() },
            ("request", _) => |p| Prefix::Request { on: p.endpoint(), binder: p.binder() },
            ("print", _) => |p| Prefix::Print { values: p.separated(&[";"], Self::expr) },
            ("assert", _) => |p| Prefix::Assert {
                condition: p.expr(),
                message: if p.cursor.eat(",") {
                    p.separated(&[";"], Self::expr)
                } else {
                    Vec::new()
                },
            },
            ("let", _) => |p| Prefix::Let(p.binding("=")),
            ("choose", _) if self.at_each() => |p| Prefix::Choose(p.binding("in")),
            ("after", _) if self.at_delay() => |p| Prefix::After { delay: p.expr() },
            ("share", _) if self.cursor.peek_past(1) != "(" => |p| {
                let resources = p.separated(&[], Self::endpoint);
                p.cursor.expect("as");
                Prefix::Share { resources, aliases: p.separated(&[";"], Self::binder) }
            },
            _ => return self.mailbox_prefix(),
        };
        self.cursor.skip();
        Some(prefix(self))
    }

    fn end(&mut self) -> End {
        let end: fn(&mut Self) -> End = match self.cursor.peek() {
            "done" => |_| End::Done,
            "close" => |p| End::Close { on: p.endpoint() },
            "none" => |p| End::None { on: p.endpoint() },
            "link" => |p| End::Link(p.endpoint(), p.endpoint()),
            "offer" => |p| End::Offer { on: p.endpoint(), arms: p.arms(Self::process) },
            "new" => |p| End::New {
                binder: p.binder(),
                annotation: p.cursor.eat(":").then(|| p.session_type()),
                parts: p.two_sides(),
            },
            "send" => |p| {
                let on = p.endpoint();
                p.cursor.expect("new");
                End::SendNew { on, binder: p.binder(), parts: p.two_sides() }
            },
            "expect" => |p| {
                let (on, available) = (p.endpoint(), p.block());
                p.cursor.expect("else");
                End::ExpectElse { on, available, failed: p.block() }
            },
            "if" => {
                let help = "an `if` has both branches; one that does nothing is `else { done }`";
                let (cases, otherwise) = self.if_chain(Self::process, help);
                return End::If { cases, otherwise };
            }
            "match" if self.at_match_process() => return End::Match(self.matching(Self::process)),
            "for" if self.at_each() => {
                let start = self.cursor.take().span;
                let form = self.head(|parser| parser.binding("in"));
                let each = Placed { form, span: self.cursor.since(start) };
                return End::For { each, body: self.block() };
            }
            "(" => return End::Group(self.bracketed(["(", ")"], Self::process)),
            _ => return self.call(),
        };
        self.cursor.skip();
        end(self)
    }

    fn call(&mut self) -> End {
        if self.cursor.at_name() && self.cursor.peek_past(1) == "(" {
            return End::Call {
                callee: self.cursor.take(),
                args: self.list(["(", ")"], Self::expr),
            };
        }
        let error = self.cursor.unexpected("a process");
        let error = match self.cursor.peek() {
            _ if error.help.is_some() => error,
            "0" => error.help("the paper's `0` is written `done`"),
            word if word.starts_with('ν') => {
                error.help("the paper's `(νx)(P | Q)` is written `new x (P | Q)`")
            }
            _ if starts_declaration(&self.cursor) => error.help(ENDINGS),
            word if self.cursor.at_name() => error
                .help(format!("a call has parentheses: `{}()`", abridged(word)))
                .or_did_you_mean(word, super::KEYWORDS.iter().chain(OTHER_WORDS)),
            _ => error.help(ENDINGS),
        };
        self.cursor.fail(error);
        End::Hole
    }

    /// The `(P | Q)` of a new channel. There are always at least two parts.
    fn two_sides(&mut self) -> Vec<ProcessId> {
        let start = self.cursor.span();
        let (is_parallel, mut parts) = self.bracketed(["(", ")"], |parser| {
            let (operator, parts) = parser.parts();
            (operator == "|", parts)
        });
        if !is_parallel {
            let span = self.cursor.since(start);
            let error =
                Diagnostic::new(Problem::Syntax, span, "a new channel needs a process at each end");
            self.cursor.fail(error.here("there is no `|` in here").help("write `(P | Q)`"));
            let end = Placed { form: End::Hole, span };
            parts.push(self.ast.processes.push(Process { prefixes: Vec::new(), end }));
        }
        parts
    }

    /// `{ label: item, ... }`
    pub(super) fn arms<T>(&mut self, item: fn(&mut Self) -> T) -> Vec<(Ident, T)> {
        self.list(["{", "}"], |parser| {
            let label = parser.cursor.label();
            parser.cursor.expect(":");
            (label, item(parser))
        })
    }

    /// Reports an unexpected token with `help`, unless the lexer has help for that token.
    pub(super) fn fail_with_help(&mut self, wanted: &str, help: &str) {
        let error = self.cursor.unexpected(wanted);
        self.cursor.fail(if error.help.is_some() { error } else { error.help(help) });
    }

    pub(super) fn block(&mut self) -> ProcessId {
        self.bracketed(["{", "}"], Self::process)
    }

    fn endpoint(&mut self) -> Ident {
        self.cursor.name("an endpoint")
    }

    pub(super) fn binder(&mut self) -> Ident {
        self.cursor.name("a name to bind")
    }
}

//! Parses `mailbox`, `post`, `take`, `idle` and `progress`. Each word can also name a proc.

use super::Parser;
use super::ast::{Binding, End, Placed, Prefix};
use super::cursor::Grammar;
use crate::data::Flaws;

impl Parser<'_> {
    pub(super) fn mailbox_prefix(&mut self) -> Option<Prefix> {
        let prefix: fn(&mut Self) -> Prefix = match self.cursor.peek() {
            "post" => |p| {
                let value = p.expr();
                p.cursor.expect("to");
                Prefix::Post { value, to: p.expr() }
            },
            "take" => |p| Prefix::Take(p.head(|parser| parser.binding("from"))),
            "idle" => |_| Prefix::Idle,
            "progress" => |p| Prefix::Progress { values: p.separated(&[";"], Self::expr) },
            "mailbox" | "lossy" | "unordered" | "duplicating"
                if self.cursor.peek_past(1) != "(" =>
            {
                return Some(self.mailbox());
            }
            _ => return None,
        };
        if self.at_call() {
            return None;
        }
        self.cursor.skip();
        Some(prefix(self))
    }

    fn mailbox(&mut self) -> Prefix {
        let mut flaws = Flaws::default();
        loop {
            match self.cursor.peek() {
                "lossy" => flaws.is_lossy = true,
                "unordered" => flaws.is_unordered = true,
                "duplicating" => flaws.is_duplicating = true,
                _ => break,
            }
            self.cursor.skip();
        }
        self.cursor.expect("mailbox");
        Prefix::Mailbox {
            flaws,
            binder: self.binder(),
            count: (self.cursor.peek() == "[").then(|| self.bracketed(["[", "]"], Self::expr)),
            annotation: self.cursor.eat(":").then(|| self.session_type()),
        }
    }

    pub(super) fn take_else(&mut self, take: Placed<Binding>) -> End {
        let taken = self.block();
        if !self.cursor.eat("else") {
            self.fail_with_help("`else`", "a `take` that only waits is `take p from m; ...`");
        }
        End::TakeElse { take, taken, otherwise: self.block() }
    }
}

//! Writes processes that use up a context of endpoints.

use itertools::Itertools;

use super::data_type::{DataType, typed};
use super::patterns::Fit;
use super::session_type::{Shape, Type};
use super::writer::Writer;

type Context = Vec<(String, Type)>;

fn with(mut context: Context, name: &str, ty: Type) -> Context {
    context.push((name.into(), ty));
    context
}

impl Writer {
    fn ty(&mut self, depth: usize) -> Type {
        let shape = match if depth == 0 { 0 } else { self.below(8) } {
            0 => Shape::Close,
            1 => {
                let payload = if self.one_in(2) { DataType::Int } else { self.data_type() };
                Shape::SendData(payload, self.ty(depth - 1))
            }
            2 | 3 => Shape::Send(self.ty(depth - 1), self.ty(depth - 1)),
            4 => Shape::Select([self.ty(depth - 1), self.ty(depth / 2)]),
            5 | 6 => Shape::Maybe(self.ty(depth - 1)),
            _ => Shape::Server(self.ty(depth - 1)),
        };
        Type::new(shape).dual_if(self.one_in(2))
    }

    /// Each endpoint goes one way, and a client may go both.
    fn split(&mut self, context: Context) -> [Context; 2] {
        let mut sides = [Vec::new(), Vec::new()];
        for entry in context {
            let side = self.below(2);
            if entry.1.is_client() && self.one_in(2) {
                sides[1 - side].push(entry.clone());
            }
            sides[side].push(entry);
        }
        sides
    }

    pub fn cut(&mut self, context: Context) -> String {
        let (name, [left, right]) = (self.name(), self.split(context));
        // The dual of a type in hand makes a link possible.
        let ty = match left.first() {
            Some((_, ty)) if self.one_in(2) => ty.dual_if(true),
            _ => {
                let depth = 1 + self.below(3);
                self.ty(depth)
            }
        };
        format!(
            "new {name}: {} ({} | {})",
            ty.text(),
            self.process(with(left, &name, ty.clone())),
            self.process(with(right, &name, ty.dual_if(true)))
        )
    }

    /// Siblings that call one proc stand at the same places, so they can become equal.
    fn twins(&mut self, context: Context) -> String {
        let (name, body) = (self.name(), self.process(context.clone()));
        let endpoints = context.iter().map(|(name, ty)| format!("{name}: {}", ty.text()));
        let mailboxes = if self.has_mailboxes { &["ma", "mb"][..] } else { &[] };
        let params = endpoints.chain(self.scope.chunks(1).map(typed));
        let params =
            params.chain(mailboxes.iter().map(|name| format!("{name}: mailbox<int>"))).join(", ");
        self.lines.push(format!("proc P{name}({params}) = {body}"));
        let names = context.iter().map(|(name, _)| name);
        let names = names.chain(self.scope.iter().map(|(name, _)| name)).map(String::as_str);
        let arguments = names.chain(mailboxes.iter().copied()).join(", ");
        let call = format!("P{name}({arguments})");
        let late = if self.one_in(2) {
            format!("new {name} (close {name} | wait {name}; {call})")
        } else {
            call.clone()
        };
        format!("({call} + {late} + {})", self.process(context))
    }

    fn process(&mut self, mut context: Context) -> String {
        if let [(a, first), (b, second)] = &context[..]
            && *first == second.dual_if(true)
            && !self.one_in(4)
        {
            return format!("link {a} {b}");
        }
        if self.extras > 0 && self.one_in(2) {
            self.extras -= 1;
            if self.has_mailboxes && self.one_in(2) {
                return self.mail(context);
            }
            return match self.below(34) {
                0..8 => format!("({} + {})", self.process(context.clone()), self.process(context)),
                8..10 => self.twins(context),
                10..17 => self.cut(context),
                17..19 => {
                    format!("({})", self.split(context).map(|side| self.process(side)).join(" | "))
                }
                19 if self.one_in(4) => format!("assert false; {}", self.process(context)),
                20 if self.one_in(2) => format!("after 0; {}", self.process(context)),
                24..28 => {
                    self.each(|this, head| format!("(choose {head}; {})", this.process(context)))
                }
                28..30 => {
                    let (clients, rest) = context.into_iter().partition(|(_, ty)| ty.is_client());
                    // Each copy multiplies the number of states, so they stay small.
                    let extras = std::mem::take(&mut self.extras);
                    self.extras = extras.min(1);
                    let copies = self
                        .each(|this, head| format!("(for {head} {{ {} }})", this.process(clients)));
                    self.extras = extras.saturating_sub(3);
                    self.beside(copies, rest)
                }
                30 => self.matching(1, |this| this.process(context.clone())),
                31 => self.binding(1, |this| this.process(context)),
                32 => format!("{} {}", self.assertion(1), self.process(context)),
                33 => {
                    let ty = self.data_type();
                    format!("print {}; {}", self.expression(&ty, 2), self.process(context))
                }
                _ => format!("print {}; {}", self.below(3), self.process(context)),
            };
        }
        if context.is_empty() {
            return "done".into();
        }
        let (name, ty) = context.swap_remove(self.below(context.len()));
        // With many endpoints in hand, each branch would repeat them all.
        if context.len() > 2 {
            return format!(
                "({} | {})",
                self.prefix(&name, &ty, Vec::new()),
                self.process(context)
            );
        }
        self.prefix(&name, &ty, context)
    }

    fn mail(&mut self, context: Context) -> String {
        let (mailbox, rest) = (self.pick(&["ma", "mb"]), self.process(context.clone()));
        match self.below(7) {
            0..3 => format!("post {} to {mailbox}; {rest}", self.below(2)),
            3 => format!("take w from {mailbox}; print w; {rest}"),
            4 => format!("take _ from {mailbox} {{ {rest} }} else {{ {} }}", self.process(context)),
            5 => format!("(take _ from {mailbox}; {rest} + {})", self.process(context)),
            _ => format!("idle; {rest}"),
        }
    }

    /// Gives `form` the `p in c` of a `for` or `choose`, with few elements.
    fn each(&mut self, form: impl FnOnce(&mut Self, String) -> String) -> String {
        let (source, element) = match self.below(4) {
            0 => self.collection(0),
            1 if self.risks_a_fault() => ("0..0".into(), DataType::Int),
            _ => (format!("0..{}", self.pick(&[1, 2, 2, 3])), DataType::Int),
        };
        self.scoped(|this| {
            let pattern = this.pattern(&element, Fit::Always);
            form(this, format!("{pattern} in {source}"))
        })
    }

    fn beside(&mut self, process: String, rest: Context) -> String {
        if rest.is_empty() { process } else { format!("({process} | {})", self.process(rest)) }
    }

    fn prefix(&mut self, x: &str, ty: &Type, mut rest: Context) -> String {
        let (y, then) =
            (self.name(), |rest: Context, next: &Type| with(rest, x, next.dual_if(ty.is_dual)));
        match (&*ty.shape, ty.is_dual) {
            (Shape::Close, false) => self.beside(format!("close {x}"), rest),
            (Shape::Close, true) => format!("wait {x}; {}", self.process(rest)),
            (Shape::SendData(payload, next), false) => {
                let depth = self.below(2);
                let value = match self.expression(payload, depth) {
                    // Different elements of a `choose` should often make the same offer.
                    value if *payload == DataType::Int => format!("{value} % 2"),
                    value => value,
                };
                format!("send {x} {value}; {}", self.process(then(rest, next)))
            }
            (Shape::SendData(payload, next), true) => self.scoped(|this| {
                let pattern = this.pattern(payload, Fit::Always);
                let shown = this.variable(|ty| ty == payload).map_or("0".into(), |(name, _)| name);
                format!("recv {x} {pattern}; print {shown}; {}", this.process(then(rest, next)))
            }),
            (Shape::Send(payload, next), true) => format!(
                "recv {x} {y}; {}",
                self.process(with(then(rest, next), &y, payload.clone()))
            ),
            (Shape::Send(payload, next), false) => {
                match rest.iter().position(|(_, held)| held == payload) {
                    Some(held) => format!(
                        "send {x} {}; {}",
                        rest.swap_remove(held).0,
                        self.process(then(rest, next))
                    ),
                    None if self.one_in(2) => {
                        let (peer, rest) = (
                            self.process(vec![(y.clone(), payload.dual_if(true))]),
                            self.process(then(rest, next)),
                        );
                        format!("new {y}: {} (send {x} {y}; {rest} | {peer})", payload.text())
                    }
                    None => {
                        let [kept, rest] = self.split(rest);
                        format!(
                            "send {x} new {y} ({} | {})",
                            self.process(with(kept, &y, payload.dual_if(true))),
                            self.process(then(rest, next))
                        )
                    }
                }
            }
            (Shape::Select(arms), false) => {
                let arm = self.below(2);
                format!("select {x} {}; {}", ["a", "b"][arm], self.process(then(rest, &arms[arm])))
            }
            (Shape::Select([a, b]), true) => format!(
                "offer {x} {{ a: {}, b: {} }}",
                self.process(then(rest.clone(), a)),
                self.process(then(rest, b))
            ),
            (Shape::Maybe(_), false) if self.one_in(3) => self.beside(format!("none {x}"), rest),
            (Shape::Maybe(inner), false) => {
                format!("some {x}; {}", self.process(then(rest, inner)))
            }
            (Shape::Maybe(inner), true) if self.one_in(3) => format!(
                "expect {x} {{ {} }} else {{ {} }}",
                self.process(then(rest.clone(), inner)),
                self.process(rest)
            ),
            (Shape::Maybe(inner), true) => {
                let (held, rest) = rest.into_iter().partition(|(_, ty)| {
                    ty.is_client() || (!ty.is_dual && matches!(*ty.shape, Shape::Maybe(_)))
                });
                let expect = format!("expect {x}; {}", self.process(then(held, inner)));
                self.beside(expect, rest)
            }
            (Shape::Server(inner), false) => {
                let (clients, rest) = rest.into_iter().partition(|(_, ty)| ty.is_client());
                let server =
                    format!("serve {x} {y}; {}", self.process(with(clients, &y, inner.clone())));
                self.beside(server, rest)
            }
            (Shape::Server(_), true) if self.one_in(4) => self.process(rest),
            (Shape::Server(inner), true) => {
                if self.one_in(3) {
                    rest.push((x.into(), ty.clone()));
                }
                format!("request {x} {y}; {}", self.process(with(rest, &y, inner.dual_if(true))))
            }
        }
    }
}

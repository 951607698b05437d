//! Writes well-typed programs by running the typing rules backwards.

use std::rc::Rc;

use itertools::Itertools;
use spiplus_runtime::schedule::Random;

#[derive(PartialEq)]
enum Shape {
    Close,
    /// A number, if there is no payload.
    Send(Option<Type>, Type),
    Select([Type; 2]),
    Maybe(Type),
    Server(Type),
}

#[derive(Clone, PartialEq)]
struct Type {
    shape: Rc<Shape>,
    is_dual: bool,
}

impl Type {
    fn new(shape: Shape) -> Self {
        Self { shape: Rc::new(shape), is_dual: false }
    }

    fn dual_if(&self, flip: bool) -> Self {
        Self { shape: self.shape.clone(), is_dual: self.is_dual != flip }
    }

    fn is_client(&self) -> bool {
        self.is_dual && matches!(*self.shape, Shape::Server(_))
    }

    fn text(&self) -> String {
        let positive = match &*self.shape {
            Shape::Close => "close".into(),
            Shape::Send(payload, next) => format!(
                "send {}; {}",
                payload.as_ref().map_or("int".into(), Self::text),
                next.text()
            ),
            Shape::Select([a, b]) => format!("select {{ a: {}, b: {} }}", a.text(), b.text()),
            Shape::Maybe(inner) => format!("maybe {}", inner.text()),
            Shape::Server(inner) => format!("server {}", inner.text()),
        };
        format!("({}{positive})", if self.is_dual { "~" } else { "" })
    }
}

type Context = Vec<(String, Type)>;

struct Generator {
    random: Random,
    names: usize,
    /// What is left of the forms that no type asks for.
    extras: usize,
    procs: Vec<String>,
}

pub fn program(seed: u64) -> String {
    let mut generator = Generator {
        random: Random::new(seed),
        names: 0,
        extras: 5 + seed as usize % 10,
        procs: Vec::new(),
    };
    let main = generator.cut(Vec::new());
    generator.procs.push(format!("proc main() = {main}"));
    generator.procs.join("\n")
}

fn with(mut context: Context, name: &str, ty: Type) -> Context {
    context.push((name.into(), ty));
    context
}

impl Generator {
    fn one_in(&mut self, odds: usize) -> bool {
        self.random.below(odds) == 0
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("x{}", self.names)
    }

    fn ty(&mut self, depth: usize) -> Type {
        let shape = match if depth == 0 { 0 } else { self.random.below(8) } {
            0 => Shape::Close,
            1 => Shape::Send(None, self.ty(depth - 1)),
            2 | 3 => Shape::Send(Some(self.ty(depth - 1)), self.ty(depth - 1)),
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
            let side = self.random.below(2);
            if entry.1.is_client() && self.one_in(2) {
                sides[1 - side].push(entry.clone());
            }
            sides[side].push(entry);
        }
        sides
    }

    fn cut(&mut self, context: Context) -> String {
        let (name, [left, right]) = (self.name(), self.split(context));
        // The dual of a type in hand makes a link possible.
        let ty = match left.first() {
            Some((_, ty)) if self.one_in(2) => ty.dual_if(true),
            _ => {
                let depth = 1 + self.random.below(3);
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
        let params = context.iter().map(|(name, ty)| format!("{name}: {}", ty.text())).join(", ");
        self.procs.push(format!("proc P{name}({params}) = {body}"));
        let call = format!("P{name}({})", context.iter().map(|(name, _)| name).join(", "));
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
            return match self.random.below(24) {
                0..8 => format!("({} + {})", self.process(context.clone()), self.process(context)),
                8..10 => self.twins(context),
                10..17 => self.cut(context),
                17..19 => {
                    format!("({})", self.split(context).map(|side| self.process(side)).join(" | "))
                }
                19 if self.one_in(4) => format!("assert false; {}", self.process(context)),
                20 if self.one_in(2) => format!("after 0; {}", self.process(context)),
                _ => format!("print {}; {}", self.random.below(3), self.process(context)),
            };
        }
        if context.is_empty() {
            return "done".into();
        }
        let (name, ty) = context.swap_remove(self.random.below(context.len()));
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

    fn beside(&mut self, process: String, rest: Context) -> String {
        if rest.is_empty() { process } else { format!("({process} | {})", self.process(rest)) }
    }

    fn prefix(&mut self, x: &str, ty: &Type, mut rest: Context) -> String {
        let (y, then) =
            (self.name(), |rest: Context, next: &Type| with(rest, x, next.dual_if(ty.is_dual)));
        match (&*ty.shape, ty.is_dual) {
            (Shape::Close, false) => self.beside(format!("close {x}"), rest),
            (Shape::Close, true) => format!("wait {x}; {}", self.process(rest)),
            (Shape::Send(None, next), false) => {
                format!("send {x} {}; {}", self.random.below(2), self.process(then(rest, next)))
            }
            (Shape::Send(None, next), true) => {
                format!("recv {x} {y}; print {y}; {}", self.process(then(rest, next)))
            }
            (Shape::Send(Some(payload), next), true) => format!(
                "recv {x} {y}; {}",
                self.process(with(then(rest, next), &y, payload.clone()))
            ),
            (Shape::Send(Some(payload), next), false) => {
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
                let arm = self.random.below(2);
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

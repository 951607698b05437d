//! Spells out expressions and patterns, with what their variables stand for put in.
//!
//! Siblings are merged by this text, so different expressions must never be spelt alike.

use std::mem::discriminant;

use super::process::{Local, Piece};
use super::scope::Scope;
use crate::data::Builtin;
use crate::limits::deeper;
use crate::program::{ExprForm, ExprId, PatternForm, PatternId, Var};

pub(super) struct Spelling<'s, 'p> {
    scope: &'s mut Scope<'p>,
    pub text: Vec<Piece>,
    pub binds: Vec<Local>,
}

impl<'s, 'p> Spelling<'s, 'p> {
    pub fn new(scope: &'s mut Scope<'p>) -> Self {
        Self { scope, text: Vec::new(), binds: Vec::new() }
    }

    pub fn piece(&mut self, piece: Piece) -> &mut Self {
        self.text.push(piece);
        self
    }

    pub fn code(&mut self, code: &str) -> &mut Self {
        self.piece(Piece::code(code))
    }

    pub fn binder(&mut self, var: Var) -> &mut Self {
        let name = self.scope.bind(var);
        self.binds.push(name.clone());
        self.piece(Piece::Name(name))
    }

    pub fn list<T: Copy>(
        &mut self,
        items: &[T],
        spell: fn(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        for (index, &item) in items.iter().enumerate() {
            spell(if index == 0 { self } else { self.code(", ") }, item);
        }
        self
    }

    fn applied<T: Copy>(
        &mut self,
        name: &str,
        items: &[T],
        spell: fn(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        self.code(name).code("(").list(items, spell).code(")")
    }

    pub fn guard(&mut self, guard: Option<ExprId>) -> &mut Self {
        match guard {
            Some(guard) => self.code(" if ").expr(guard),
            None => self,
        }
    }

    fn operand(&mut self, id: ExprId) -> &mut Self {
        match self.scope.program.exprs[id].form {
            ExprForm::Unary(..)
            | ExprForm::Binary(..)
            | ExprForm::Let { .. }
            | ExprForm::Builtin(Builtin::Range, _) => self.code("(").expr(id).code(")"),
            _ => self.expr(id),
        }
    }

    pub fn expr(&mut self, id: ExprId) -> &mut Self {
        deeper(|| _ = self.form(id));
        self
    }

    fn form(&mut self, id: ExprId) -> &mut Self {
        let program = self.scope.program;
        match &program.exprs[id].form {
            ExprForm::Literal(data) => self.piece(Piece::Value(data.clone())),
            ExprForm::Variable(var) => self.piece(self.scope.meaning(*var)),
            ExprForm::Unary(op, operand) => self.code(op.symbol()).operand(*operand),
            ExprForm::Binary(op, left, right) => {
                self.operand(*left).code(&format!(" {} ", op.symbol())).operand(*right)
            }
            ExprForm::Tuple(parts) | ExprForm::Hole(parts) => self.applied("", parts, Self::expr),
            ExprForm::List(parts) => self.code("[").list(parts, Self::expr).code("]"),
            ExprForm::Construct(variant, fields) => match program.types.constructor(*variant) {
                constructor if fields.is_empty() => self.code(constructor.name()),
                constructor => self.applied(constructor.name(), fields, Self::expr),
            },
            ExprForm::Update { variant, base, fields } => {
                let constructor = program.types.constructor(*variant);
                self.code(constructor.name()).code("(..").expr(*base);
                for &(position, value) in fields {
                    self.code(&format!(", {}: ", constructor.fields()[position])).expr(value);
                }
                self.code(")")
            }
            ExprForm::Field { of, name, .. } => self.operand(*of).code(".").code(name),
            ExprForm::Builtin(Builtin::Index, args) => {
                self.operand(args[0]).code("[").expr(args[1]).code("]")
            }
            ExprForm::Builtin(Builtin::Range, args) => {
                self.operand(args[0]).code("..").operand(args[1])
            }
            ExprForm::Builtin(builtin, args) => {
                let is_it =
                    |(_, named): &&(_, Builtin)| discriminant(named) == discriminant(builtin);
                let name = Builtin::NAMED.iter().find(is_it).map_or("", |(name, _)| name);
                self.applied(name, args, Self::expr)
            }
            ExprForm::Call(function, args) => {
                self.applied(&program.functions[*function].name, args, Self::expr)
            }
            ExprForm::If { condition, then, otherwise } => {
                self.code("if ").expr(*condition).code(" { ").expr(*then);
                self.code(" } else { ").expr(*otherwise).code(" }")
            }
            ExprForm::Let { pattern, value, body } => self
                .code("let ")
                .pattern(*pattern)
                .code(" = ")
                .operand(*value)
                .code("; ")
                .expr(*body),
            ExprForm::Match { subject, cases } => {
                self.code("match ").expr(*subject).code(" { ");
                for case in cases {
                    self.pattern(case.pattern)
                        .guard(case.guard)
                        .code(": ")
                        .expr(case.then)
                        .code(", ");
                }
                self.code("}")
            }
            ExprForm::Comprehension { pattern, source, test, element } => {
                // The pattern binds in the element, which is written before it.
                let start = self.text.len();
                self.code(" for ").pattern(*pattern).code(" in ").expr(*source).guard(*test);
                let rest = self.text.split_off(start);
                self.code("[").expr(*element).text.extend(rest);
                self.code("]")
            }
        }
    }

    pub fn pattern(&mut self, id: PatternId) -> &mut Self {
        let program = self.scope.program;
        deeper(|| {
            match &program.patterns[id].form {
                PatternForm::Any => self.code("_"),
                PatternForm::Bind(var) => self.binder(*var),
                PatternForm::Literal(data) => self.piece(Piece::Value(data.clone())),
                PatternForm::Tuple(parts) | PatternForm::Hole(parts) => {
                    self.applied("", parts, Self::pattern)
                }
                PatternForm::Construct(variant, fields) => {
                    match program.types.constructor(*variant) {
                        constructor if fields.is_empty() => self.code(constructor.name()),
                        constructor => self.applied(constructor.name(), fields, Self::pattern),
                    }
                }
                PatternForm::List { first, rest } => {
                    self.code("[").list(first, Self::pattern);
                    if let Some(rest) = rest {
                        self.code(if first.is_empty() { ".." } else { ", .." }).pattern(*rest);
                    }
                    self.code("]")
                }
            };
        });
        self
    }
}

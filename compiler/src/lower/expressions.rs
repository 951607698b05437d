//! Lowers expressions.
//!
//! A run of `let`s and a chain of `else if`s are nested by a loop, so their length costs no stack.

use super::Lowering;
use crate::data::Builtin;
use crate::limits::deeper;
use crate::program::{Case, Expr, ExprForm, ExprId};
use crate::source::Span;
use crate::syntax::ast::{self, Arm, Binding, Placed};

impl Lowering<'_> {
    pub(super) fn expr(&mut self, id: ast::ExprId) -> ExprId {
        let ast::Expr { form, span } = &self.ast.exprs[id];
        deeper(|| self.expr_form(form, *span))
    }

    pub(super) fn exprs(&mut self, ids: &[ast::ExprId]) -> Vec<ExprId> {
        ids.iter().map(|&id| self.expr(id)).collect()
    }

    pub(super) fn push_expr(&mut self, form: ExprForm, span: Span) -> ExprId {
        self.program.exprs.push(Expr { form, span })
    }

    fn expr_form(&mut self, form: &ast::ExprForm, span: Span) -> ExprId {
        use ast::ExprForm as Written;
        let form = match *form {
            Written::Group(inner) => return self.expr(inner),
            Written::If { ref cases, otherwise } => return self.conditions(cases, otherwise, span),
            Written::Let(ref bindings, body) => return self.lets(bindings, body, span),
            Written::Hole => ExprForm::Hole(Vec::new()),
            Written::Literal(ref data) => ExprForm::Literal(data.clone()),
            Written::Name(ref name) => self.bare_name(name),
            Written::Unary(op, operand) => ExprForm::Unary(op, self.expr(operand)),
            Written::Binary(op, a, b) => ExprForm::Binary(op, self.expr(a), self.expr(b)),
            Written::Range(from, to) => ExprForm::Builtin(Builtin::Range, self.exprs(&[from, to])),
            Written::Index(of, key) => ExprForm::Builtin(Builtin::Index, self.exprs(&[of, key])),
            Written::Field(of, ref field) => {
                ExprForm::Field { of: self.expr(of), name: field.name.clone(), span: field.span }
            }
            Written::Tuple(ref parts) => ExprForm::Tuple(self.exprs(parts)),
            Written::List(ref elements) => ExprForm::List(self.exprs(elements)),
            Written::Apply { ref callee, ref args, base } => {
                self.application(callee, args, base, span)
            }
            Written::Match(ref written) => ExprForm::Match {
                subject: self.expr(written.subject),
                cases: self.cases(&written.arms, Self::expr),
            },
            Written::Comprehension { element, each, test } => self.scoped(|this| {
                let (source, pattern) = (this.expr(each.value), this.binder(each.pattern));
                let test = test.map(|test| this.expr(test));
                ExprForm::Comprehension { pattern, source, test, element: this.expr(element) }
            }),
        };
        self.push_expr(form, span)
    }

    fn conditions(
        &mut self,
        cases: &[Placed<ast::Case<ast::ExprId>>],
        otherwise: ast::ExprId,
        whole: Span,
    ) -> ExprId {
        let lower = |Placed { form, span }: &Placed<ast::Case<_>>| {
            (self.expr(form.condition), self.expr(form.then), span.to(whole))
        };
        let cases: Vec<_> = cases.iter().map(lower).collect();
        let otherwise = self.expr(otherwise);
        cases.into_iter().rfold(otherwise, |otherwise, (condition, then, span)| {
            self.push_expr(ExprForm::If { condition, then, otherwise }, span)
        })
    }

    fn lets(&mut self, bindings: &[Placed<Binding>], body: ast::ExprId, whole: Span) -> ExprId {
        self.scoped(|this| {
            let lower = |Placed { form, span }: &Placed<Binding>| {
                (this.expr(form.value), this.binder(form.pattern), span.to(whole))
            };
            let bindings: Vec<_> = bindings.iter().map(lower).collect();
            let body = this.expr(body);
            bindings.into_iter().rfold(body, |body, (value, pattern, span)| {
                this.push_expr(ExprForm::Let { pattern, value, body }, span)
            })
        })
    }

    /// The arms of a `match`, in an expression or in a process.
    pub(super) fn cases<Written: Copy, Body>(
        &mut self,
        arms: &[Arm<Written>],
        body: fn(&mut Self, Written) -> Body,
    ) -> Vec<Case<Body>> {
        let lower = |arm: &Arm<Written>| {
            self.scoped(|this| Case {
                pattern: this.arm_pattern(arm.pattern),
                guard: arm.guard.map(|guard| this.expr(guard)),
                then: body(this, arm.then),
            })
        };
        arms.iter().map(lower).collect()
    }
}

//! The typing rules of `mailbox`, `post` and `take`. A mailbox is data, so none of them is linear.

use super::Checker;
use super::expressions::Why;
use super::overloads::Operation;
use crate::diagnostic::{Diagnostic, Problem};
use crate::program::{ExprId, Next, NodeId, Var};
use crate::source::Span;
use crate::types::{DataType, Shape, Ty};

impl Checker<'_> {
    pub(super) fn new_mailbox(&mut self, var: Var, count: Option<ExprId>, annotation: Option<Ty>) {
        let span = self.program.variables[var].span;
        let message = annotation.unwrap_or_else(|| self.unknown_part(span));
        let mut ty = self.data_type(DataType::Mailbox(message));
        if let Some(count) = count {
            self.operand(count, DataType::Int, "mailbox ms[...]");
            ty = self.data_type(DataType::List(ty));
        }
        self.bind(var, ty);
    }

    pub(super) fn post(&mut self, node: NodeId, value: ExprId, to: ExprId) {
        let (message, span) = (self.data(value), self.program.exprs[value].span);
        let target = self.expression(to);
        self.posts.push((node, target));
        self.operate(to, target, Operation::Post { message, span });
    }

    /// Says whether `target`, at `place`, takes the `message` at `span`.
    pub(super) fn resolve_post(
        &mut self,
        (target, place): (Ty, Span),
        message: Ty,
        span: Span,
    ) -> bool {
        let one = match self.types.shape(target) {
            Shape::Data(DataType::List(element)) => element,
            _ => target,
        };
        let accepted = self.unknown_part(span);
        let mailbox = self.data_type(DataType::Mailbox(accepted));
        if self.types.unify(mailbox, one).is_err() {
            let text = "`post` needs a mailbox, or a list of them";
            let error = Diagnostic::new(Problem::Mismatch, place, text)
                .here(format!("found `{}`", self.types.show(target)));
            self.errors.push(match self.types.shape(target) {
                Shape::Data(_) | Shape::Opaque => error,
                _ => error.help("an endpoint takes `send x value`"),
            });
            return false;
        }
        let text = &|| "this message has the wrong type".into();
        let why = Why { message: text, asker: Some((place, "for this mailbox")) };
        self.agree([accepted, message], span, &why)
    }

    /// With an `else`, both branches use the same endpoints.
    pub(super) fn take(&mut self, from: ExprId, var: Var, next: &Next, otherwise: Option<&Next>) {
        let message = self.unknown_part(self.program.variables[var].span);
        let mailbox = self.data_type(DataType::Mailbox(message));
        self.require(from, mailbox, &|| "`take` needs one mailbox".into());
        self.bind(var, message);
        if let Some(otherwise) = otherwise {
            for branch in [next, otherwise] {
                self.alternative(branch, [next, otherwise].into_iter(), "branch");
            }
        }
    }
}

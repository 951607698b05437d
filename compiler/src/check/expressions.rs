//! The typing rules of expressions, and of `let`, `if`, `assert` and `after`.
//!
//! Operators take only data, so an endpoint can occur in an expression only as a bare variable.

use super::Checker;
use crate::data::{BinaryOp, UnaryOp};
use crate::demand::Reason;
use crate::limits::deeper;
use crate::program::{ExprForm, ExprId, Next, Use, Var};
use crate::types::{DataType, Entry, Need, Ty};

impl Checker<'_> {
    pub(super) fn let_binding(&mut self, var: Var, value: ExprId) {
        let ty = self.data(value);
        self.bind(var, ty);
    }

    pub(super) fn conditional(&mut self, condition: ExprId, branches: [&Next; 2]) {
        self.operand(condition, DataType::Bool, "if");
        for branch in branches {
            self.alternative(branch, branches.into_iter(), "branch");
        }
    }

    pub(super) fn assertion(&mut self, condition: ExprId, message: &[ExprId]) {
        self.operand(condition, DataType::Bool, "assert");
        for &message in message {
            self.data(message);
        }
    }

    pub(super) fn delay(&mut self, milliseconds: ExprId) {
        self.operand(milliseconds, DataType::Int, "after");
    }

    /// The type of an expression that must not be an endpoint.
    pub(super) fn data(&mut self, id: ExprId) -> Ty {
        let (ty, expr) = (self.expression(id), &self.program.exprs[id]);
        if self.demand(ty, Need::Data, Reason::Computed, expr.span) {
            return ty;
        }
        self.invalidate(id);
        Ty::INVALID
    }

    pub(super) fn expression(&mut self, id: ExprId) -> Ty {
        let expr = &self.program.exprs[id];
        let result = match expr.form {
            ExprForm::Variable(var) => return self.type_of(Use { var, span: expr.span }),
            ExprForm::Literal(ref data) => {
                DataType::of_scalar(data).expect("a literal has no parts")
            }
            ExprForm::Unary(op @ UnaryOp::Negate, operand) => {
                self.operand(operand, DataType::Int, op.symbol())
            }
            ExprForm::Unary(op @ UnaryOp::Not, operand) => {
                self.operand(operand, DataType::Bool, op.symbol())
            }
            ExprForm::Binary(op, left, right) => deeper(|| self.binary(op, left, right)),
            _ => unreachable!("nothing lowers to it"),
        };
        self.types.add(Entry::Data(result), None)
    }

    fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId) -> DataType {
        use BinaryOp::*;
        let operands = match op {
            Or | And => DataType::Bool,
            Concat => DataType::Str,
            Add | Subtract | Multiply | Divide | Remainder => DataType::Int,
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => {
                let expected = self.data(left);
                self.require_type(right, expected, || {
                    format!("`{}` compares two values of one type", op.symbol())
                });
                return DataType::Bool;
            }
        };
        let before = self.errors.len();
        self.operand(left, operands.clone(), op.symbol());
        if op == Add
            && let Some(error) = self.errors[before..].last_mut()
            && error.at.span == self.program.exprs[left].span
        {
            error.help = Some("`+` adds numbers, and `++` joins strings".into());
            // The right operand is not required to be an `int`, which would repeat the error.
            self.expression(right);
            return operands;
        }
        self.operand(right, operands, op.symbol())
    }

    fn operand(&mut self, id: ExprId, expected: DataType, user: &str) -> DataType {
        let ty = self.types.add(Entry::Data(expected.clone()), None);
        deeper(|| self.require_type(id, ty, || format!("`{user}` works on `{expected}`")));
        expected
    }

    fn require_type(&mut self, id: ExprId, expected: Ty, message: impl FnOnce() -> String) {
        let found = self.expression(id);
        if let Err(clash) = self.types.unify(expected, found) {
            let error =
                self.mismatch(message(), self.program.exprs[id].span, [expected, found], clash);
            self.errors.push(error);
            self.invalidate(id);
        }
    }

    /// Keeps a misused variable from causing more errors.
    fn invalidate(&mut self, id: ExprId) {
        if let ExprForm::Variable(var) = self.program.exprs[id].form {
            self.set_type(var, Ty::INVALID);
        }
    }
}

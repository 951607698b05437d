//! The typing rules of expressions and functions.
//!
//! Every form takes and gives only data, so an endpoint can be an expression only as a bare variable.

use super::Checker;
use crate::data::{BinaryOp, UnaryOp};
use crate::demand::Reason;
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::deeper;
use crate::program::{ExprForm, ExprId, Function, FunctionId, Use};
use crate::source::Span;
use crate::types::{DataType, Entry, Need, Ty, Verdict};

/// Words the error for an expression that lacks the type that it has to have.
pub(super) struct Why<'w> {
    pub message: &'w dyn Fn() -> String,
    /// The place that asks for the type, and what stands there.
    pub asker: Option<(Span, &'static str)>,
}

impl Checker<'_> {
    pub(super) fn function(&mut self, function: &Function) {
        let before = (self.errors.len(), self.demands.demands.len());
        self.check_then_undo(|this| {
            for &(var, ty) in &function.params {
                this.bind(var, ty);
            }
            let message = &|| format!("`{}` gives the wrong type", function.name);
            let asker = Some((function.span, "its result is declared here"));
            this.require_for(function.body, function.result, &Why { message, asker });
        });
        self.resolve_overloads();
        if function.has_holes {
            // What is left of the body may have another type than what was meant.
            self.errors.truncate(before.0);
            self.demands.demands.truncate(before.1);
        }
    }

    pub(super) fn data_type(&mut self, data: DataType) -> Ty {
        self.types.add(Entry::Data(data), None)
    }

    /// A new unknown for a part of the value at `span`.
    pub(super) fn unknown_part(&mut self, span: Span) -> Ty {
        let ty = self.types.unknown();
        self.demand(ty, Need::Data, Reason::Held, span);
        ty
    }

    /// The type of an expression that must not be an endpoint.
    pub(super) fn data(&mut self, id: ExprId) -> Ty {
        self.data_for(id, Reason::Computed)
    }

    fn data_for(&mut self, id: ExprId, reason: Reason) -> Ty {
        let (ty, expr) = (self.expression(id), &self.program.exprs[id]);
        if self.demand(ty, Need::Data, reason, expr.span) {
            return ty;
        }
        self.invalidate(id);
        Ty::INVALID
    }

    /// Reports an endpoint at `id`, before the unknown `expected` can come to stand for its type.
    pub(super) fn refuse_endpoint(&mut self, id: ExprId, expected: Ty, reason: Reason) {
        if let ExprForm::Variable(var) = self.program.exprs[id].form
            && self.types.meets(expected, Need::Data) == Verdict::Undecided
            && self.types.meets(self.current[var], Need::Data) == Verdict::Unmet
        {
            self.data_for(id, reason);
        }
    }

    pub(super) fn expression(&mut self, id: ExprId) -> Ty {
        let ty = deeper(|| self.expression_form(id));
        self.expressions.push((id, ty));
        ty
    }

    fn expression_form(&mut self, id: ExprId) -> Ty {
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
            ExprForm::Binary(op, left, right) => return self.binary(op, left, right),
            ExprForm::Tuple(ref parts) => DataType::Tuple(
                parts.iter().map(|&part| self.data_for(part, Reason::Held)).collect(),
            ),
            ExprForm::List(ref elements) => DataType::List(self.elements(elements, expr.span)),
            ExprForm::Construct(variant, ref fields) => {
                return self.construct(variant, fields, expr.span);
            }
            ExprForm::Update { variant, base, ref fields } => {
                return self.update(variant, base, fields, expr.span);
            }
            ExprForm::Field { of, ref name, span } => return self.field(of, name, span),
            ExprForm::Builtin(builtin, ref args) => return self.builtin(id, builtin, args),
            ExprForm::Call(callee, ref args) => return self.apply(callee, args, expr.span),
            ExprForm::If { .. } => return self.branching(id, "the branches of this `if`"),
            ExprForm::Match { .. } => return self.branching(id, "the arms of this `match`"),
            ExprForm::Let { pattern, value, body } => {
                let ty = self.data(value);
                self.bind_pattern(pattern, ty);
                return self.data(body);
            }
            ExprForm::Comprehension { pattern, source, test, element } => {
                self.bind_elements(pattern, source, "for");
                if let Some(test) = test {
                    self.operand(test, DataType::Bool, "if");
                }
                DataType::List(self.data_for(element, Reason::Held))
            }
            ExprForm::Hole(ref parts) => return self.unresolved(parts),
        };
        self.data_type(result)
    }

    /// Checks the parts of something that has been reported as wrong.
    pub(super) fn unresolved(&mut self, parts: &[ExprId]) -> Ty {
        for &part in parts {
            self.expression(part);
        }
        Ty::INVALID
    }

    /// The one type of the elements of the list at `span`.
    fn elements(&mut self, elements: &[ExprId], span: Span) -> Ty {
        let Some((&first, others)) = elements.split_first() else {
            return self.unknown_part(span);
        };
        let ty = self.data_for(first, Reason::Held);
        let why = Why {
            message: &|| "the elements of this list differ in type".into(),
            asker: Some((self.program.exprs[first].span, "the first element")),
        };
        for &other in others {
            self.require_for(other, ty, &why);
        }
        ty
    }

    fn branching(&mut self, id: ExprId, branches: &str) -> Ty {
        let ty = self.types.unknown();
        self.require(id, ty, &|| format!("{branches} differ in type"));
        let is_data = self.demand(ty, Need::Data, Reason::Computed, self.program.exprs[id].span);
        if is_data { ty } else { Ty::INVALID }
    }

    fn apply(&mut self, callee: FunctionId, args: &[ExprId], span: Span) -> Ty {
        let function = &self.program.functions[callee];
        let Some(generic) =
            function.generic.as_ref().filter(|_| args.len() == function.params.len())
        else {
            return self.unresolved(args);
        };
        let params = function.params.iter().map(|&(_, ty)| ty);
        let mut types: Vec<_> = params.chain([function.result]).collect();
        self.instantiate(generic, &mut types, span);
        for ((&arg, &ty), &(param, _)) in args.iter().zip(&types).zip(&function.params) {
            self.refuse_endpoint(arg, ty, Reason::Function);
            let (name, param) = (&function.name, &self.program.variables[param]);
            let message = &|| format!("`{name}` is given the wrong type for `{}`", param.name);
            self.require_for(arg, ty, &Why { message, asker: Some((param.span, "the parameter")) });
        }
        types[args.len()]
    }

    fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId) -> Ty {
        use BinaryOp::*;
        let result = match op {
            Concat => return self.join(left, right),
            Or | And => self.operands(op, [left, right], DataType::Bool),
            Add | Subtract | Multiply | Divide | Remainder => {
                self.operands(op, [left, right], DataType::Int)
            }
            Equal | NotEqual => {
                self.compared(op.symbol(), [left, right]);
                DataType::Bool
            }
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                let ty = self.compared(op.symbol(), [left, right]);
                self.demand_order(ty, self.program.exprs[left].span);
                DataType::Bool
            }
        };
        self.data_type(result)
    }

    /// The one type of two values that `user` compares.
    pub(super) fn compared(&mut self, user: &str, [left, right]: [ExprId; 2]) -> Ty {
        let ty = self.data(left);
        self.require(right, ty, &|| format!("`{user}` compares two values of one type"));
        ty
    }

    fn operands(&mut self, op: BinaryOp, [left, right]: [ExprId; 2], both: DataType) -> DataType {
        let before = self.errors.len();
        self.operand(left, both.clone(), op.symbol());
        if op == BinaryOp::Add
            && let Some(error) = self.errors[before..].last_mut()
            && error.at.span == self.program.exprs[left].span
        {
            error.help = Some("`+` adds numbers, and `++` joins strings or lists".into());
            // The right operand is not required to be an `int`, which would repeat the error.
            self.expression(right);
            return both;
        }
        self.operand(right, both, op.symbol())
    }

    pub(super) fn operand(&mut self, id: ExprId, expected: DataType, user: &str) -> DataType {
        let ty = self.data_type(expected.clone());
        self.require(id, ty, &|| format!("`{user}` works on `{expected}`"));
        expected
    }

    pub(super) fn require(&mut self, id: ExprId, expected: Ty, message: &dyn Fn() -> String) {
        self.require_for(id, expected, &Why { message, asker: None });
    }

    /// Checks that `id` has the data type `expected`. It goes into branches, so that an error points
    /// at the one that is wrong.
    pub(super) fn require_for(&mut self, id: ExprId, expected: Ty, why: &Why) {
        let expr = &self.program.exprs[id];
        deeper(|| match expr.form {
            ExprForm::If { condition, then, otherwise } => {
                self.operand(condition, DataType::Bool, "if");
                self.require_for(then, expected, why);
                self.require_for(otherwise, expected, why);
            }
            ExprForm::Match { subject, ref cases } => {
                self.cases(subject, cases, expr.span);
                for case in cases {
                    self.require_for(case.then, expected, why);
                }
            }
            ExprForm::Let { pattern, value, body } => {
                let ty = self.data(value);
                self.bind_pattern(pattern, ty);
                self.require_for(body, expected, why);
            }
            _ => {
                let found = self.expression(id);
                if !self.agree([expected, found], expr.span, why) {
                    self.invalidate(id);
                }
            }
        })
    }

    /// Unifies the two types, or reports that what is at `span` has the wrong one.
    pub(super) fn agree(&mut self, [expected, found]: [Ty; 2], span: Span, why: &Why) -> bool {
        let Err(clash) = self.types.unify_at(expected, found, span) else { return true };
        let error = self.mismatch((why.message)(), span, [expected, found], clash);
        self.errors.push(match why.asker {
            Some((asker, text)) => error.also(asker, text),
            None => error,
        });
        false
    }

    /// Keeps a misused variable from causing more errors.
    pub(super) fn invalidate(&mut self, id: ExprId) {
        if let ExprForm::Variable(var) = self.program.exprs[id].form {
            self.set_type(var, Ty::INVALID);
        }
    }

    pub(super) fn reject_infinite_data(&mut self) {
        for span in self.types.infinite_data() {
            let error = Diagnostic::new(Problem::Mismatch, span, "this type would contain itself")
                .help("for data that nests to any depth, declare a type such as `data Tree = Node(children: list<Tree>)`");
            self.errors.push(error);
        }
    }
}

//! Compiles the expressions that jump: conditions, `if`, `let`, `match` and comprehensions.

use super::values::Location;
use super::{Generator, Goal};
use crate::code::address::{Pc, Slot};
use crate::code::op::{Comparison, Op, Source};
use crate::data::{Builtin, Data, UnaryOp};
use crate::limits::deeper;
use crate::program::{Case, ExprForm, ExprId, PatternId};

impl Generator<'_> {
    pub(super) fn has_jumps(&self, id: ExprId) -> bool {
        match self.program.exprs[id].form {
            ExprForm::Binary(op, ..) => op.short_circuits_on().is_some(),
            ExprForm::If { .. }
            | ExprForm::Let { .. }
            | ExprForm::Match { .. }
            | ExprForm::Comprehension { .. } => true,
            _ => false,
        }
    }

    /// Computes `id`, and has its value reach `goal`.
    pub(super) fn deliver(&mut self, id: ExprId, goal: Goal) {
        deeper(|| match (&self.program.exprs[id].form, goal) {
            (&ExprForm::Binary(op, left, right), _) if let Some(on) = op.short_circuits_on() => {
                let decided = Source::Constant(Data::Bool(on));
                self.either(left, !on, right, goal, |this| this.finish(decided, goal));
            }
            (&ExprForm::If { condition, then, otherwise }, _) => {
                self.either(condition, true, then, goal, |this| this.deliver(otherwise, goal))
            }
            (&ExprForm::Let { pattern, value, body }, _) => {
                let value = self.value_in_own_slot(value);
                self.take_apart(pattern, value);
                self.deliver(body, goal);
                self.abandon_variables(pattern);
            }
            (ExprForm::Match { subject, cases }, _) => self.match_cases(*subject, cases, goal),
            (&ExprForm::Comprehension { pattern, source, test, element }, _) => {
                let list = self.comprehension(id, (pattern, source), test, element);
                let list = self.consume(Location::Temporary(list));
                self.finish(list, goal);
            }
            (ExprForm::Call(function, args), Goal::Return) => {
                self.tail_call(self.assembler.start_of_function(*function), args)
            }
            (ExprForm::Literal(_) | ExprForm::Variable(_), _) | (_, Goal::Return) => {
                let value = self.value(id);
                let value = self.consume(value);
                self.finish(value, goal);
            }
            (_, Goal::Slot(slot)) => {
                if let Location::Constant(data) = self.operation(id, Some(slot)) {
                    self.finish(Source::Constant(data), goal);
                }
            }
        })
    }

    fn finish(&mut self, value: Source, goal: Goal) {
        self.op(match goal {
            Goal::Slot(into) => Op::Set { into, value },
            Goal::Return => Op::Return(value),
        });
    }

    /// Jumps to `target` if `condition` has the value `truth`, without making a `bool` of it.
    pub(super) fn jump_if(&mut self, condition: ExprId, truth: bool, target: Pc) {
        deeper(|| match self.program.exprs[condition].form {
            ExprForm::Unary(UnaryOp::Not, operand) => self.jump_if(operand, !truth, target),
            ExprForm::Binary(op, left, right) if let Some(on) = op.short_circuits_on() => {
                let past = self.assembler.new_label();
                self.jump_if(left, on, if on == truth { target } else { past });
                self.jump_if(right, truth, target);
                self.assembler.place(past);
            }
            ExprForm::Binary(op, left, right) if let Some(test) = Comparison::of(op) => {
                let (left, right) = self.slot_and_source(left, right);
                self.op(Op::jump_if(left, if truth { test } else { !test }, right, target));
            }
            _ => {
                let (left, location) = self.value_in_slot(condition);
                self.consume(location);
                let right = Source::Constant(Data::Bool(truth));
                self.op(Op::JumpIf { left, test: Comparison::EQUAL, right, target });
            }
        })
    }

    /// Delivers `then` if `condition` has the value `truth`, and else does `otherwise`.
    fn either(
        &mut self,
        condition: ExprId,
        truth: bool,
        then: ExprId,
        goal: Goal,
        otherwise: impl FnOnce(&mut Self),
    ) {
        let (second, end) = (self.assembler.new_label(), self.assembler.new_label());
        self.jump_if(condition, !truth, second);
        self.deliver(then, goal);
        self.leave_branch(goal, end);
        self.assembler.place(second);
        otherwise(self);
        self.assembler.place(end);
    }

    fn leave_branch(&mut self, goal: Goal, end: Pc) {
        if goal != Goal::Return {
            self.op(Op::Jump(end));
        }
    }

    fn match_cases(&mut self, subject: ExprId, cases: &[Case<ExprId>], goal: Goal) {
        let (slot, subject) = self.value_in_slot(subject);
        let end = self.assembler.new_label();
        for (index, case) in cases.iter().enumerate() {
            let next = (index + 1 < cases.len()).then(|| self.assembler.new_label());
            self.try_case(case, slot, next);
            // With the whole gone, a part that the arm changes may have no other owner.
            if let Source::Move(slot) = subject.source() {
                self.op(Op::Clear([slot].into()));
            }
            self.deliver(case.then, goal);
            self.abandon_variables(case.pattern);
            if let Some(next) = next {
                self.leave_branch(goal, end);
                self.assembler.place(next);
            }
        }
        self.assembler.place(end);
        self.consume(subject);
    }

    /// Gives the temporary slot that has the list.
    fn comprehension(
        &mut self,
        id: ExprId,
        (pattern, source): (PatternId, ExprId),
        test: Option<ExprId>,
        element: ExprId,
    ) -> Slot {
        let args = self.operands(&[source]).into();
        let [list, index, result, each] = [(); 4].map(|()| self.frame.allocate());
        self.op_for(source, Op::Builtin { into: list, function: Builtin::List, args });
        self.op(Op::Set { into: index, value: Source::Constant(Data::Int(0)) });
        self.op(Op::List { into: result, elements: [].into() });
        let (top, end) = (self.assembler.new_label(), self.assembler.new_label());
        self.assembler.place(top);
        self.op(Op::Next { into: each, list, index, end });
        self.take_apart(pattern, each);
        if let Some(test) = test {
            self.jump_if(test, false, top);
        }
        let element = self.value(element);
        let element = self.consume(element);
        self.op_for(id, Op::Push { into: result, list: Source::Move(result), element });
        self.op(Op::Jump(top));
        self.assembler.place(end);
        self.abandon_variables(pattern);
        self.frame.abandon(list);
        self.frame.abandon(index);
        result
    }
}

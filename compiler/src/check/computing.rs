//! The typing rules of the processes that compute: `let`, `if`, `match`, `for`, `choose`, `assert`
//! and `after`.

use rustc_hash::FxHashSet;

use super::Checker;
use crate::demand::Reason;
use crate::program::{Case, Each, ExprId, Next, Var};
use crate::source::Span;
use crate::types::DataType;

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

    /// The arms use the same endpoints.
    pub(super) fn match_process(&mut self, subject: ExprId, cases: &[Case<Next>], span: Span) {
        self.cases(subject, cases, span);
        for case in cases {
            self.alternative(&case.then, cases.iter().map(|case| &case.then), "arm");
        }
    }

    /// There may be any number of copies of the body, and each gets all that it captures.
    pub(super) fn for_each_element(&mut self, each: &Each, span: Span) {
        self.bind_elements(each.pattern, each.source, "for");
        let bound: FxHashSet<_> = self.program.bound_by(each.pattern).into_iter().collect();
        for &var in each.body.captures.iter().filter(|var| !bound.contains(var)) {
            self.demand_copyable(var, Reason::Repeated { var, body: each.body.node }, span);
        }
        self.check_then_undo(|this| this.process(each.body.node));
    }

    /// T-⧺, where every sibling is the body, and so has the same endpoints.
    pub(super) fn choose(&mut self, each: &Each) {
        self.bind_elements(each.pattern, each.source, "choose");
        self.check_then_undo(|this| this.process(each.body.node));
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
}

//! Finds the occurrences after which a variable is not read again. A value that is moved out of its
//! slot there may have no other owner, and then it can be changed in place.
//!
//! The walk goes against the order of evaluation, so the first occurrence that it meets is the last.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::deeper;
use crate::program::{ExprForm, ExprId, PatternId, Program, Var};

/// The last uses in `operands`, which one operation reads. `ends_here` says of a variable from
/// outside them whether nothing afterwards needs it.
pub(super) fn last_uses(
    program: &Program,
    operands: &[ExprId],
    ends_here: &dyn Fn(Var) -> bool,
) -> FxHashSet<ExprId> {
    let mut walk = Walk {
        program,
        ends_here,
        read_later: FxHashSet::default(),
        met: Vec::new(),
        bound_in: FxHashMap::default(),
        region: 0,
        last: FxHashSet::default(),
    };
    walk.operands(operands);
    walk.last
}

struct Walk<'a> {
    program: &'a Program,
    ends_here: &'a dyn Fn(Var) -> bool,
    read_later: FxHashSet<Var>,
    /// `read_later` in the order in which it was filled.
    met: Vec<Var>,
    bound_in: FxHashMap<Var, usize>,
    /// How many loops and guards the walk is in. What they read from outside may be read again.
    region: usize,
    last: FxHashSet<ExprId>,
}

impl Walk<'_> {
    fn expr(&mut self, id: ExprId) {
        deeper(|| match self.program.exprs[id].form {
            ExprForm::Variable(var) => self.variable(id, var),
            ExprForm::Binary(op, left, right) if op.short_circuits_on().is_some() => {
                self.expr(right);
                self.expr(left);
            }
            ExprForm::If { condition, then, otherwise } => {
                self.alternatives([then, otherwise]);
                self.expr(condition);
            }
            ExprForm::Let { pattern, value, body } => {
                self.bind(pattern);
                self.expr(body);
                self.expr(value);
            }
            ExprForm::Match { subject, ref cases } => {
                for case in cases {
                    self.bind(case.pattern);
                }
                self.alternatives(cases.iter().map(|case| case.then));
                self.in_a_region(None, cases.iter().filter_map(|case| case.guard));
                self.expr(subject);
            }
            ExprForm::Comprehension { pattern, source, test, element } => {
                self.in_a_region(Some(pattern), [element].into_iter().chain(test));
                self.expr(source);
            }
            ref form => self.operands(&form.parts()),
        })
    }

    /// An operand that is a bare variable is read by the operation itself, after all the others.
    fn operands(&mut self, operands: &[ExprId]) {
        let is_bare = |&&id: &&ExprId| matches!(self.program.exprs[id].form, ExprForm::Variable(_));
        let (bare, computed): (Vec<ExprId>, Vec<ExprId>) = operands.iter().rev().partition(is_bare);
        for id in bare.into_iter().chain(computed) {
            self.expr(id);
        }
    }

    fn variable(&mut self, id: ExprId, var: Var) {
        let may_end = match self.bound_in.get(&var) {
            Some(&region) => region == self.region,
            None => self.region == 0 && (self.ends_here)(var),
        };
        if self.read_later.insert(var) {
            self.met.push(var);
            if may_end {
                self.last.insert(id);
            }
        }
    }

    fn bind(&mut self, pattern: PatternId) {
        let region = self.region;
        self.bound_in.extend(self.program.bound_by(pattern).into_iter().map(|var| (var, region)));
    }

    /// Only one of them runs, so each has last uses of its own.
    fn alternatives(&mut self, branches: impl IntoIterator<Item = ExprId>) {
        let (mark, mut read) = (self.met.len(), Vec::new());
        for branch in branches {
            for var in self.met.drain(mark..) {
                self.read_later.remove(&var);
                read.push(var);
            }
            self.expr(branch);
        }
        for var in read {
            if self.read_later.insert(var) {
                self.met.push(var);
            }
        }
    }

    fn in_a_region(&mut self, pattern: Option<PatternId>, exprs: impl Iterator<Item = ExprId>) {
        self.region += 1;
        if let Some(pattern) = pattern {
            self.bind(pattern);
        }
        for id in exprs {
            self.expr(id);
        }
        self.region -= 1;
    }
}

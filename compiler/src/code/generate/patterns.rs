//! Compiles a pattern to tests, and to reads of the parts that it names.

use super::Generator;
use crate::code::address::{Pc, Slot};
use crate::code::op::{Comparison, Op, Source};
use crate::limits::deeper;
use crate::program::{Case, PatternForm, PatternId};

impl Generator<'_> {
    /// Binds a pattern that cannot fail, and takes over the temporary slot `value`.
    pub(super) fn take_apart(&mut self, pattern: PatternId, value: Slot) {
        if let PatternForm::Bind(var) = self.program.patterns[pattern].form {
            self.slots[var] = value;
        } else {
            self.pattern(pattern, value, None);
            self.op(Op::Clear([value].into()));
            self.frame.free(value);
        }
    }

    /// Goes on with the case's variables bound if it fits, and else jumps to `next`. The last case
    /// has none: a `match` covers every value, so that one needs no test.
    pub(super) fn try_case<T>(&mut self, case: &Case<T>, subject: Slot, next: Option<Pc>) {
        self.pattern(case.pattern, subject, next);
        if let (Some(guard), Some(next)) = (case.guard, next) {
            self.jump_if(guard, false, next);
        }
    }

    pub(super) fn abandon_variables(&mut self, pattern: PatternId) {
        for var in self.program.bound_by(pattern) {
            self.frame.abandon(self.slots[var]);
        }
    }

    fn pattern(&mut self, id: PatternId, of: Slot, failure: Option<Pc>) {
        let form = &self.program.patterns[id].form;
        if let Some(test) = failure.and_then(|target| self.test(form, of, target)) {
            self.op(test);
        }
        match form {
            PatternForm::Any | PatternForm::Literal(_) | PatternForm::Hole(_) => {}
            PatternForm::Bind(var) => {
                let into = self.bind(*var);
                self.op(Op::Set { into, value: Source::Copy(of) });
            }
            PatternForm::Tuple(parts)
            | PatternForm::Construct(_, parts)
            | PatternForm::List { first: parts, .. } => {
                for (position, &part) in parts.iter().enumerate() {
                    self.part(part, failure, |into| Op::Part { into, of, position });
                }
            }
        }
        if let PatternForm::List { first, rest: Some(rest) } = form {
            self.part(*rest, failure, |into| Op::Rest { into, of, skip: first.len() });
        }
    }

    /// Jumps to `target` unless the outermost form of the value fits.
    fn test(&self, form: &PatternForm, of: Slot, target: Pc) -> Option<Op> {
        Some(match form {
            PatternForm::Literal(data) => {
                let right = Source::Constant(data.clone());
                Op::jump_if(of, !Comparison::EQUAL, right, target)
            }
            PatternForm::Construct(variant, _) => {
                Op::JumpUnlessConstructor { of, position: variant.position, target }
            }
            PatternForm::List { first, rest } => {
                let test = if rest.is_some() { Comparison::LESS } else { !Comparison::EQUAL };
                Op::JumpIfLength { of, test, length: first.len(), target }
            }
            _ => return None,
        })
    }

    fn part(&mut self, id: PatternId, failure: Option<Pc>, read: impl FnOnce(Slot) -> Op) {
        match self.program.patterns[id].form {
            PatternForm::Any => {}
            PatternForm::Bind(var) => {
                let into = self.bind(var);
                self.op(read(into));
            }
            _ => {
                let part = self.frame.allocate();
                self.op(read(part));
                deeper(|| self.pattern(id, part, failure));
                self.frame.abandon(part);
            }
        }
    }
}

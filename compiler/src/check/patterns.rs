//! The typing rules of patterns, and the errors for those that miss a value.

use super::Checker;
use super::coverage::{self, Coverage};
use super::expressions::Why;
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::{self, deeper};
use crate::program::{Case, ExprId, PatternForm, PatternId};
use crate::source::Span;
use crate::types::{DataType, Shape, Ty};

impl Checker<'_> {
    /// Checks all of a `match` at `span` but what its arms go on with.
    pub(super) fn cases<T>(&mut self, subject: ExprId, cases: &[Case<T>], span: Span) {
        let ty = self.data(subject);
        let subject = self.program.exprs[subject].span;
        // Only in what was written as a `let` or a `recv` is the pattern not after the subject.
        if let [only] = cases
            && only.guard.is_none()
            && self.program.patterns[only.pattern].span.start <= subject.start
        {
            return self.bind_pattern(only.pattern, ty);
        }
        let mut are_typed = true;
        for case in cases {
            are_typed &= self.pattern(case.pattern, ty);
            if let Some(guard) = case.guard {
                self.operand(guard, DataType::Bool, "if");
            }
        }
        let arms: Vec<_> = cases.iter().map(|case| (case.pattern, case.guard.is_some())).collect();
        let head = Span { end: subject.end.max(span.start), ..span };
        if are_typed && let Some(coverage) = self.coverage(&arms, head) {
            self.report_coverage(&arms, coverage, head);
        }
    }

    fn report_coverage(&mut self, arms: &[(PatternId, bool)], coverage: Coverage, span: Span) {
        if let Some(missed) = coverage.missed {
            let message = format!("this `match` has no arm for `{missed}`");
            let error = Diagnostic::new(Problem::Uncovered, span, message);
            self.errors.push(error.help(if arms.iter().any(|&(_, is_guarded)| is_guarded) {
                "an arm with an `if` may not fit, so add one without"
            } else {
                "add an arm for it, or a last arm `_: ...` for all that is left"
            }));
        }
        for arm in coverage.unreachable {
            let span = self.program.patterns[arms[arm].0].span;
            let warning = Diagnostic::new(Problem::Unreachable, span, "this arm is never taken")
                .here("the arms above it take every value that it fits");
            self.errors.push(warning.help("remove it, or move it up"));
        }
    }

    pub(super) fn bind_elements(&mut self, pattern: PatternId, source: ExprId, user: &'static str) {
        let element = self.element_of(source, user);
        self.bind_pattern(pattern, element);
    }

    /// Checks a pattern that has to fit every value of `ty`.
    pub(super) fn bind_pattern(&mut self, pattern: PatternId, ty: Ty) {
        let span = self.program.patterns[pattern].span;
        if self.pattern(pattern, ty)
            && let Some(Coverage { missed: Some(missed), .. }) =
                self.coverage(&[(pattern, false)], span)
        {
            let message = format!("this pattern does not fit `{missed}`");
            let error = Diagnostic::new(Problem::Uncovered, span, message)
                .here("a pattern here has to fit every value")
                .help("bind a name here, and take it apart with `match`");
            self.errors.push(error);
        }
    }

    fn coverage(&mut self, arms: &[(PatternId, bool)], span: Span) -> Option<Coverage> {
        if self.gave_up_on_coverage {
            return None;
        }
        let coverage = coverage::of(&self.program.patterns, &self.types, arms);
        if coverage.is_none() {
            self.gave_up_on_coverage = true;
            let message = format!(
                "it takes more than {} steps to tell whether this covers every value",
                limits::COVERAGE_STEPS
            );
            let error = Diagnostic::new(Problem::Limit, span, message);
            self.errors.push(error.help("split it into nested `match`es, each on fewer parts"));
        }
        coverage
    }

    /// Binds the variables of a pattern for the data type `ty`. Says whether it is free of errors.
    fn pattern(&mut self, id: PatternId, ty: Ty) -> bool {
        let (form, span) = (&self.program.patterns[id].form, self.program.patterns[id].span);
        let (own, part_types) = match form {
            PatternForm::Any => return true,
            PatternForm::Bind(var) => {
                self.bind(*var, ty);
                return true;
            }
            PatternForm::Hole(_) => (Ty::INVALID, Vec::new()),
            PatternForm::Literal(data) => {
                let scalar = DataType::of_scalar(data).expect("a literal has no parts");
                (self.data_type(scalar), Vec::new())
            }
            PatternForm::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|_| self.unknown_part(span)).collect();
                (self.data_type(DataType::Tuple(parts.as_slice().into())), parts)
            }
            PatternForm::Construct(variant, _) => self.fresh_variant(*variant, span),
            PatternForm::List { first, .. } => {
                let element = self.unknown_part(span);
                let list = self.data_type(DataType::List(element));
                (list, first.iter().map(|_| element).chain([list]).collect())
            }
        };
        let why = Why { message: &|| "this pattern is for another type".into(), asker: None };
        let fits = [ty, own].iter().all(|&ty| !matches!(self.types.shape(ty), Shape::Invalid))
            && self.agree([ty, own], span, &why);
        let mut is_typed = fits;
        for (position, part) in form.parts().into_iter().enumerate() {
            let ty = part_types.get(position).copied().filter(|_| fits).unwrap_or(Ty::INVALID);
            is_typed &= deeper(|| self.pattern(part, ty));
        }
        is_typed
    }
}

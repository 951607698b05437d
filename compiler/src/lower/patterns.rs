//! Lowers patterns, and brings their variables into scope.
//!
//! A name means a constructor if there is one, and else it binds a variable.

use rustc_hash::FxHashMap;

use super::Lowering;
use super::names::{Value, is_capitalised};
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::deeper;
use crate::program::{Pattern, PatternForm, PatternId};
use crate::source::{Name, Span};
use crate::syntax::ast::{self, Argument, Ident, Placed};

/// What holds across one whole pattern.
#[derive(Default)]
struct Whole {
    bound: FxHashMap<Name, Span>,
    /// In an arm, a misspelt constructor would match everything, so no variable has a capital.
    is_arm: bool,
}

impl Lowering<'_> {
    /// The pattern of a `let`, `recv`, `for` or `choose`. A name on its own always binds.
    pub(super) fn binder(&mut self, id: ast::PatternId) -> PatternId {
        match &self.ast.patterns[id].form {
            ast::Pattern::Name(name) if name.name != "_" => {
                let form = PatternForm::Bind(self.bind(name));
                self.push_pattern(form, name.span)
            }
            _ => self.pattern(id, &mut Whole::default()),
        }
    }

    pub(super) fn arm_pattern(&mut self, id: ast::PatternId) -> PatternId {
        self.pattern(id, &mut Whole { is_arm: true, ..Whole::default() })
    }

    fn push_pattern(&mut self, form: PatternForm, span: Span) -> PatternId {
        self.program.patterns.push(Pattern { form, span })
    }

    fn pattern(&mut self, id: ast::PatternId, whole: &mut Whole) -> PatternId {
        let Placed { form, span } = &self.ast.patterns[id];
        let form = deeper(|| match form {
            ast::Pattern::Hole => PatternForm::Hole(Vec::new()),
            ast::Pattern::Literal(data) => PatternForm::Literal(data.clone()),
            ast::Pattern::Name(name) => self.name_pattern(name, whole),
            ast::Pattern::Tuple(parts) => {
                PatternForm::Tuple(parts.iter().map(|&part| self.pattern(part, whole)).collect())
            }
            ast::Pattern::List { first, rest } => PatternForm::List {
                first: first.iter().map(|&part| self.pattern(part, whole)).collect(),
                rest: rest.map(|rest| self.pattern(rest, whole)),
            },
            ast::Pattern::Construct { name, args, is_open } => {
                self.constructor_pattern(name, args, *is_open, *span, whole)
            }
        });
        self.push_pattern(form, *span)
    }

    fn name_pattern(&mut self, name: &Ident, whole: &mut Whole) -> PatternForm {
        if name.name == "_" {
            return PatternForm::Any;
        }
        if matches!(self.names.value(&name.name), Some(Value::Constructor(_)))
            || (whole.is_arm && is_capitalised(&name.name))
        {
            return self.constructor_pattern(name, &[], false, name.span, whole);
        }
        if let Some(first) = whole.bound.insert(name.name.clone(), name.span)
            && !name.name.is_empty()
        {
            let message = format!("`{}` is bound twice in this pattern", name.name);
            let error = Diagnostic::new(Problem::Duplicate, name.span, message)
                .also(first, "first here")
                .help("to ask for equal parts, give them two names and compare those with `==`");
            self.diagnostics.push(error);
        }
        PatternForm::Bind(self.bind(name))
    }

    fn constructor_pattern(
        &mut self,
        name: &Ident,
        args: &[Argument<ast::PatternId>],
        is_open: bool,
        span: Span,
        whole: &mut Whole,
    ) -> PatternForm {
        let given: Vec<_> =
            args.iter().map(|arg| (arg.field.as_ref(), self.pattern(arg.value, whole))).collect();
        match self.names.value(&name.name) {
            Some(Value::Constructor(variant)) if is_open => {
                if let Some(fields) = self.some_fields(variant, &given, span) {
                    let or_any = |field: Option<_>| {
                        field.unwrap_or_else(|| self.push_pattern(PatternForm::Any, span))
                    };
                    return PatternForm::Construct(
                        variant,
                        fields.into_iter().map(or_any).collect(),
                    );
                }
            }
            Some(Value::Constructor(variant)) => {
                let help =
                    format!("match every field, or end with `..`, as in `{}(..)`", name.name);
                if let Some(fields) = self.all_fields(variant, &given, span, &help) {
                    return PatternForm::Construct(variant, fields);
                }
            }
            Some(Value::Function { .. } | Value::Builtin(_)) => {
                let help = "bind a name, and test it in an `if`";
                self.misused(name, "is a function, so a pattern cannot have it", help);
            }
            Some(Value::Broken) => {}
            None => self.not_a_constructor(name, self.names.some_constructors()),
        }
        PatternForm::Hole(given.into_iter().map(|(_, part)| part).collect())
    }
}

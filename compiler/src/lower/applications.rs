//! Resolves calls and constructions, and puts each argument at the position of its field.
//!
//! One with an error becomes a hole that keeps its arguments, so that they are still checked.

use super::Lowering;
use super::names::{Value, is_capitalised};
use crate::diagnostic::{Diagnostic, Problem, counted, listed};
use crate::program::{ExprForm, ExprId};
use crate::source::Span;
use crate::syntax::ast::{self, Argument, Ident};
use crate::types::VariantId;

/// An argument that has been lowered, with the field that it names.
pub(super) type Given<'a, T> = (Option<&'a Ident>, T);

impl Lowering<'_> {
    /// A variable hides a constructor.
    pub(super) fn bare_name(&mut self, name: &Ident) -> ExprForm {
        let help = match self.names.value(&name.name).filter(|_| !self.scope.has(&name.name)) {
            Some(Value::Constructor(variant)) => return self.construction(variant, &[], name.span),
            Some(Value::Broken) => return ExprForm::Hole(Vec::new()),
            Some(Value::Function { arity: 0, .. }) => format!("call it: `{}()`", name.name),
            Some(Value::Function { .. }) => format!("call it: `{}(...)`", name.name),
            Some(Value::Builtin(_)) if !self.ast.lacks_an_import => {
                format!(
                    "no variable has this name; to call the function, write `{}(...)`",
                    name.name
                )
            }
            _ => return ExprForm::Variable(self.resolve(name).var),
        };
        self.misused(name, "is a function, and a function is not a value", &help);
        ExprForm::Hole(Vec::new())
    }

    pub(super) fn application(
        &mut self,
        callee: &Ident,
        args: &[Argument<ast::ExprId>],
        base: Option<ast::ExprId>,
        span: Span,
    ) -> ExprForm {
        let base = base.map(|base| self.expr(base));
        let given: Vec<_> =
            args.iter().map(|arg| (arg.field.as_ref(), self.expr(arg.value))).collect();
        let values: Vec<_> =
            base.into_iter().chain(given.iter().map(|&(_, value)| value)).collect();
        let is_plain = base.is_none() && args.iter().all(|arg| arg.field.is_none());
        match self.names.value(&callee.name) {
            Some(Value::Constructor(variant)) => match base {
                None => return self.construction(variant, &given, span),
                Some(base) => {
                    if let Some(fields) = self.changes(variant, &given, span) {
                        return ExprForm::Update { variant, base, fields };
                    }
                }
            },
            Some(Value::Function { .. } | Value::Builtin(_)) if !is_plain => {
                let help = "give its arguments in order; only a constructor takes names and `..`";
                self.misused(callee, "is a function, so it has no fields", help);
            }
            Some(Value::Function { id, arity }) if arity == args.len() => {
                return ExprForm::Call(id, values);
            }
            Some(Value::Builtin(builtin)) if builtin.arity() == args.len() => {
                return ExprForm::Builtin(builtin, values);
            }
            Some(Value::Function { arity, .. }) => {
                self.wrong_arity(callee, arity, args.len(), span)
            }
            Some(Value::Builtin(builtin)) => {
                self.wrong_arity(callee, builtin.arity(), args.len(), span);
            }
            Some(Value::Broken) => {}
            None => self.not_applicable(callee),
        }
        ExprForm::Hole(values)
    }

    fn wrong_arity(&mut self, callee: &Ident, wanted: usize, given: usize, span: Span) {
        let message =
            format!("`{}` takes {}, not {given}", callee.name, counted(wanted, "argument"));
        let declared = self.names.place_of_value(&callee.name);
        let error = Diagnostic::new(Problem::Arity, span, message).also(declared, "declared here");
        self.diagnostics.push(match (declared, callee.name.as_str()) {
            (None, "set" | "map") => {
                error.help(format!("give it one list, as in `{}([])`", callee.name))
            }
            _ => error,
        });
    }

    fn not_applicable(&mut self, callee: &Ident) {
        if self.names.procs.contains_key(&callee.name) {
            let help = "a proc gives no value; declare a function with `fn`, or have the proc send its result";
            self.misused(callee, "is a proc, so an expression cannot call it", help);
        } else if self.scope.has(&callee.name) {
            let help = format!("an element of a list or a map is written `{}[...]`", callee.name);
            self.misused(callee, "is a variable, so it cannot be called", &help);
        } else if is_capitalised(&callee.name) {
            self.not_a_constructor(callee, self.names.some_values());
        } else {
            self.undefined("function", callee, self.names.some_values());
        }
    }

    fn construction(
        &mut self,
        variant: VariantId,
        given: &[Given<ExprId>],
        span: Span,
    ) -> ExprForm {
        match self.all_fields(variant, given, span, "give every field a value") {
            Some(fields) => ExprForm::Construct(variant, fields),
            None => ExprForm::Hole(given.iter().map(|&(_, value)| value).collect()),
        }
    }

    /// The fields that a changed copy replaces.
    fn changes(
        &mut self,
        variant: VariantId,
        given: &[Given<ExprId>],
        span: Span,
    ) -> Option<Vec<(usize, ExprId)>> {
        let declaration = &self.program.types.declarations[variant.declaration];
        let error = if declaration.variants.len() > 1 {
            let message = format!(
                "`..` cannot copy a `{}`, which has several constructors",
                declaration.name
            );
            Diagnostic::new(Problem::Mismatch, span, message)
                .also(declaration.span, "declared here")
                .help("take the value apart with `match`, and give every field")
        } else if let Some(&(_, value)) = given.iter().find(|(field, _)| field.is_none()) {
            let message = "a changed copy names the fields that it changes";
            Diagnostic::new(Problem::Syntax, self.program.exprs[value].span, message)
                .help("write `field: value`")
        } else {
            let fields = self.some_fields(variant, given, span)?.into_iter().enumerate();
            return Some(fields.filter_map(|(at, value)| Some((at, value?))).collect());
        };
        self.diagnostics.push(error);
        None
    }

    /// Like [`Self::some_fields`], but a missing field is an error, with `help`.
    pub(super) fn all_fields<T: Copy>(
        &mut self,
        variant: VariantId,
        given: &[Given<T>],
        span: Span,
        help: &str,
    ) -> Option<Vec<T>> {
        let fields = self.some_fields(variant, given, span)?;
        let constructor = self.program.types.constructor(variant);
        let missing = constructor.fields().iter().zip(&fields).filter(|(_, value)| value.is_none());
        let missing: Vec<_> = missing.map(|(name, _)| name).collect();
        if !missing.is_empty() {
            let noun = if missing.len() == 1 { "field" } else { "fields" };
            let message = format!(
                "this `{}` lacks the {noun} {}",
                constructor.name(),
                listed(missing, "and")
            );
            self.report_on(variant, Diagnostic::new(Problem::Arity, span, message).help(help));
        }
        fields.into_iter().collect()
    }

    /// What is given for each field, in the order of their declaration.
    pub(super) fn some_fields<T: Copy>(
        &mut self,
        variant: VariantId,
        given: &[Given<T>],
        span: Span,
    ) -> Option<Vec<Option<T>>> {
        let constructor = self.program.types.constructor(variant);
        let (name, names) = (constructor.name(), constructor.fields());
        let mut fields = vec![None; names.len()];
        let mut last_named: Option<&Ident> = None;
        for (nth, &(field, value)) in given.iter().enumerate() {
            let position = match field {
                Some(field) => names.iter().position(|name| *name == field.name),
                None => Some(nth).filter(|&nth| nth < names.len() && last_named.is_none()),
            };
            let error = match (position, field, last_named) {
                (Some(position), ..) if fields[position].is_none() => {
                    (fields[position], last_named) = (Some(value), field);
                    continue;
                }
                (Some(_), Some(field), _) => {
                    let message = format!("the field `{}` is given twice", field.name);
                    Diagnostic::new(Problem::Duplicate, field.span, message)
                }
                (None, Some(field), _) => {
                    let message = format!("`{name}` has no field called `{}`", field.name);
                    Diagnostic::new(Problem::Undefined, field.span, message)
                        .help(format!("it has {}", listed(names, "and")))
                        .or_did_you_mean(&field.name, names)
                }
                (_, None, Some(named)) => {
                    let message = format!("a field with no name follows `{}`", named.name);
                    Diagnostic::new(Problem::Syntax, span, message)
                        .help("name every field after the first that has a name")
                }
                (_, None, None) => {
                    let wanted = counted(names.len(), "field");
                    let message = format!("`{name}` has {wanted}, not {}", given.len());
                    Diagnostic::new(Problem::Arity, span, message)
                }
            };
            self.report_on(variant, error);
            return None;
        }
        Some(fields)
    }

    fn report_on(&mut self, variant: VariantId, error: Diagnostic) {
        let declaration = &self.program.types.declarations[variant.declaration];
        self.diagnostics
            .push(error.also(declaration.variants[variant.position].span, "declared here"));
    }
}

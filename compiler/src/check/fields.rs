//! The typing rules of values of declared types: making one, changing one, and reading a field.

use super::Checker;
use super::expressions::Why;
use super::overloads::Operation;
use crate::demand::Reason;
use crate::diagnostic::{Diagnostic, Problem, listed};
use crate::program::ExprId;
use crate::source::{Name, Span};
use crate::types::{DataType, DeclarationId, Shape, Ty, Variant, VariantId};

impl<'a> Checker<'a> {
    /// The type that `variant` makes and the types of its fields, with new unknowns as arguments.
    pub(super) fn fresh_variant(&mut self, variant: VariantId, span: Span) -> (Ty, Vec<Ty>) {
        let count = self.types.declarations[variant.declaration].generic.params.len();
        let args: Box<[Ty]> = (0..count).map(|_| self.unknown_part(span)).collect();
        let fields = self.types.fields(variant, &args);
        (self.data_type(DataType::Declared(variant.declaration, args)), fields)
    }

    pub(super) fn construct(&mut self, variant: VariantId, values: &[ExprId], span: Span) -> Ty {
        let (ty, fields) = self.fresh_variant(variant, span);
        self.fill(variant, &fields, values.iter().copied().enumerate());
        ty
    }

    /// Lowering has seen to it that `variant` is its type's only constructor.
    pub(super) fn update(
        &mut self,
        variant: VariantId,
        base: ExprId,
        values: &[(usize, ExprId)],
        span: Span,
    ) -> Ty {
        let (ty, fields) = self.fresh_variant(variant, span);
        let name = self.types.constructor(variant).name().clone();
        self.require(base, ty, &|| {
            format!("this is not a `{name}`, so it cannot be copied as one")
        });
        self.fill(variant, &fields, values.iter().copied());
        ty
    }

    fn fill(
        &mut self,
        variant: VariantId,
        fields: &[Ty],
        values: impl Iterator<Item = (usize, ExprId)>,
    ) {
        let Variant { constructor, span, .. } =
            &self.types.declarations[variant.declaration].variants[variant.position];
        let (constructor, asker) = (constructor.clone(), span.map(|span| (span, "declared here")));
        for (position, value) in values {
            let message = &|| {
                let (name, field) = (constructor.name(), &constructor.fields()[position]);
                format!("`{name}` is given the wrong type for `{field}`")
            };
            let expected = fields.get(position).copied().unwrap_or(Ty::INVALID);
            self.refuse_endpoint(value, expected, Reason::Held);
            self.require_for(value, expected, &Why { message, asker });
        }
    }

    pub(super) fn field(&mut self, of: ExprId, name: &'a Name, span: Span) -> Ty {
        let (owner, result) = (self.expression(of), self.types.unknown());
        self.operate(of, owner, Operation::Field { name, span, result });
        result
    }

    /// Every constructor of `owner` has to have the field, with one type, which is `result`.
    pub(super) fn resolve_field(&mut self, owner: Ty, name: &str, span: Span, result: Ty) -> bool {
        let shape = self.types.shape(owner);
        let Shape::Data(DataType::Declared(declaration, args)) = shape else {
            let message = format!("`{}` has no fields", self.types.show(owner));
            self.errors.push(Diagnostic::new(Problem::Field, span, message).help(match shape {
                Shape::Data(DataType::Tuple(_)) => "take a tuple apart with `let (a, b) = ...`",
                _ => "only a type that is declared with `data` has fields",
            }));
            return false;
        };
        let variants = &self.types.declarations[declaration].variants;
        let positions: Option<Vec<_>> =
            variants.iter().map(|variant| position_of(variant, name)).collect();
        let Some(positions) = positions else {
            self.report_missing_field(declaration, name, span);
            return false;
        };
        let mut first = None;
        for (position, field) in positions.into_iter().enumerate() {
            let ty = self.types.fields(VariantId { declaration, position }, &args)[field];
            let expected = *first.get_or_insert(ty);
            if self.types.unify_at(expected, ty, span).is_err() {
                let [(a, in_a), (b, in_b)] =
                    [(expected, 0), (ty, position)].map(|(ty, position)| {
                        let constructor =
                            self.types.constructor(VariantId { declaration, position });
                        (self.types.show(ty), constructor.name())
                    });
                let message = format!("`{name}` is `{a}` in `{in_a}`, but `{b}` in `{in_b}`");
                let error = Diagnostic::new(Problem::Field, span, message);
                self.errors.push(error.help("use `match` to tell the constructors apart"));
                return false;
            }
        }
        let message = &|| format!("the field `{name}` has the wrong type");
        self.agree([result, first.unwrap_or(Ty::INVALID)], span, &Why { message, asker: None })
    }

    fn report_missing_field(&mut self, declaration: DeclarationId, name: &str, span: Span) {
        let declared = &self.types.declarations[declaration];
        let (with, without): (Vec<_>, Vec<_>) =
            declared.variants.iter().partition(|variant| position_of(variant, name).is_some());
        let names = |variants: &[&Variant]| {
            listed(variants.iter().map(|variant| variant.constructor.name()), "and")
        };
        let error = if let Some(example) = with.first() {
            let message = format!("not every `{}` has a field `{name}`", declared.name);
            let fields = example.constructor.fields().iter();
            let pattern =
                itertools::join(fields.map(|field| if field == name { name } else { "_" }), ", ");
            Diagnostic::new(Problem::Field, span, message)
                .here(format!("it is in {}, but not in {}", names(&with), names(&without)))
                .help(format!(
                    "use `match`, with an arm such as `{}({pattern}): ...`",
                    example.constructor.name()
                ))
        } else {
            let fields = declared.variants.iter().flat_map(|variant| variant.constructor.fields());
            let fields: Vec<_> = itertools::Itertools::unique(fields.take(1000)).collect();
            Diagnostic::new(
                Problem::Field,
                span,
                format!("`{}` has no field `{name}`", declared.name),
            )
            .help(format!("it has {}", listed(&fields, "and")))
            .or_did_you_mean(name, fields)
        };
        self.errors.push(error.also(declared.span, "declared here"));
    }

    /// For a field of a value whose type is never known.
    pub(super) fn require_field_somewhere(&mut self, name: &str, span: Span) {
        let variants = self.types.declarations.iter().flat_map(|declared| &declared.variants);
        let fields = variants.flat_map(|variant| variant.constructor.fields());
        if !fields.clone().any(|field| field == name) {
            let message = format!("no type has a field `{name}`");
            let error =
                Diagnostic::new(Problem::Field, span, message).or_did_you_mean(name, fields);
            self.errors.push(error);
        }
    }
}

fn position_of(variant: &Variant, name: &str) -> Option<usize> {
    variant.constructor.fields().iter().position(|field| field == name)
}

//! Declares every type, constructor, function and proc, and then lowers their bodies.

use super::Lowering;
use super::names::{TypeName, Value, declare};
use super::scope::Scope;
use crate::data::Constructor;
use crate::demand::Reason;
use crate::program::{Function, FunctionId, Proc, ProcId};
use crate::syntax::ast::{
    self, DataDeclaration, ErrorIn, FunctionDeclaration, Ident, ProcDeclaration, TypeDeclaration,
};
use crate::types::{
    Alias, AliasId, Declaration, DeclarationId, Entry, Generic, Need, Ty, Variant, VariantId,
};

impl Lowering<'_> {
    pub(super) fn declarations(&mut self) {
        let (mut aliases, mut data) = (Vec::new(), Vec::new());
        let (mut functions, mut procs) = (Vec::new(), Vec::new());
        for declaration in &self.ast.declarations {
            match declaration {
                ast::Declaration::Import(_) => {}
                ast::Declaration::Type(declared) => {
                    aliases.push((self.declare_alias(declared), declared));
                }
                ast::Declaration::Data(declared) if declared.is_broken => {
                    self.declare_broken_data(declared);
                }
                ast::Declaration::Data(declared) => {
                    data.push((self.declare_data(declared), declared))
                }
                ast::Declaration::Function(declared) => {
                    self.declare_function(FunctionId::new(functions.len()), declared);
                    functions.push(declared);
                }
                ast::Declaration::Proc(declared) => {
                    let id = ProcId::new(procs.len());
                    declare(&mut self.names.procs, "proc", &declared.name, id, self.diagnostics);
                    procs.push(declared);
                }
            }
        }
        for (id, declared) in aliases {
            self.define_alias(id, declared);
        }
        for (id, declared) in data {
            self.define_data(id, declared);
        }
        self.reject_endless_types();
        for declared in functions {
            self.function(declared);
        }
        for declared in procs {
            self.proc(declared);
        }
        self.reject_unguarded_calls();
    }

    fn declare_type(&mut self, name: &Ident, meaning: TypeName) {
        declare(&mut self.names.types, "type", name, meaning, self.diagnostics);
    }

    fn declare_alias(&mut self, declared: &TypeDeclaration) -> AliasId {
        let generic =
            Generic { params: self.fresh_type_params(&declared.type_params), entries: 0..0 };
        let Ident { name, span } = declared.name.clone();
        let id = self.program.types.aliases.push(Alias { name, span, generic, body: Ty::INVALID });
        self.declare_type(&declared.name, TypeName::Alias(id));
        id
    }

    fn define_alias(&mut self, id: AliasId, declared: &TypeDeclaration) {
        let params = self.program.types.aliases[id].generic.params.clone();
        let (generic, body) =
            self.generic(&declared.type_params, params, |this| this.ty(declared.body));
        let alias = &mut self.program.types.aliases[id];
        (alias.generic, alias.body) = (generic, body);
    }

    fn declare_broken_data(&mut self, declared: &DataDeclaration) {
        self.names.lacks_constructors = true;
        self.declare_type(&declared.name, TypeName::Broken);
        for ast::Variant { name, .. } in &declared.variants {
            declare(&mut self.names.values, "constructor", name, Value::Broken, self.diagnostics);
        }
    }

    fn declare_data(&mut self, declared: &DataDeclaration) -> DeclarationId {
        let generic =
            Generic { params: self.fresh_type_params(&declared.type_params), entries: 0..0 };
        let Ident { name, span } = declared.name.clone();
        let empty = Declaration { name, span: Some(span), generic, variants: Vec::new() };
        let declaration = self.program.types.declarations.push(empty);
        self.declare_type(&declared.name, TypeName::Data(declaration));
        for (position, ast::Variant { name, .. }) in declared.variants.iter().enumerate() {
            let value = Value::Constructor(VariantId { declaration, position });
            declare(&mut self.names.values, "constructor", name, value, self.diagnostics);
        }
        declaration
    }

    fn define_data(&mut self, id: DeclarationId, declared: &DataDeclaration) {
        let params = self.program.types.declarations[id].generic.params.clone();
        let (generic, variants) = self.generic(&declared.type_params, params, |this| {
            let count = declared.variants.len();
            let variants = declared.variants.iter().enumerate();
            variants.map(|(position, variant)| this.variant(variant, position, count)).collect()
        });
        let declaration = &mut self.program.types.declarations[id];
        (declaration.generic, declaration.variants) = (generic, variants);
    }

    fn variant(&mut self, declared: &ast::Variant, position: usize, count: usize) -> Variant {
        let ast::Variant { name, fields } = declared;
        self.reject_duplicates("field", fields.iter().map(|(field, _)| field));
        let names = fields.iter().map(|(field, _)| field.name.clone()).collect();
        let types = fields.iter().map(|&(_, ty)| self.ty_that_is(Need::Data, Reason::Held, ty));
        Variant {
            constructor: Constructor::new(name.name.clone(), names, position, count),
            span: Some(name.span),
            fields: types.collect(),
            field_spans: fields.iter().map(|(field, _)| field.span).collect(),
        }
    }

    fn declare_function(&mut self, id: FunctionId, declared: &FunctionDeclaration) {
        let value = match declared.error_in {
            ErrorIn::Signature => Value::Broken,
            _ => Value::Function { id, arity: declared.params.len() },
        };
        declare(&mut self.names.values, "function", &declared.name, value, self.diagnostics);
    }

    fn function(&mut self, declared: &FunctionDeclaration) {
        self.scope = Scope::default();
        self.reject_duplicates("parameter", declared.params.iter().map(|(name, _)| name));
        let type_params = self.fresh_type_params(&declared.type_params);
        let (generic, (params, result)) =
            self.generic(&declared.type_params, type_params, |this| {
                let data = |this: &mut Self, ty| this.ty_that_is(Need::Data, Reason::Function, ty);
                let params =
                    declared.params.iter().map(|(name, ty)| (this.bind(name), data(this, *ty)));
                (params.collect(), data(this, declared.result))
            });
        let (has_holes, reported) = (declared.error_in != ErrorIn::Nothing, self.diagnostics.len());
        let body = self.expr(declared.body);
        if has_holes {
            // What was cut off may have bound the names that now look undefined.
            self.diagnostics.truncate(reported);
        }
        let Ident { name, span } = declared.name.clone();
        let generic = (declared.error_in != ErrorIn::Signature).then_some(generic);
        self.program.functions.push(Function {
            name,
            span,
            params,
            result,
            body,
            generic,
            has_holes,
        });
    }

    fn proc(&mut self, declared: &ProcDeclaration) {
        self.scope = Scope::default();
        self.reject_duplicates("parameter", declared.params.iter().map(|(name, _)| name));
        let type_params = self.fresh_type_params(&declared.type_params);
        let (generic, params) = self.generic(&declared.type_params, type_params, |this| {
            declared
                .params
                .iter()
                .map(|(name, ty)| (this.bind(name), this.ty(*ty)))
                .collect::<Vec<_>>()
        });
        let body = self.process(declared.body);
        let body = self.next(&body, params.iter().map(|&(var, _)| var));
        self.program.procs.push(Proc {
            name: declared.name.name.clone(),
            span: declared.name.span,
            params,
            body,
            generic: (declared.error_in != ErrorIn::Signature).then_some(generic),
            has_holes: declared.error_in != ErrorIn::Nothing,
        });
    }

    fn fresh_type_params(&mut self, names: &[Ident]) -> Vec<Ty> {
        self.reject_duplicates("type parameter", names);
        names
            .iter()
            .map(|param| self.program.types.add(Entry::Param(param.name.clone()), param.span))
            .collect()
    }

    /// Brings `params` into scope, and notes which entries `types` makes.
    fn generic<T>(
        &mut self,
        names: &[Ident],
        params: Vec<Ty>,
        types: impl FnOnce(&mut Self) -> T,
    ) -> (Generic, T) {
        self.type_params =
            names.iter().map(|param| param.name.clone()).zip(params.iter().copied()).collect();
        let first = self.program.types.size();
        let lowered = types(self);
        (Generic { params, entries: first..self.program.types.size() }, lowered)
    }
}

//! The declared and built-in things that a word can name, with their places and signatures.

use spiplus_compiler::data::Builtin;
use spiplus_compiler::program::{FunctionId, ProcId, Var};
use spiplus_compiler::types::{DeclarationId, Ty, VariantId};
use spiplus_compiler::{Name, Program, Span};

#[derive(Clone)]
pub enum Symbol {
    Proc(ProcId),
    Function(FunctionId),
    Builtin(&'static str, Builtin),
    Alias(Name),
    Data(DeclarationId),
    Constructor(VariantId),
    /// With its position in the constructor, and its type where it is used.
    Field(VariantId, usize, Ty),
}

impl Symbol {
    /// All but the fields. Of two with one name, the earlier hides the later if they are of a kind.
    pub fn all(program: &Program) -> impl Iterator<Item = Self> {
        // The built-in `Option` is the first declaration.
        let data = || program.types.declarations.iter_enumerated().rev();
        let constructors = data().flat_map(|(declaration, declared)| {
            (0..declared.variants.len()).map(move |position| VariantId { declaration, position })
        });
        itertools::chain!(
            program.procs.indices().map(Self::Proc),
            program.functions.indices().map(Self::Function),
            program.types.alias_names().cloned().map(Self::Alias),
            data().map(|(id, _)| Self::Data(id)),
            constructors.map(Self::Constructor),
            Builtin::NAMED.map(|(name, builtin)| Self::Builtin(name, builtin)),
        )
    }

    /// The fields of a constructor, as they are declared.
    pub fn fields_of(program: &Program, id: VariantId) -> Vec<Self> {
        let fields = &program.types.declarations[id.declaration].variants[id.position].fields;
        fields.iter().enumerate().map(|(position, &ty)| Self::Field(id, position, ty)).collect()
    }

    pub fn name<'a>(&'a self, program: &'a Program) -> &'a str {
        match *self {
            Self::Proc(id) => &program.procs[id].name,
            Self::Function(id) => &program.functions[id].name,
            Self::Builtin(name, _) => name,
            Self::Alias(ref name) => name,
            Self::Data(id) => &program.types.declarations[id].name,
            Self::Constructor(id) => program.types.constructor(id).name(),
            Self::Field(id, position, _) => &program.types.constructor(id).fields()[position],
        }
    }

    /// Where it is declared. A built-in has no place.
    pub fn place(&self, program: &Program) -> Option<Span> {
        let declarations = &program.types.declarations;
        let variant = |id: VariantId| &declarations[id.declaration].variants[id.position];
        match *self {
            Self::Proc(id) => Some(program.procs[id].span),
            Self::Function(id) => Some(program.functions[id].span),
            Self::Builtin(..) => None,
            Self::Alias(ref name) => program.types.declaration(name),
            Self::Data(id) => declarations[id].span,
            Self::Constructor(id) => variant(id).span,
            Self::Field(id, position, _) => variant(id).field_spans.get(position).copied(),
        }
    }

    pub fn signature(&self, program: &Program) -> String {
        let (name, types) = (self.name(program), &program.types);
        match *self {
            Self::Proc(id) => {
                format!("proc {name}({})", params(program, &program.procs[id].params))
            }
            Self::Function(id) => {
                let function = &program.functions[id];
                format!(
                    "fn {name}{}({}): {}",
                    types.show_params(function.type_params()),
                    params(program, &function.params),
                    types.show(function.result)
                )
            }
            Self::Builtin(_, builtin) => format!("fn {name}{}", type_of(builtin)),
            Self::Alias(_) => types.show_declaration(name).unwrap_or_default(),
            Self::Data(id) => types.show_data(id, 0..types.declarations[id].variants.len()),
            Self::Constructor(id) => types.show_data(id.declaration, id.position..id.position + 1),
            Self::Field(_, _, ty) => format!("{name}: {}", types.show(ty)),
        }
    }
}

fn params(program: &Program, params: &[(Var, Ty)]) -> String {
    let shown = |&(var, ty): &_| format!("{}: {}", program.name_of(var), program.types.show(ty));
    itertools::join(params.iter().map(shown), ", ")
}

fn type_of(builtin: Builtin) -> &'static str {
    match builtin {
        Builtin::Index => "(list<V> or map<K, V>, int or K): V",
        Builtin::Range => "(int, int): list<int>",
        Builtin::Len => "(str, list, set or map): int",
        Builtin::Contains => "(list<A>, set<A> or map<A, V>, A): bool",
        Builtin::Get => "(list<V> or map<K, V>, int or K): Option<V>",
        Builtin::Insert => "(set<A>, A): set<A>",
        Builtin::Put => "(list<V> or map<K, V>, int or K, V): list<V> or map<K, V>",
        Builtin::Remove => "(set<K> or map<K, V>, K): set<K> or map<K, V>",
        Builtin::Set => "(list<A>): set<A>",
        Builtin::Map(_) => "(list<(K, V)>): map<K, V>",
        Builtin::List => "(list<A>, set<A> or map<K, V>): list<A> or list<(K, V)>",
        Builtin::Keys => "(map<K, V>): list<K>",
        Builtin::Values => "(map<K, V>): list<V>",
        Builtin::Sort => "(list<A>): list<A>",
        Builtin::Sum => "(list<int> or set<int>): int",
        Builtin::Any | Builtin::All => "(list<bool> or set<bool>): bool",
        Builtin::Min | Builtin::Max => "(A, A): A",
        Builtin::Str => "(A): str",
    }
}

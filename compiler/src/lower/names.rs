//! The names that a program declares, and the errors for one that is missing or declared twice.
//!
//! Types, values and procs each have their own table. A built-in is looked for only after them, so
//! that a program's own declarations hide it.

use rustc_hash::FxHashMap;

use super::Lowering;
use crate::data::Builtin;
use crate::diagnostic::{Diagnostic, Problem, listed};
use crate::program::{FunctionId, ProcId};
use crate::source::{Name, Span};
use crate::syntax::ast::Ident;
use crate::types::{AliasId, DeclarationId, VariantId};

/// What each name means, and where it is declared.
pub(super) type Table<T> = FxHashMap<Name, (T, Span)>;

#[derive(Default)]
pub(super) struct Names {
    pub types: Table<TypeName>,
    pub values: Table<Value>,
    pub procs: Table<ProcId>,
    /// A syntax error may have hidden a constructor, so an unknown one is not reported.
    pub lacks_constructors: bool,
}

#[derive(Clone, Copy)]
pub(super) enum TypeName {
    Alias(AliasId),
    Data(DeclarationId),
    /// Its declaration has a syntax error.
    Broken,
}

/// What can be applied in an expression.
#[derive(Clone, Copy)]
pub(super) enum Value {
    Constructor(VariantId),
    Function {
        id: FunctionId,
        arity: usize,
    },
    Builtin(Builtin),
    /// Its declaration has a syntax error.
    Broken,
}

const OPTION: [&str; 2] = ["None", "Some"];

impl Names {
    pub fn value(&self, name: &str) -> Option<Value> {
        if let Some(&(value, _)) = self.values.get(name) {
            return Some(value);
        }
        if let Some(position) = OPTION.iter().position(|&known| known == name) {
            return Some(Value::Constructor(VariantId {
                declaration: DeclarationId::OPTION,
                position,
            }));
        }
        let builtin = Builtin::NAMED.iter().find(|&&(known, _)| known == name);
        builtin.map(|&(_, builtin)| Value::Builtin(builtin))
    }

    pub fn place_of_value(&self, name: &str) -> Option<Span> {
        self.values.get(name).map(|&(_, span)| span)
    }

    pub fn some_constructors(&self) -> Vec<Name> {
        let mut names = some_names(&self.values);
        names.retain(|name| matches!(self.value(name), Some(Value::Constructor(_))));
        OPTION.into_iter().map(Name::from).chain(names).collect()
    }

    pub fn some_values(&self) -> Vec<Name> {
        let built_in = Builtin::NAMED.iter().map(|&(name, _)| name).chain(OPTION);
        built_in.map(Name::from).chain(some_names(&self.values)).collect()
    }
}

impl Lowering<'_> {
    pub(super) fn reject_duplicates<'i>(
        &mut self,
        what: &str,
        names: impl IntoIterator<Item = &'i Ident>,
    ) {
        let mut seen = FxHashMap::default();
        for name in names {
            declare(&mut seen, what, name, (), self.diagnostics);
        }
    }

    /// Reports a name that is not among `known`, unless an earlier error may be to blame.
    pub(super) fn undefined(&mut self, what: &str, written: &Ident, known: Vec<Name>) {
        let may_be_hidden = self.ast.lacks_an_import
            || (self.names.lacks_constructors
                && is_capitalised(&written.name)
                && matches!(what, "constructor" | "variable"));
        if written.name.is_empty() || may_be_hidden {
            return;
        }
        let message = format!("there is no {what} called `{}`", written.name);
        let error = Diagnostic::new(Problem::Undefined, written.span, message);
        self.diagnostics.push(match (what, written.name.to_lowercase().as_str()) {
            ("type", "end") => error.help("a protocol ends in `close`, and its dual in `wait`"),
            ("type", "string") => error.help("did you mean `str`?"),
            ("function", "length" | "size") => error.help("did you mean `len`?"),
            _ => error.or_did_you_mean(&written.name, known),
        });
    }

    /// Reports a name that should be a constructor. A common slip is to write its type instead.
    pub(super) fn not_a_constructor(&mut self, written: &Ident, known: Vec<Name>) {
        let Some(&(TypeName::Data(id), _)) = self.names.types.get(&written.name) else {
            return self.undefined("constructor", written, known);
        };
        let variants = &self.program.types.declarations[id].variants;
        let names = listed(variants.iter().map(|variant| variant.constructor.name()), "or");
        self.misused(written, "is a type, not a constructor", &format!("write {names}"));
    }

    /// Reports a name that is declared, but is not the kind of thing that can stand here.
    pub(super) fn misused(&mut self, written: &Ident, verdict: &str, help: &str) {
        let declared = self.names.place_of_value(&written.name);
        let declared = declared.or(self.names.procs.get(&written.name).map(|&(_, span)| span));
        let error = Diagnostic::new(
            Problem::Mismatch,
            written.span,
            format!("`{}` {verdict}", written.name),
        );
        self.diagnostics.push(error.also(declared, "declared here").help(help));
    }
}

pub(super) fn declare<Id>(
    known: &mut Table<Id>,
    what: &str,
    new: &Ident,
    id: Id,
    errors: &mut Vec<Diagnostic>,
) {
    match known.get(&new.name) {
        _ if new.name.is_empty() => {}
        None => drop(known.insert(new.name.clone(), (id, new.span))),
        Some(&(_, first)) => errors.push(
            Diagnostic::new(
                Problem::Duplicate,
                new.span,
                format!("the {what} `{}` appears twice", new.name),
            )
            .also(first, "first here")
            .help("rename or remove one of them"),
        ),
    }
}

/// Enough of a table's names to look for a near miss in.
pub(super) fn some_names<T>(table: &FxHashMap<Name, T>) -> Vec<Name> {
    table.keys().take(500).cloned().collect()
}

pub(super) fn is_capitalised(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

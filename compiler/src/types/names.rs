//! The names that a program gives its types, for tools that name things after them.

use super::graph::Types;
use super::ty::{DataType, Entry, Ty};
use crate::source::{Name, Span};

/// A use of a `type` declaration, such as `~Stream<int>`.
pub struct Mention {
    pub name: Name,
    /// The place of the name in its declaration.
    pub span: Span,
    pub args: Box<[Ty]>,
    pub is_dual: bool,
}

impl Types {
    /// `None` if `ty` is not written as a name.
    pub fn mention(&self, ty: Ty) -> Option<Mention> {
        let Entry::Named { alias, args } = self.entry(ty) else { return None };
        let alias = &self.aliases[*alias];
        let (name, span) = (alias.name.clone(), alias.span);
        Some(Mention { name, span, args: args.clone(), is_dual: ty.dual })
    }

    /// Each type that `data` or `type` declares without parameters.
    pub fn declared_without_parameters(&mut self) -> Vec<Ty> {
        let mut found = Vec::new();
        for id in self.declarations.indices() {
            if self.declarations[id].generic.params.is_empty() {
                found.push(self.add(Entry::Data(DataType::Declared(id, [].into())), None));
            }
        }
        for id in self.aliases.indices() {
            if self.aliases[id].generic.params.is_empty() {
                found.push(self.named(id, [].into()));
            }
        }
        found
    }
}

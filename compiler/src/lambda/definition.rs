//! One `def` with its inferred type. Only a well-formed term becomes a [`Definition`].

use std::rc::Rc;

use super::infer::Typing;
use super::term::{FreeVariable, Term};
use crate::diagnostic::Mark;
use crate::source::{Name, Span};

/// A well-formed `def`, with the `def`s that it names written out in it.
pub struct Definition {
    pub name: Name,
    pub span: Span,
    pub term: Rc<Term>,
    pub(super) free: Vec<FreeVariable>,
    pub(super) typing: Typing,
}

impl Definition {
    pub fn show_type(&self) -> String {
        self.typing.types.show(&[self.typing.result]).remove(0)
    }

    /// What an open term needs, such as `x: a^2` or `f[1]: b`, with the letters of its type.
    pub fn show_context(&self) -> Vec<String> {
        let (types, mut entries) = (&self.typing.types, Vec::new());
        for (FreeVariable { binder, is_shared }, arrow) in self.free.iter().zip(&self.typing.free) {
            let (name, size) = (&binder.variable.name, binder.aliases.len());
            if size > 0 || *is_shared {
                entries.push((name.to_string(), arrow.resource, is_shared.then_some(size)));
            }
            let slots = types.slots(arrow.slots);
            entries.extend(slots.map(|(number, ty)| (format!("{name}[{}]", number.0), ty, None)));
        }
        let all = [self.typing.result].into_iter().chain(entries.iter().map(|entry| entry.1));
        let shown = types.show(&all.collect::<Vec<_>>()).into_iter().skip(1);
        let lines = entries.iter().zip(shown).map(|((name, ty, size), shown)| match size {
            None => format!("{name}: {shown}"),
            Some(0) => format!("{name}: ω"),
            Some(size) if types.arrow(*ty).is_some() => format!("{name}: ({shown})^{size}"),
            Some(size) => format!("{name}: {shown}^{size}"),
        });
        lines.collect()
    }

    /// The places where its evaluation can fail. There is no such place in a well-typed term.
    pub fn hazards(&self) -> &[Mark] {
        &self.typing.hazards
    }
}

//! One `def` with its inferred type. Only a well-formed term becomes a [`Definition`].

use std::rc::Rc;

use super::infer::Typing;
use super::term::Term;
use crate::diagnostic::Mark;
use crate::source::{Name, Span};

/// A well-formed `def`, with the `def`s that it names written out in it.
pub struct Definition {
    pub name: Name,
    pub span: Span,
    pub term: Rc<Term>,
    pub(super) typing: Typing,
}

impl Definition {
    pub fn show_type(&self) -> String {
        self.typing.types.show(&[self.typing.result]).remove(0)
    }

    /// The places where its evaluation can fail. There is no such place in a well-typed term.
    pub fn hazards(&self) -> &[Mark] {
        &self.typing.hazards
    }
}

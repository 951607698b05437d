//! The `data` declarations of a program.

use std::sync::Arc;

use super::ty::{DeclarationId, Generic, Ty};
use crate::data::Constructor;
use crate::source::{Name, Span};

/// One constructor of one declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariantId {
    pub declaration: DeclarationId,
    pub position: usize,
}

/// A `data` declaration, or the built-in `Option`.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: Name,
    /// The place of the name. A built-in has none.
    pub span: Option<Span>,
    pub(crate) generic: Generic,
    pub variants: Vec<Variant>,
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub constructor: Arc<Constructor>,
    pub span: Option<Span>,
    /// In terms of the declaration's type parameters.
    pub fields: Vec<Ty>,
    /// The places of their names. A built-in has none.
    pub field_spans: Vec<Span>,
}

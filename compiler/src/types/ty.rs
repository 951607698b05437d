use std::collections::BTreeMap;
use std::ops::{Not, Range};
use std::sync::Arc;

use index_vec::define_index_type;

use crate::data::DataType;
use crate::source::{Name, Span};
use crate::syntax::ast::Polarity;

define_index_type! {
    /// A label. Equal labels have one number in the whole program.
    pub struct Label = u32;
}
define_index_type! { pub(crate) struct EntryId = u32; }
define_index_type! { pub(crate) struct AliasId = u32; }

/// A type. `!ty` is its dual.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty {
    pub(super) entry: EntryId,
    pub(super) dual: bool,
}

impl Not for Ty {
    type Output = Ty;

    fn not(self) -> Ty {
        self.dual_if(true)
    }
}

impl Ty {
    /// Stands in after an error, and agrees with everything so that one mistake is reported once.
    pub(crate) const INVALID: Ty = Ty { entry: EntryId::from_raw_unchecked(0), dual: false };

    pub(super) fn dual_if(self, dual: bool) -> Ty {
        Ty { dual: self.dual != dual, ..self }
    }

    pub(crate) fn with(self, polarity: Polarity) -> Ty {
        self.dual_if(polarity == Polarity::Negative)
    }
}

/// The labels of a `select` or an `offer`, each with what follows it.
#[derive(Clone, Debug)]
pub struct Arms {
    pub(super) arms: Arc<BTreeMap<Label, Ty>>,
    pub(super) dual: bool,
    /// Inferred from `select`s alone so far, so it may have more labels.
    pub(super) open: bool,
}

impl Arms {
    pub fn get(&self, label: Label) -> Option<Ty> {
        self.arms.get(&label).map(|ty| ty.dual_if(self.dual))
    }

    pub fn iter(&self) -> impl Iterator<Item = (Label, Ty)> {
        self.arms.iter().map(|(&label, ty)| (label, ty.dual_if(self.dual)))
    }

    pub(crate) fn is_open(&self) -> bool {
        self.open
    }
}

/// What a type says first, with its names unfolded.
#[derive(Clone, Debug)]
pub enum Shape {
    Data(DataType),
    Close,
    Wait,
    Send {
        payload: Ty,
        next: Ty,
    },
    Recv {
        payload: Ty,
        next: Ty,
    },
    Select(Arms),
    Offer(Arms),
    Maybe(Ty),
    Expect(Ty),
    Server(Ty),
    Client(Ty),
    /// A type parameter.
    Opaque,
    /// Not inferred yet.
    Unknown,
    Invalid,
}

/// The positive one of two dual types.
#[derive(Clone, Debug)]
pub(crate) enum Entry {
    Data(DataType),
    Close,
    Send {
        payload: Ty,
        next: Ty,
    },
    Select {
        arms: Arc<BTreeMap<Label, Ty>>,
        open: bool,
    },
    Maybe(Ty),
    Server(Ty),
    Named {
        alias: AliasId,
        args: Box<[Ty]>,
    },
    Param(Name),
    Unknown,
    /// What an unknown turned out to be.
    Same(Ty),
    Invalid,
}

/// The entries of one declaration: first its type parameters, then its types, parts before wholes.
#[derive(Clone, Debug)]
pub(crate) struct Generic {
    pub params: Vec<Ty>,
    pub entries: Range<usize>,
}

/// A `type` declaration.
#[derive(Clone, Debug)]
pub(crate) struct Alias {
    pub name: Name,
    pub span: Span,
    pub generic: Generic,
    pub body: Ty,
}

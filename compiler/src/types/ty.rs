//! A type, the entry of the graph that it refers to, and the shape that it shows.
//!
//! A [`Ty`] is an entry and a flag for its dual, so taking a dual allocates nothing. Equal types
//! can be different `Ty`s; unification is what compares them.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::{Not, Range};
use std::sync::Arc;

use index_vec::define_index_type;

use crate::data::Data;
use crate::source::{Name, Span};
use crate::syntax::ast::Polarity;

define_index_type! {
    /// A label. Equal labels have one number in the whole program.
    pub struct Label = u32;
}
define_index_type! { pub(crate) struct EntryId = u32; }
define_index_type! { pub(crate) struct AliasId = u32; }

define_index_type! { pub struct DeclarationId = u32; }

impl DeclarationId {
    /// Every program has it.
    pub const OPTION: Self = Self::from_raw_unchecked(0);
}

/// The outermost form of a type of data.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum DataType {
    Int,
    Str,
    Bool,
    Tuple(Box<[Ty]>),
    List(Ty),
    Set(Ty),
    /// The type of its messages.
    Mailbox(Ty),
    /// The keys and the values.
    Map([Ty; 2]),
    /// With its type arguments.
    Declared(DeclarationId, Box<[Ty]>),
}

impl DataType {
    pub fn parts(&self) -> &[Ty] {
        match self {
            Self::Int | Self::Str | Self::Bool => &[],
            Self::Tuple(parts) | Self::Declared(_, parts) => parts,
            Self::List(element) | Self::Set(element) | Self::Mailbox(element) => {
                std::slice::from_ref(element)
            }
            Self::Map(parts) => parts,
        }
    }

    pub(super) fn parts_mut(&mut self) -> &mut [Ty] {
        match self {
            Self::Int | Self::Str | Self::Bool => &mut [],
            Self::Tuple(parts) | Self::Declared(_, parts) => parts,
            Self::List(element) | Self::Set(element) | Self::Mailbox(element) => {
                std::slice::from_mut(element)
            }
            Self::Map(parts) => parts,
        }
    }

    /// Whether the two differ at most in their parts.
    pub(super) fn has_form_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Tuple(a), Self::Tuple(b)) => a.len() == b.len(),
            (Self::Declared(a, _), Self::Declared(b, _)) => a == b,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }

    /// The type of a value that has no parts.
    pub fn of_scalar(data: &Data) -> Option<Self> {
        match data {
            Data::Int(_) => Some(Self::Int),
            Data::Str(_) => Some(Self::Str),
            Data::Bool(_) => Some(Self::Bool),
            Data::Compound(_) | Data::Mailbox(_) => None,
        }
    }
}

/// The word for its form, without its parts.
impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Str => "str",
            Self::Bool => "bool",
            Self::Tuple(_) => "tuple",
            Self::List(_) => "list",
            Self::Set(_) => "set",
            Self::Map(_) => "map",
            Self::Mailbox(_) => "mailbox",
            Self::Declared(..) => "data",
        })
    }
}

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
    /// The type has been inferred only from `select` prefixes, so it may still gain labels.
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

/// The outermost form of a type, with its names unfolded.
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

/// A node of the type graph. Of two dual types only the one of positive [`Polarity`] is stored.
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

/// The type parameters of a declaration, and the entries that were made for its types. In that
/// range a part comes before the type that contains it, so one pass can substitute parameters.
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

//! The types of the data in generated programs.

use std::fmt;
use std::rc::Rc;

use itertools::Itertools;

#[derive(Clone, PartialEq)]
pub enum DataType {
    Int,
    Bool,
    Str,
    Tuple(Vec<DataType>),
    List(Box<DataType>),
    Set(Box<DataType>),
    Map(Box<DataType>, Box<DataType>),
    Option(Box<DataType>),
    /// With an argument, if it is generic.
    Declared(Rc<Declaration>, Option<Box<DataType>>),
    /// `A`, in a generic declaration or function.
    Parameter,
}

/// The first constructor is not recursive, and has a field of type `A` if there is an `A`.
#[derive(PartialEq)]
pub struct Declaration {
    pub name: String,
    pub is_generic: bool,
    /// A field with no type holds the declared type itself.
    pub constructors: Vec<Constructor<Option<DataType>>>,
}

#[derive(Clone, PartialEq)]
pub struct Constructor<T = DataType> {
    pub name: String,
    pub fields: Vec<(String, T)>,
}

impl DataType {
    pub fn list(&self) -> Self {
        Self::List(Box::new(self.clone()))
    }

    /// With `argument` in place of `A`.
    pub fn with(&self, argument: &Self) -> Self {
        let inner = |ty: &Self| Box::new(ty.with(argument));
        match self {
            Self::Int | Self::Bool | Self::Str => self.clone(),
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(|part| *inner(part)).collect()),
            Self::List(element) => Self::List(inner(element)),
            Self::Set(element) => Self::Set(inner(element)),
            Self::Map(key, value) => Self::Map(inner(key), inner(value)),
            Self::Option(value) => Self::Option(inner(value)),
            Self::Declared(declaration, own) => {
                Self::Declared(declaration.clone(), own.as_deref().map(inner))
            }
            Self::Parameter => argument.clone(),
        }
    }

    pub fn is_generic(&self) -> bool {
        *self != self.with(&Self::Int)
    }

    /// What a `for` over it gives.
    pub fn element(&self) -> Option<Self> {
        match self {
            Self::List(element) | Self::Set(element) => Some((**element).clone()),
            Self::Map(key, value) => Some(Self::Tuple(vec![(**key).clone(), (**value).clone()])),
            _ => None,
        }
    }

    /// Empty, unless it is an `Option` or a declared type.
    pub fn constructors(&self) -> Vec<Constructor> {
        match self {
            Self::Option(value) => vec![
                Constructor {
                    name: "Some".into(),
                    fields: vec![("value".into(), (**value).clone())],
                },
                Constructor { name: "None".into(), fields: Vec::new() },
            ],
            Self::Declared(declaration, argument) => {
                let field = |(name, ty): &(String, Option<Self>)| match (ty, argument) {
                    (None, _) => (name.clone(), self.clone()),
                    (Some(ty), None) => (name.clone(), ty.clone()),
                    (Some(ty), Some(argument)) => (name.clone(), ty.with(argument)),
                };
                let constructors = declaration.constructors.iter().map(|each| Constructor {
                    name: each.name.clone(),
                    fields: each.fields.iter().map(field).collect(),
                });
                constructors.collect()
            }
            _ => Vec::new(),
        }
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int => f.write_str("int"),
            Self::Bool => f.write_str("bool"),
            Self::Str => f.write_str("str"),
            Self::Tuple(parts) => write!(f, "({})", parts.iter().format(", ")),
            Self::List(element) => write!(f, "list<{element}>"),
            Self::Set(element) => write!(f, "set<{element}>"),
            Self::Map(key, value) => write!(f, "map<{key}, {value}>"),
            Self::Option(value) => write!(f, "Option<{value}>"),
            Self::Declared(declaration, None) => f.write_str(&declaration.name),
            Self::Declared(declaration, Some(argument)) => {
                write!(f, "{}<{argument}>", declaration.name)
            }
            Self::Parameter => f.write_str("A"),
        }
    }
}

/// Such as `a: int, b: str`.
pub fn typed(names: &[(String, DataType)]) -> String {
    names.iter().map(|(name, ty)| format!("{name}: {ty}")).join(", ")
}

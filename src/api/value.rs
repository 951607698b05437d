//! Data, as Rust code sends and receives it. It converts to and from the runtime's data without loss.

use std::fmt;

use spiplus_compiler::data::Data;

/// An `int`, a `str` or a `bool`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// An `int`.
    Int(i64),
    /// A `str`.
    Str(String),
    /// A `bool`.
    Bool(bool),
}

impl Value {
    pub(crate) fn of(data: Data) -> Self {
        match data {
            Data::Int(number) => Self::Int(number),
            Data::Str(text) => Self::Str(text.to_string()),
            Data::Bool(truth) => Self::Bool(truth),
            Data::Compound(_) => unreachable!("nothing lowers to it"),
        }
    }

    pub(crate) fn into_data(self) -> Data {
        match self {
            Self::Int(number) => Data::Int(number),
            Self::Str(text) => Data::Str(text.into()),
            Self::Bool(truth) => Data::Bool(truth),
        }
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Int(number)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Str(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Str(text.to_owned())
    }
}

/// As `print` shows it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.clone().into_data().fmt(f)
    }
}

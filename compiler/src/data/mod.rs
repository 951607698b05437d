//! Data values, and the operators on them.
//!
//! Operators assume operands of the types that the checker allows. Overflow, division by zero and
//! too long a string are a [`Fault`], never a panic.

mod builtin;
mod constructor;

use std::fmt::{self, Write};

use arcstr::ArcStr;

use crate::limits;
pub use builtin::{Builtin, Keys};
pub use constructor::Constructor;

/// In JSON it is a number, a string or a boolean.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(untagged, expecting = "expected a 64-bit integer, a string or a boolean")]
// With a word for the tag, a value is copied as two words and not in overlapping pieces.
#[repr(u64)]
pub enum Data {
    Int(i64),
    Str(ArcStr),
    Bool(bool),
}

/// Why an expression has no value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub enum Fault {
    #[error("integer overflow")]
    Overflow,
    #[error("division by zero")]
    DivisionByZero,
    #[error("a string grew past the limit of {} MiB", limits::STRING_BYTES >> 20)]
    StringTooLong,
    #[error("assertion failed")]
    Assertion,
    #[error("assertion failed: {0}")]
    AssertionSaying(Data),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Concat,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Data {
    /// The value as a program would write it.
    pub fn literal(&self) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let Self::Str(text) = self else { return write!(f, "{self}") };
            f.write_char('"')?;
            for character in text.chars() {
                match character {
                    '"' | '\\' => write!(f, "\\{character}")?,
                    _ if character.is_control() => write!(f, "{}", character.escape_default())?,
                    _ => f.write_char(character)?,
                }
            }
            f.write_char('"')
        })
    }

    /// The line that `print` makes of its values.
    pub fn line(values: impl Iterator<Item = Data>) -> Data {
        Data::Str(itertools::join(values, " ").into())
    }
}

impl UnaryOp {
    pub fn apply(self, operand: &Data) -> Result<Data, Fault> {
        match (self, operand) {
            (Self::Negate, Data::Int(number)) => {
                number.checked_neg().map(Data::Int).ok_or(Fault::Overflow)
            }
            (Self::Not, Data::Bool(truth)) => Ok(Data::Bool(!truth)),
            _ => unreachable!("the checker gives an operator only its own type"),
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Negate => "-",
            Self::Not => "!",
        }
    }
}

impl BinaryOp {
    /// The value of the left operand that makes the right one unnecessary.
    pub fn short_circuits_on(self) -> Option<bool> {
        match self {
            Self::Or => Some(true),
            Self::And => Some(false),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn apply(self, left: &Data, right: &Data) -> Result<Data, Fault> {
        match (left, right) {
            (&Data::Int(a), &Data::Int(b)) => self.on_integers(a, b),
            _ => self.on_others(left, right),
        }
    }

    #[inline(always)]
    fn on_integers(self, a: i64, b: i64) -> Result<Data, Fault> {
        let exact = match self {
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Divide | Self::Remainder if b == 0 => return Err(Fault::DivisionByZero),
            Self::Divide => a.checked_div(b),
            Self::Remainder => a.checked_rem(b),
            _ => return Ok(Data::Bool(self.compare(a, b))),
        };
        exact.map_or(Err(Fault::Overflow), |number| Ok(Data::Int(number)))
    }

    #[inline(never)]
    fn on_others(self, left: &Data, right: &Data) -> Result<Data, Fault> {
        match (self, left, right) {
            (Self::Or, Data::Bool(a), Data::Bool(b)) => Ok(Data::Bool(*a || *b)),
            (Self::And, Data::Bool(a), Data::Bool(b)) => Ok(Data::Bool(*a && *b)),
            (Self::Concat, Data::Str(a), Data::Str(b)) => concat(a, b),
            _ => Ok(Data::Bool(self.compare(left, right))),
        }
    }

    #[inline(always)]
    fn compare<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
            _ => unreachable!("the checker gives an operator only its own types"),
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Or => "||",
            Self::And => "&&",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Concat => "++",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
        }
    }
}

fn concat(left: &str, right: &str) -> Result<Data, Fault> {
    if left.len() + right.len() > limits::STRING_BYTES {
        return Err(Fault::StringTooLong);
    }
    Ok(Data::Str([left, right].concat().into()))
}

impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int(number) => number.fmt(f),
            Self::Str(text) => text.fmt(f),
            Self::Bool(truth) => truth.fmt(f),
        }
    }
}

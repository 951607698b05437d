//! Why an expression has no value.

use super::Data;
use crate::limits;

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
    #[error("a list of length {length} has no index {index}")]
    NoSuchIndex { index: i64, length: u32 },
    #[error("the map has no key {}", .0.brief())]
    NoSuchKey(Data),
    #[error("a collection grew past the limit of {} elements", limits::ELEMENTS)]
    TooManyElements,
    #[error("a value grew past the limit of {} parts", limits::VALUE_PARTS)]
    ValueTooLarge,
    #[error("a value is nested deeper than the limit of {} levels", limits::VALUE_DEPTH)]
    ValueTooDeep,
    #[error("function calls are nested deeper than the limit of {}", limits::CALL_DEPTH)]
    CallsTooDeep,
    #[error("there is nothing to choose from: the collection is empty")]
    NothingToChoose,
    #[error("there are more than {} elements to choose from", limits::UNMERGED_SIBLINGS)]
    TooManyToChoose,
    #[error("there cannot be {0} mailboxes")]
    NegativeCount(i64),
}

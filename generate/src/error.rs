//! Why a well-typed program has no generated code.

use spiplus_compiler::typed::outline::TooLarge;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot generate code: {0}")]
    TooLarge(#[from] TooLarge),
    #[error("cannot generate code: a data type has more than {0} parts; declare some with `data`")]
    TooManyParts(usize),
    #[error("cannot generate Rust for a tuple of {0} parts, since the most is 12; use `data`")]
    LongTuple(usize),
}

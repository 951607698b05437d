//! Data values, and all that a program can do with them.
//!
//! Operations assume operands of the types that the checker allows. Overflow, a missing key and a
//! value past the limits are a [`Fault`], never a panic.

mod addresses;
mod builtin;
mod compound;
mod constructor;
mod fault;
mod json;
mod keyed;
mod list;
mod mailbox;
mod operator;
mod print;
mod record;
mod summary;
mod table;
mod value;

pub use builtin::Builtin;
pub use compound::{Compound, Keys, Kind};
pub use constructor::Constructor;
pub use fault::Fault;
pub use mailbox::{Flaws, Mailbox, MailboxId, MailboxOrigin, WeakMailbox};
pub use operator::{BinaryOp, UnaryOp};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Deserialize)]
#[serde(untagged, expecting = "expected a 64-bit integer, a string or a boolean")]
// With a word for the tag, a value is copied as two words and not in overlapping pieces.
#[repr(u64)]
pub enum Data {
    Int(i64),
    Str(arcstr::ArcStr),
    Bool(bool),
    #[serde(skip)]
    Compound(Compound),
    #[serde(skip)]
    Mailbox(Mailbox),
}

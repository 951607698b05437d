mod display;
mod flow;
mod graph;
mod needs;
mod ty;
mod unify;

pub use graph::Types;
pub(crate) use needs::{Bounds, Need, Verdict};
pub(crate) use ty::{Alias, AliasId, Entry, Generic};
pub use ty::{Arms, Label, Shape, Ty};
pub(crate) use unify::Clash;

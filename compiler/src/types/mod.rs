//! Session types, as a graph in which a type and its dual are one entry.
//!
//! `ty` has the nodes and `graph` stores them. Each other module is one algorithm over the graph.

mod declaration;
mod display;
mod endless;
mod finite;
mod flow;
mod formula;
mod graph;
mod names;
mod needs;
mod ty;
mod unify;

pub use declaration::{Declaration, Variant, VariantId};
pub use graph::Types;
pub use names::Mention;
pub(crate) use needs::{Bounds, Need, Verdict};
pub(crate) use ty::{Alias, AliasId, Entry, Generic};
pub use ty::{Arms, DataType, DeclarationId, Label, Shape, Ty};
pub(crate) use unify::Clash;

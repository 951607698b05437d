//! Decides whether a type is an endpoint, data, ordered data, or copyable.
//!
//! That cannot be decided for a type parameter or an unknown, so [`Bounds`] records what is needed
//! of it. The checker then demands the same of every argument for that parameter.

use rustc_hash::FxHashMap;

use super::graph::Types;
use super::ty::{DataType, EntryId, Shape, Ty};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    Endpoint,
    Data,
    /// Data that has an order, as have its parts: for elements of sets, keys, `<`, `sort` and `min`.
    Ordered,
    /// Data or a `client`: it can be copied and dropped.
    Copyable,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Met,
    Unmet,
    Undecided,
}

impl Types {
    pub(crate) fn meets(&mut self, ty: Ty, need: Need) -> Verdict {
        let met = match (self.shape(ty), need) {
            (Shape::Unknown | Shape::Opaque, _) => return Verdict::Undecided,
            (Shape::Invalid, _) => true,
            (Shape::Data(data), Need::Ordered) => !matches!(data, DataType::Mailbox(_)),
            (Shape::Data(_), _) => need != Need::Endpoint,
            (Shape::Client(_), Need::Copyable) => true,
            _ => need == Need::Endpoint,
        };
        if met { Verdict::Met } else { Verdict::Unmet }
    }
}

/// The needs of each undecided type, each with whether it is a need of the type's dual.
#[derive(Default)]
pub(crate) struct Bounds(FxHashMap<EntryId, Vec<(Need, bool)>>);

impl Bounds {
    /// Records a need of the undecided type `head`. `Ok` says whether it is new; `Err` says that no
    /// type could meet it together with the others.
    pub fn add(&mut self, head: Ty, need: Need) -> Result<bool, ()> {
        let bounds = self.0.entry(head.entry).or_default();
        let bound = (need, head.dual && need == Need::Copyable);
        if bounds.contains(&bound) {
            return Ok(false);
        }
        bounds.push(bound);
        let has = |need, dual| bounds.contains(&(need, dual));
        let only_data = has(Need::Data, false)
            || has(Need::Ordered, false)
            || (has(Need::Copyable, false) && has(Need::Copyable, true));
        if only_data && has(Need::Endpoint, false) {
            bounds.pop();
            return Err(());
        }
        Ok(true)
    }
}

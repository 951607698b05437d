//! Finds and replaces the mailboxes in a value. Parts that have none are passed over at once.

use itertools::Itertools;

use super::Data;
use super::compound::{Body, Kind};
use super::fault::Fault;
use super::mailbox::Mailbox;
use crate::limits;

impl Data {
    /// It may also be true of a collection whose last mailbox has been taken out.
    #[inline]
    pub fn may_hold_a_mailbox(&self) -> bool {
        match self {
            Self::Mailbox(_) => true,
            Self::Compound(compound) => compound.summary().may_hold_a_mailbox(),
            _ => false,
        }
    }

    /// The mailbox that a `post` or a `take` acts on: this one, or the first of a list.
    #[inline]
    pub fn first_mailbox(&self) -> &Mailbox {
        match self {
            Self::Mailbox(mailbox) => mailbox,
            _ => self.part(0).first_mailbox(),
        }
    }

    /// The mailboxes that a `post` has left after [`Data::first_mailbox`], if any.
    #[inline]
    pub fn other_mailboxes(self) -> Option<Data> {
        (matches!(self, Self::Compound(_)) && self.count() > 1).then(|| self.rest(1))
    }

    /// The `n` of `mailbox ms[n]`.
    pub fn count_of_mailboxes(&self) -> Result<u32, Fault> {
        match usize::try_from(self.int()) {
            Ok(count) if count <= limits::ELEMENTS => Ok(count as u32),
            Ok(_) => Err(Fault::TooManyElements),
            Err(_) => Err(Fault::NegativeCount(self.int())),
        }
    }

    /// From left to right.
    pub fn each_mailbox(&self, visit: &mut impl FnMut(&Mailbox)) {
        match self {
            Self::Mailbox(mailbox) => visit(mailbox),
            Self::Compound(compound) if self.may_hold_a_mailbox() => compound.descend(|| {
                for part in compound.parts() {
                    part.each_mailbox(visit);
                }
            }),
            _ => {}
        }
    }

    /// A copy with each mailbox replaced, from left to right.
    pub fn with_mailboxes(&self, replace: &mut impl FnMut(&Mailbox) -> Mailbox) -> Data {
        match self {
            Self::Mailbox(mailbox) => Self::Mailbox(replace(mailbox)),
            _ => self.rebuilt(|part| part.with_mailboxes(replace)),
        }
    }

    /// If it holds a mailbox, a new value with `replace` done to each part. Otherwise it is shared.
    pub fn rebuilt(&self, mut replace: impl FnMut(&Data) -> Data) -> Data {
        let compound = match self {
            Self::Compound(compound) if self.may_hold_a_mailbox() => compound,
            _ => return self.clone(),
        };
        let parts: Vec<_> =
            compound.descend(|| compound.parts().map(|part| replace(&part)).collect());
        let rebuilt = match (compound.kind(), compound.body()) {
            (_, Body::Variant(constructor)) => Self::variant(constructor, parts),
            (Kind::List, _) => Self::list(parts),
            (Kind::Set, _) => Self::set(parts),
            (Kind::Map(keys), _) => Self::map(keys, parts.into_iter().tuples()),
            _ => Self::tuple(parts),
        };
        rebuilt.expect("it is as large as it was")
    }
}

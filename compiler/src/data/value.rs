//! What can be asked of a value of any type.

use std::borrow::Cow;

use itertools::Itertools;

use super::compound::{Compound, Kind};
use super::{Data, summary};

/// So many bytes of a string count as one part.
const BYTES_PER_PART: usize = 64;

impl Data {
    /// The number of values in this one, itself included. It takes constant time.
    #[inline]
    pub fn size(&self) -> usize {
        match self {
            Self::Int(_) | Self::Bool(_) | Self::Mailbox(_) => 1,
            Self::Str(text) => 1 + text.len() / BYTES_PER_PART,
            Self::Compound(compound) => compound.summary().size(),
        }
    }

    /// The number of elements of a list, a set or a map, or of parts of a tuple or a variant.
    #[inline]
    pub fn count(&self) -> usize {
        self.compound().count()
    }

    /// The elements of a collection, in order. Those of a map are pairs.
    pub fn elements(&self) -> impl Iterator<Item = Data> {
        let is_map = matches!(self.compound().kind(), Kind::Map(_));
        self.compound().parts().map(Cow::into_owned).batching(move |parts| {
            let first = parts.next()?;
            if !is_map {
                return Some(first);
            }
            Some(Self::tuple([first, parts.next()?]).expect("a pair is no larger than its map"))
        })
    }

    /// A part of a tuple, a field of a variant or an element of a list, which has to be there.
    #[inline]
    pub fn part(&self, position: usize) -> &Data {
        self.compound().part(position).expect("the position has been checked")
    }

    #[inline]
    pub(super) fn int(&self) -> i64 {
        let Self::Int(number) = self else { unreachable!("the checker allows only an int here") };
        *number
    }

    #[inline]
    pub(super) fn compound(&self) -> &Compound {
        match self {
            Self::Compound(compound) => compound,
            _ => unreachable!("the checker allows only a value with parts here"),
        }
    }

    #[inline]
    pub(super) fn into_compound(self) -> Compound {
        match self {
            Self::Compound(compound) => compound,
            _ => unreachable!("the checker allows only a value with parts here"),
        }
    }

    /// A well-mixed hash that is the same in every run.
    #[inline(always)]
    pub(super) fn digest(&self) -> u64 {
        match self {
            Self::Int(number) => summary::mix(number.cast_unsigned()),
            Self::Str(text) => xxhash_rust::xxh3::xxh3_64(text.as_bytes()),
            Self::Bool(truth) => summary::mix(summary::mix(u64::from(*truth))),
            Self::Compound(compound) => compound.digest(),
            Self::Mailbox(mailbox) => mailbox.digest(),
        }
    }
}

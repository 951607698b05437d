//! How a value with parts is stored, compared and dropped.
//!
//! It is one counted allocation. The parts of a tuple, a variant or a short collection are inside
//! that. A long collection is a persistent tree, which a changed copy mostly shares.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use itertools::Either;
use triomphe::ThinArc;

use super::Data;
use super::constructor::Constructor;
use super::fault::Fault;
use super::summary::{self, Summary};
use super::table::Table;
use crate::limits;

/// A collection of up to this many elements is short. Each change copies all of it.
pub(super) const SHORT: usize = 16;

/// A recursion through this many levels fits in the stack that `limits::deeper` leaves.
const SHALLOW: usize = 16;

/// A tuple, a variant, a list, a set or a map.
#[derive(Clone)]
pub struct Compound(ThinArc<Head, Data>);

#[derive(Clone)]
pub(super) struct Head {
    pub summary: Summary,
    pub body: Body,
}

#[derive(Clone)]
pub(super) enum Body {
    Tuple,
    Variant(Arc<Constructor>),
    ShortList,
    /// Its parts are in order.
    ShortSet,
    /// Its parts are each key, in order, and then that key's value.
    ShortMap(Keys),
    List(Box<imbl::Vector<Data>>),
    Set(Box<Table<()>>),
    Map(Box<Table<Data>>, Keys),
}

#[derive(Clone, Copy, Debug)]
pub enum Kind<'a> {
    Tuple,
    Variant(&'a Constructor),
    List,
    Set,
    Map(Keys),
}

/// What is known of a map's keys. An empty map has nothing else to choose its JSON by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keys {
    Strings,
    Other,
}

impl Compound {
    pub(super) fn new(
        summary: Summary,
        body: Body,
        inline: impl ExactSizeIterator<Item = Data>,
    ) -> Self {
        Self(ThinArc::from_header_and_iter(Head { summary, body }, inline))
    }

    /// Makes a value of it, if it is within the limits.
    #[inline]
    pub(super) fn checked(mut self) -> Result<Data, Fault> {
        self.summary().check_size()?;
        if self.summary().depth() > limits::VALUE_DEPTH {
            self.measure_depth()?;
        }
        Ok(Data::Compound(self))
    }

    /// Replaces the bound on the depth, which depends on the value's history, by the depth.
    #[cold]
    fn measure_depth(&mut self) -> Result<(), Fault> {
        let mut depth = 0;
        let mut pending = vec![(self.clone(), 1)];
        while let Some((compound, level)) = pending.pop() {
            if level > limits::VALUE_DEPTH {
                return Err(Fault::ValueTooDeep);
            }
            depth = depth.max(level);
            for part in compound.parts() {
                if let Data::Compound(part) = &*part
                    && level + part.summary().depth() > depth
                {
                    pending.push((part.clone(), level + 1));
                }
            }
        }
        self.change(|head, _| head.summary.set_depth(depth));
        Ok(())
    }

    #[inline]
    pub(super) fn summary(&self) -> Summary {
        self.0.header.header.summary
    }

    #[inline]
    pub(super) fn body(&self) -> &Body {
        &self.0.header.header.body
    }

    /// The parts that are in the allocation itself. A long collection has none.
    #[inline]
    pub(super) fn inline(&self) -> &[Data] {
        &self.0.slice
    }

    /// Changes it in place, after making a copy if it has another owner.
    #[inline]
    pub(super) fn change<T>(&mut self, edit: impl FnOnce(&mut Head, &mut [Data]) -> T) -> T {
        if !self.has_one_owner() {
            *self = self.spliced(self.summary(), self.body().clone(), 0..0, &[]);
        }
        self.0.with_arc_mut(|arc| {
            let whole = triomphe::Arc::get_mut(arc).expect("it has one owner");
            if whole.slice().is_empty() {
                return edit(whole.header_mut(), &mut []);
            }
            // The head and the parts cannot be borrowed together.
            let spare = Head { summary: Summary::EMPTY, body: Body::Tuple };
            let mut head = std::mem::replace(whole.header_mut(), spare);
            let result = edit(&mut head, whole.slice_mut());
            *whole.header_mut() = head;
            result
        })
    }

    #[inline]
    fn has_one_owner(&self) -> bool {
        ThinArc::strong_count(&self.0) == 1
    }

    /// The same for all copies that share its allocation, and for no other value while they live.
    pub fn address(&self) -> usize {
        self.0.as_ptr().addr()
    }

    /// A copy that has `new` in place of the inline parts at `old`.
    pub(super) fn spliced(
        &self,
        summary: Summary,
        body: Body,
        old: Range<usize>,
        new: &[Data],
    ) -> Self {
        let (before, after) = (&self.inline()[..old.start], &self.inline()[old.end..]);
        let mut parts = before.iter().chain(new).chain(after).cloned();
        let counted = 0..before.len() + new.len() + after.len();
        Self::new(summary, body, counted.map(|_| parts.next().expect("they were counted")))
    }

    #[inline]
    pub fn kind(&self) -> Kind<'_> {
        match self.body() {
            Body::Tuple => Kind::Tuple,
            Body::Variant(constructor) => Kind::Variant(constructor),
            Body::ShortList | Body::List(_) => Kind::List,
            Body::ShortSet | Body::Set(_) => Kind::Set,
            Body::ShortMap(keys) | Body::Map(_, keys) => Kind::Map(*keys),
        }
    }

    #[inline]
    pub(super) fn count(&self) -> usize {
        match self.body() {
            Body::List(elements) => elements.len(),
            Body::Set(table) => table.len(),
            Body::Map(table, _) => table.len(),
            Body::ShortMap(_) => self.inline().len() / 2,
            _ => self.inline().len(),
        }
    }

    #[inline]
    pub(super) fn part(&self, position: usize) -> Option<&Data> {
        match self.body() {
            Body::List(elements) => elements.get(position),
            _ => self.inline().get(position),
        }
    }

    /// All its parts in order. A map gives each key and then its value.
    pub fn parts(&self) -> impl Iterator<Item = Cow<'_, Data>> {
        let long: Box<dyn Iterator<Item = Cow<'_, Data>> + Send> = match self.body() {
            Body::List(elements) => Box::new(elements.iter().map(Cow::Borrowed)),
            Body::Set(table) => Box::new(table.iter().map(|(key, ())| key)),
            Body::Map(table, _) => {
                Box::new(table.iter().flat_map(|(key, value)| [key, Cow::Borrowed(value)]))
            }
            _ => return Either::Left(self.inline().iter().map(Cow::Borrowed)),
        };
        Either::Right(long)
    }

    /// Runs one level of a recursion over the parts, with enough stack for it.
    #[inline]
    pub fn descend<T>(&self, level: impl FnOnce() -> T) -> T {
        if self.summary().depth() > SHALLOW { limits::deeper(level) } else { level() }
    }

    pub(super) fn digest(&self) -> u64 {
        let kind = match self.kind() {
            Kind::Variant(constructor) => constructor.digest(),
            other => summary::mix(other.rank()),
        };
        summary::mix(self.summary().hash() ^ kind)
    }

    fn is(&self, other: &Self) -> bool {
        self.0.as_ptr() == other.0.as_ptr()
    }

    #[cold]
    fn drop_parts(&mut self) {
        if self.has_one_owner() {
            limits::deeper(|| {
                self.change(|head, inline| {
                    head.body = Body::Tuple;
                    inline.fill(Data::Int(0));
                });
            });
        }
    }
}

impl Kind<'_> {
    fn rank(self) -> u64 {
        match self {
            Self::Tuple => 0,
            Self::Variant(_) => 1,
            Self::List => 2,
            Self::Set => 3,
            Self::Map(_) => 4,
        }
    }

    /// Values of different types meet too, where the states of generic code are compared.
    fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Variant(a), Self::Variant(b)) if !std::ptr::eq(a, b) => a.cmp(b),
            _ => self.rank().cmp(&other.rank()),
        }
    }
}

impl Drop for Compound {
    #[inline]
    fn drop(&mut self) {
        if self.summary().depth() > SHALLOW {
            self.drop_parts();
        }
    }
}

impl PartialEq for Compound {
    fn eq(&self, other: &Self) -> bool {
        self.is(other)
            || self.summary().hash() == other.summary().hash()
                && self.kind().compare(other.kind()).is_eq()
                && self.descend(|| self.parts().eq(other.parts()))
    }
}

impl Eq for Compound {}

impl Ord for Compound {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.is(other) {
            return Ordering::Equal;
        }
        let by_kind = self.kind().compare(other.kind());
        by_kind.then_with(|| self.descend(|| self.parts().cmp(other.parts())))
    }
}

impl PartialOrd for Compound {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Compound {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest());
    }
}

impl fmt::Debug for Compound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

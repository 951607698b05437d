//! Lists.

use std::borrow::Cow;
use std::iter;

use imbl::Vector;
use smallvec::SmallVec;

use super::Data;
use super::compound::{Body, Compound, SHORT};
use super::fault::Fault;
use super::summary::Summary;
use crate::limits;

/// Up to this many elements are moved one by one, which keeps the nodes of a tree full.
const FEW: usize = 256;

impl Data {
    pub fn list(elements: impl IntoIterator<Item = Data>) -> Result<Data, Fault> {
        let mut elements = elements.into_iter().fuse();
        check_count(elements.size_hint().0)?;
        let mut summary = Summary::EMPTY;
        let mut first = SmallVec::<[Data; SHORT + 1]>::new();
        for element in elements.by_ref().take(SHORT + 1) {
            summary.push(&element);
            first.push(element);
        }
        if first.len() <= SHORT {
            return Compound::new(summary, Body::ShortList, first.drain(..)).checked();
        }
        let mut all: Vector<Data> = first.into_iter().collect();
        for element in elements {
            summary.push(&element);
            summary.check_size()?;
            all.push_back(element);
            check_count(all.len())?;
        }
        long(summary, all).checked()
    }

    /// The list with one more element at its end.
    pub fn push(self, element: Data) -> Result<Data, Fault> {
        let mut list = self.into_compound();
        let length = list.count();
        check_count(length + 1)?;
        let mut summary = list.summary();
        summary.push(&element);
        if length < SHORT {
            return list.spliced(summary, Body::ShortList, length..length, &[element]).checked();
        }
        change(&mut list, summary, |elements| elements.push_back(element));
        list.checked()
    }

    /// `++` on two lists. It works in place on the longer one, if that has no other owner.
    pub fn concat(self, other: Data) -> Result<Data, Fault> {
        let (mut left, mut right) = (self.into_compound(), other.into_compound());
        let (before, after) = (left.count(), right.count());
        check_count(before + after)?;
        let mut summary = left.summary();
        summary.append(right.summary(), after);
        if before + after <= SHORT {
            return left
                .spliced(summary, Body::ShortList, before..before, right.inline())
                .checked();
        }
        if before < after && before <= FEW {
            change(&mut right, summary, |elements| {
                for element in (0..before).rev().filter_map(|position| left.part(position)) {
                    elements.push_front(element.clone());
                }
            });
            return right.checked();
        }
        change(&mut left, summary, |elements| match right.body() {
            Body::List(more) if after > FEW => elements.append(Vector::clone(more)),
            _ => elements.extend(right.parts().map(Cow::into_owned)),
        });
        left.checked()
    }

    /// The list without its first `skip` elements, which it has to have.
    pub fn rest(self, skip: usize) -> Data {
        let mut list = self.into_compound();
        let length = list.count();
        let part = |position| list.part(position).expect("it is below the length");
        let mut summary = list.summary();
        for position in 0..skip {
            summary.vacate(part(position), length - 1 - position);
        }
        if length - skip <= SHORT {
            let kept = (skip..length).map(|position| part(position).clone());
            return Data::Compound(Compound::new(summary, Body::ShortList, kept));
        }
        change(&mut list, summary, |elements| {
            for _ in 0..skip {
                elements.pop_front();
            }
        });
        Data::Compound(list)
    }
}

#[inline]
pub(super) fn check_count(elements: usize) -> Result<(), Fault> {
    if elements > limits::ELEMENTS { Err(Fault::TooManyElements) } else { Ok(()) }
}

fn long(summary: Summary, elements: Vector<Data>) -> Compound {
    Compound::new(summary, Body::List(Box::new(elements)), iter::empty())
}

/// Edits a list that is long afterwards, when it has `summary`.
fn change(list: &mut Compound, summary: Summary, edit: impl FnOnce(&mut Vector<Data>)) {
    if let Body::ShortList = list.body() {
        *list = long(summary, list.inline().iter().cloned().collect());
    }
    list.change(|head, _| {
        let Body::List(elements) = &mut head.body else { unreachable!("it is a long list") };
        head.summary = summary;
        edit(elements);
    });
}

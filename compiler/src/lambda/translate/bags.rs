//! The side that gives a bag: its linear resources one by one, and a server for its slots.

use super::{Translator, WriteResult};
use crate::lambda::endpoints::Role;
use crate::lambda::solve::Arrow;
use crate::lambda::term::Bag;

impl Translator<'_> {
    pub(super) fn bag(&mut self, bag: &Bag, receiver: Option<Arrow>, x: &str) -> WriteResult {
        let (linear, slots, span) = (self.fresh(Role::Linear), self.fresh(Role::Slots), bag.span);
        emit!(self, span, "expect {x}; send {x} new {linear} (")?;
        let mut answers = Vec::new();
        for resource in &bag.linear {
            let (y, z) = (self.fresh(Role::Empty), self.fresh(Role::Resource));
            emit!(
                self,
                span,
                "expect {linear}; recv {linear} {y}; expect {linear}; some {linear}; send {linear} new {z} ("
            )?;
            emit!(self, resource.span, "expect {z}; ")?;
            // ω says nothing about these resources' type, and its function fails before it runs any.
            if receiver.is_some_and(|receiver| self.typing.types.size(receiver.size) == Some(0)) {
                self.failure(&resource.free_aliases(), &z, resource.span)?
            } else {
                self.term(resource, &z)?
            }
            emit!(self, span, " | ")?;
            answers.push(y);
        }
        let y = self.fresh(Role::Empty);
        emit!(
            self,
            span,
            "expect {linear}; recv {linear} {y}; (some {y}; close {y} | expect {linear}; none {linear})"
        )?;
        for y in answers.iter().rev() {
            emit!(self, span, " | none {y})")?;
        }
        emit!(self, span, " | send {x} new {slots} (")?;
        self.slots(bag, receiver, &slots)?;
        emit!(self, span, " | close {x}))")
    }

    /// Serves the slots that the function's type fetches from. A missing one is empty.
    pub(super) fn slots(&mut self, bag: &Bag, receiver: Option<Arrow>, slots: &str) -> WriteResult {
        let (copy, typing) = (self.fresh(Role::Copy), self.typing);
        emit!(self, bag.span, "serve {slots} {copy}; offer {copy} {{")?;
        let served = match receiver {
            Some(receiver) => {
                typing.types.slots(receiver.slots).map(|(number, _)| number).collect()
            }
            None => self.untyped_slots.clone().unwrap_or_default(),
        };
        for number in served {
            emit!(self, bag.span, " {}: ", number.0)?;
            match bag.slot(number) {
                Some(resource) => self.term(resource, &copy)?,
                None => emit!(self, bag.span, "none {copy}")?,
            }
            emit!(self, bag.span, ",")?;
        }
        emit!(self, bag.span, " }}")
    }
}

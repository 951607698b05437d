//! Tuples, and the values of declared types.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Data;
use super::compound::{Body, Compound};
use super::constructor::Constructor;
use super::fault::Fault;
use super::summary::Summary;

impl Data {
    pub fn tuple(parts: impl IntoIterator<Item = Data>) -> Result<Data, Fault> {
        record(Body::Tuple, parts)
    }

    pub fn variant(
        constructor: &Arc<Constructor>,
        fields: impl IntoIterator<Item = Data>,
    ) -> Result<Data, Fault> {
        record(Body::Variant(constructor.clone()), fields)
    }

    /// `Some(value)` or `None`.
    pub fn option(value: Option<Data>) -> Result<Data, Fault> {
        let constructor = if value.is_some() { Constructor::some() } else { Constructor::none() };
        Self::variant(constructor, value)
    }

    #[inline]
    pub fn constructor(&self) -> Option<&Constructor> {
        let Self::Compound(compound) = self else { return None };
        let Body::Variant(constructor) = compound.body() else { return None };
        Some(constructor)
    }

    /// The field of a variant that has one called `name`.
    pub fn field(&self, name: &str) -> &Data {
        let fields = self.constructor().map_or(&[][..], Constructor::fields);
        let position = fields.iter().position(|field| field == name);
        self.part(position.expect("the checker allows only a field that every constructor has"))
    }

    /// A tuple, variant or list with another part at `position`, which has to be there.
    pub fn with_part(self, position: usize, part: Data) -> Result<Data, Fault> {
        let mut compound = self.into_compound();
        let behind = compound.count() - 1 - position;
        compound.change(|head, inline| {
            let place = match &mut head.body {
                Body::List(elements) => &mut elements[position],
                _ => &mut inline[position],
            };
            head.summary.vacate(place, behind);
            head.summary.fill(&part, behind);
            *place = part;
        });
        compound.checked()
    }
}

fn record(body: Body, parts: impl IntoIterator<Item = Data>) -> Result<Data, Fault> {
    let mut summary = Summary::EMPTY;
    let mut inline = SmallVec::<[Data; 8]>::new();
    for part in parts {
        summary.push(&part);
        inline.push(part);
    }
    Compound::new(summary, body, inline.drain(..)).checked()
}

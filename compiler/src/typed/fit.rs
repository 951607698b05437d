//! Holds a value against a type.

use std::borrow::Cow;

use itertools::Itertools;

use crate::data::{Compound, Data, Keys, Kind, Mailbox};
use crate::types::{DataType, Shape, Ty, Types, VariantId};

impl Types {
    /// Whether `value` is of type `ty`. A mailbox does not know its type, so it is of every such type.
    pub fn admits(&mut self, ty: Ty, value: &Data) -> bool {
        let Shape::Data(wanted) = self.shape(ty) else { return false };
        let Data::Compound(compound) = value else {
            return match (value, wanted) {
                (Data::Mailbox(_), wanted) => matches!(wanted, DataType::Mailbox(_)),
                (_, wanted) => DataType::of_scalar(value) == Some(wanted),
            };
        };
        self.part_types(&wanted, value, compound).is_some_and(|types| {
            let mut parts = types.iter().cycle().zip(compound.parts());
            compound.descend(|| parts.all(|(&ty, part)| self.admits(ty, &part)))
        })
    }

    /// `value`, with each empty map in it told whether its keys are strings. Generic code cannot
    /// know that, and the map's JSON depends on it.
    pub fn with_known_keys(&mut self, ty: Ty, value: Data) -> Data {
        self.told_its_keys(ty, &value).unwrap_or(value)
    }

    /// `None` if nothing changes.
    fn told_its_keys(&mut self, ty: Ty, value: &Data) -> Option<Data> {
        let Data::Compound(compound) = value else { return None };
        let Shape::Data(wanted) = self.shape(ty) else { return None };
        let types = self.part_types(&wanted, value, compound)?;
        if let (Kind::Map(Keys::Other), 0) = (compound.kind(), value.count()) {
            return Data::map(self.keys(types[0]), []).ok();
        }
        let mut changed: Option<Vec<Data>> = None;
        for (position, (&ty, part)) in types.iter().cycle().zip(compound.parts()).enumerate() {
            if let Some(part) = compound.descend(|| self.told_its_keys(ty, &part)) {
                let all = || compound.parts().map(Cow::into_owned).collect();
                changed.get_or_insert_with(all)[position] = part;
            }
        }
        let parts = changed?;
        let rebuilt = match (compound.kind(), wanted) {
            (Kind::Variant(of), DataType::Declared(declaration, _)) => {
                let variant = VariantId { declaration, position: of.position() };
                Data::variant(self.constructor(variant), parts)
            }
            (Kind::List, _) => Data::list(parts),
            (Kind::Set, _) => Data::set(parts),
            (Kind::Map(keys), _) => Data::map(keys, parts.into_iter().tuples()),
            _ => Data::tuple(parts),
        };
        rebuilt.ok()
    }

    /// Adds each mailbox in `value` to `found`, from left to right, with the type of its messages.
    pub fn find_mailboxes(&mut self, ty: Ty, value: &Data, found: &mut Vec<(Mailbox, Ty)>) {
        match (value, self.shape(ty)) {
            (Data::Mailbox(mailbox), Shape::Data(DataType::Mailbox(message))) => {
                found.push((mailbox.clone(), message));
            }
            (Data::Compound(compound), Shape::Data(wanted)) if value.may_hold_a_mailbox() => {
                let types = self.part_types(&wanted, value, compound).unwrap_or_default();
                for (&ty, part) in types.iter().cycle().zip(compound.parts()) {
                    compound.descend(|| self.find_mailboxes(ty, &part, found));
                }
            }
            _ => {}
        }
    }

    /// The type of the messages, if `ty` is that of a mailbox.
    pub fn message_type(&mut self, ty: Ty) -> Option<Ty> {
        if let Shape::Data(DataType::Mailbox(message)) = self.shape(ty) {
            Some(message)
        } else {
            None
        }
    }

    pub(super) fn keys(&mut self, key: Ty) -> Keys {
        match self.shape(key) {
            Shape::Data(DataType::Str) => Keys::Strings,
            _ => Keys::Other,
        }
    }

    /// The types that the parts have in turn, if the outermost form is the wanted one.
    fn part_types(&mut self, wanted: &DataType, value: &Data, of: &Compound) -> Option<Vec<Ty>> {
        match (wanted, of.kind()) {
            (DataType::Tuple(parts), Kind::Tuple) if parts.len() == value.count() => {
                Some(parts.to_vec())
            }
            (DataType::List(_), Kind::List)
            | (DataType::Set(_), Kind::Set)
            | (DataType::Map(_), Kind::Map(_)) => Some(wanted.parts().to_vec()),
            (&DataType::Declared(declaration, ref args), Kind::Variant(constructor)) => {
                let position = constructor.position();
                let declared = self.declarations[declaration].variants.get(position)?;
                (*declared.constructor == *constructor)
                    .then(|| self.fields(VariantId { declaration, position }, args))
            }
            _ => None,
        }
    }
}

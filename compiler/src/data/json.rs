//! Writes a value in the form that serde's derive gives the matching Rust type.

use itertools::Itertools;
use serde::ser::{Serialize, Serializer};

use super::Data;
use super::compound::{Compound, Keys, Kind};
use super::constructor::Constructor;

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Int(number) => out.serialize_i64(*number),
            Self::Str(text) => out.serialize_str(text),
            Self::Bool(truth) => out.serialize_bool(*truth),
            Self::Compound(compound) => compound.descend(|| write(compound, out)),
            Self::Mailbox(mailbox) => out
                .collect_map([("id", mailbox.id().to_string()), ("mailbox", mailbox.to_string())]),
        }
    }
}

fn write<S: Serializer>(compound: &Compound, out: S) -> Result<S::Ok, S::Error> {
    let entries = || compound.parts().tuples::<(_, _)>();
    match compound.kind() {
        Kind::Tuple | Kind::List | Kind::Set => out.collect_seq(compound.parts()),
        Kind::Map(Keys::Strings) => out.collect_map(entries()),
        Kind::Map(Keys::Other) => out.collect_seq(entries()),
        Kind::Variant(of) => match compound.inline() {
            [] if of.is_of_option() || of.is_the_only_one() => out.serialize_unit(),
            [] => out.serialize_str(of.name()),
            [value] if of.is_of_option() => value.serialize(out),
            values if of.is_the_only_one() => Fields(of, values).serialize(out),
            values => out.collect_map([(of.name(), Fields(of, values))]),
        },
    }
}

struct Fields<'a>(&'a Constructor, &'a [Data]);

impl Serialize for Fields<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.fields().iter().zip(self.1))
    }
}

//! Structs and enums whose serde form is the JSON of the program's data.

use std::collections::{HashMap, HashSet};

use itertools::{Itertools, izip};

use super::items::{self, RESERVED};
use crate::error::Error;
use crate::model::{Data, Declared, Field, Model};
use crate::names::Scope;
use crate::text::Text;

/// The standard library compares and prints no longer tuples.
const TUPLE_PARTS: usize = 12;

const DERIVES: &str = "\
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(crate = \"spiplus::generated::serde\")]";

pub struct Types<'m> {
    /// For each declared type, those that it holds with no collection in between.
    held: HashMap<&'m str, Vec<&'m str>>,
}

fn held_by(data: &Data) -> Vec<&str> {
    match data {
        Data::Declared(title) => vec![title],
        Data::Option(inner) => held_by(inner),
        Data::Tuple(parts) => parts.iter().flat_map(held_by).collect(),
        _ => Vec::new(),
    }
}

impl<'m> Types<'m> {
    pub fn new(model: &'m Model) -> Self {
        let held = model.data.iter().map(|declared| {
            let fields = declared.variants.iter().flat_map(|variant| &variant.fields);
            (declared.title.as_str(), fields.flat_map(|field| held_by(&field.data)).collect())
        });
        Self { held: held.collect() }
    }

    fn holds(&self, outer: &str, inner: &str) -> bool {
        let (mut pending, mut seen) = (vec![outer], HashSet::new());
        while let Some(title) = pending.pop() {
            if seen.insert(title) {
                pending.extend(self.held.get(title).into_iter().flatten());
            }
        }
        seen.contains(inner)
    }

    pub fn name(&self, data: &Data) -> Result<String, Error> {
        self.name_in(data, None)
    }

    /// What would make `owner` a part of itself is boxed.
    fn name_in(&self, data: &Data, owner: Option<&str>) -> Result<String, Error> {
        Ok(match data {
            Data::Int => "i64".into(),
            Data::Str => "String".into(),
            Data::Bool => "bool".into(),
            Data::Tuple(parts) if parts.len() > TUPLE_PARTS => {
                return Err(Error::LongTuple(parts.len()));
            }
            Data::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|it| self.name_in(it, owner)).try_collect()?;
                format!("({})", parts.join(", "))
            }
            Data::List(element) => format!("Vec<{}>", self.name(element)?),
            Data::Set(element) => format!("BTreeSet<{}>", self.name(element)?),
            Data::Map(parts) => {
                let map = if matches!(parts[0], Data::Str) { "BTreeMap" } else { "Pairs" };
                format!("{map}<{}, {}>", self.name(&parts[0])?, self.name(&parts[1])?)
            }
            Data::Option(inner) => format!("Option<{}>", self.name_in(inner, owner)?),
            Data::MailboxName => "MailboxName".into(),
            Data::Declared(title) if owner.is_some_and(|owner| self.holds(title, owner)) => {
                format!("Box<{title}>")
            }
            Data::Declared(title) => title.clone(),
        })
    }

    pub fn declare(&self, out: &mut Text, declared: &Declared) -> Result<(), Error> {
        let Declared { title, docs, variants } = declared;
        items::begin(out, docs);
        out.add(0, DERIVES);
        match &variants[..] {
            [only] if only.fields.is_empty() => out.add(0, format!("pub struct {title};")),
            [only] => {
                out.add(0, format!("pub struct {title} {{"));
                out.add(1, self.fields(title, "pub ", &only.fields)?.join(",\n") + ",");
                out.add(0, "}");
            }
            _ => self.declare_enum(out, declared)?,
        }
        Ok(())
    }

    fn declare_enum(&self, out: &mut Text, declared: &Declared) -> Result<(), Error> {
        /// rustfmt keeps fields on one line up to this width, if it can do so for every variant.
        const SHORT: usize = 35;
        let variants = &declared.variants;
        let fields = variants.iter().map(|it| self.fields(&declared.title, "", &it.fields));
        let fields: Vec<_> = fields.try_collect()?;
        let is_short = |line: String| !line.contains('\n') && line.chars().count() <= SHORT;
        let mut scope = Scope::new("Self");
        let names = variants.iter().map(|variant| scope.title(&variant.name)).collect_vec();
        let are_short = izip!(variants, &names, &fields).all(|(variant, name, fields)| {
            variant.docs.is_empty() && variant.name == name && is_short(fields.join(", "))
        });
        out.add(0, format!("pub enum {} {{", declared.title));
        for (variant, name, fields) in izip!(variants, names, fields) {
            items::docs(out, 1, &variant.docs);
            rename(out, 1, &name, &variant.name);
            if fields.is_empty() {
                out.add(1, format!("{name},"));
            } else if are_short {
                out.add(1, format!("{name} {{ {} }},", fields.join(", ")));
            } else {
                out.add(1, format!("{name} {{"));
                out.add(2, fields.join(",\n") + ",");
                out.add(1, "},");
            }
        }
        out.add(0, "}");
        Ok(())
    }

    fn fields(&self, owner: &str, access: &str, fields: &[Field]) -> Result<Vec<String>, Error> {
        let (mut scope, mut written) = (Scope::new(RESERVED), Vec::new());
        for field in fields {
            let (name, mut out) = (scope.member(&field.name), Text::default());
            items::docs(&mut out, 0, &field.docs);
            rename(&mut out, 0, &name, &field.name);
            let ty = self.name_in(&field.data, Some(owner))?;
            written.push(format!("{}{access}{name}: {ty}", out.finish()));
        }
        Ok(written)
    }
}

fn rename(out: &mut Text, depth: usize, name: &str, on_the_wire: &str) {
    if name != on_the_wire {
        out.add(depth, format!("#[serde(rename = {on_the_wire:?})]"));
    }
}

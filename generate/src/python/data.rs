//! A frozen dataclass for each constructor. Collections are immutable, so any data can be a key.

use itertools::Itertools;

use super::items::{docstring, quoted};
use crate::model::{Data, Declared, Variant};
use crate::names::Scope;
use crate::text::Text;

pub fn name(data: &Data) -> String {
    match data {
        Data::Int => "int".into(),
        Data::Str => "str".into(),
        Data::Bool => "bool".into(),
        Data::Tuple(parts) => format!("tuple[{}]", parts.iter().map(name).join(", ")),
        Data::List(element) => format!("tuple[{}, ...]", name(element)),
        Data::Set(element) => format!("frozenset[{}]", name(element)),
        Data::Map(parts) => {
            format!("collections.abc.Mapping[{}, {}]", name(&parts[0]), name(&parts[1]))
        }
        Data::Option(inner) if matches!(**inner, Data::Option(_)) => name(inner),
        Data::Option(inner) => format!("{} | None", name(inner)),
        Data::MailboxName => "MailboxName".into(),
        Data::Declared(title) => title.clone(),
    }
}

pub fn declare(out: &mut Text, scope: &mut Scope, declared: &Declared) {
    let Declared { title, docs, variants } = declared;
    if let [only] = &variants[..] {
        return class(out, scope, (title, docs), None, only);
    }
    let mut classes = Vec::new();
    for variant in variants {
        let name = scope.title(&format!("{title} {}", variant.name));
        class(out, scope, (&name, &variant.docs), Some(&variant.name), variant);
        classes.push(name);
    }
    out.gap(2);
    out.add(0, format!("{title}: typing.TypeAlias = {}", classes.join(" | ")));
    docstring(out, 0, docs);
}

fn class(
    out: &mut Text,
    module: &Scope,
    (title, docs): (&str, &[String]),
    tag: Option<&str>,
    variant: &Variant,
) {
    out.gap(2);
    out.add(0, format!("@dataclasses.dataclass(frozen=True)\nclass {title}:"));
    let plain = [format!("`{}`", variant.name)];
    docstring(out, 1, if docs.is_empty() { &plain } else { docs });
    out.gap(usize::from(tag.is_some() || !variant.fields.is_empty()));
    // A field must not hide a type from the annotations after it.
    let (mut scope, mut renamed) = (module.clone(), Vec::new());
    for field in &variant.fields {
        let member = scope.member(&field.name);
        out.add(1, format!("{member}: {}", name(&field.data)));
        docstring(out, 1, &field.docs);
        if member != field.name {
            renamed.push(format!("{}: {}", quoted(&member), quoted(&field.name)));
        }
    }
    if let Some(tag) = tag {
        out.add(1, format!("_tag = {}", quoted(tag)));
    }
    if !renamed.is_empty() {
        out.add(1, format!("_renamed = {{{}}}", renamed.join(", ")));
    }
}

//! A type as a small graph that another program can compare its own with.
//!
//! It has only what shows on the wire: no name of a type, and no order of labels or fields.

use std::collections::{BTreeMap, VecDeque};

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::diagnostic::listed;
use crate::types::{DataType, DeclarationId, Shape, Ty, Types, VariantId};

/// A generic type can unfold to ever new ones.
const NODES: usize = 20_000;

/// The first node is the type itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Portable {
    /// How its own program writes it.
    text: String,
    nodes: Vec<Node>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Node {
    /// The keyword of its outermost form, or `tuple`, `data` or `constructor`.
    form: String,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    parts: BTreeMap<String, usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Type(Ty),
    Constructor(VariantId, Box<[Ty]>),
}

impl Types {
    /// `None` if it has too many parts.
    pub fn portable(&mut self, ty: Ty) -> Option<Portable> {
        let (parts, nodes) = self.graph(&[ty]);
        (parts.len() == nodes.len()).then(|| Portable { text: self.show_unfolded(ty), nodes })
    }

    /// The types of data that are among `roots`, or anywhere inside them.
    pub fn data_inside(&mut self, roots: &[Ty]) -> Vec<Ty> {
        let types = self.graph(roots).0.into_iter();
        let types =
            types.filter_map(|part| if let Part::Type(ty) = part { Some(ty) } else { None });
        types.filter(|&ty| matches!(self.shape(ty), Shape::Data(_))).collect()
    }

    /// Whether a mailbox is among `roots`, or anywhere inside them.
    pub fn mention_a_mailbox(&mut self, roots: &[Ty]) -> bool {
        self.data_inside(roots).into_iter().any(|ty| self.message_type(ty).is_some())
    }

    /// A node for each part, up to the limit.
    fn graph(&mut self, roots: &[Ty]) -> (Vec<Part>, Vec<Node>) {
        let mut parts = roots.iter().map(|&ty| Part::Type(self.head(ty))).unique().collect_vec();
        let mut numbers: FxHashMap<_, _> = parts.iter().cloned().zip(0..).collect();
        let mut nodes = Vec::new();
        while let Some(part) = parts.get(nodes.len()).filter(|_| nodes.len() < NODES) {
            let (form, inner) = self.describe(part.clone());
            let inner = inner.into_iter().map(|(name, part)| {
                let part = if let Part::Type(ty) = part { Part::Type(self.head(ty)) } else { part };
                let add = |part: &Part| {
                    parts.push(part.clone());
                    parts.len() - 1
                };
                (name, *numbers.entry(part).or_insert_with_key(add))
            });
            nodes.push(Node { form, parts: inner.collect() });
        }
        (parts, nodes)
    }

    fn describe(&mut self, part: Part) -> (String, Vec<(String, Part)>) {
        let named = |name: &str, ty| (name.to_owned(), Part::Type(ty));
        let ty = match part {
            Part::Type(ty) => ty,
            Part::Constructor(variant, args) => {
                let (types, names) =
                    (self.fields(variant, &args), self.constructor(variant).fields());
                let fields = names.iter().zip(types).map(|(name, ty)| named(name, ty));
                return ("constructor".into(), fields.collect());
            }
        };
        let message = |payload, next| vec![named("message", payload), named("next", next)];
        let (form, parts) = match self.shape(ty) {
            Shape::Data(data) => return self.describe_data(data),
            Shape::Close => ("close", Vec::new()),
            Shape::Wait => ("wait", Vec::new()),
            Shape::Send { payload, next } => ("send", message(payload, next)),
            Shape::Recv { payload, next } => ("recv", message(payload, next)),
            ref shape @ (Shape::Select(ref arms) | Shape::Offer(ref arms)) => {
                let arms = arms.iter().map(|(label, next)| named(&self.labels[label], next));
                (if matches!(shape, Shape::Select(_)) { "select" } else { "offer" }, arms.collect())
            }
            Shape::Maybe(next) => ("maybe", vec![named("next", next)]),
            Shape::Expect(next) => ("expect", vec![named("next", next)]),
            Shape::Server(session) => ("server", vec![named("session", session)]),
            Shape::Client(session) => ("client", vec![named("session", session)]),
            Shape::Opaque | Shape::Unknown | Shape::Invalid => ("_", Vec::new()),
        };
        (form.into(), parts)
    }

    fn describe_data(&self, data: DataType) -> (String, Vec<(String, Part)>) {
        let by_position =
            (0..).zip(data.parts()).map(|(nth, &ty)| (format!("{nth}"), Part::Type(ty)));
        match &data {
            DataType::Declared(DeclarationId::OPTION, _) => {
                ("Option".into(), by_position.collect())
            }
            &DataType::Declared(declaration, ref args) => {
                let variants = self.declarations[declaration].variants.iter().enumerate();
                let variants = variants.map(|(position, variant)| {
                    let part = Part::Constructor(VariantId { declaration, position }, args.clone());
                    (variant.constructor.name().to_string(), part)
                });
                (data.to_string(), variants.collect())
            }
            _ => (data.to_string(), by_position.collect()),
        }
    }
}

impl Portable {
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where the two first part, in words that call this one `own` and the other `theirs`. The
    /// other may be malformed.
    pub fn difference(&self, other: &Self, [own, theirs]: [&str; 2]) -> Option<String> {
        const SHOWN: usize = 12;
        // Each pair that has been met, with the one before it and the part that led from there.
        let mut met: Vec<([usize; 2], usize, &str)> = vec![([0, 0], 0, "")];
        let (mut seen, mut pending) = (FxHashSet::default(), VecDeque::from([0]));
        while let Some(number) = pending.pop_front() {
            let [a, b] = met[number].0;
            let (Some((a, b)), true) =
                (self.nodes.get(a).zip(other.nodes.get(b)), met.len() < 50 * NODES)
            else {
                return Some(format!("the type of {theirs} is malformed"));
            };
            if a.form != b.form || !a.parts.keys().eq(b.parts.keys()) {
                let back = std::iter::successors(Some(number), |&at| Some(met[at].1));
                let mut path =
                    back.take_while(|&at| at > 0).map(|at| met[at].2).take(SHOWN).collect_vec();
                path.reverse();
                let place = if path.is_empty() {
                    "the start".into()
                } else {
                    format!("`{}`", path.join(" > "))
                };
                let [a, b] = [(a, b), (b, a)].map(|(node, other)| node.unlike(other));
                return Some(format!("at {place}, {own} has {a} and {theirs} has {b}"));
            }
            for ((name, &a), &b) in a.parts.iter().zip(b.parts.values()) {
                if seen.insert([a, b]) {
                    pending.push_back(met.len());
                    met.push(([a, b], number, name));
                }
            }
        }
        None
    }
}

impl Node {
    fn unlike(&self, other: &Self) -> String {
        match self.parts.len() {
            _ if self.form != other.form => format!("`{}`", self.form),
            0 => format!("an empty `{}`", self.form),
            count if self.form == "tuple" => format!("a tuple of {count}"),
            _ => format!("`{}` with {}", self.form, listed(self.parts.keys(), "and")),
        }
    }
}

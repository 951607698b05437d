//! A hash of what a type lets through on the wire.
//!
//! It does not depend on the names of types, on how far a recursive one is unrolled, or on the
//! order of labels, constructors and fields. Generated code holds these, so they must not change.

use std::fmt;

use index_vec::IndexVec;
use indexmap::IndexSet;
use itertools::Itertools;
use xxhash_rust::xxh3::Xxh3;

use super::outline::{Node, NodeId, Outline, Role, TooLarge};
use crate::types::{DataType, DeclarationId, Shape, Ty, Types};

/// It displays as 16 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint(u64);

/// Those of all the nodes of an outline.
pub struct Fingerprints {
    looks: IndexVec<NodeId, (String, Vec<NodeId>)>,
    classes: IndexVec<NodeId, NodeId>,
}

impl Types {
    pub fn fingerprint(&mut self, ty: Ty) -> Result<Fingerprint, TooLarge> {
        let outline = Outline::new(self, &[ty])?;
        Ok(Fingerprints::new(self, &outline).of(outline.roots()[0]))
    }
}

impl Fingerprints {
    pub fn new(types: &Types, outline: &Outline) -> Self {
        let looks: IndexVec<NodeId, _> =
            outline.nodes().iter().map(|node| look(types, node)).collect();
        Self { classes: outline.classes(|node| looks[node].clone()), looks }
    }

    pub fn of(&self, root: NodeId) -> Fingerprint {
        let (mut hash, mut met) = (Xxh3::new(), IndexSet::from([self.classes[root]]));
        let mut done = 0;
        while let Some(&node) = met.get_index(done) {
            let (look, successors) = &self.looks[node];
            let numbers = successors.iter().map(|&next| met.insert_full(self.classes[next]).0);
            hash.update(format!("{look} -> {}\n", { numbers }.join(" ")).as_bytes());
            done += 1;
        }
        Fingerprint(hash.digest())
    }
}

fn look(types: &Types, node: &Node) -> (String, Vec<NodeId>) {
    let mut tags = Vec::new();
    let form = match &node.shape {
        Shape::Data(DataType::Declared(DeclarationId::OPTION, _)) => "option".into(),
        Shape::Data(DataType::Declared(id, _)) => {
            // The name of a type's only constructor is not on the wire.
            let variants = types.declarations[*id].variants.iter();
            let tagged = variants.filter(|variant| !variant.constructor.is_the_only_one());
            tags.extend(tagged.map(|variant| variant.constructor.name().as_str()));
            format!("data {}", tags.iter().sorted().join("|"))
        }
        Shape::Data(data) => data.to_string(),
        Shape::Close => "close".into(),
        Shape::Wait => "wait".into(),
        Shape::Send { .. } => "send".into(),
        Shape::Recv { .. } => "recv".into(),
        Shape::Select(_) => "select".into(),
        Shape::Offer(_) => "offer".into(),
        Shape::Maybe(_) => "maybe".into(),
        Shape::Expect(_) => "expect".into(),
        Shape::Server(_) => "server".into(),
        Shape::Client(_) => "client".into(),
        Shape::Opaque | Shape::Unknown | Shape::Invalid => "_".into(),
    };
    let keyed = node.edges.iter().map(|edge| match &edge.role {
        Role::Label(label) => (label.to_string(), edge.to),
        Role::Field(at, name) => (format!("{}.{name}", tags.get(*at).unwrap_or(&"")), edge.to),
        _ => (String::new(), edge.to),
    });
    // The sort is stable, so the edges that have no key stay in order.
    let (keys, successors): (Vec<_>, _) = keyed.sorted_by(|a, b| a.0.cmp(&b.0)).unzip();
    (format!("{form}({})", keys.join(",")), successors)
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

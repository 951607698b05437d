//! All that can be reached from some types, as a finite graph with names and generics unfolded.

use std::hash::Hash;

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::source::Name;
use crate::types::{DataType, Shape, Ty, Types, VariantId};

/// Finding the equal nodes takes quadratic time at worst.
pub const OUTLINE_NODES: usize = 5000;

define_index_type! { pub struct NodeId = u32; }

#[derive(Debug)]
pub struct Node {
    pub shape: Shape,
    pub edges: Vec<Edge>,
}

#[derive(Debug)]
pub struct Edge {
    pub role: Role,
    /// As it is written, perhaps as a name.
    pub ty: Ty,
    pub to: NodeId,
}

/// What one type is to another.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    Payload,
    /// The end that stays behind when one end of a new channel is sent.
    Kept,
    /// What follows a step, or the session of a server or a client.
    Next,
    Label(Name),
    /// Of a tuple or a collection.
    Part(usize),
    /// With the position of its constructor.
    Field(usize, Name),
}

#[derive(Debug)]
pub struct Outline {
    nodes: IndexVec<NodeId, Node>,
    roots: Vec<NodeId>,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the types unfold to more than {OUTLINE_NODES} different parts")]
pub struct TooLarge;

impl Outline {
    pub fn new(types: &mut Types, roots: &[Ty]) -> Result<Self, TooLarge> {
        let mut heads = IndexSet::new();
        let number = |heads: &mut IndexSet<Ty>, head| NodeId::new(heads.insert_full(head).0);
        let roots = roots.iter().map(|&ty| number(&mut heads, types.head(ty))).collect();
        let mut nodes = IndexVec::new();
        while let Some(&head) = heads.get_index(nodes.len()) {
            if heads.len() > OUTLINE_NODES {
                return Err(TooLarge);
            }
            let shape = types.shape(head);
            let edges = parts(types, &shape).into_iter();
            let edges =
                edges.map(|(role, ty)| Edge { role, ty, to: number(&mut heads, types.head(ty)) });
            nodes.push(Node { shape, edges: edges.collect() });
        }
        Ok(Self { nodes, roots })
    }

    pub fn nodes(&self) -> &IndexVec<NodeId, Node> {
        &self.nodes
    }

    /// In the order in which they were given.
    pub fn roots(&self) -> &[NodeId] {
        &self.roots
    }

    /// For each node, the first that no walk can tell from it. `look` gives what a node shows of
    /// itself, and its successors in an order that does not depend on how it was written.
    pub fn classes<K: Hash + Eq>(
        &self,
        look: impl Fn(NodeId) -> (K, Vec<NodeId>),
    ) -> IndexVec<NodeId, NodeId> {
        let (looks, successors): (Vec<_>, Vec<_>) = self.nodes.indices().map(look).unzip();
        let mut classes = first_equal(looks.into_iter());
        loop {
            let finer = first_equal(classes.iter().zip(&successors).map(|(&own, successors)| {
                (own, successors.iter().map(|&next| classes[next]).collect::<Vec<_>>())
            }));
            if finer == classes {
                return classes;
            }
            classes = finer;
        }
    }
}

fn first_equal<K: Hash + Eq>(keys: impl Iterator<Item = K>) -> IndexVec<NodeId, NodeId> {
    let mut first = FxHashMap::default();
    keys.enumerate().map(|(index, key)| *first.entry(key).or_insert(NodeId::new(index))).collect()
}

fn parts(types: &mut Types, shape: &Shape) -> Vec<(Role, Ty)> {
    match *shape {
        Shape::Send { payload, next } if !matches!(types.shape(payload), Shape::Data(_)) => {
            vec![(Role::Payload, payload), (Role::Kept, !payload), (Role::Next, next)]
        }
        Shape::Send { payload, next } | Shape::Recv { payload, next } => {
            vec![(Role::Payload, payload), (Role::Next, next)]
        }
        Shape::Select(ref arms) | Shape::Offer(ref arms) => {
            arms.iter().map(|(label, ty)| (Role::Label(types.labels[label].clone()), ty)).collect()
        }
        Shape::Maybe(next) | Shape::Expect(next) | Shape::Server(next) | Shape::Client(next) => {
            vec![(Role::Next, next)]
        }
        Shape::Data(DataType::Declared(declaration, ref args)) => {
            let mut parts = Vec::new();
            for position in 0..types.declarations[declaration].variants.len() {
                let variant = VariantId { declaration, position };
                let fields = types.fields(variant, args);
                let names = types.constructor(variant).fields().iter();
                parts.extend(names.map(|name| Role::Field(position, name.clone())).zip(fields));
            }
            parts
        }
        Shape::Data(ref data) => (0..).map(Role::Part).zip(data.parts().iter().copied()).collect(),
        Shape::Close | Shape::Wait | Shape::Opaque | Shape::Unknown | Shape::Invalid => Vec::new(),
    }
}

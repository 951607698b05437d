//! The types that a party outside a program can meet, with equal ones taken as one.

use std::collections::HashSet;
use std::mem::discriminant;

use itertools::Itertools;
use spiplus_compiler::Program;
use spiplus_compiler::program::Proc;
use spiplus_compiler::typed::outline::{Node, NodeId, Outline, Role};
use spiplus_compiler::typed::{Fingerprint, Fingerprints};
use spiplus_compiler::types::{DataType, Shape, Ty, Types};

use crate::error::Error;

/// A type that gets a name of its own.
pub struct Root<'p> {
    pub ty: Ty,
    pub origin: Origin<'p>,
}

pub enum Origin<'p> {
    Declaration,
    /// The other end of the parameter with this name.
    Endpoint(&'p Proc, &'p str),
    /// The messages of the parameter with this name.
    Mailbox(&'p Proc, &'p str),
}

pub struct Graph<'p> {
    types: Types,
    roots: Vec<Root<'p>>,
    outline: Outline,
    /// For each node, the first that is equal to it. Only those are given out.
    classes: Vec<NodeId>,
    fingerprints: Fingerprints,
}

impl<'p> Graph<'p> {
    pub fn new(program: &'p Program) -> Result<Self, Error> {
        let mut types = program.types.clone();
        let roots = roots(program, &mut types);
        let outline = Outline::new(&mut types, &roots.iter().map(|root| root.ty).collect_vec())?;
        let classes = outline.classes(|id| {
            let Node { shape, edges } = &outline.nodes()[id];
            let data = match shape {
                Shape::Data(DataType::Declared(id, _)) => Some((Some(*id), None)),
                Shape::Data(data) => Some((None, Some(discriminant(data)))),
                _ => None,
            };
            let edges = edges.iter().sorted_by_key(|edge| &edge.role);
            let (roles, successors): (Vec<_>, _) = edges.map(|edge| (&edge.role, edge.to)).unzip();
            ((discriminant(shape), data, roles), successors)
        });
        let fingerprints = Fingerprints::new(&types, &outline);
        Ok(Self { types, roots, outline, classes: classes.raw, fingerprints })
    }

    pub fn types(&self) -> &Types {
        &self.types
    }

    pub fn roots(&self) -> impl Iterator<Item = (&Root<'p>, NodeId)> {
        self.roots.iter().zip(self.outline.roots().iter().map(|id| self.classes[id.index()]))
    }

    pub fn shape(&self, node: NodeId) -> &Shape {
        &self.outline.nodes()[node].shape
    }

    pub fn edges(&self, node: NodeId) -> impl DoubleEndedIterator<Item = (&Role, Ty, NodeId)> {
        let edges = self.outline.nodes()[node].edges.iter();
        edges.map(|edge| (&edge.role, edge.ty, self.classes[edge.to.index()]))
    }

    pub fn fingerprint(&self, node: NodeId) -> Fingerprint {
        self.fingerprints.of(node)
    }

    /// Every node, depth first, which is the order in which a session goes.
    pub fn in_order(&self) -> Vec<NodeId> {
        let mut pending = self.roots().map(|(_, node)| node).collect_vec();
        pending.reverse();
        let (mut seen, mut order) = (HashSet::new(), Vec::new());
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                order.push(node);
                pending.extend(self.edges(node).rev().map(|(_, _, next)| next));
            }
        }
        order
    }
}

fn roots<'p>(program: &'p Program, types: &mut Types) -> Vec<Root<'p>> {
    let mut roots = Vec::new();
    for ty in types.declared_without_parameters() {
        roots.push(Root { ty, origin: Origin::Declaration });
        if !matches!(types.shape(ty), Shape::Data(_)) {
            roots.push(Root { ty: !ty, origin: Origin::Declaration });
        }
    }
    for proc in program.procs.iter().filter(|proc| !proc.is_generic()) {
        for &(var, ty) in &proc.params {
            let name = program.name_of(var);
            if let Some(message) = types.message_type(ty) {
                roots.push(Root { ty: message, origin: Origin::Mailbox(proc, name) });
            } else if !matches!(types.shape(ty), Shape::Data(_)) {
                roots.push(Root { ty: !ty, origin: Origin::Endpoint(proc, name) });
            }
        }
    }
    roots
}

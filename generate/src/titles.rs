//! Names each state and each declared data type.
//!
//! One that the program names keeps that name. Any other state is named after the way to it.

use std::collections::HashMap;

use itertools::Itertools;
use spiplus_compiler::Span;
use spiplus_compiler::typed::outline::{NodeId, Role};
use spiplus_compiler::types::{DataType, DeclarationId, Shape, Ty, Types};

use crate::graph::{Graph, Origin};
use crate::names::Scope;

/// A name stops growing at this many bytes, and a number tells it from others.
const LONGEST: usize = 48;

pub struct Title {
    pub text: String,
    /// The declaration that it comes from, if any.
    pub span: Option<Span>,
    /// What the names of the states after it begin with.
    stem: String,
    /// The type as the program writes it.
    pub ty: Ty,
}

pub struct Titles {
    by_node: HashMap<NodeId, Title>,
}

impl Titles {
    pub fn new(graph: &Graph, scope: &mut Scope) -> Self {
        let (mut titles, order) = (Self { by_node: HashMap::new() }, graph.in_order());
        let types = graph.types();
        let roots = graph.roots().map(|(root, node)| (root.ty, node));
        let inner = order.iter().flat_map(|&node| graph.edges(node).map(|(_, ty, to)| (ty, to)));
        for (ty, node) in roots.chain(inner) {
            let (words, span) = match (graph.shape(node), types.mention(ty)) {
                (Shape::Data(DataType::Declared(id, args)), _) if *id != DeclarationId::OPTION => {
                    let declared = &types.declarations[*id];
                    (applied(types, &declared.name, args), declared.span)
                }
                (Shape::Close, _) => ("Close".into(), None),
                (Shape::Wait, _) => ("Wait".into(), None),
                (Shape::Data(_), _) | (_, None) => continue,
                (_, Some(mention)) => (words_for(types, ty), Some(mention.span)),
            };
            titles.give(scope, node, (&words, &words), span, ty);
        }
        for (root, node) in graph.roots() {
            if let Origin::Endpoint(proc, name) = root.origin {
                let words = format!("{} {name}", proc.name);
                titles.give(scope, node, (&words, &words), None, root.ty);
            }
        }
        for &node in &order {
            titles.name_successors(graph, scope, node);
        }
        titles
    }

    fn name_successors(&mut self, graph: &Graph, scope: &mut Scope, node: NodeId) {
        let stem = self.by_node.get(&node).map(|title| title.stem.clone()).unwrap_or_default();
        for (role, ty, next) in graph.edges(node) {
            let Some(action) = action(graph.shape(next)) else { continue };
            let turn = match (role, graph.shape(node)) {
                _ if stem.len() > LONGEST => None,
                (Role::Label(label), _) => Some(label.as_str()),
                (Role::Payload, _) => Some("channel"),
                (Role::Kept, _) => Some("kept"),
                (_, Shape::Server(_) | Shape::Client(_)) => Some("session"),
                _ => None,
            };
            let words = format!("{stem} {}", turn.unwrap_or(action));
            let stem = if turn.is_some() { &words } else { &stem };
            self.give(scope, next, (&words, stem), None, ty);
        }
    }

    fn give(
        &mut self,
        scope: &mut Scope,
        node: NodeId,
        (words, stem): (&str, &str),
        span: Option<Span>,
        ty: Ty,
    ) {
        let title = || Title { text: scope.title(words), span, stem: stem.into(), ty };
        self.by_node.entry(node).or_insert_with(title);
    }

    pub fn get(&self, node: NodeId) -> Option<&Title> {
        self.by_node.get(&node)
    }
}

/// Such as "Dual Stream Of int" for `~Stream<int>`.
pub fn words_for(types: &Types, ty: Ty) -> String {
    let words = types.show(ty).replace('~', " Dual ").replace('<', " Of ");
    words.chars().take(2 * LONGEST).collect()
}

fn applied(types: &Types, name: &str, args: &[Ty]) -> String {
    match args {
        [] => name.into(),
        // Data is its own dual.
        _ => {
            let words = args.iter().map(|&arg| words_for(types, arg).replace(" Dual ", ""));
            format!("{name} Of {}", { words }.join(" "))
        }
    }
}

fn action(shape: &Shape) -> Option<&'static str> {
    Some(match shape {
        Shape::Close => "close",
        Shape::Wait => "wait",
        Shape::Send { .. } => "send",
        Shape::Recv { .. } => "recv",
        Shape::Select(_) => "select",
        Shape::Offer(_) => "offer",
        Shape::Maybe(_) => "maybe",
        Shape::Expect(_) => "expect",
        Shape::Server(_) => "server",
        Shape::Client(_) => "client",
        Shape::Data(_) | Shape::Opaque | Shape::Unknown | Shape::Invalid => return None,
    })
}

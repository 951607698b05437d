//! Frees mailboxes that only each other's messages hold, which counting references cannot.
//!
//! It counts the references that those messages have to each mailbox, and to each value on the way
//! to one. Whatever has more owners than that is held from elsewhere, and so is all that it leads
//! to. A long collection shares its insides unseen, so the mailboxes in one count as held.

use std::sync::atomic::{Ordering, fence};

use petgraph::Direction::Incoming;
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, EdgeFiltered, EdgeRef};
use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::data::{Compound, Data, Mailbox};

use super::contents::{Contents, lock_mailbox, try_lock_mailbox};

enum Node<'a> {
    Mailbox(&'a Mailbox),
    Value(&'a Compound),
}

/// An edge for each reference.
type References<'a> = DiGraph<Node<'a>, ()>;

/// Empties those of `suspects`, and of the mailboxes in their messages, that nobody can reach.
/// Gives how many references it will have to look at again.
pub(crate) fn free_cycles(suspects: Vec<Mailbox>) -> usize {
    let mailboxes = reachable(suspects);
    // One that is in use is alive anyway, and waiting for it could deadlock.
    let mut locked: Vec<_> = mailboxes
        .iter()
        .filter_map(|mailbox| Some((mailbox, try_lock_mailbox(mailbox)?)))
        .collect();
    let graph = references(locked.iter().map(|(mailbox, contents)| (*mailbox, &**contents)));
    let held = held_from_elsewhere(&graph);
    let alive = graph.edge_references().filter(|edge| held[edge.source().index()]).count();
    let mut garbage = Vec::new();
    for (position, (_, contents)) in locked.iter_mut().enumerate() {
        if !held[position] {
            garbage.push(contents.remove_letters());
        }
    }
    alive
}

/// One copy of each mailbox that `suspects` lead to, if it may lead further.
fn reachable(mut pending: Vec<Mailbox>) -> Vec<Mailbox> {
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    let mut values_seen = FxHashSet::default();
    while let Some(mailbox) = pending.pop() {
        if !seen.insert(mailbox.id()) {
            continue;
        }
        let contents = lock_mailbox(&mailbox);
        if !contents.may_hold_a_mailbox() {
            continue;
        }
        let mut values: Vec<_> = contents.letters().iter().map(|letter| &letter.data).collect();
        while let Some(value) = values.pop() {
            match value {
                Data::Mailbox(inner) => pending.push(inner.clone()),
                Data::Compound(parts)
                    if value.may_hold_a_mailbox() && values_seen.insert(parts.address()) =>
                {
                    values.extend(parts.inline());
                }
                _ => {}
            }
        }
        drop(contents);
        found.push(mailbox);
    }
    found
}

/// The first nodes are the mailboxes, in their order.
fn references<'a>(locked: impl Iterator<Item = (&'a Mailbox, &'a Contents)>) -> References<'a> {
    let (mut graph, mut mailboxes) = (References::new(), FxHashMap::default());
    let mut pending: Vec<(NodeIndex, &Data)> = Vec::new();
    for (mailbox, contents) in locked {
        let node = graph.add_node(Node::Mailbox(mailbox));
        mailboxes.insert(mailbox.id(), node);
        pending.extend(contents.letters().iter().map(|letter| (node, &letter.data)));
    }
    let mut values = FxHashMap::default();
    while let Some((owner, value)) = pending.pop() {
        let node = match value {
            Data::Mailbox(mailbox) => mailboxes.get(&mailbox.id()).copied(),
            Data::Compound(parts) if value.may_hold_a_mailbox() => {
                Some(*values.entry(parts.address()).or_insert_with(|| {
                    let node = graph.add_node(Node::Value(parts));
                    pending.extend(parts.inline().iter().map(|part| (node, part)));
                    node
                }))
            }
            _ => None,
        };
        if let Some(node) = node {
            graph.add_edge(owner, node, ());
        }
    }
    graph
}

/// For each node, whether anything outside the graph can reach it.
fn held_from_elsewhere(graph: &References) -> Vec<bool> {
    // A running thread may copy a part out of a value and then drop the value. Reading the value's
    // count first sees one of the two references.
    let inside_values =
        EdgeFiltered::from_fn(graph, |edge| matches!(graph[edge.source()], Node::Value(_)));
    let outermost_first = toposort(&inside_values, None).expect("no value contains itself");
    let mut search = Dfs::empty(graph);
    for node in outermost_first {
        let owners = match graph[node] {
            // One copy is the collector's own.
            Node::Mailbox(mailbox) => mailbox.owners() - 1,
            Node::Value(value) => value.owners(),
        };
        fence(Ordering::Acquire);
        if owners > graph.edges_directed(node, Incoming).count() {
            search.stack.push(node);
        }
    }
    let mut held = vec![false; graph.node_count()];
    while let Some(node) = search.next(graph) {
        held[node.index()] = true;
    }
    held
}

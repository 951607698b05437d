//! Frees mailboxes that only each other's messages hold, which counting references cannot.
//!
//! It counts the references that those messages have to each mailbox. One that has more owners than
//! that is held from elsewhere, and so is all that it leads to. A message may share its parts with a
//! thread's values, and a long collection does so unseen. So each is first replaced by a copy.

use std::borrow::Cow;

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;
use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::data::{Compound, Data, Mailbox};

use super::contents::{Contents, lock_mailbox, try_lock_mailbox};

/// A node for each mailbox and for each value on the way to one, with how many parts it has. An
/// edge for each reference.
type References = DiGraph<usize, ()>;

/// How many elements of long collections may still be looked at. Versions of one collection share
/// most of theirs, so looking at them all could take quadratic time and memory.
#[derive(Clone, Copy)]
struct Budget(usize);

impl Budget {
    /// Pays for the parts of `value`, if it can. Otherwise the mailboxes in it count as held.
    fn look_inside(&mut self, value: &Data) -> bool {
        const FREE: usize = 16;
        let left = self.0.checked_sub(value.count().saturating_sub(FREE));
        self.0 = left.unwrap_or(self.0);
        left.is_some()
    }
}

/// Empties those of `suspects`, and of the mailboxes in their messages, that nobody can reach.
/// Gives how many values it will have to look at again.
pub(crate) fn free_cycles(suspects: Vec<Mailbox>, all_mailboxes: usize) -> usize {
    const ELEMENTS_PER_MAILBOX: usize = 64;
    let budget = Budget(ELEMENTS_PER_MAILBOX * all_mailboxes);
    let mailboxes = reachable(suspects, budget);
    // One that is in use is alive anyway, and waiting for it could deadlock.
    let mut locked: Vec<_> = mailboxes
        .iter()
        .filter_map(|mailbox| Some((mailbox, try_lock_mailbox(mailbox)?)))
        .collect();
    let copies =
        unshare(locked.iter_mut().flat_map(|(_, contents)| contents.messages_mut()), budget);
    let graph =
        references(locked.iter().map(|(mailbox, contents)| (*mailbox, &**contents)), &copies);
    let held = held_from_elsewhere(&graph, locked.iter().map(|(mailbox, _)| *mailbox));
    let alive =
        graph.node_indices().filter(|node| held[node.index()]).map(|node| graph[node]).sum();
    let mut garbage = Vec::new();
    for (position, (_, contents)) in locked.iter_mut().enumerate() {
        if !held[position] {
            garbage.push(contents.remove_letters());
        }
    }
    alive
}

/// One copy of each mailbox that `suspects` lead to, if it may lead further.
fn reachable(mut pending: Vec<Mailbox>, mut budget: Budget) -> Vec<Mailbox> {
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
                    if value.may_hold_a_mailbox()
                        && values_seen.insert(parts.address())
                        && budget.look_inside(value) =>
                {
                    values.extend(parts_of(parts));
                }
                _ => {}
            }
        }
        drop(contents);
        found.push(mailbox);
    }
    found
}

/// All but the int keys of a long set or map, which are not stored as values.
fn parts_of(value: &Compound) -> impl Iterator<Item = &Data> {
    value.parts().filter_map(|part| if let Cow::Borrowed(part) = part { Some(part) } else { None })
}

/// Replaces each part that holds a mailbox by a copy, which nothing but these messages has. Gives
/// the addresses of the copies.
fn unshare<'a>(
    messages: impl Iterator<Item = &'a mut Data>,
    mut budget: Budget,
) -> FxHashSet<usize> {
    /// By its address, each original, which is kept so that no copy gets that address, and its copy.
    type Copies = FxHashMap<usize, (Data, Data)>;
    fn copy(value: &Data, copies: &mut Copies, budget: &mut Budget) -> Data {
        let Some(address) = address_of(value) else { return value.clone() };
        if let Some((_, known)) = copies.get(&address) {
            return known.clone();
        }
        if !budget.look_inside(value) {
            return value.clone();
        }
        let made = value.rebuilt(|part| copy(part, copies, budget));
        copies.insert(address, (value.clone(), made.clone()));
        made
    }
    let mut copies = Copies::default();
    for message in messages {
        *message = copy(message, &mut copies, &mut budget);
    }
    copies.values().filter_map(|(_, made)| address_of(made)).collect()
}

/// That of a value with parts, if a mailbox may be among those.
fn address_of(value: &Data) -> Option<usize> {
    match value {
        Data::Compound(parts) if value.may_hold_a_mailbox() => Some(parts.address()),
        _ => None,
    }
}

/// The first nodes are the mailboxes, in their order.
fn references<'a>(
    locked: impl Iterator<Item = (&'a Mailbox, &'a Contents)>,
    copies: &FxHashSet<usize>,
) -> References {
    let (mut graph, mut mailboxes) = (References::new(), FxHashMap::default());
    let mut pending: Vec<(NodeIndex, &Data)> = Vec::new();
    for (mailbox, contents) in locked {
        let node = graph.add_node(contents.letters().len());
        mailboxes.insert(mailbox.id(), node);
        pending.extend(contents.letters().iter().map(|letter| (node, &letter.data)));
    }
    let mut values = FxHashMap::default();
    while let Some((owner, value)) = pending.pop() {
        let node = match value {
            Data::Mailbox(mailbox) => mailboxes.get(&mailbox.id()).copied(),
            Data::Compound(parts) if copies.contains(&parts.address()) => {
                Some(*values.entry(parts.address()).or_insert_with(|| {
                    let node = graph.add_node(value.count());
                    pending.extend(parts_of(parts).map(|part| (node, part)));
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
fn held_from_elsewhere<'a>(
    graph: &References,
    mailboxes: impl Iterator<Item = &'a Mailbox>,
) -> Vec<bool> {
    let mut search = Dfs::empty(graph);
    for (node, mailbox) in graph.node_indices().zip(mailboxes) {
        // One copy is the collector's own.
        if mailbox.owners() - 1 > graph.edges_directed(node, Incoming).count() {
            search.stack.push(node);
        }
    }
    let mut held = vec![false; graph.node_count()];
    while let Some(node) = search.next(graph) {
        held[node.index()] = true;
    }
    held
}

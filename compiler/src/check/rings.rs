//! Finds threads that channels join in a ring, and reports that in place of its symptoms.
//!
//! `new` gives one end to each of its sides, so a ring can only be written with both users of some
//! channel on one side. The typing rules reject that anyway, but as an end that is dropped, shared
//! and of the wrong type. So nothing here decides whether a program is accepted.

use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::algo::astar;
use petgraph::graph::{EdgeIndex, NodeIndex, UnGraph};
use petgraph::unionfind::UnionFind;
use petgraph::visit::{EdgeFiltered, EdgeRef};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::diagnostic::{Diagnostic, Problem, listed};
use crate::program::{Form, NodeId, Part, Program, Var};
use crate::source::Span;

/// How many threads of a ring are pointed to.
const SHOWN: usize = 8;

/// What is known of the channels that have been searched for rings.
#[derive(Default)]
pub(super) struct Rings {
    searched: FxHashSet<Var>,
    /// Those that are on a ring, or connected to one.
    affected: FxHashSet<Var>,
}

/// Each thread with the channel that joins it to the next. The last channel closes the ring.
type Ring = Vec<(Span, Var)>;

/// Threads, joined by each channel that exactly two of them use.
type Network = UnGraph<Span, Var>;

impl Checker<'_> {
    /// Whether a ring explains why a side of `channel` does not use it. Reports each ring once.
    pub(super) fn is_blamed_on_a_ring(&mut self, channel: Var, sides: &[Part; 2]) -> bool {
        if sides.iter().all(|side| side.captures.binary_search(&channel).is_ok()) {
            return false;
        }
        if !self.rings.searched.contains(&channel) {
            let network = network(self.program, channel, sides, &mut self.rings.searched);
            for ring in rings(&network, &mut self.rings.affected) {
                self.report_ring(&ring);
            }
        }
        self.rings.affected.contains(&channel)
    }

    fn report_ring(&mut self, ring: &Ring) {
        let Some(&(_, closing)) = ring.last() else { return };
        let names = listed(ring.iter().map(|&(_, channel)| self.name(channel)), "and");
        let message = format!("{} threads form a ring through {names}", ring.len());
        let mut error =
            Diagnostic::new(Problem::Deadlock, self.program.variables[closing].span, message)
                .here("this closes the ring, in which each thread could wait for the next");
        for (number, &(thread, channel)) in (1..).zip(ring).take(SHOWN) {
            let (x, next) = (self.name(channel), number % ring.len() + 1);
            error =
                error.also(thread, format!("thread {number}, joined by `{x}` to thread {next}"));
        }
        self.errors.push(error.help(self.ring_help(ring, closing)));
    }

    /// What to write in place of a ring.
    fn ring_help(&self, ring: &Ring, closing: Var) -> String {
        let advice = match ring[..] {
            [(_, other), _] => format!("carry both conversations on `{}`", self.name(other)),
            _ => format!(
                "leave `{}` out, and pass its messages along the other channels",
                self.name(closing)
            ),
        };
        format!("channels have to join threads in a tree; {advice}, or use a `mailbox`")
    }
}

/// The form at `node`, or the first after it that does more than compute, print or pause.
fn past_local_steps(program: &Program, mut node: NodeId) -> &Form {
    loop {
        match &program.nodes[node].form {
            Form::Let { next, .. }
            | Form::Print { next, .. }
            | Form::Assert { next, .. }
            | Form::After { next, .. } => node = next.node,
            form => return form,
        }
    }
}

/// The network that `new channel (sides)` starts, with the `new`s and `|`s directly inside it.
/// Threads and channels are in source order. Adds the channels to `searched`.
fn network(
    program: &Program,
    channel: Var,
    sides: &[Part; 2],
    searched: &mut FxHashSet<Var>,
) -> Network {
    let mut network = Network::default();
    let mut channels = vec![channel];
    let mut users = FxHashMap::<Var, Vec<NodeIndex>>::default();
    let mut pending: Vec<_> = sides.iter().rev().collect();
    while let Some(part) = pending.pop() {
        match past_local_steps(program, part.node) {
            Form::Parallel(parts) => pending.extend(parts.iter().rev()),
            Form::New { channel, sides, .. } => {
                channels.push(*channel);
                pending.extend(sides.iter().rev());
            }
            _ => {
                let thread = network.add_node(part.span);
                for &var in &part.captures {
                    users.entry(var).or_default().push(thread);
                }
            }
        }
    }
    for channel in channels {
        searched.insert(channel);
        if let Some(&[first, second]) = users.get(&channel).map(Vec::as_slice) {
            network.add_edge(first, second, channel);
        }
    }
    network
}

/// One ring for each connected part of `network` that has any. Adds the channels of those parts
/// to `affected`.
fn rings(network: &Network, affected: &mut FxHashSet<Var>) -> Vec<Ring> {
    let mut connected = UnionFind::new(network.node_count());
    let mut closing = Vec::new();
    // Going outwards makes a ring's outermost channel close it, so its error precedes any inside.
    for edge in network.edge_indices().rev() {
        if let Some((first, second)) = network.edge_endpoints(edge)
            && !connected.union(first, second)
        {
            closing.push((first, edge));
        }
    }
    let outermost: BTreeMap<_, _> =
        closing.into_iter().map(|(thread, edge)| (connected.find(thread), edge)).collect();
    for edge in network.raw_edges() {
        if outermost.contains_key(&connected.find(edge.source())) {
            affected.insert(edge.weight);
        }
    }
    outermost.into_values().filter_map(|edge| shortest_ring(network, edge)).collect()
}

fn shortest_ring(network: &Network, closing: EdgeIndex) -> Option<Ring> {
    let (first, last) = network.edge_endpoints(closing)?;
    let others = EdgeFiltered::from_fn(network, |edge| edge.id() != closing);
    let (_, threads) = astar(&others, first, |thread| thread == last, |_| 1, |_| 0)?;
    let joints = threads.iter().tuple_windows().filter_map(|(&from, &to)| {
        network.edges_connecting(from, to).map(|edge| edge.id()).find(|&edge| edge != closing)
    });
    let steps = threads.iter().zip(joints.chain([closing]));
    Some(steps.map(|(&thread, edge)| (network[thread], network[edge])).collect())
}

//! Reads the outcomes off the state graph: the lines along each path to an end.
//!
//! Outcomes are sorted and distinct. If there are too many, the shortest runs are the ones listed.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, VecDeque};

use index_vec::{IndexVec, define_index_type};
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::Stop;
use spiplus_compiler::data::Data;
use spiplus_trace::{Action, Event, Payload, Status};

use super::graph::Graph;
use crate::limit::Limit;

const OUTCOMES: usize = 100_000;

/// The lines of all the outcomes together.
const LINES: usize = 4_000_000;

/// How many of the shortest are listed when a loop that prints makes infinitely many.
const ENDLESS_OUTCOMES: usize = 20;

/// How many more paths than there are states are followed after a request to stop.
const PATHS_WHEN_STOPPED: usize = 100_000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome {
    pub status: Status,
    pub output: Vec<String>,
}

define_index_type! {
    /// A sequence of lines, as its last line and the sequence before that.
    struct Output = u32;
}

/// For each state, how far it is to an end, if it can reach one.
fn distances_to_an_end(graph: &Graph) -> Vec<Option<usize>> {
    let mut distances: Vec<_> = graph.node_weights().map(|visit| visit.end.map(|_| 0)).collect();
    let mut pending: VecDeque<_> =
        graph.node_indices().filter(|&index| graph[index].end.is_some()).collect();
    while let Some(index) = pending.pop_front() {
        for before in graph.neighbors_directed(index, Incoming) {
            if distances[before.index()].is_none() {
                distances[before.index()] = distances[index.index()].map(|distance| distance + 1);
                pending.push_back(before);
            }
        }
    }
    distances
}

fn prints_in_a_loop(graph: &Graph, distances: &[Option<usize>]) -> bool {
    let mut loop_of = vec![0; graph.node_count()];
    for (number, states) in petgraph::algo::kosaraju_scc(graph).iter().enumerate() {
        for index in states {
            loop_of[index.index()] = number;
        }
    }
    let mut prints = graph
        .edge_references()
        .filter(|edge| edge.weight().is_some() && distances[edge.source().index()].is_some());
    prints.any(|edge| loop_of[edge.source().index()] == loop_of[edge.target().index()])
}

pub(super) struct Listing {
    pub outcomes: Vec<Outcome>,
    /// The states from which no path leads to an end.
    pub endless: usize,
    /// Why some outcomes are left out.
    pub limit: Option<Limit>,
}

/// The outcome of the run `failure` is always listed. A run that prints nothing is given
/// `line_for_silence`, if there is one.
pub(super) fn list(
    graph: &Graph,
    failure: Option<&[Event]>,
    max_states: usize,
    line_for_silence: Option<&str>,
    stop: &Stop,
) -> Listing {
    let distances = distances_to_an_end(graph);
    let endless = distances.iter().filter(|distance| distance.is_none()).count();
    let mut limit = None;
    let most = if prints_in_a_loop(graph, &distances) { ENDLESS_OUTCOMES } else { OUTCOMES };

    let (mut outputs, mut numbers) =
        (IndexVec::<Output, (Option<Output>, &Data)>::new(), FxHashMap::default());
    // The shortest whole path comes first, and then the one that is furthest along. So
    // outcomes turn up at once, however many there are.
    let mut pending: BinaryHeap<(_, usize, NodeIndex, Option<Output>)> =
        graph.node_indices().take(1).map(|first| (Reverse(0), 0, first, None)).collect();
    let (mut seen, mut found, mut lines_listed) = (FxHashSet::default(), BTreeSet::new(), 0);
    while let Some((_, depth, index, output)) = pending.pop() {
        if let Some(status) = graph[index].end {
            let lines = std::iter::successors(output, |&output| outputs[output].0)
                .map(|output| outputs[output].1.to_string());
            let mut output: Vec<_> = lines.collect();
            if output.is_empty()
                && let Some(line) = line_for_silence
            {
                output.push(line.to_owned());
            }
            output.reverse();
            lines_listed += output.len();
            found.insert(Outcome { status, output });
        }
        for edge in graph.edges(index) {
            let Some(distance) = distances[edge.target().index()] else { continue };
            let longer = edge.weight().as_ref().map(|line| {
                *numbers.entry((output, line)).or_insert_with(|| outputs.push((output, line)))
            });
            let (target, output) = (edge.target(), longer.or(output));
            if seen.insert((target, output)) {
                pending.push((Reverse(depth + 1 + distance), depth + 1, target, output));
            }
        }
        if !pending.is_empty()
            && (found.len() >= most
                || lines_listed > LINES
                || seen.len() > max_states.max(1_000_000).saturating_mul(4))
        {
            limit = Some(Limit::Outcomes);
            break;
        }
        if stop.is_requested() && seen.len() > graph.node_count() + PATHS_WHEN_STOPPED {
            limit = Some(Limit::Stopped);
            break;
        }
    }
    if let Some(outcome) = failure.and_then(outcome_of) {
        found.insert(outcome);
    }
    Listing { outcomes: found.into_iter().collect(), endless, limit }
}

fn outcome_of(run: &[Event]) -> Option<Outcome> {
    let &Event::End(status) = run.last()? else { return None };
    let prints = run.iter().filter_map(Event::step).filter(|step| step.action == Action::Print);
    let output = prints.filter_map(|step| {
        if let Some(Payload::Value(line)) = &step.payload { Some(line.to_string()) } else { None }
    });
    Some(Outcome { status, output: output.collect() })
}

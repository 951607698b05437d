//! Reads the outcomes off the state graph: the lines along each path to an end.

use std::collections::{BTreeSet, VecDeque};

use index_vec::{IndexVec, define_index_type};
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::data::Data;
use spiplus_trace::{Action, Event, Payload, Status};

use super::{Graph, Report};
use crate::machine::Limit;

const OUTCOMES: usize = 100_000;

/// How many of the shortest are listed when a loop makes them endless.
const ENDLESS_OUTCOMES: usize = 20;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome {
    pub status: Status,
    pub output: Vec<String>,
}

define_index_type! {
    /// A sequence of lines, as its last line and the sequence before that.
    struct Output = u32;
}

/// For each state, whether one of those that `is_goal` picks can be reached from it.
fn leading_to(graph: &Graph, is_goal: impl Fn(NodeIndex) -> bool) -> Vec<bool> {
    let mut leads: Vec<_> = graph.node_indices().map(is_goal).collect();
    let mut pending: Vec<_> = graph.node_indices().filter(|index| leads[index.index()]).collect();
    while let Some(index) = pending.pop() {
        pending.extend(
            graph
                .neighbors_directed(index, Incoming)
                .filter(|before| !std::mem::replace(&mut leads[before.index()], true)),
        );
    }
    leads
}

fn prints_in_a_loop(graph: &Graph, can_end: &[bool]) -> bool {
    let mut loop_of = vec![0; graph.node_count()];
    for (number, states) in petgraph::algo::kosaraju_scc(graph).iter().enumerate() {
        states.iter().for_each(|index| loop_of[index.index()] = number);
    }
    let mut prints = graph
        .edge_references()
        .filter(|edge| edge.weight().is_some() && can_end[edge.source().index()]);
    prints.any(|edge| loop_of[edge.source().index()] == loop_of[edge.target().index()])
}

impl Report {
    pub(super) fn list_outcomes(&mut self, max_states: usize, line_for_silence: Option<&str>) {
        let graph = &self.graph;
        let can_end = leading_to(graph, |index| graph[index].end.is_some());
        let may_end =
            leading_to(graph, |index| graph[index].end.is_some() || graph[index].breadth.is_none());
        self.endless = may_end.iter().filter(|&&may_end| !may_end).count();
        let most = if prints_in_a_loop(graph, &can_end) { ENDLESS_OUTCOMES } else { OUTCOMES };

        let (mut outputs, mut numbers) =
            (IndexVec::<Output, (Option<Output>, &Data)>::new(), FxHashMap::default());
        let mut pending: VecDeque<(_, Option<Output>)> =
            graph.node_indices().take(1).map(|first| (first, None)).collect();
        let (mut seen, mut found) = (FxHashSet::default(), BTreeSet::new());
        while let Some((index, output)) = pending.pop_front() {
            if let Some(status) = graph[index].end {
                let lines = std::iter::successors(output, |&output| outputs[output].0)
                    .map(|output| outputs[output].1.to_string());
                let lines =
                    lines.chain(line_for_silence.filter(|_| output.is_none()).map(str::to_owned));
                found.insert(Outcome {
                    status,
                    output: lines.collect::<Vec<_>>().into_iter().rev().collect(),
                });
            }
            for edge in graph.edges(index).filter(|edge| can_end[edge.target().index()]) {
                let longer = edge.weight().as_ref().map(|line| {
                    *numbers.entry((output, line)).or_insert_with(|| outputs.push((output, line)))
                });
                let next = (edge.target(), longer.or(output));
                pending.extend(seen.insert(next).then_some(next));
            }
            if !pending.is_empty()
                && (found.len() >= most || seen.len() > max_states.max(1_000_000).saturating_mul(4))
            {
                self.limit.get_or_insert(Limit::Outcomes);
                break;
            }
        }
        found.extend(self.failure.as_deref().and_then(outcome_of));
        self.outcomes = found.into_iter().collect();
    }
}

fn outcome_of(run: &[Event]) -> Option<Outcome> {
    let &Event::End(status) = run.last()? else { return None };
    let prints = run.iter().filter_map(Event::step).filter(|step| step.action == Action::Print);
    let output = prints.filter_map(|step| {
        if let Some(Payload::Value(line)) = &step.payload { Some(line.to_string()) } else { None }
    });
    Some(Outcome { status, output: output.collect() })
}

//! The state graph for Graphviz.

use std::fmt;

use itertools::Itertools;
use petgraph::visit::EdgeRef;
use spiplus_trace::Status;

use super::Report;
use crate::{Machine, Move, State};

/// The texts of the states and of the edges, in the graph's order.
#[derive(Default)]
pub(super) struct Drawing {
    pub states: Vec<String>,
    pub edges: Vec<String>,
}

pub(super) fn label(machine: &Machine, state: &State, leap: &[&Move]) -> String {
    let steps = leap
        .iter()
        .take(8)
        .filter_map(|chosen| machine.describe(state, chosen))
        .map(|step| step.to_string());
    steps.chain((leap.len() > 8).then(|| "...".into())).join("\n")
}

/// Each line is set to the left, and stays text.
fn quoted(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .lines()
        .map(|line| line.to_owned() + "\\l")
        .collect()
}

impl Report {
    /// The graph is empty unless the search was asked to draw.
    pub fn dot(&self) -> impl fmt::Display {
        fmt::from_fn(|f| {
            writeln!(
                f,
                "digraph states {{\n  node [shape=box, fontname=monospace];\n  edge [fontname=monospace];"
            )?;
            for (index, text) in self.graph.node_indices().zip(&self.drawing.states) {
                let (text, style) = match self.graph[index].end {
                    Some(Status::Done) => ("done", ", peripheries=2"),
                    Some(Status::Fault) => ("fault", ", color=red"),
                    Some(_) => (text.as_str(), ", color=red"),
                    None => (text.as_str(), ""),
                };
                writeln!(f, "  s{} [label=\"{}\"{style}];", index.index(), quoted(text))?;
            }
            for (edge, text) in self.graph.edge_references().zip(&self.drawing.edges) {
                writeln!(
                    f,
                    "  s{} -> s{} [label=\"{}\"];",
                    edge.source().index(),
                    edge.target().index(),
                    quoted(text)
                )?;
            }
            writeln!(f, "}}")
        })
    }
}

//! The state graph for Graphviz. Text from the program is always quoted.

use std::fmt;

use petgraph::visit::EdgeRef;
use spiplus_trace::Status;

use super::graph::Graph;
use crate::machine::Machine;
use crate::moves::Move;
use crate::state::State;

/// Where a label is cut. Graphviz reads no string of 16,384 bytes, quotes and escapes included.
const LABEL_BYTES: usize = 16_000;

/// Where a line is wrapped. Graphviz cannot lay out very wide boxes.
const COLUMNS: usize = 200;

/// The texts of the states and of the edges, in the graph's order.
#[derive(Default)]
pub(super) struct Drawing {
    states: Vec<String>,
    edges: Vec<String>,
}

pub(super) fn label(machine: &Machine, state: &State, batch: &[&Move]) -> String {
    let mut lines: Vec<_> = batch
        .iter()
        .take(8)
        .filter_map(|chosen| machine.describe(state, chosen))
        .map(|step| step.to_string())
        .collect();
    if batch.len() > 8 {
        lines.push("...".into());
    }
    lines.join("\n")
}

/// Escapes `text` for a label, with each line aligned left. Long lines are wrapped, and what does
/// not fit is left out.
fn quoted(text: &str) -> String {
    let mut label = String::new();
    for line in text.lines() {
        for (column, character) in line.chars().chain(['\n']).enumerate() {
            if label.len() > LABEL_BYTES {
                return label + "...\\l";
            }
            if column > 0 && column % COLUMNS == 0 && character != '\n' {
                label.push_str("\\l");
            }
            match character {
                '\n' => label.push_str("\\l"),
                '\\' | '"' => label.extend(['\\', character]),
                '&' => label.push_str("&amp;"),
                _ => label.push(character),
            }
        }
    }
    label
}

impl Drawing {
    pub fn add_state(&mut self, text: String) {
        self.states.push(text);
    }

    pub fn add_edge(&mut self, text: String) {
        self.edges.push(text);
    }

    pub fn dot(&self, graph: &Graph) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            writeln!(
                f,
                "digraph states {{\n  node [shape=box, fontname=monospace];\n  edge [fontname=monospace];"
            )?;
            for (index, text) in graph.node_indices().zip(&self.states) {
                let (text, style) = match graph[index].end {
                    Some(Status::Done) => ("done", ", peripheries=2"),
                    Some(Status::Fault) => ("fault", ", color=red"),
                    Some(_) => (text.as_str(), ", color=red"),
                    None => (text.as_str(), ""),
                };
                writeln!(f, "  s{} [label=\"{}\"{style}];", index.index(), quoted(text))?;
            }
            for (edge, text) in graph.edge_references().zip(&self.edges) {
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

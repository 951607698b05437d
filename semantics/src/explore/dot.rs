//! The state graph for Graphviz. Text from the program is always quoted.

use std::fmt::Write;

use index_vec::{IndexVec, index_vec};
use spiplus_trace::Status;

use super::graph::{Graph, StateId};
use super::plain::take_batch;
use super::reduce;
use crate::limit::Limit;
use crate::machine::Machine;
use crate::moves::Move;
use crate::state::State;

/// Where a label is cut. Graphviz reads no string of 16,384 bytes, quotes and escapes included.
const LABEL_BYTES: usize = 16_000;

/// Where a line is wrapped. Graphviz cannot lay out very wide boxes.
const COLUMNS: usize = 200;

fn label(machine: &Machine, state: &State, batch: &[&Move]) -> String {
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

/// Makes each state of a plain search again, from the `first`, to show it.
pub(super) fn draw(machine: &mut Machine, graph: &Graph, first: &State) -> Result<String, Limit> {
    let mut found_from: IndexVec<StateId, Vec<StateId>> = index_vec![Vec::new(); graph.len()];
    for id in graph.states().skip(1).filter(|&id| graph[id].end != Some(Status::Fault)) {
        found_from[graph[id].parent].push(id);
    }
    let mut states: IndexVec<StateId, Option<State>> = index_vec![None; graph.len()];
    states[StateId::FIRST] = Some(first.clone());
    let (mut nodes, mut edges) = (String::new(), String::new());
    for id in graph.states() {
        let state = states[id].take();
        let shown = state.as_ref().map(|state| machine.show(state)).unwrap_or_default();
        let (text, style) = match graph[id].end {
            Some(Status::Done) => ("done", ", peripheries=2"),
            Some(Status::Fault) => ("fault", ", color=red"),
            Some(_) => (shown.as_str(), ", color=red"),
            None => (shown.as_str(), ""),
        };
        let _ = writeln!(nodes, "  s{} [label=\"{}\"{style}];", id.index(), quoted(text));
        let (Some(state), Some(expansion)) = (state, graph[id].expansion) else { continue };
        let moves = machine.moves(&state)?;
        for &next in &found_from[id] {
            let turn = graph[next].turn;
            let (batches, _) = reduce::batches(machine.program, &state, &moves, turn.expansion);
            let next = states[next].insert(state.clone());
            take_batch(machine, next, &batches[turn.position as usize], None)?;
        }
        let (batches, _) = reduce::batches(machine.program, &state, &moves, expansion);
        for (nth, target) in graph.targets(id).iter().enumerate() {
            // The edges of a state that was cut no longer match its moves.
            let batch = batches.get(nth).filter(|_| !graph[id].is_cut);
            let text = batch.map(|batch| label(machine, &state, batch)).unwrap_or_default();
            let (from, to) = (id.index(), target.index());
            let _ = writeln!(edges, "  s{from} -> s{to} [label=\"{}\"];", quoted(&text));
        }
    }
    let style = "  node [shape=box, fontname=monospace];\n  edge [fontname=monospace];";
    Ok(format!("digraph states {{\n{style}\n{nodes}{edges}}}\n"))
}

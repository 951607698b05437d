//! Rejects recursion that would never come to a step: in calls, and in the names of types.
//!
//! A rejected type is made invalid, so that later passes can unfold any type safely.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::diagnostic::{Diagnostic, Problem, listed};
use crate::program::Form;

/// The edges that lie on a cycle, grouped by strongly connected component.
fn cyclic<T>(edges: Vec<(usize, usize, T)>) -> Vec<Vec<T>> {
    let graph = DiGraph::<(), ()>::from_edges(
        edges.iter().map(|&(from, to, _)| (NodeIndex::new(from), NodeIndex::new(to))),
    );
    let components = kosaraju_scc(&graph);
    let members = components
        .iter()
        .enumerate()
        .flat_map(|(group, nodes)| nodes.iter().map(move |node| (node.index(), group)));
    let group: FxHashMap<_, _> = members.collect();
    let mut cycles: Vec<Vec<T>> = components.iter().map(|_| Vec::new()).collect();
    for (from, _, edge) in edges.into_iter().filter(|(from, to, _)| group[from] == group[to]) {
        cycles[group[&from]].push(edge);
    }
    cycles.retain(|cycle| !cycle.is_empty());
    cycles
}

impl Lowering<'_> {
    pub(super) fn reject_unguarded_calls(&mut self) {
        let program = &self.program;
        let mut calls = Vec::new();
        let mut pending: Vec<_> = program.procs.iter().rev().map(|proc| proc.body.node).collect();
        while let Some(node) = pending.pop() {
            let node = &program.nodes[node];
            match node.form {
                Form::Call { callee, .. } => calls.push((node.proc.index(), callee.index(), node)),
                Form::Parallel(_)
                | Form::Choice(_)
                | Form::New { .. }
                | Form::Let { .. }
                | Form::Assert { .. }
                | Form::Choose(_)
                | Form::Share { .. } => {
                    pending.extend(node.form.successors());
                }
                Form::Match { ref cases, .. } if self.unpacked.contains(&cases[0].pattern) => {
                    pending.push(cases[0].then.node);
                }
                _ => {}
            }
        }
        for cycle in cyclic(calls) {
            let message = format!(
                "`{}` calls itself before it does anything",
                program.procs[cycle[0].proc].name
            );
            let error = Diagnostic::new(Problem::Unguarded, cycle[0].span, message)
                .here("this call would unfold for ever")
                .help("put a step, an `if` or a `match` before one of the calls");
            self.diagnostics.push(
                cycle
                    .iter()
                    .take(4)
                    .fold(error, |error, call| error.also(call.span, "by way of this call")),
            );
        }
    }

    pub(super) fn reject_endless_types(&mut self) {
        let types = &mut self.program.types;
        for cycle in cyclic(types.parameter_flow()) {
            if let Some(&(owner, _)) = cycle.iter().find(|&&(_, wrapped)| wrapped) {
                for &(member, _) in &cycle {
                    types.invalidate(member);
                }
                let (name, Some(span)) = types.name_and_place(owner) else { continue };
                let message = format!("`{name}` grows each time that it unfolds");
                let help =
                    "where a generic type comes back to itself, pass its parameters on as they are";
                self.diagnostics
                    .push(Diagnostic::new(Problem::Unguarded, span, message).help(help));
            }
        }
        for alias in types.aliases.indices() {
            let Err(mut cycle) = types.try_head(types.aliases[alias].body) else { continue };
            cycle.sort();
            let names = listed(cycle.iter().map(|&member| &types.aliases[member].name), "and");
            let verdict =
                if cycle.len() == 1 { "only names itself" } else { "only name each other" };
            let span = types.aliases[cycle.first().copied().unwrap_or(alias)].span;
            let help =
                "a recursive type takes a step before it comes back, as in `type T = send int; T`";
            self.diagnostics.push(
                Diagnostic::new(Problem::Unguarded, span, format!("{names} {verdict}")).help(help),
            );
        }
        for alias in types.remove_endless_data() {
            let alias = &types.aliases[alias];
            let message = format!("`{}` contains itself", alias.name);
            let help =
                "only a `data` type can do that, as in `data Tree = Node(children: list<Tree>)`";
            self.diagnostics
                .push(Diagnostic::new(Problem::Unguarded, alias.span, message).help(help));
        }
    }
}

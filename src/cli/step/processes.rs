//! Walks through sπ⁺ on the reference machine.

use std::fmt::Write;

use itertools::Itertools;
use spiplus_semantics::{Machine, Move, State};
use spiplus_trace::{Step, view};

use super::reduction::Reduction;
use crate::cli::exit::{Exit, Outcome};

impl Reduction for Machine<'_> {
    type State = State;
    type Move = Move;

    fn show(&self, state: &State) -> String {
        if state.is_finished() || state.has_faulted() { String::new() } else { self.show(state) }
    }

    fn moves(&self, state: &State) -> Outcome<Vec<Move>> {
        Ok(self.moves(state)?)
    }

    fn describe(&self, state: &State, chosen: &Move) -> String {
        const SHOWN: usize = 10;
        let Some(step) = self.describe(state, chosen) else {
            return "the outside client leaves".into();
        };
        let sources = &self.program.sources;
        let said = sentence(self, state, &step) + &step.places(sources);
        let mut text = format!("[{}] {said}", self.rule(state, chosen));
        if !step.kept.is_empty() {
            let kept = step.kept.iter().take(SHOWN);
            let names = match kept.filter_map(|&sibling| self.elements(state, sibling)).join("; ") {
                names if names.is_empty() => names,
                names if step.kept.len() > SHOWN => format!(" ({names}; ...)"),
                names => format!(" ({names})"),
            };
            let _ =
                write!(text, "; {} kept{names}, {} dropped", step.kept.len(), step.dropped.len());
        }
        for dropped in step.dropped.iter().take(SHOWN) {
            let waiting = dropped
                .waiting
                .iter()
                .take(SHOWN)
                .map(|waiting| format!("`{}` at {}", waiting.prefix, sources.show(waiting.site)))
                .join(" and ");
            let name = self.elements(state, dropped.sibling).map(|name| format!(" {name}"));
            let _ = write!(
                text,
                "\n   dropped{}: {}",
                name.unwrap_or_default(),
                if waiting.is_empty() { "an empty sibling" } else { &waiting }
            );
        }
        text
    }

    fn take(&mut self, state: &mut State, chosen: &Move) -> Outcome<()> {
        self.wins.clear();
        Ok(self.take(state, chosen)?)
    }

    fn result(&self, state: &State) -> (String, Exit) {
        match (state.has_faulted(), state.is_finished()) {
            (true, _) => ("fault".into(), Exit::Fault),
            (false, true) => ("done".into(), Exit::Success),
            (false, false) => ("stall".into(), Exit::Fault),
        }
    }
}

/// A state has no past, so a thread is named by the proc that it has got to, and by its `id`.
fn sentence(machine: &Machine, state: &State, step: &Step) -> String {
    const NAMED: usize = 8;
    let names = [&step.from, &step.to].map(|side| {
        let side = &side[..side.len().min(NAMED)];
        let wanted = |lineage| side.iter().any(|thread| thread.lineage == lineage);
        let standings = machine.standings(state, &wanted, NAMED).into_iter();
        standings.map(|it| [it.proc.as_str()].into_iter().chain(it.id()).join(" ")).collect_vec()
    });
    let [from, to] = names.each_ref().map(|side| side.iter().map(String::as_str).collect_vec());
    view::sentence(step, &from, &to)
}

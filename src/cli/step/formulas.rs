//! Walks through sπ⁺ with each state shown as one of the paper's processes.

use spiplus_compiler::calculus::VariableTypes;
use spiplus_semantics::{Machine, Move, State};

use super::reduction::Reduction;
use crate::cli::exit::{Exit, Outcome};
use crate::cli::notation::NotationFlag;

/// A larger state is cut short.
const FORMS: usize = 1_000;

pub struct Formulas<'p> {
    pub machine: Machine<'p>,
    pub types: VariableTypes,
    pub notation: NotationFlag,
}

impl Reduction for Formulas<'_> {
    type State = State;
    type Move = Move;

    fn show(&self, state: &State) -> String {
        if state.has_faulted() {
            return String::new();
        }
        self.notation.write(&self.machine.process(state, &self.types).formula(FORMS))
    }

    fn moves(&self, state: &State) -> Outcome<Vec<Move>> {
        Reduction::moves(&self.machine, state)
    }

    fn describe(&self, state: &State, chosen: &Move) -> String {
        Reduction::describe(&self.machine, state, chosen)
    }

    fn take(&mut self, state: &mut State, chosen: &Move) -> Outcome<()> {
        Reduction::take(&mut self.machine, state, chosen)
    }

    fn result(&self, state: &State) -> (String, Exit) {
        Reduction::result(&self.machine, state)
    }
}

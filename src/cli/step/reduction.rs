//! What `step` needs from a calculus, so that one loop serves both processes and λ-terms.

use crate::cli::exit::{Exit, Outcome};

/// A calculus to walk through.
pub trait Reduction {
    type State: Clone;
    type Move;

    fn show(&self, state: &Self::State) -> String;
    fn moves(&self, state: &Self::State) -> Outcome<Vec<Self::Move>>;
    /// Starts with the name of the rule. The menu shows only the first line.
    fn describe(&self, state: &Self::State, chosen: &Self::Move) -> String;
    fn take(&mut self, state: &mut Self::State, chosen: &Self::Move) -> Outcome<()>;
    /// The last line and the exit status, for a state with no moves.
    fn result(&self, state: &Self::State) -> (String, Exit);
}

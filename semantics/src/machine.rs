//! The reference machine's interface: a program and a semantics, applied to states.
//!
//! Only this file touches a machine's private fields; the modules below it are handed what they
//! need. Every state that a public method gives or leaves is in normal form (see `congruence`).

use spiplus_compiler::calculus::{Process, VariableTypes};
use spiplus_compiler::limits::{LIVE_SIBLINGS, MESSAGES_IN_A_SEARCH};
use spiplus_compiler::program::{NodeId, Start};
use spiplus_compiler::{Program, Stop};
use spiplus_trace::{Event, Semantics, Step, ThreadId};

use crate::congruence::{self, Congruence};
use crate::limit::{Limit, check_stop};
use crate::moves::{self, Filter, Move};
use crate::offer::Offer;
use crate::outside::OutsideParties;
use crate::repeats::Repeats;
use crate::state::{State, Value};
use crate::unfold::{self, Parameters};
use crate::{describe, read_back, show, step, worlds};

pub struct Machine<'p> {
    pub program: &'p Program,
    pub max_siblings: usize,
    pub max_messages: usize,
    /// Once it is requested, starting and stepping give [`Limit::Stopped`].
    pub stop: Stop,
    /// The siblings of the source that have won since this was last emptied.
    pub wins: Vec<NodeId>,
    semantics: Semantics,
    repeats: Repeats,
    outside: OutsideParties<'p>,
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, semantics: Semantics) -> Self {
        Self {
            program,
            max_siblings: LIVE_SIBLINGS,
            max_messages: MESSAGES_IN_A_SEARCH,
            stop: Stop::default(),
            wins: Vec::new(),
            semantics,
            repeats: Repeats::Skip,
            outside: OutsideParties::new(program),
        }
    }

    /// One with the same settings, for another thread.
    pub(crate) fn copy(&self) -> Self {
        let (stop, outside) = (self.stop.clone(), OutsideParties::new(self.program));
        Self { stop, wins: Vec::new(), outside, ..*self }
    }

    /// The first state of a run. An outside party holds the other end of each endpoint.
    pub fn start(&mut self, start: &Start) -> Result<State, Limit> {
        let mut state = self.first_state(start, Parameters::HeldOutside)?;
        self.normalise(&mut state)?;
        Ok(state)
    }

    pub fn moves(&self, state: &State) -> Result<Vec<Move>, Limit> {
        moves::list(self.program, &self.outside, self.semantics, state, None)
    }

    /// `chosen` is one of the [moves](Self::moves) of `state`.
    pub fn take(&mut self, state: &mut State, chosen: &Move) -> Result<(), Limit> {
        self.reduce(state, chosen)?;
        self.normalise(state)?;
        Ok(())
    }

    /// The move as a trace records it. `None` for a move that is not a step.
    pub fn describe(&self, state: &State, chosen: &Move) -> Option<Step> {
        describe::step(self.program, state, chosen)
    }

    /// The paper's name for the rule of a move, with the rules that carry it through choices.
    pub fn rule(&self, state: &State, chosen: &Move) -> String {
        describe::rule(self.program, self.semantics, state, chosen)
    }

    /// A line for each thread, with its place, its prefix and its variables. `+` starts a sibling.
    pub fn show(&self, state: &State) -> String {
        show::state(self.program, &self.outside, state)
    }

    /// The state as one of the paper's processes.
    pub fn process(&self, state: &State, types: &VariableTypes) -> Process {
        read_back::for_writing(self.program, types, state)
    }

    /// Such as `for 2`, for a sibling of `state` that a `choose` started.
    pub fn elements(&self, state: &State, sibling: ThreadId) -> Option<String> {
        show::elements(state.root.sibling(sibling.lineage)?)
    }

    /// Every state that picks one sibling from each choice of `state`.
    pub fn worlds(&mut self, state: &State) -> Result<Vec<State>, Limit> {
        let mut states = Vec::new();
        for root in worlds::of(&state.root) {
            let mut world = State { root, queues: state.queues.clone(), ..*state };
            self.normalise(&mut world)?;
            states.push(world);
        }
        Ok(states)
    }

    /// Type-checks one of the [worlds](Self::worlds) of a closed program.
    pub fn type_world(&self, world: &State) -> Result<(), String> {
        worlds::check(self.program, world)
    }

    /// Like [`Self::start`], but leaves equal siblings and idle servers where they are.
    pub(crate) fn first_state(
        &mut self,
        start: &Start,
        parameters: Parameters,
    ) -> Result<State, Limit> {
        let (mut state, wins) =
            unfold::first_state(self.program, &self.stop, start, parameters, self.repeats)?;
        self.wins.extend(wins);
        self.congruence().flatten(&mut state.root);
        Ok(state)
    }

    pub(crate) fn moves_matching(&self, state: &State, filter: Filter) -> Result<Vec<Move>, Limit> {
        moves::list(self.program, &self.outside, self.semantics, state, Some(filter))
    }

    /// Like [`Self::take`], but leaves equal siblings and idle servers where they are.
    pub(crate) fn reduce(&mut self, state: &mut State, chosen: &Move) -> Result<(), Limit> {
        self.reduce_given(state, chosen, None)
    }

    /// See [`moves::offers`].
    pub(crate) fn offers(&self, state: &State) -> Result<Vec<Move>, Limit> {
        moves::offers(self.program, &self.outside, self.semantics, state)
    }

    /// Like [`Self::reduce`], for a move that may be one side of a step and is `given` what passes.
    pub(crate) fn reduce_given(
        &mut self,
        state: &mut State,
        chosen: &Move,
        given: Option<Value>,
    ) -> Result<(), Limit> {
        let Self { program, stop, outside, repeats, max_messages, .. } = &*self;
        check_stop(stop)?;
        if let Offer::Post(mailbox, _) = &chosen.offer
            && state.queues.get(mailbox.id()).map_or(0, |queue| queue.messages.len())
                >= *max_messages
        {
            return Err(Limit::Messages(*max_messages, mailbox.origin().span));
        }
        let wins = step::take(program, stop, outside, *repeats, state, chosen, given)?;
        self.wins.extend(wins);
        self.congruence().flatten(&mut state.root);
        Ok(())
    }

    /// Merges equal siblings and removes idle servers. Gives the events that a trace has for that.
    pub(crate) fn normalise(&mut self, state: &mut State) -> Result<Vec<Event>, Limit> {
        let events = self.congruence().normalise(state);
        congruence::check_size(&state.root, self.max_siblings)?;
        Ok(events)
    }

    /// Normal forms are the same either way; only the merges that lead to them differ.
    pub(crate) fn set_repeats(&mut self, repeats: Repeats) {
        self.repeats = repeats;
    }

    pub(crate) fn congruence(&mut self) -> Congruence<'_> {
        Congruence::new(self.program, &self.outside, &mut self.wins)
    }

    pub(crate) fn outside(&self) -> &OutsideParties<'p> {
        &self.outside
    }
}
